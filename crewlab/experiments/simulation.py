"""Try a schedule against random delays, slips, absences and pop-up flights (§4.4)."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import gurobipy as gp
import numpy as np
import pandas as pd
from scipy.special import stdtrit

from crewlab.analysis.propagation import Draws, Propagated, draw_delays, draw_slips, propagate, slack_metrics
from crewlab.analysis.rules import passes
from crewlab.analysis.state import State, load
from crewlab.data.display import card
from crewlab.data.files.output import check_target, staged, write_csv, write_json
from crewlab.data.inherit import inherit
from crewlab.data.plan import FORMAT
from crewlab.data.plan_folder import PlanSource
from crewlab.data.squadron import SquadronSource, as_squadron
from crewlab.errors import InputError, mapping, number, warn
from crewlab.experiments.jobs import Job, Runner, run_numbered
from crewlab.experiments.reassigning import reassign, repair_metrics
from crewlab.experiments.scenarios import scenario, surprises
from crewlab.options import Callback, Formulation, NativeOptions, Rule, Solving, Term, Weights, name_of
from crewlab.planning.summary import input_hash, versions
from crewlab.progress import progress_bar

SIMULATION_FILES = ("metrics.csv", "replications.csv", "degrees.csv", "simulation.json")
# Among repairs with equally few changes, recrew the flight that a delay runs into, not the one that is late.
_LATER_FIRST = {"short_notice_cost": 0.02, "short_notice_hours": 14 * 24}
_SPREAD_FROM = 60  # weeks to repair, over all replications, from which it pays to start workers
_DEGREE_COLUMNS = ["replication", "degree", "flights", "hours"]


@dataclass(frozen=True, repr=False)
class Simulation:
    """The outcome of `simulate`. docs/simulation.md defines the metrics.

    Attributes:
        runs: The metrics of each replication.
        degrees: From Option 1, the late flights and their hours by replication and degree.
        record: What simulation.json holds.
        inputs: The files that `write` will not replace.
    """

    runs: pd.DataFrame
    degrees: pd.DataFrame
    record: dict[str, Any]
    inputs: tuple[Path, ...] = ()

    @property
    def summary(self) -> pd.DataFrame:
        """Each metric's mean with its 95% confidence interval (Student's t)."""
        count, mean = len(self.runs), self.runs.mean()
        half = stdtrit(count - 1, 0.975) * self.runs.std() / np.sqrt(count)
        return pd.DataFrame({"mean": mean, "low": mean - half, "high": mean + half}).rename_axis("metric")

    def write(self, folder: str | Path) -> Path:
        """Write metrics.csv, replications.csv, degrees.csv and simulation.json."""
        check_target(Path(folder), SIMULATION_FILES, self.inputs)
        with staged(Path(folder)) as scratch:
            write_csv(self.summary.reset_index(), scratch / "metrics.csv")
            write_csv(self.runs.reset_index(), scratch / "replications.csv")
            write_csv(self.degrees, scratch / "degrees.csv")
            write_json(self.record, scratch / "simulation.json")
        return Path(folder)

    def _heading(self) -> str:
        return f"Option {self.record['option']}, {len(self.runs):,} replications, 95% intervals"

    def __repr__(self) -> str:
        return "\n".join([self._heading(), *self.record["notes"], self.summary.round(2).to_string()])

    def _repr_html_(self) -> str:
        return card(self._heading(), self.summary.reset_index(), self.record["notes"])


class Mishaps(NamedTuple):
    """What is drawn besides the delays."""

    absence_rate: float
    popups_per_week: float


class Drawn(NamedTuple):
    """The minutes by which each flight overruns, and by which it slips."""

    overruns: Draws
    slips: Draws


def simulate(
    squadron: SquadronSource,
    schedule: PlanSource,
    *,
    option: int = 1,
    delay_fraction: float | None = None,
    delay_hours: Any = None,
    absence_rate: float = 0,
    popups_per_week: float = 0,
    across_weeks: bool = True,
    replications: int | None = None,
    seed: int = 0,
    weights: Weights | None = None,
    settings: Mapping[str, Any] | None = None,
    terms: Mapping[str, Term] | None = None,
    rules: Iterable[Rule] = (),
    without: Iterable[str] | None = None,
    solver: str = "auto",
    time_limit: float | None = None,
    gap: float | None = None,
    log: bool | None = None,
    solver_options: NativeOptions | None = None,
    callback: Callback | None = None,
    env: gp.Env | None = None,
    workers: int | None = None,
    dask: str | None = None,
    progress: bool = True,
) -> Simulation:
    """Try a schedule against random mishaps. One squadron and seed give every schedule the same draws.

    Args:
        squadron: A Squadron, or its path.
        schedule: A Result, its folder, or a table with the columns flight, role and pilot.
        option: 1 lets delay propagate. 2 repairs the schedule, and only it uses the arguments from `weights` on.
        delay_fraction: The chance that a flight ends late. It replaces the setting of that name.
        delay_hours: By how much, such as "1..18" or "24|48". It replaces the setting of that name.
        absence_rate: A pilot's chance of an absence each week. It needs Option 2.
        popups_per_week: The mean number of pop-up flights. It needs Option 2.
        across_weeks: If False, Option 1 stops delay at each week's end, as the thesis does.
        replications: How many draws: by default 1,000 for Option 1 and 20 for Option 2.
        seed: Of the draws, and of the solver.
        weights: By term, for the repairs. The default is the fewest changes.
        settings: Values by name, such as `{"slip_fraction": 0.5}`. They overrule the squadron's and a plan's.
        terms: Your own terms by name: functions that take the model and return an expression. Each needs a weight.
            One with a built-in's name replaces it.
        rules: Your own rules: functions that take the model and add constraints.
        without: The built-in rules to leave out, by their names in `crewlab.models.RULES`. The checker still reports
            what breaks them. The default is none, or those of the plan that is given.
        solver: "gurobi", "highs", or "auto", which is Gurobi wherever its licence takes the model.
        time_limit: Seconds for each model.
        gap: The relative gap that counts as optimal.
        log: Whether to print the solver's own log.
        solver_options: Native parameters, as `{"gurobi": {...}, "highs": {...}}`.
        callback: A Gurobi callback. HiGHS refuses one.
        env: A `gurobipy.Env` of your own, to build and solve in.
        workers: The processes that share Option 2's replications. The default is one a core for a long run without
            functions of your own, and otherwise this process alone. The numbers do not depend on it.
        dask: The address of a Dask scheduler to run them on.
        progress: Whether to show a bar during long work.

    Returns:
        A Simulation, with a row of `runs` for each replication and their `summary`.

    Example:
        >>> plan = crewlab.solve(crewlab.sample(), weeks=1)
        >>> len(crewlab.simulate(crewlab.sample(), plan, replications=100).runs)
        100
    """
    option, seed = int(number("option", option, 1, 2, whole=True)), int(number("seed", seed, most=2e9, whole=True))
    usual_count = 1000 if option == 1 else 20
    count = int(number("replications", usual_count if replications is None else replications, 1, whole=True))
    mishaps = Mishaps(
        number("absence_rate", absence_rate, most=1), number("popups_per_week", popups_per_week, most=1000)
    )
    solving = Solving.read(solver, time_limit, gap, seed or None, log, solver_options, callback, env)
    formulation = Formulation.read(weights or {"changes": 1}, settings, terms, rules, without)
    _refuse_what_does_not_fit(option, mishaps, formulation)

    state = load(as_squadron(squadron), schedule)
    if not state.crewing.ahead:
        raise InputError("the squadron has no flights, or none that are not in the past")
    delays = {"delay_fraction": delay_fraction, "delay_hours": delay_hours}
    given = mapping("settings", settings) | {name: value for name, value in delays.items() if value is not None}
    inherited = inherit(
        state.squadron,
        state.situation.plan,
        given,
        None if without is None else formulation.without,
        [name_of(rule) for rule in formulation.rules],
        defaults=_LATER_FIRST if option == 2 and not weights else None,
    )
    formulation = replace(formulation, settings=inherited.settings, without=inherited.without)
    legal = passes(state.crewing, formulation.settings)
    if not legal:
        warn("the schedule has open seats or breaks rules before any disruption; `check` lists them")

    draws = Drawn(*(draw(state.crewing, formulation.settings, count, seed) for draw in (draw_delays, draw_slips)))
    if option == 1:
        runs, degrees = _let_delay_propagate(state, draws, across_weeks, formulation)
    else:
        runner = Runner.read(workers, dask, progress=progress and not log)
        runs = _repair_each(state, draws, mishaps, seed, formulation, solving, runner)
        degrees = pd.DataFrame(columns=_DEGREE_COLUMNS)
    record = {
        "format": FORMAT,
        "option": option,
        "replications": count,
        "seed": seed,
        "schedule_ok": legal,
        **mishaps._asdict(),
        "across_weeks": across_weeks,
        "notes": state.notes(inherited) + (formulation.notes() if option == 2 else []),
        "options": formulation.record() | solving.record(),
        "input_hash": input_hash(state.squadron, [tuple(row) for row in state.crewing.rows]),
        "versions": versions(),
    }
    return Simulation(runs, degrees, record, (*state.squadron.files, *state.situation.files))


def _refuse_what_does_not_fit(option: int, mishaps: Mishaps, formulation: Formulation) -> None:
    if option == 1 and any(mishaps):
        raise InputError("absences and pop-up flights call for reassignment: use option 2")
    if formulation.weights.get("wait") or formulation.weights.get("shift"):
        raise InputError("a simulated repair does not move flights; compare_recoveries blends waiting with reassigning")


def _delays_drawn(state: State, draws: Drawn, formulation: Formulation) -> pd.DataFrame:
    columns = {"npd_hours": draws.overruns} | (
        {"slipped_hours": draws.slips} if formulation.settings.slip_fraction else {}
    )
    hours = {name: sum(drawn[f].astype(float) for f in state.crewing.ahead) / 60 for name, drawn in columns.items()}
    return pd.DataFrame(hours).rename_axis("replication")


def _let_delay_propagate(
    state: State, draws: Drawn, across_weeks: bool, formulation: Formulation
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Option 1: the runs, and the delay by degree."""
    c, weeks, runs = state.crewing, state.weeks(), _delays_drawn(state, draws, formulation)
    late = propagate(c, draws.overruns, None if across_weeks else weeks, draws.slips)
    runs["pd_hours"] = sum(late.minutes[flight].astype(float) for flight in c.flights) / 60
    runs["total_delay_hours"] = runs.sum(axis=1)
    runs["late_departures"] = sum(late.minutes[flight] > 0 for flight in c.flights)
    runs["max_degree"] = np.max(list(late.degree.values()), axis=0)
    return runs.assign(**slack_metrics(c, weeks, formulation.settings)), _by_degree(late, len(runs))


def _by_degree(late: Propagated, count: int) -> pd.DataFrame:
    """Every replication has a row for every degree that occurs, so that means count the zeros."""
    degrees, minutes = np.array(list(late.degree.values())), np.array(list(late.minutes.values()))
    parts = []
    for degree in range(1, max(1, degrees.max()) + 1):
        has_it = degrees == degree
        columns = (range(count), degree, has_it.sum(axis=0), (minutes * has_it).sum(axis=0) / 60)
        parts.append(pd.DataFrame(dict(zip(_DEGREE_COLUMNS, columns, strict=True))))
    return pd.concat(parts, ignore_index=True)


def _repair_each(
    state: State, draws: Drawn, mishaps: Mishaps, seed: int, formulation: Formulation, solving: Solving, runner: Runner
) -> pd.DataFrame:
    """Option 2: the runs."""
    runs = _delays_drawn(state, draws, formulation)
    job = Job(
        _repair_one,
        {
            "state": state,
            "draws": draws,
            "mishaps": mishaps,
            "seed": seed,
            "formulation": formulation,
            "solving": solving,
        },
    )
    stays_here = formulation.terms or formulation.rules or solving.callback or solving.env or solving.log
    is_long = len(runs) > 1 and len(runs) * len(state.weeks()) >= _SPREAD_FROM
    if runner.dask or (runner.workers or 0) > 1 or (runner.workers is None and is_long and not stays_here):
        if solving.env:
            raise InputError("a Gurobi environment cannot be sent to workers; leave out env, or pass workers=1")
        rows = run_numbered(job, len(runs), runner, "replications", [formulation.terms, formulation.rules])
    else:
        rows = []
        with progress_bar(len(runs), "replications", runner.progress) as advance:
            for k in range(len(runs)):
                rows.append(_repair_one(k, **job.arguments))
                advance()
    return runs.join(pd.DataFrame(rows))


def _repair_one(
    k: int, state: State, draws: Drawn, mishaps: Mishaps, seed: int, formulation: Formulation, solving: Solving
) -> dict[str, float]:
    old = state.crewing
    events = surprises(old.facts, state.weeks(), *mishaps, seed, k)
    events = [event for event in events if not state.situation.now or event["start"] >= state.situation.now]
    overruns, slips = ({flight: int(drawn[flight][k]) for flight in old.flights} for drawn in draws)
    disrupted = scenario(old, overruns, events, slips=slips)
    return repair_metrics(old, reassign(old, disrupted, state.span, formulation, solving), formulation)
