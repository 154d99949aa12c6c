"""Sliders that solve one week again."""

from collections.abc import Iterable, Mapping
from html import escape
from itertools import count
from pathlib import Path
from typing import Any

import gurobipy as gp
import ipywidgets as w
import pandas as pd
import plotly.graph_objects as go
import yaml

from crewlab.data.display import plain, table_html
from crewlab.data.files.output import staged
from crewlab.data.files.times import monday, time_argument
from crewlab.data.squadron import Squadron
from crewlab.errors import CrewlabError
from crewlab.notebook.disruption_form import DisruptionForm
from crewlab.notebook.latest import Latest
from crewlab.options import SOLVERS, NativeOptions, Rule, Term, Weights, read_without
from crewlab.planning.repair import repair
from crewlab.planning.result import Result
from crewlab.planning.rolling import solve


class Panel(w.VBox):
    """A slider for each of `weights` and each numeric one of `settings`, with the week's Gantt chart and metrics.

    Args:
        squadron: A Squadron.
        weights: The terms that get a slider, with their first values.
        settings: Values by name. Each number gets a slider.
        disruptions: A list of rows, which may be empty. With it the panel repairs the week's default schedule, and
            has a form to add more.
        terms: Your own terms, as in `solve`.
        rules: Your own rules, as in `solve`.
        without: The built-in rules to leave out, as in `solve`.
        start: The week to show first.
        solver: "auto", "gurobi" or "highs".
        solver_options: Native parameters, as in `solve`.
        env: A `gurobipy.Env` of your own.
        seed: The solver's random seed.
        time_limit: Seconds for each solve.
        data: The notebook's parameter of that name, for the exported file.
        out: The folder for that file.

    Attributes:
        result: The run on show.
        kept: The runs put aside.

    Example:
        >>> panel = Panel(crewlab.sample(), {"overqualification": 1, "training": 1})
        >>> panel.result.ok
        True
    """

    def __init__(
        self,
        squadron: Squadron,
        weights: Weights,
        settings: Mapping[str, Any] | None = None,
        *,
        disruptions: list[dict[str, Any]] | None = None,
        terms: Mapping[str, Term] | None = None,
        rules: Iterable[Rule] = (),
        without: Iterable[str] | None = None,
        start: Any = None,
        solver: str = "auto",
        solver_options: NativeOptions | None = None,
        env: gp.Env | None = None,
        seed: int = 0,
        time_limit: float | None = 20,
        data: str | Path | None = None,
        out: str | Path = ".",
    ) -> None:
        self.squadron, self.out = squadron, Path(out)
        self._own: dict[str, Any] = {"terms": terms, "rules": tuple(rules), "without": read_without(without)}
        self._own |= {"solver_options": solver_options, "env": env}
        self._settings = dict(settings or {})
        self._constant = {"weeks": 1, "seed": seed, "time_limit": time_limit}
        self._data = {} if data is None else {"data": str(Path(data).resolve() if Path(data).exists() else data)}
        self._plans: dict[tuple[str, str], Result] = {}
        self.result: Result | None = None
        self.parameters: dict[str, Any] = {}  # of the run on show
        self.kept: list[Result] = []

        self.weights = {name: _slider(name, value, 10, 0.1) for name, value in weights.items()}
        numeric = {name: value for name, value in self._settings.items() if isinstance(value, int | float)}
        self.settings = {
            n: _slider(n, v, 48, 1) if n.endswith(("hours", "cap")) else _slider(n, v, 5, 0.1)
            for n, v in numeric.items()
        }
        first = None if start is None else time_argument("start", start, squadron.date_order, squadron.zoned)
        weeks = sorted({monday(time) for time in squadron.flights.start} | ({first} if first else set()))
        labels = {week: f"{week:%Y-%m-%d %H:%M}".removesuffix(" 00:00") for week in weeks}
        self.week = w.Dropdown(description="week of", options=list(labels.values()), value=labels[first or weeks[0]])
        self.solver = w.Dropdown(description="solver", options=SOLVERS, value=solver)
        self.form = None if disruptions is None else DisruptionForm(squadron, disruptions, self.refresh)
        self.keep, self.export = w.Button(description="Keep this run"), w.Button(description="Export parameters")
        self.status, self.metrics, self.comparison, self.chart = w.HTML(), w.HTML(), w.HTML(), go.FigureWidget()
        self.status.add_class("crewlab-status")
        for table in (self.metrics, self.comparison):
            table.add_class("jp-RenderedHTMLCommon")
        self.metrics.add_class("crewlab-metrics")

        controls = [*self.weights.values(), *self.settings.values(), self.week, self.solver]
        for control in controls:
            control.style.description_width, control.layout.width = "150px", "430px"
        left = w.VBox([*controls, w.HBox([self.keep, self.export])])
        top = w.HBox([left, self.metrics], layout={"flex_flow": "row wrap"})
        super().__init__([*([self.form] if self.form else []), top, self.status, self.comparison, self.chart])
        if form := self.form:
            form.show_week(self.week.value)
            self.week.observe(lambda change: form.show_week(change["new"]), "value")
        # The first run is not in a thread and its errors are raised, so papermill neither hangs nor passes by mistake.
        request = self._request()
        self._show(request, self._run(request))
        self._latest = Latest(self._run, self._show)
        for control in controls:
            control.observe(lambda _: self.refresh(), "value")
        self.keep.on_click(self._keep)
        self.export.on_click(self._export)

    def refresh(self) -> None:
        """Solve again in the background."""
        self._latest.submit(self._request(), lambda: self._say("Solving…", busy=True))

    def wait(self, seconds: float | None = None) -> bool:
        """Block until the newest request is on show."""
        return self._latest.idle.wait(seconds)

    def _request(self) -> dict[str, Any]:
        return {
            "weights": {name: round(slider.value, 9) for name, slider in self.weights.items()},
            "settings": self._settings | {name: round(slider.value, 9) for name, slider in self.settings.items()},
            "start": self.week.value,
            "solver": self.solver.value,
            **self._constant,
            **({"disruptions": list(self.form.events)} if self.form else {}),
        }

    def _run(self, request: dict[str, Any]) -> tuple[Result, go.Figure]:
        if "disruptions" not in request:
            result = solve(self.squadron, **request, **self._own, progress=False)
        else:
            shared: dict[str, Any] = {name: request[name] for name in ("solver", "seed", "time_limit")} | {
                "progress": False
            }
            if (key := (request["start"], request["solver"])) not in self._plans:
                self._plans[key] = solve(self.squadron, start=request["start"], weeks=1, env=self._own["env"], **shared)
            week = {"start": request["start"], "weeks": 1}
            events, scoring = pd.DataFrame(request["disruptions"]), {n: request[n] for n in ("weights", "settings")}
            result = repair(self.squadron, self._plans[key].schedule, events, **week, **scoring, **self._own, **shared)
        return result, result.gantt()

    def _show(self, request: dict[str, Any], outcome: tuple[Result, go.Figure] | Exception) -> None:
        if isinstance(outcome, Exception):
            cause = str(outcome) if isinstance(outcome, CrewlabError) else f"{type(outcome).__name__}: {outcome}"
            return self._say(f"Error: {cause}. The chart shows the last good run.", error=True)
        result, figure = outcome
        table = self._measure(result).to_frame("value")
        table["change"] = [
            f"{d:+.3f}" if abs(d) > 5e-4 else "" for d in table.value - self._measure(self.result or result)
        ]
        self.metrics.value = table_html(table.round(3).rename_axis("metric").reset_index())
        if not self.chart.data:
            self.chart.add_traces(figure.data)
            self.chart.update_layout(figure.layout, width=1000)
        else:
            with self.chart.batch_update():
                for shown, new in zip(self.chart.data, figure.data, strict=True):
                    shown.update(new.to_plotly_json())
                self.chart.update_layout({name: figure.layout[name] for name in ("xaxis", "yaxis", "height", "legend")})
        self.result, self.parameters = result, self._data | request
        return self._say("\n".join([result.headline(), *result.notes, *result.findings()[:5]]))

    def _measure(self, result: Result) -> pd.Series:
        counts = {"open seats": result.summary["open_seats"], "levels above": result.schedule.levels_above.sum()}
        return pd.Series({"objective": result.objective, **result.terms[list(self.weights)], **counts}, dtype=float)

    def _say(self, text: str, busy: bool = False, error: bool = False) -> None:
        style = "white-space:pre-wrap;line-height:1.4" + (";color:#D55E00;font-weight:bold" if error else "")
        spinner = '<i class="fa fa-spinner fa-spin"></i> ' if busy else ""
        self.status.value = plain(f'<div style="{style}">{spinner}{escape(text)}</div>')
        self.keep.disabled = self.export.disabled = busy

    def _keep(self, _: Any) -> None:
        self.kept += [self.result] if self.result else []
        rows = [
            {"run": k, "week": run.windows.start[0][:10]}
            | {"weights": ", ".join(f"{name} {value:g}" for name, value in run.summary["options"]["weights"].items())}
            | {"settings": ", ".join(f"{name} {value}" for name, value in run.summary["options"]["settings"].items())}
            | self._measure(run).round(3).to_dict()
            for k, run in enumerate(self.kept, 1)
        ]
        self.comparison.value = table_html(pd.DataFrame(rows))

    def _export(self, _: Any) -> None:
        path = next(file for k in count(1) if not (file := self.out / f"parameters_{k}.yaml").exists())
        try:
            with staged(self.out) as scratch:
                (scratch / path.name).write_text(yaml.safe_dump(self.parameters, sort_keys=False), encoding="utf-8")
        except (OSError, CrewlabError, yaml.YAMLError) as error:
            self._say(f"Error: {error}", error=True)
        else:
            self._say(f"Saved. To repeat this run: papermill THIS_NOTEBOOK.ipynb run.ipynb -f {path.resolve()}")


def _slider(name: str, value: float, most: float, step: float) -> w.FloatSlider:
    span = {"min": min(0, 2 * value), "max": max(most, 2 * value), "step": step}
    return w.FloatSlider(value, description=name, continuous_update=False, readout_format=".2f", **span)
