"""The panel: one week to solve again with sliders, and to work in."""

import threading
from collections.abc import Callable, Iterable, Mapping
from html import escape
from pathlib import Path
from typing import Any

import gurobipy as gp
import ipywidgets as w
import yaml

from crewlab.data.schedules import Assignment
from crewlab.data.squadron import Squadron
from crewlab.errors import CrewlabError
from crewlab.io.html import plain
from crewlab.notebook import panel_contents as contents
from crewlab.notebook.background import Latest
from crewlab.notebook.panel_contents import Run
from crewlab.notebook.widgets import BoardWidget, Controls, DisruptionForm, KeptRuns, Options, button
from crewlab.options import NativeOptions, Rule, Term, Weights, read_without
from crewlab.planning.alternatives import repair_options
from crewlab.planning.result import Result
from crewlab.planning.steering import Steering, Step, checked, crews_as_text, for_other_weights
from crewlab.solvers.request import Watch, watching


class Panel(w.VBox):
    """A slider for each of `weights` and each numeric one of `settings`, with the week on a board to work in.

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
        out: The folder for that file, and for saved schedules.
        steps: Pins and edits to begin with, as exported parameters hold them.
        simulated: Whether to show the simulated delay and reassignments of each schedule.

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
        steps: Iterable[Step] = (),
        simulated: bool = False,
    ) -> None:
        self.squadron, self.out, self._steps = squadron, Path(out), [checked(step) for step in steps]
        self._own: dict[str, Any] = {
            "terms": terms,
            "rules": tuple(rules),
            "solver_options": solver_options,
            "env": env,
        }
        self._own["without"] = read_without(without)
        self._constant = {"weeks": 1, "seed": seed, "time_limit": time_limit}
        self._data = {} if data is None else {"data": str(Path(data).resolve() if Path(data).exists() else data)}
        self._steering, self._stop, self._restoring = Steering(squadron), threading.Event(), False
        self._history: list[Run] = []
        self._last_payoff: dict[str, str] = {}
        self._solving = Latest(lambda work: work(), self._deliver)
        self._simulating = Latest(lambda run: contents.payoff(run.result, run.request["solver"]), self._show_payoff)
        self._simulated = simulated

        self._controls = controls = Controls(squadron, weights, settings or {}, start, solver)
        self.weights, self.settings, self.week, self.solver = (
            controls.weights,
            controls.settings,
            controls.week,
            controls.solver,
        )
        self.form = None if disruptions is None else DisruptionForm(squadron, disruptions, self.refresh)
        # The first run is not in a thread and its errors are raised, so papermill neither hangs nor passes by mistake.
        self._run = self._play(self._request())
        self._lay_out()
        self._show(self._run)

    def _lay_out(self) -> None:
        self.board = BoardWidget(data=contents.chart_data(self._run), layout={"height": "min(640px, 80vh)"})
        self.board.on_msg(lambda _, message, __: self.act(message))
        self.status, self.payoff = w.HTML().add_class("crewlab-status"), w.HTML().add_class("crewlab-payoff")
        self.metrics = w.HTML().add_class("jp-RenderedHTMLCommon").add_class("crewlab-metrics")
        self.shelf = KeptRuns(self._restore, self._show_difference)
        self.comparison = self.shelf.table
        self.options = Options(
            lambda result: self.act({"action": "option", "weights": result.summary["options"]["weights"]})
        )
        self.undo = self._button("Undo", self._undo)
        self.stop = self._button("Stop", lambda: self._stop.set())
        self.show_options = self._button("Repair options", self._find_options)
        self.keep = self._button("Keep this run", lambda: self.shelf.hold([*self.shelf.runs, self._run]))
        self.save = self._button("Save schedule", lambda: self._say(contents.save_schedule(self.result, self.out)))
        self.export = self._button(
            "Export parameters", lambda: self._say(contents.export_parameters(self.parameters, self.out))
        )
        buttons = w.HBox([self.undo, self.stop, self.show_options, self.keep, self.save, self.export])
        below = [self.options, self.payoff, self.metrics, self.shelf]
        super().__init__(
            [*([self.form] if self.form else []), self._controls, buttons, self.status, self.board, *below]
        )
        if form := self.form:
            form.show_week(self.week.value)
            self.week.observe(lambda change: form.show_week(change["new"]), "value")
        for control in self._controls.children:
            control.observe(lambda _: self.refresh(), "value")

    @property
    def result(self) -> Result:
        return self._run.result

    @property
    def steps(self) -> list[Step]:
        """What has been done on the board."""
        return [step for step in self._steps if step["action"] != "near"]

    @steps.setter
    def steps(self, steps: Iterable[Step]) -> None:
        self._steps = list(steps)

    @property
    def parameters(self) -> dict[str, Any]:
        """Those with which the notebook repeats the run on show."""
        return self._data | self._run.request

    @property
    def kept(self) -> list[Result]:
        return [run.result for run in self.shelf.runs]

    @property
    def chart(self) -> Any:
        """The run on show as a plotly figure."""
        return self.result.gantt()

    def refresh(self) -> None:
        """Solve again in the background. Steps belong to their week, and Undo brings them back."""
        if not self._restoring:
            stay_near = {"action": "near", "near": crews_as_text(self.result)}
            is_same_week = self.week.value == self._run.request["start"]
            self.steps = [*for_other_weights(self.steps, self._run.position), stay_near] if is_same_week else []
            self._solve()

    def act(self, message: Mapping[str, Any]) -> None:
        """Do what was asked on the board: select a seat, close the selection, or take a step."""
        self._trying(lambda: self._act(message))

    def wait(self, seconds: float | None = None) -> bool:
        """Block until the newest request is on show."""
        return self._solving.idle.wait(seconds) and self._simulating.idle.wait(seconds)

    def _act(self, message: Mapping[str, Any]) -> None:
        if message["action"] == "select":
            seat = Assignment(message["flight"], message["role"], message["pilot"])
            self.board.selection = contents.selection(self._run, seat)
        elif message["action"] == "close":
            self.board.selection = {}
        else:
            self.steps = [*self.steps, checked(message) | {"near": crews_as_text(self.result)}]
            self._solve()

    def _request(self) -> dict[str, Any]:
        disruptions = {"disruptions": list(self.form.events)} if self.form else {}
        steps = {"steps": list(self._steps)} if self._steps else {}
        return self._controls.read() | self._constant | disruptions | steps

    def _play(self, request: dict[str, Any]) -> Run:
        options = {name: value for name, value in request.items() if name not in ("disruptions", "steps")}
        return Run(
            request, self._steering.play(options | self._own, request.get("disruptions"), request.get("steps", ()))
        )

    def _solve(self) -> None:
        request = self._request()
        self._in_the_background(lambda: self._play(request))

    def _find_options(self) -> None:
        arguments: dict[str, Any] = self._run.position.repair_arguments() | {"near": self.result, "terms": None}
        arguments.pop("weights", None)
        self._in_the_background(lambda: list(repair_options(**arguments)))

    def _in_the_background(self, work: Callable[[], Any]) -> None:
        """Work that is under way is stopped, since nobody will see its outcome."""
        self._stop.set()
        self._stop = stop = threading.Event()

        def report(point: Any) -> None:
            if not stop.is_set():
                self._say(contents.progress_in_words(point), busy=True)

        def watched() -> Any:
            watching.set(Watch(report, stop))
            return work()

        self._solving.submit(watched, lambda: self._say("Solving…", busy=True))

    def _deliver(self, _: Any, outcome: Any) -> None:
        if isinstance(outcome, Exception):
            self.steps = self._run.request.get("steps", [])  # a step that failed is not taken
            self._complain(outcome, "The chart shows the last good run.")
        elif isinstance(outcome, Run):
            self._history.append(self._run)
            self._show(outcome)
        elif outcome is not None:
            self.options.offer(outcome)
            self._say(f"Repairs that no other beats: {len(outcome)}. They are under the chart.")

    def _show(self, run: Run) -> None:
        self.metrics.value = contents.metrics_html(run.result, self.result)
        since = "" if run is self._run else contents.difference_in_words(self._run, run)
        self._run, self.board.selection, self.board.data = run, {}, contents.chart_data(run)
        self.options.offer([])
        notes = run.result.notes if run.position.published is None and not run.position.pins else []
        self._say(
            "\n".join(filter(None, [since, contents.verdict(run.result), *notes, contents.steps_in_words(self.steps)]))
        )
        if self._simulated:
            self._simulating.submit(run, lambda: setattr(self.payoff, "value", "Simulating…"))

    def _show_payoff(self, _: Run, outcome: dict[str, str] | Exception) -> None:
        if isinstance(outcome, Exception):
            self.payoff.value = plain(escape(f"No simulation: {outcome}"))
        else:
            self.payoff.value, self._last_payoff = contents.payoff_html(outcome, self._last_payoff), outcome

    def _show_difference(self, kept: Run, number: int) -> None:
        self.board.data = contents.difference_data(kept.result, self.result, number)

    def _undo(self) -> None:
        self._go_to(self._history.pop())

    def _restore(self, run: Run) -> None:
        self._history.append(self._run)
        self._go_to(run)

    def _go_to(self, run: Run) -> None:
        """Show an earlier run as it was, with its controls."""
        self._stop.set()
        self._restoring, self.steps = True, run.request.get("steps", [])
        try:
            self._controls.set(run.request)
            if self.form:
                self.form.set_events(run.request["disruptions"])
        finally:
            self._restoring = False
        self._solving.submit(lambda: None, lambda: self._show(run))

    def _button(self, label: str, action: Callable[[], None]) -> w.Button:
        made = button(label)
        made.on_click(lambda _: self._trying(action))
        return made

    def _trying(self, action: Callable[[], None]) -> None:
        try:
            action()
        except (OSError, CrewlabError, yaml.YAMLError) as error:
            self._complain(error)

    def _complain(self, error: Exception, advice: str = "") -> None:
        self._say(f"Error: {contents.mistake_in_words(error)}. {advice}", error=True)

    def _say(self, text: str, busy: bool = False, error: bool = False) -> None:
        style = "white-space:pre-wrap;line-height:1.4" + (";color:#D55E00;font-weight:bold" if error else "")
        spinner = '<i class="fa fa-spinner fa-spin"></i> ' if busy else ""
        self.status.value = plain(f'<div style="{style}">{spinner}{escape(text)}</div>')
        self.keep.disabled = self.save.disabled = self.export.disabled = busy
        self.stop.disabled, self.undo.disabled = not busy, busy or not self._history
        self.show_options.disabled = busy or self._run.position.published is None
