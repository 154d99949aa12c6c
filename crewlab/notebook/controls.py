"""The panel's sliders and lists."""

from collections.abc import Mapping
from typing import Any

import ipywidgets as w

from crewlab.data.files.times import monday, time_argument
from crewlab.data.squadron import Squadron
from crewlab.options import SOLVERS, Weights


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
    if name.endswith("_fraction"):
        return w.FloatSlider(value, description=name, continuous_update=False, max=1, step=0.05)
    span = {"min": min(0, 2 * value), "max": max(most, 2 * value), "step": step}
    return w.FloatSlider(value, description=name, continuous_update=False, readout_format=".2f", **span)


def button(label: str) -> w.Button:
    return w.Button(description=label, layout={"width": "auto"})
