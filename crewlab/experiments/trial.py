"""One plan meets one table of scenarios, in any of the three ways, and the outcomes become a table of metrics."""

from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from crewlab.analysis.crewing import Crewing
from crewlab.analysis.facts import flight_of
from crewlab.analysis.operations import Operations
from crewlab.analysis.propagation import Waits, propagate, rest_settings, slack_metrics
from crewlab.analysis.table import schedule_frame
from crewlab.data.scenarios import Scenarios
from crewlab.data.squadron import records
from crewlab.errors import InputError
from crewlab.experiments.jobs import Runner, run_numbered
from crewlab.experiments.policies import Policy, ask, repairing, squadron_as_seen
from crewlab.experiments.reassigning import change_metrics, meet, reassign_by_weeks
from crewlab.experiments.replay import Flown, replay, wait_out
from crewlab.garbage_collection import rare_collections
from crewlab.options import Solving
from crewlab.plans.loaded import LoadedPlan
from crewlab.progress import progress_bar
from crewlab.views.chart import Tables

if TYPE_CHECKING:
    import plotly.graph_objects as go

SPREAD_FROM = 60  # weeks to repair, over all scenarios, from which it pays to start workers
DEGREES = ["replication", "degree", "flights", "hours"]
DECISIONS = ["time", "news", "changes", "decision"]


@dataclass(frozen=True, repr=False)
class Replay(Tables):
    """How one scenario went. `crewlab.gantt` and `static_gantt` draw it.

    Attributes:
        decisions: A row for each time that the policy was asked: what it was told, and what it changed.
        original: The schedule as it was planned.
        schedule: The schedule as it was flown, at the actual times.
        squadron: The data at the actual times.
        disruptions: The scenario's events, and an event `wait` for each flight that departed late.
    """

    decisions: pd.DataFrame = field(default_factory=pd.DataFrame)

    def gantt(self, **options: Any) -> "go.Figure":
        """Draw what was flown, with the assignments that were removed and added, and a line for each delay and wait."""
        from crewlab.views.gantt import gantt  # plotly takes a while to load

        return gantt(self, **options)

    def __repr__(self) -> str:
        return self.decisions.to_string(index=False) if len(self.decisions) else "No decisions were made."


@dataclass(frozen=True)
class Trial:
    plan: LoadedPlan
    scenarios: Scenarios
    solving: Solving
    recovery: str | Policy | None
    notice_hours: float

    def run(self, option: int, across_weeks: bool, runner: Runner) -> tuple[pd.DataFrame, pd.DataFrame, list[Flown]]:
        """The metrics of each scenario, the delay by degree, and each replay if there were any."""
        plan, table, c = self.plan, self.scenarios, self.crewing
        runs = pd.DataFrame({"npd_hours": self._total_hours("delay")}, table.labels.rename("replication"))
        if plan.formulation.settings.slip_fraction or table.are("slip").any():
            runs["slipped_hours"] = self._total_hours("slip")
        if option == 2:
            return (
                runs.join(pd.DataFrame(self._each(_reassigned, runner), runs.index)),
                pd.DataFrame(columns=DEGREES),
                [],
            )
        flown: list[Flown] = []
        if not self.recovery and (table.are("delay") | table.are("slip")).all():
            minutes = self._minutes("delay", list(c.flights)), self._minutes("slip", list(c.flights))
            waits = propagate(c, rest_settings(plan.formulation), *minutes, None if across_weeks else plan.weeks())
        elif across_weeks:
            flown = self._each(_replayed, runner)
            waits = Waits(_padded([one.minutes for one in flown]), _padded([one.degrees for one in flown]))
        else:
            raise InputError("delay can be stopped at a week's end only under Option 1, with delays and slips alone")
        runs["pd_hours"] = waits.minutes.sum(axis=1) / 60
        runs["total_delay_hours"] = runs.sum(axis=1)
        runs["late_departures"], runs["max_degree"] = (waits.minutes > 0).sum(axis=1), waits.degree.max(axis=1)
        runs = runs.assign(**slack_metrics(c, plan.weeks(), plan.formulation.settings))
        if flown:
            changes = pd.DataFrame([one.metrics for one in flown], runs.index)
            runs = runs.join(changes if self.recovery else changes.open_seats)
        return runs, _by_degree(waits, table.labels), flown

    def _minutes(self, kind: str, flights: list[str]) -> np.ndarray:
        """By scenario and flight, the minutes of its delays or of its slips."""
        table = self.scenarios
        rows, columns = table.rows[table.are(kind)], pd.Index(flights).get_indexer(table.events.flight)
        minutes = np.zeros((len(table.labels), len(flights)), dtype=int)
        np.add.at(minutes, (rows.scenario, columns[rows.event]), np.rint(rows.hours.to_numpy() * 60).astype(int))
        return minutes

    def _total_hours(self, kind: str) -> np.ndarray:
        """By scenario, the hours of the delays or of the slips. Those of a cancelled flight never come about."""
        table, (flight, names) = self.scenarios, pd.factorize(self.scenarios.events.flight)
        place = table.rows.scenario.to_numpy() * len(names) + flight[table.rows.event]
        rows = table.rows[table.are(kind) & ~np.isin(place, place[table.are("cancel")])]
        return np.bincount(rows.scenario, np.rint(rows.hours * 60), len(table.labels)) / 60

    def _each(self, work: Any, runner: Runner) -> list[Any]:
        """Do `work(k, trial)` for each scenario: on workers if that is asked for or pays, and otherwise here."""
        solving, count = self.solving, len(self.scenarios.labels)
        stays_here = (
            self.plan.formulation.own_names or callable(self.recovery) or solving.callback or solving.env or solving.log
        )
        repairs = work is _reassigned or self.recovery == "repair"
        pays = repairs and count > 1 and count * len(self.plan.weeks()) >= SPREAD_FROM and not stays_here
        if runner.dask or (runner.workers or 0) > 1 or (runner.workers is None and pays):
            if solving.env:
                raise InputError("a Gurobi environment cannot be sent to workers; leave out env, or pass workers=1")
            return run_numbered(partial(work, trial=self), count, runner, "replications")
        found = []
        with progress_bar(count, "replications", runner.progress) as advance, rare_collections():
            for k in range(count):
                found.append(work(k, self))
                advance()
        return found

    @cached_property
    def crewing(self) -> Crewing:
        return Crewing.of(self.plan)

    def replay_of(self, k: int, flown: Flown) -> Replay:
        plan, old, events = self.plan, self.crewing, self.scenarios.of(k)
        operations = Operations(old, plan.formulation.settings)
        for event in records(events[events.event.isin(["unavailable", "exclude"])]):
            operations.learn(event, datetime.min)
        facts = operations.facts({row["flight"]: flight_of(row) for row in flown.flights})
        waits = [
            {"event": "wait", "flight": row["flight"], "pilot": "", "hours": minutes / 60}
            for row, minutes in zip(flown.flights, flown.minutes, strict=True)
            if minutes
        ]
        actual = Crewing(facts, flown.rows, past=plan.past)
        return Replay(
            squadron=squadron_as_seen(plan.squadron, facts),
            schedule=schedule_frame(
                actual, plan.formulation.settings, dict.fromkeys(actual.flights, "free, but not called")
            ),
            original=schedule_frame(old, plan.formulation.settings),
            disruptions=pd.concat([events, pd.DataFrame(waits)], ignore_index=True),
            decisions=pd.DataFrame(flown.decisions, columns=DECISIONS),
        )


def _reassigned(k: int, trial: Trial) -> dict[str, float]:
    new = reassign_by_weeks(meet(trial.plan, trial.crewing, trial.scenarios.of(k)), trial.solving)
    return change_metrics(trial.crewing, new, trial.plan.formulation.settings)


def _replayed(k: int, trial: Trial) -> Flown:
    plan, events, recovery = trial.plan, trial.scenarios.of(k), trial.recovery
    if recovery in (None, "wait"):
        return wait_out(plan, trial.crewing, events, trial.notice_hours)
    decide = partial(ask, recovery, plan) if callable(recovery) else repairing(plan, trial.solving)
    return replay(plan, trial.crewing, events, trial.notice_hours, decide, trial.scenarios.labels.tolist()[k])


def _padded(rows: list[list[int]]) -> np.ndarray:
    """Fill up with zeros, since pop-ups and cancellations give the scenarios different numbers of flights."""
    width = max(1, *map(len, rows))
    return np.array([row + [0] * (width - len(row)) for row in rows])


def _by_degree(waits: Waits, labels: pd.Index) -> pd.DataFrame:
    """Every scenario has a row for every degree that occurs, so that means count the zeros."""
    parts = []
    for degree in range(1, max(1, waits.degree.max()) + 1):
        has_it = waits.degree == degree
        columns = (labels, degree, has_it.sum(axis=1), (waits.minutes * has_it).sum(axis=1) / 60)
        parts.append(pd.DataFrame(dict(zip(DEGREES, columns, strict=True))))
    return pd.concat(parts, ignore_index=True)
