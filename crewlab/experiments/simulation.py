"""Try a plan against scenarios (§4.4): let the delay propagate, reassign crews, or replay them under a policy."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path
from typing import Any

import gurobipy as gp
import pandas as pd

from crewlab.analysis.crewing import Crewing
from crewlab.analysis.rules import passes
from crewlab.data.scenarios import Scenarios
from crewlab.data.squadron import Squadron, SquadronSource
from crewlab.errors import InputError, mapping, number, refuse_unknown, warn
from crewlab.experiments.comparison import estimate
from crewlab.experiments.jobs import Runner
from crewlab.experiments.policies import Policy
from crewlab.experiments.replay import Flown
from crewlab.experiments.scenarios import scenarios_for
from crewlab.experiments.trial import DECISIONS, Replay, Trial
from crewlab.io.html import card
from crewlab.io.output import check_target, staged, write_csv, write_json
from crewlab.io.reader import TableSource
from crewlab.options import Callback, Formulation, NativeOptions, Rule, Solving, Term, Weights, name_of
from crewlab.planning.make_result import input_hash, versions
from crewlab.plans.folder import PlanSource
from crewlab.plans.load import load
from crewlab.plans.plan import FORMAT

SIMULATION_FILES = ("metrics.csv", "replications.csv", "degrees.csv", "decisions.csv", "simulation.json")
# Among repairs with equally few changes, Option 2 recrews the flight that a delay runs into, not the one that is late.
_LATER_FIRST = {"short_notice_cost": 0.02, "short_notice_hours": 14 * 24}


@dataclass(frozen=True, repr=False)
class Simulation:
    """The outcome of `simulate`. docs/simulation.md defines the metrics.

    Attributes:
        runs: The metrics of each scenario, by its label.
        degrees: The late flights and their hours, by scenario and degree. Option 2 has none.
        record: What simulation.json holds.
        inputs: The files that `write` will not replace.
    """

    runs: pd.DataFrame
    degrees: pd.DataFrame
    record: dict[str, Any]
    inputs: tuple[Path, ...] = ()
    _trial: Trial | None = None
    _flown: list[Flown] = field(default_factory=list)

    @property
    def summary(self) -> pd.DataFrame:
        """Each metric's mean with its 95% confidence interval (Student's t)."""
        estimates = [estimate(self.runs[[metric]].to_numpy(float)) for metric in self.runs]
        return pd.DataFrame(estimates, self.runs.columns.rename("metric"))

    def replay(self, scenario: Any = None) -> Replay:
        """Look into the replay of one scenario, by default the first: its decisions, and what was planned and flown."""
        if self._trial is None or not self._flown:
            raise InputError('only a replay can be looked into; pass a recovery, such as recovery="wait"')
        labels = [_as_text(label) for label in self.runs.index]
        wanted = labels[0] if scenario is None else _as_text(scenario)
        refuse_unknown("scenario", [wanted], labels)
        k = labels.index(wanted)
        return self._trial.replay_of(k, self._flown[k])

    def write(self, folder: str | Path) -> Path:
        """Write metrics.csv, replications.csv, degrees.csv and simulation.json, and for a replay decisions.csv."""
        check_target(Path(folder), SIMULATION_FILES, self.inputs)
        with staged(Path(folder), stale=SIMULATION_FILES) as scratch:
            write_csv(self.summary.reset_index(), scratch / "metrics.csv")
            write_csv(self.runs.reset_index(), scratch / "replications.csv")
            write_csv(self.degrees, scratch / "degrees.csv")
            write_json(self.record, scratch / "simulation.json")
            if self._trial and self._flown:
                rows = [
                    {"scenario": label} | row
                    for label, flown in zip(self.runs.index, self._flown, strict=True)
                    for row in flown.decisions
                ]
                zone = timedelta() if self._trial.plan.squadron.zoned else None
                write_csv(pd.DataFrame(rows, columns=["scenario", *DECISIONS]), scratch / "decisions.csv", zone)
        return Path(folder)

    def _heading(self) -> str:
        recovery = self.record.get("recovery")
        method = f"Replay with {recovery!r}" if recovery else f"Option {self.record['option']}"
        return f"{method}, {len(self.runs):,} replications, 95% intervals"

    def __repr__(self) -> str:
        return "\n".join([self._heading(), *self.record["notes"], self.summary.round(2).to_string()])

    def _repr_html_(self) -> str:
        return card(self._heading(), self.summary.reset_index(), self.record["notes"])


def _as_text(label: Any) -> str:
    """A label is the same whether it comes from a file or from memory: 3.0 is "3", and a date has no time."""
    return str(label).removesuffix(".0" if isinstance(label, float) else " 00:00:00")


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
    scenarios: TableSource | Scenarios | Squadron | None = None,
    recovery: str | Policy | None = None,
    notice_hours: float = 0,
) -> Simulation:
    """Try a schedule against scenarios: your own, or drawn ones. One squadron and seed give every schedule the same.

    Args:
        squadron: A Squadron, or its path.
        schedule: A Result, its folder, or a table with the columns flight, role and pilot.
        option: 1 lets delay propagate. 2 repairs the schedule week by week, knowing two weeks of the future.
        delay_fraction: The chance that a flight ends late. It replaces the setting of that name.
        delay_hours: By how much, such as "1..18" or "24|48". It replaces the setting of that name.
        absence_rate: A pilot's chance of an absence each week. It needs Option 2 or a replay.
        popups_per_week: The mean number of pop-up flights. It needs Option 2 or a replay.
        across_weeks: If False, Option 1 stops delay at each week's end, as the thesis does.
        replications: How many draws: by default 1,000 for Option 1, and otherwise 20.
        seed: Of the draws, and of the solver.
        weights: By term, for the repairs. The default is the fewest changes.
        settings: Values by name, such as `{"slip_fraction": 0.5}`. They overrule the squadron's and a plan's.
        terms: As in `solve`.
        rules: As in `solve`.
        without: As in `solve`.
        solver: As in `solve`.
        time_limit: As in `solve`.
        gap: As in `solve`.
        log: As in `solve`.
        solver_options: As in `solve`.
        callback: As in `solve`.
        env: As in `solve`.
        workers: The processes that share the scenarios. The default is one a core for a long run without
            functions of your own, and otherwise this process alone. The numbers do not depend on it.
        dask: The address of a Dask scheduler to run them on.
        progress: Whether to show a bar during long work.
        scenarios: A table of scenarios to meet in place of the draws. Given a Squadron, the draws are that one's.
        recovery: Replay the scenarios as they become known, with "wait", "repair" or a function of a `Briefing`.
        notice_hours: In a replay, an event whose `known` is empty is learnt so much sooner.

    Returns:
        A Simulation, with a row of `runs` for each scenario and their `summary`.

    Example:
        >>> plan = crewlab.solve(crewlab.sample(), weeks=1)
        >>> len(crewlab.simulate(crewlab.sample(), plan, replications=100).runs)
        100
    """
    option, seed = int(number("option", option, 1, 2, whole=True)), int(number("seed", seed, most=2e9, whole=True))
    solving = Solving.read(solver, time_limit, gap, seed or None, log, solver_options, callback, env)
    delays = {"delay_fraction": delay_fraction, "delay_hours": delay_hours}
    delays = {name: value for name, value in delays.items() if value is not None}
    formulation = Formulation.read(
        weights or {"changes": 1}, mapping("settings", settings) | delays, terms, rules, without
    )
    rates = {"absence_rate": absence_rate, "popups_per_week": popups_per_week}
    rates = {name: number(name, rate) for name, rate in rates.items()}
    if recovery is not None and not callable(recovery):
        refuse_unknown("recovery", [recovery], ("wait", "repair"))
    has_table, moves = not (scenarios is None or isinstance(scenarios, Squadron)), {"wait", "shift"}
    for does_not_fit, cause in (
        (recovery and option == 2, "a replay takes the place of the two options; leave out option or recovery"),
        (notice_hours and not recovery, 'notice_hours belongs to a replay; pass a recovery, such as "repair"'),
        (
            has_table and (delays or any(rates.values())),
            "a table of scenarios replaces the draws; leave out their arguments",
        ),
        (
            any(rates.values()) and option == 1 and not recovery,
            "absences and pop-up flights call for reassignment: use option 2",
        ),
        (
            any(formulation.weights.get(name) for name in moves) and not recovery,
            'Option 2 does not move flights; recovery="repair" and compare_recoveries blend waiting with reassigning',
        ),
    ):
        if does_not_fit:
            raise InputError(cause)

    plan = load(squadron, schedule, formulation, defaults=_LATER_FIRST if option == 2 and not weights else None)
    if not plan.ahead:
        raise InputError("the squadron has no flights, or none that are not in the past")
    legal = passes(Crewing.of(plan), plan.formulation.settings)
    if not legal:
        warn("the schedule has open seats or breaks rules before any disruption; `check` lists them")
    count = (1000 if option == 1 and not recovery else 20) if replications is None else replications
    table, skipped = scenarios_for(plan, scenarios, replications=count, seed=seed, **rates)
    if has_table and replications not in (None, len(table.labels)):
        raise InputError(f"the table has {len(table.labels):,} scenarios; leave out replications")

    trial = Trial(plan, table, solving, recovery, number("notice_hours", notice_hours, most=100_000))
    runs, degrees, flown = trial.run(option, across_weeks, Runner(workers, dask, progress=progress and not log))
    notes = plan.notes() + (plan.formulation.notes() if option == 2 or recovery else [])
    notes += [f"Events that do not concern the plan were skipped: {skipped:,}."] if skipped else []
    record = {
        "format": FORMAT,
        "option": None if recovery else option,
        "recovery": name_of(recovery) if callable(recovery) else recovery,
        "notice_hours": trial.notice_hours,
        "replications": len(runs),
        "seed": seed,
        "scenarios": "drawn" if not has_table else str(scenarios) if isinstance(scenarios, str | Path) else "a table",
        "skipped_events": skipped,
        "schedule_ok": legal,
        **rates,
        "across_weeks": across_weeks,
        "notes": notes,
        "options": plan.formulation.record() | solving.record(),
        "input_hash": input_hash(plan.squadron, [tuple(row) for row in plan.rows]),
        "versions": versions(),
    }
    files = (Path(scenarios).resolve(),) if isinstance(scenarios, str | Path) and Path(scenarios).is_file() else ()
    return Simulation(runs, degrees, record, plan.files + files, trial if recovery else None, flown if recovery else [])
