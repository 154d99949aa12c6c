"""The widgets that the panel is made of: its sliders, its form, its kept runs, its repair options and its board."""

from collections.abc import Callable, Mapping
from html import escape
from typing import Any

import anywidget
import ipywidgets as w
import pandas as pd
import traitlets

from crewlab.data.disruptions import NEEDS, read_disruptions
from crewlab.data.squadron import Squadron
from crewlab.errors import InputError
from crewlab.io.html import plain
from crewlab.io.times import monday, time_argument
from crewlab.notebook.panel_contents import Run, kept_html, mistake_in_words, options_html
from crewlab.options import SOLVERS, Weights
from crewlab.planning.result import Result
from crewlab.views.board import SCRIPT, STYLE


class Controls(w.HBox):
    def __init__(
        self, squadron: Squadron, weights: Weights, settings: Mapping[str, Any], start: Any, solver: str
    ) -> None:
        self._settings = dict(settings)
        self.weights = {name: _slider(name, value, 10, 0.1) for name, value in weights.items()}
        self.settings = {
            name: _slider(name, value, 48, 1) if name.endswith(("hours", "cap")) else _slider(name, value, 5, 0.1)
            for name, value in settings.items()
            if isinstance(value, int | float)
        }
        first = None if start is None else time_argument("start", start, squadron.date_order, squadron.zoned)
        weeks = sorted({monday(time) for time in squadron.flights.start} | ({first} if first else set()))
        labels = {week: f"{week:%Y-%m-%d %H:%M}".removesuffix(" 00:00") for week in weeks}
        self.week = w.Dropdown(description="week of", options=list(labels.values()), value=labels[first or weeks[0]])
        self.solver = w.Dropdown(description="solver", options=SOLVERS, value=solver)
        controls = [*self.weights.values(), *self.settings.values(), self.week, self.solver]
        for control in controls:
            control.style.description_width, control.layout.width = "125px", "300px"
        super().__init__(controls, layout={"flex_flow": "row wrap"})

    def read(self) -> dict[str, Any]:
        return {
            "weights": {name: round(slider.value, 9) for name, slider in self.weights.items()},
            "settings": self._settings | {name: round(slider.value, 9) for name, slider in self.settings.items()},
            "start": self.week.value,
            "solver": self.solver.value,
        }

    def set(self, request: Mapping[str, Any]) -> None:
        for group, sliders in (("weights", self.weights), ("settings", self.settings)):
            for name, slider in sliders.items():
                slider.value = request[group][name]
        self.week.value, self.solver.value = request["start"], request["solver"]


def _slider(name: str, value: float, most: float, step: float) -> w.FloatSlider:
    if name.endswith(("_fraction", "_correlation")):
        return w.FloatSlider(value, description=name, continuous_update=False, max=1, step=0.05)
    span = {"min": min(0, 2 * value), "max": max(most, 2 * value), "step": step}
    return w.FloatSlider(value, description=name, continuous_update=False, readout_format=".2f", **span)


def button(label: str) -> w.Button:
    return w.Button(description=label, layout={"width": "auto"})


# A pop-up's flight is typed in, where the others' is picked from a list.
_FIELDS = {event: needs for event, needs in NEEDS.items() if needs} | {
    "popup": tuple("name" if column == "flight" else column for column in NEEDS["popup"])
}


class DisruptionForm(w.VBox):
    """A form for adding disruptions. `events` is the list so far, as rows of a disruptions table."""

    def __init__(self, squadron: Squadron, events: list[dict[str, Any]], changed: Callable[[], None]) -> None:
        self.squadron, self.events, self._changed = squadron, list(events), changed
        self.event = w.Dropdown(description="event", options=list(_FIELDS))
        self.fields = {
            "pilot": w.Dropdown(description="pilot", options=list(squadron.pilots.pilot)),
            "flight": w.Dropdown(description="flight"),
            "name": w.Text(description="flight", value="pop-up 1"),
            "start": w.Text(description="start"),
            "end": w.Text(description="end"),
            "hours": w.FloatText(description="hours", value=12),
            "seats": w.Text(description="seats", value=squadron.flights.seats.iloc[0]),
        }
        self.add, self.undo, self.clear = (
            w.Button(description=d) for d in ("Add disruption", "Remove last", "Remove all")
        )
        self.listing = w.HTML()
        self.add.on_click(self._add)
        self.undo.on_click(lambda _: self.set_events(self.events[:-1]))
        self.clear.on_click(lambda _: self.set_events([]))
        self.event.observe(self._show_fields, "value")
        inputs = w.HBox([self.event, *self.fields.values()], layout={"flex_flow": "row wrap"})
        super().__init__([inputs, w.HBox([self.add, self.undo, self.clear]), self.listing])
        self._show_fields()
        self._list()

    def show_week(self, start: str) -> None:
        first, flights = pd.Timestamp(start), self.squadron.flights
        self.fields["flight"].options = list(
            flights.flight[flights.start.between(first, first + pd.Timedelta(days=7), "left")]
        )
        self.fields["flight"].index = 0 if self.fields["flight"].options else None
        self.fields["start"].value, self.fields["end"].value = (
            f"{first + pd.Timedelta(days=d):%Y-%m-%d}" for d in (0, 2)
        )

    def _show_fields(self, _: Any = None) -> None:
        for name, field in self.fields.items():
            field.layout.display = None if name in _FIELDS[self.event.value] else "none"

    def _add(self, _: Any) -> None:
        fields = (self.fields[name] for name in _FIELDS[self.event.value])
        events = [*self.events, {"event": self.event.value} | {field.description: field.value for field in fields}]
        try:
            read_disruptions(pd.DataFrame(events), self.squadron)
        except InputError as error:
            self._list(mistake_in_words(error))
        else:
            self.set_events(events)

    def set_events(self, events: list[dict[str, Any]]) -> None:
        self.events = events
        self._list()
        self._changed()

    def _list(self, error: str = "") -> None:
        lines = [escape(", ".join(map(str, event.values()))) for event in self.events] or ["No disruptions."]
        lines += [f'<b style="color:#D55E00">Not added. {escape(error)}</b>'] if error else []
        self.listing.value = plain(f'<div style="line-height:1.4">{"<br>".join(lines)}</div>')


class KeptRuns(w.VBox):
    def __init__(self, restore: Callable[[Run], None], compare: Callable[[Run, int], None]) -> None:
        self.runs: list[Run] = []
        self.table = w.HTML().add_class("jp-RenderedHTMLCommon")
        self.choice = w.Dropdown(description="kept run", layout={"width": "160px"})
        self.restore, self.difference, self.remove = map(button, ("Restore", "Show difference", "Remove"))
        self.restore.on_click(lambda _: restore(self.runs[self.choice.index]))
        self.difference.on_click(lambda _: compare(self.runs[self.choice.index], self.choice.value))
        self.remove.on_click(lambda _: self.hold([run for k, run in enumerate(self.runs) if k != self.choice.index]))
        super().__init__([self.table, w.HBox([self.choice, self.restore, self.difference, self.remove])])
        self.hold([])

    def hold(self, runs: list[Run]) -> None:
        self.runs, self.table.value = runs, kept_html(runs)
        self.choice.options = range(1, len(runs) + 1)
        self.choice.index = len(runs) - 1 if runs else None
        self.layout.display = None if runs else "none"


class Options(w.VBox):
    def __init__(self, choose: Callable[[Result], None]) -> None:
        self._choose = choose
        self.listing, self.buttons = w.HTML().add_class("crewlab-options"), w.HBox()
        super().__init__([self.listing, self.buttons])

    def offer(self, results: list[Result]) -> None:
        self.listing.value = options_html(results) if results else ""
        self.buttons.children = [self._button(k, result) for k, result in enumerate(results, 1)]

    def _button(self, number: int, result: Result) -> w.Button:
        use = button(f"Use option {number}")
        use.on_click(lambda _: self._choose(result))
        return use


_BINDING = """
export default {
  render({ model, el }) {
    el.style.height = "100%";
    const board = new Board(el, (message) => model.send(message));
    const show = () => board.show(model.get("data")), select = () => board.select(model.get("selection"));
    model.on("change:data", show);
    model.on("change:selection", select);
    show();
    select();
  },
};
"""


class BoardWidget(anywidget.AnyWidget):
    """The board as a widget. All that it draws is in its state, so it draws again after a reload."""

    _esm = SCRIPT.read_text(encoding="utf-8") + _BINDING
    _css = STYLE.read_text(encoding="utf-8")
    data = traitlets.Dict().tag(sync=True)
    selection = traitlets.Dict().tag(sync=True)
