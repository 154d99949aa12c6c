"""A form for adding disruptions."""

from collections.abc import Callable
from html import escape
from typing import Any

import ipywidgets as w
import pandas as pd

from crewlab.data.display import plain
from crewlab.data.disruptions import NEEDS, read_disruptions
from crewlab.data.squadron import Squadron
from crewlab.errors import InputError

# A pop-up's flight is typed in, where the others' is picked from a list.
_FIELDS = NEEDS | {"popup": tuple("name" if column == "flight" else column for column in NEEDS["popup"])}


class DisruptionForm(w.VBox):
    """`events` is the list so far, as rows of a disruptions table."""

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
            self._list("; ".join(f"{problem.column}: {problem.cause}" for problem in error.problems))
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
