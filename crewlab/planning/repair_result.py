"""From the solution of a repair to its Result."""

import time
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

import pandas as pd

from crewlab.analysis import facts as checker
from crewlab.analysis.changes import all_changes, change_costs, change_log, differences, reassignments
from crewlab.analysis.crewing import Crewing
from crewlab.analysis.state import State
from crewlab.analysis.table import judge, schedule_frame
from crewlab.analysis.terms import score
from crewlab.analysis.windows import repair_windows
from crewlab.data.schedules import Seat
from crewlab.data.squadron import Squadron, records
from crewlab.io.times import stamp
from crewlab.models.facts import Facts
from crewlab.models.flight import Flight
from crewlab.options import Formulation, Solving
from crewlab.planning.disrupted import Disrupted
from crewlab.planning.result import Result
from crewlab.planning.summary import convergence_of, if_free, input_hash, remember, rescore, summarize
from crewlab.planning.tolerance import Tolerance
from crewlab.planning.window import Outcome, assignments_in
from crewlab.plans.amendments import record_amendments
from crewlab.plans.plan import Plan, Row

_LEFT_OPEN = "Nothing is disrupted, so the plan's open seats stay open. Name weights, such as changes=1, to fill them."


@dataclass(frozen=True)
class Repair:
    """One call of `repair`, ready to be solved."""

    state: State
    disrupted: Disrupted
    formulation: Formulation
    solving: Solving
    tolerance: Tolerance | None
    pins: dict[str, list[Seat]]
    leave_open: bool  # nothing is disrupted
    notes: list[str]
    files: tuple[Path, ...]
    began: float


def repair_result(job: Repair, outcome: Outcome) -> Result:
    state, disrupted, formulation, settings = job.state, job.disrupted, job.formulation, job.formulation.settings
    crews = outcome.crews if outcome.solved else disrupted.as_before(disrupted.free)
    amended = record_amendments(state.squadron, _retimed(disrupted.facts, crews))
    rows = assignments_in(disrupted.departed | crews)
    old, new = disrupted.old, Crewing(checker.Facts(amended.squadron), rows, past=disrupted.past, pins=disrupted.pins)

    scores = _scores(job, new)
    counted, outside = scores.sum().to_dict(), scores.iloc[0].to_dict()
    own = {name: outside.get(name, 0) + value for name, value in outcome.own_terms.items()}
    outcome = rescore(outcome, counted | own, formulation, settled=formulation.weigh(outside))
    reason = "free, but the plan left the seat open" if job.leave_open else if_free(outcome, formulation)
    schedule, original = (
        schedule_frame(new, settings, dict.fromkeys(disrupted.free, reason)),
        schedule_frame(old, settings),
    )
    verdict, changes = judge(new, settings, undisrupted=old), all_changes(old, new, settings)

    plan = Plan(
        start=state.span.start,
        end=state.span.end,
        since=state.since,
        now=disrupted.now,
        repaired_from=disrupted.opens,
        window_days=state.length / timedelta(days=1),
        rules=state.situation.plan.rules,
        amendments=state.situation.amendments + amended.amendments,
        tables=what_changed(old, new, original, disrupted.events),
    )
    still_open = job.leave_open and any(map(new.open_roles, new.ahead))
    summary = summarize(
        [outcome],
        counted,
        own,
        schedule,
        verdict,
        remember(plan, new, schedule, formulation),
        formulation,
        job.solving,
        arguments={"now": disrupted.now and stamp(disrupted.now), "tolerance": job.tolerance and job.tolerance.allowed},
        notes=job.notes + ([_LEFT_OPEN] if still_open else []),
        obstacles=job.tolerance.obstacles(scores.sum()) if job.tolerance and outcome.solved else [],
        changes=differences(old, new).total,
        data_edits=state.situation.edits,
        reassignments=reassignments(old, new, settings),
        input_hash=input_hash(state.squadron, [tuple(row) for row in old.rows], disrupted.events.to_csv()),
        seconds=time.perf_counter() - job.began,
    )
    return Result(
        squadron=amended.squadron,
        schedule=schedule,
        violations=verdict.violations,
        summary=summary,
        change_log=change_log(changes),
        all_changes=changes,
        original=original,
        disruptions=disrupted.events,
        inputs=(*state.squadron.files, *state.situation.files, *job.files),
        convergence=convergence_of([outcome]),
    )


def _scores(job: Repair, new: Crewing) -> pd.DataFrame:
    """The terms in two rows: what was outside the model, which is departed or cancelled, and what was in it."""
    disrupted, settings = job.disrupted, job.formulation.settings
    scores = score(new, repair_windows(new, job.state.span, disrupted.opens), settings)
    costs = change_costs(disrupted.old, new, settings, disrupted.opens)
    cancelled = sum(cost for flight, cost in costs.items() if flight not in new.flights)
    scores["changes"] = [0.0 - cancelled, 0.0 - sum(cost for flight, cost in costs.items() if flight in new.flights)]
    return scores


def _retimed(facts: Facts, flown: Iterable[Flight]) -> Squadron:
    """The squadron with the departures that the repair chose."""
    moved = [f for f in flown if f.start != facts.flights[f.name].start]
    if not moved:
        return facts.squadron
    flights = facts.squadron.flights.set_index("flight")
    for f in moved:
        by = timedelta(minutes=f.start - facts.flights[f.name].start)
        for column in ("start", "end"):
            flights.loc[f.name, column] += by
        flights.loc[f.name, ["shifted_hours", "waited_hours"]] = f.shifted / 60, f.waited / 60
    return facts.squadron.replace(flights=flights)


def what_changed(old: Crewing, new: Crewing, original: pd.DataFrame, events: pd.DataFrame) -> dict[str, list[Row]]:
    """What a chart of the folder needs in order to show the repair."""
    removed, added = differences(old, new)
    return {
        "removed": [row for row in records(original) if (row["flight"], row["pilot"]) in removed],
        "added": [{"flight": flight, "pilot": pilot} for flight, pilot in added],
        "events": records(events[["event", "pilot", "flight", "start", "end", "hours", "reason"]]),
    }
