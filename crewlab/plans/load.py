"""The one way to load a plan. Every command that takes a schedule begins with `load`."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import pandas as pd

from crewlab.data.schedules import Assignment, Gone, Schedule, assignments_of, schedule_table
from crewlab.data.squadron import SquadronSource, as_squadron
from crewlab.errors import number, warn
from crewlab.io.times import time_argument, when
from crewlab.options import Formulation
from crewlab.plans import edits
from crewlab.plans.amendments import apply_amendments
from crewlab.plans.folder import Opened, PlanSource, open_plan
from crewlab.plans.inherit import inherit
from crewlab.plans.loaded import LoadedPlan
from crewlab.plans.past import Past, lost_crews, with_flown_flights
from crewlab.plans.plan import Plan
from crewlab.plans.span import Span, guess_span


def load(
    source: SquadronSource,
    schedule: PlanSource | None,
    formulation: Formulation | None = None,
    *,
    start: Any = None,
    weeks: int | None = None,
    window_days: float | None = None,
    now: Any = None,
    guess: bool = False,
    costs: bool = False,
    defaults: Mapping[str, Any] | None = None,
) -> LoadedPlan:
    """Read a schedule, square it with the squadron as it is today, and work out its span, past and formulation.

    Args:
        source: The squadron.
        schedule: None is a plan with nothing in it yet.
        formulation: The caller's. What it does not name comes from the squadron and the plan. None only draws the plan.
        start: With `weeks` and `window_days`, it overrules the plan's span and windows.
        now: What has departed by then is the past, even if the plan had more in its past.
        guess: Whether an unknown name in a schedule without a plan may be a pilot or flight that is gone.
        costs: Whether to take over the costs of the repair that made the plan, which most commands do not.
        defaults: Settings that hold unless anything else names them.
    """
    squadron = as_squadron(source)
    clock = None if now is None else time_argument("now", now, squadron.date_order, squadron.zoned)
    first = None if start is None else time_argument("start", start, squadron.date_order, squadron.zoned)
    opened = open_plan(pd.DataFrame(columns=Assignment._fields) if schedule is None else schedule)
    stored = opened.plan or Plan()
    if clock and stored.now and clock < stored.now:
        warn(
            f"{opened.label} was repaired as of {when(stored.now)}, so flights that departed before then stay as flown"
        )
    latest = max((time for time in (clock, stored.now) if time), default=None)

    amended = apply_amendments(squadron, stored.amendments)
    table = schedule_table(opened.schedule, amended.squadron, _gone(opened, guess))
    rows = assignments_of(table)
    recorded = {row["flight"]: row for row in stored.table("flights")} or edits.flights_shown(table, squadron)
    listed = {row.flight for row in rows + stored.assignments()}
    flown = {
        name: row
        for name, row in recorded.items()
        if (latest and row["start"] < latest and name in listed) or (clock is None and name in stored.past)
    }
    rows += lost_crews(stored, rows, flown)
    squadron = with_flown_flights(amended.squadron, stored, flown)
    if stored.remembers_data:
        found = edits.data_edits(stored, squadron)
    else:
        found = edits.names_gone(table, squadron, certain=opened.as_written)
    edits.warn_of_other_times(table, squadron, stored)

    applied = stored if formulation else replace(stored, rules=())
    completed, from_plan, from_table = inherit(
        formulation or Formulation.read(), squadron, applied, costs, defaults or {}
    )
    days = stored.window_days if window_days is None else number("window_days", window_days, 1, 36_500)
    plan = LoadedPlan(
        squadron=squadron,
        formulation=completed,
        stored=stored,
        rows=rows,
        window_length=timedelta(days=days),
        now=latest,
        amendments=amended.amendments,
        files=(*squadron.files, *opened.files),
        label=opened.label,
        table=table,
        hand_edited=stored.remembers_data and Counter(rows) != Counter(stored.assignments()),
        span_is_named=first is not None or weeks is not None,
        edits=found,
        reapplied=amended.applied,
        from_plan=from_plan,
        from_table=from_table,
    )
    return _with_past_and_pins(_with_span(plan, first, weeks, clock), first, clock)


def _gone(opened: Opened, guess: bool) -> Gone | None:
    """How to tell whether a name that the squadron lacks was once right. None means that it never was."""
    if opened.plan and opened.plan.remembers_data:
        return edits.known_to(opened.plan)
    if opened.as_written:
        return lambda *_: True  # crewlab makes no typing mistakes
    return edits.plausible if guess else None


def _with_span(plan: LoadedPlan, first: datetime | None, weeks: int | None, clock: datetime | None) -> LoadedPlan:
    stored, length = plan.stored, plan.window_length
    if stored.start and stored.end and (first or stored.start) < stored.end:
        span = Span(first or stored.start, stored.end)
    else:
        span = guess_span(plan.planned, {row.flight for row in plan.rows}, length, first)
    if weeks is not None:
        span = span._replace(end=span.start + timedelta(weeks=number("weeks", weeks, 1, 10_000, whole=True)))
    since = min(stored.since or span.start, span.start)
    if clock and first is None and plan.now and plan.now < span.start:
        # The plan was extended ahead of time. Its earlier windows have not been flown yet, so they rejoin the span.
        span = span._replace(start=max(since, span.start + (plan.now - span.start) // length * length))
    return replace(plan, span=span, since=since)


def _with_past_and_pins(plan: LoadedPlan, first: datetime | None, clock: datetime | None) -> LoadedPlan:
    stored, planned, departs = plan.stored, plan.planned, plan.departs
    listed = {row.flight for row in plan.rows}
    flights = (listed & planned.keys()) | set(Span(plan.since, plan.span.end).flights(planned))
    past = {name for name in flights if plan.now and departs[name] < plan.now}
    before_the_span = {name for name in flights if planned[name] < plan.span.start}
    if first is not None or (clock is None and stored.start and not stored.remembers_data):
        past |= before_the_span
    elif clock is None:
        past |= stored.past & (before_the_span if stored.start else flights)
    pilots = set(plan.squadron.pilots.pilot)
    pins = [
        pin
        for pin in stored.assignments("pins")
        if pin.flight in planned and pin.flight not in listed and pin.pilot in pilots
    ]
    return replace(
        plan,
        rows=plan.rows + [pin for pin in pins if pin.flight in flights],
        pins=[pin for pin in pins if pin.flight not in flights],
        flights=sorted(flights, key=lambda name: (departs[name], name)),
        past=Past.of(stored, past),
    )


def read_schedule(source: PlanSource, squadron: SquadronSource) -> pd.DataFrame:
    """Read a schedule, and check its names against a squadron.

    Args:
        source: A CSV file, a workbook, a DataFrame, a result folder or a Result.
        squadron: A Squadron, or its path.

    Returns:
        A DataFrame with the columns flight, role, pilot and type, and any others. An open seat has the pilot "".

    Example:
        >>> result = crewlab.solve(crewlab.sample(), weeks=1)
        >>> list(crewlab.read_schedule(result, crewlab.sample()).pilot) == list(result.schedule.pilot)
        True
    """
    opened = open_plan(source)
    amended = apply_amendments(as_squadron(squadron), opened.plan.amendments if opened.plan else ())
    return Schedule(schedule_table(opened.schedule, amended.squadron, _gone(opened, False)).frame())
