"""Try a schedule against random delays, slips, absences and pop-up flights (§4.4)."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import gurobipy as gp
import numpy as np
import pandas as pd
from scipy.special import stdtrit

from crewlab.analysis.crewing import Crewing
from crewlab.analysis.propagation import draw_delays, draw_slips
from crewlab.analysis.rules import passes
from crewlab.data.squadron import SquadronSource
from crewlab.errors import InputError, mapping, number, warn
from crewlab.experiments.jobs import Runner
from crewlab.experiments.replications import DEGREE_COLUMNS, Drawn, Mishaps, let_delay_propagate, repair_each
from crewlab.io.html import card
from crewlab.io.output import check_target, staged, write_csv, write_json
from crewlab.options import Callback, Formulation, NativeOptions, Rule, Solving, Term, Weights
from crewlab.planning.make_result import input_hash, versions
from crewlab.plans.folder import PlanSource
from crewlab.plans.load import load
from crewlab.plans.plan import FORMAT

SIMULATION_FILES = ("metrics.csv", "replications.csv", "degrees.csv", "simulation.json")
# Among repairs with equally few changes, recrew the flight that a delay runs into, not the one that is late.
_LATER_FIRST = {"short_notice_cost": 0.02, "short_notice_hours": 14 * 24}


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
    delays = {"delay_fraction": delay_fraction, "delay_hours": delay_hours}
    given = mapping("settings", settings) | {name: value for name, value in delays.items() if value is not None}
    formulation = Formulation.read(weights or {"changes": 1}, given, terms, rules, without)
    _refuse_what_does_not_fit(option, mishaps, formulation)

    state = load(squadron, schedule, formulation, defaults=_LATER_FIRST if option == 2 and not weights else None)
    if not state.ahead:
        raise InputError("the squadron has no flights, or none that are not in the past")
    formulation, crewing = state.formulation, Crewing.of(state)
    legal = passes(crewing, formulation.settings)
    if not legal:
        warn("the schedule has open seats or breaks rules before any disruption; `check` lists them")

    draws = Drawn(*(draw(crewing, formulation.settings, count, seed) for draw in (draw_delays, draw_slips)))
    if option == 1:
        runs, degrees = let_delay_propagate(state, draws, across_weeks, formulation)
    else:
        runner = Runner.read(workers, dask, progress=progress and not log)
        runs = repair_each(state, draws, mishaps, seed, formulation, solving, runner)
        degrees = pd.DataFrame(columns=DEGREE_COLUMNS)
    record = {
        "format": FORMAT,
        "option": option,
        "replications": count,
        "seed": seed,
        "schedule_ok": legal,
        **mishaps._asdict(),
        "across_weeks": across_weeks,
        "notes": state.notes() + (formulation.notes() if option == 2 else []),
        "options": formulation.record() | solving.record(),
        "input_hash": input_hash(state.squadron, [tuple(row) for row in crewing.rows]),
        "versions": versions(),
    }
    return Simulation(runs, degrees, record, state.files)


def _refuse_what_does_not_fit(option: int, mishaps: Mishaps, formulation: Formulation) -> None:
    if option == 1 and any(mishaps):
        raise InputError("absences and pop-up flights call for reassignment: use option 2")
    if formulation.weights.get("wait") or formulation.weights.get("shift"):
        raise InputError("a simulated repair does not move flights; compare_recoveries blends waiting with reassigning")
