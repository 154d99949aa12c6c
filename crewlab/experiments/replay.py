"""Replay a scenario: time runs forward, and whenever something becomes known, a recovery policy is asked what to do."""

from collections import Counter
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import pandas as pd

from crewlab.analysis.changes import differences
from crewlab.analysis.crewing import Crewing
from crewlab.analysis.facts import span
from crewlab.analysis.operations import Departure, Operations
from crewlab.analysis.propagation import MINUTE, rest_settings
from crewlab.data.schedules import Assignment
from crewlab.data.squadron import records
from crewlab.errors import CrewlabError, InputError
from crewlab.experiments.jobs import reason
from crewlab.experiments.reassigning import change_metrics
from crewlab.io.times import when
from crewlab.plans.loaded import LoadedPlan
from crewlab.plans.plan import Row


class Moment(NamedTuple):
    """A moment at which something has just become known."""

    now: datetime
    operations: Operations
    departures: dict[str, Departure]
    news: list[Row]


# It returns the schedule as it saw it and the new one, or None to keep the crews.
Decider = Callable[[Moment], tuple[Crewing, Crewing] | None]


class Flown(NamedTuple):
    """How one scenario went."""

    metrics: dict[str, Any]  # those of Option 2
    minutes: list[int]  # that each flight waited
    degrees: list[int]
    flights: list[Row]  # at their actual times
    rows: list[Assignment]
    decisions: list[Row]


def wait_out(plan: LoadedPlan, old: Crewing, events: pd.DataFrame, notice_hours: float = 0) -> Flown:
    """Fly a scenario with no change of crew. Nobody has to be told anything, so the events are taken all at once."""
    operations = Operations(old, rest_settings(plan.formulation))
    for event in sorted(records(events), key=lambda event: event["event"] != "popup"):
        operations.learn(event, event["known"] or (event["start"] and event["start"] - span(notice_hours)))
    return _outcome(plan, old, operations, Counter(), [])


def replay(
    plan: LoadedPlan, old: Crewing, events: pd.DataFrame, notice_hours: float, decide: Decider, label: Any
) -> Flown:
    operations, unknown = Operations(old, rest_settings(plan.formulation)), dict(enumerate(records(events)))
    now = plan.opens if plan.past.flights or plan.now else datetime.min
    departures, notice, decisions = operations.fly(), span(notice_hours), []
    totals: Counter[str] = Counter()
    while times := {k: time for k, event in unknown.items() if (time := _known(event, operations, departures, notice))}:
        now = max(now, min(times.values()))
        news = {k: unknown.pop(k) for k, time in times.items() if time <= now}
        cancelled = [event["flight"] for event in news.values() if event["event"] == "cancel"]
        released = [Assignment(name, *seat) for name in cancelled for seat in operations.seated.get(name, ())]
        for event in news.values():
            operations.learn(event, now)
        departures = operations.fly()
        try:
            decision = decide(Moment(now, operations, departures, list(news.values())))
        except Exception as error:
            kind = InputError if isinstance(error, InputError) else CrewlabError
            raise kind(
                f"in scenario {label!r} at {now:%Y-%m-%d %H:%M}, the recovery failed: {reason(error)}"
            ) from error
        changes = []
        if decision:
            seen, new = decision
            removed, added = differences(seen.rows + released, new.rows)
            changes += [f"{pilot} off {flight}" for flight, pilot in removed]
            changes += [f"{pilot} on {flight}" for flight, pilot in added]
            totals.update(change_metrics(seen, new, plan.formulation.settings))
            totals.update(changes=len(released), seats_changed=len(released))
            operations.decide(new, seen.ahead, now)
            departures = operations.fly()
        told = "; ".join(map(_in_words, news.values()))
        decisions.append({"time": now, "news": told, "changes": len(changes), "decision": ", ".join(changes)})
    return _outcome(plan, old, operations, totals, decisions)


def _known(event: Row, operations: Operations, departures: dict[str, Departure], notice: timedelta) -> datetime | None:
    """When the scheduler learns of an event, as things stand. None if its flight is cancelled or has yet to pop up."""
    name, has_start = event["flight"], event["event"] in ("unavailable", "popup")
    if not has_start and name not in departures:
        return None
    if event["known"]:
        return event["known"]
    if has_start:
        return event["start"] - notice
    if event["event"] == "delay":  # an early landing is learnt as it happens
        return departures[name].time + operations.lengths[name] + span(min(0, event["hours"])) - notice
    return operations.flights[name].start - notice


def _in_words(event: Row) -> str:
    kind, flight, pilot, hours = event["event"], event["flight"], event["pilot"], event["hours"]
    if kind == "unavailable":
        return f"{pilot} is away from {when(event['start'])} to {when(event['end'])}"
    if kind in ("delay", "slip"):
        return (
            f"{flight} {'ends' if kind == 'delay' else 'departs'} {abs(hours):g} h {'early' if hours < 0 else 'late'}"
        )
    return {"exclude": f"{pilot} is excluded from {flight}", "cancel": f"{flight} is cancelled"}.get(
        kind, f"{flight} pops up"
    )


def _outcome(
    plan: LoadedPlan, old: Crewing, operations: Operations, totals: Counter[str], decisions: list[Row]
) -> Flown:
    departures = operations.fly()
    flown = operations.as_flown(departures)
    nobody = Crewing(old.facts, [])
    nothing = change_metrics(nobody, nobody, plan.formulation.settings)
    return Flown(
        metrics=nothing | totals | {"open_seats": sum(len(flown.open_roles(name)) for name in flown.ahead)},
        minutes=[(departures[name].time - f.start) // MINUTE for name, f in operations.flights.items()],
        degrees=[departures[name].degree for name in operations.flights],
        flights=[flown.flights[name].row for name in operations.flights],
        rows=flown.rows,
        decisions=decisions,
    )
