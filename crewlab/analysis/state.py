"""A schedule with all that it answers for. Every command that takes a schedule starts here."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from crewlab.analysis.crewing import AsFlown, Crewing, Past
from crewlab.analysis.facts import Facts
from crewlab.analysis.windows import WEEK, Span, Window, guess_span, windows_of
from crewlab.data.squadron import Squadron
from crewlab.errors import few, number
from crewlab.io.times import time_argument, when
from crewlab.plans.folder import PlanSource
from crewlab.plans.inherit import Inherited
from crewlab.plans.situation import Situation, take_over


@dataclass(frozen=True)
class State:
    situation: Situation
    crewing: Crewing
    span: Span
    since: datetime  # from here to the span's start, every flight is in the past
    length: timedelta  # of a window
    given: bool  # the span was named by the caller, wholly or in part

    @property
    def squadron(self) -> Squadron:
        return self.situation.squadron

    def windows(self, flights: list[str] | None = None) -> list[Window]:
        """The windows of the given flights, or of all that are ahead."""
        names = self.crewing.ahead if flights is None else flights
        return windows_of(self.crewing.facts, names, self.span, self.length)

    def weeks(self) -> list[Window]:
        """The whole weeks of the flights ahead, however long the plan's windows were."""
        return windows_of(self.crewing.facts, self.crewing.ahead, self.span._replace(end=datetime.max), WEEK)

    def notes(self, inherited: Inherited) -> list[str]:
        """What was taken over or assumed, and how the data has changed."""
        situation, c = self.situation, self.crewing
        notes = []
        if situation.plan.start is None and not self.given:
            notes.append(f"Assumed the span {self.span}{self._just_outside()}. --start and --weeks name another.")
            strays = [f"{f.name} ({when(f.start)})" for f in c.flights.values() if f.planned >= self.span.end]
            notes += [f"Listed after that span, as if moved or popped up: {few(strays)}."] if strays else []
        span = self.span if situation.plan.start and not self.given else None
        return notes + takeover_notes(situation, inherited, span, len(c.past.flights), len(c.pins))

    def _just_outside(self) -> str:
        c, parts = self.crewing, []
        for side, span in (
            ("before", Span(self.span.start - WEEK, self.span.start)),
            ("after", Span(self.span.end, self.span.end + WEEK)),
        ):
            flights = [c.facts.flights[name] for name in span.flights(c.facts) if name not in c.flights]
            nearest = sorted(flights, key=lambda f: (f.start, f.name), reverse=side == "before")
            if nearest:
                parts.append(
                    f"just {side} it, and not in the schedule: {few(f'{f.name} ({when(f.start)})' for f in nearest)}"
                )
        return "".join(f"; {part}" for part in parts)


def takeover_notes(situation: Situation, inherited: Inherited, span: Span | None, past: int, pins: int) -> list[str]:
    taken = [f"the span {span}"] if span else []
    taken += inherited.taken
    taken += [f"the past (flights: {past:,})"] if past else []
    taken += [f"pins: {pins:,}"] if pins else []
    if situation.carried:
        taken.append(f"earlier disruptions that the data lacks ({few(situation.carried, 3, '; ')})")
    notes = []
    if situation.label or taken:
        source = (situation.label or situation.table.source) + (", edited by hand" if situation.hand_edited else "")
        notes.append(f"Took over from {source}: {', '.join(taken) or 'its assignments'}.")
    if situation.edits:
        notes.append(f"The data has changed under the schedule: {few(situation.edits, 12, '; ')}.")
    return notes + table_notes(inherited)


def table_notes(inherited: Inherited) -> list[str]:
    return [f"From the table of settings: {', '.join(inherited.from_table)}."] if inherited.from_table else []


def load(
    squadron: Squadron,
    schedule: PlanSource,
    *,
    start: Any = None,
    weeks: int | None = None,
    window_days: float | None = None,
    now: Any = None,
    guess: bool = False,
) -> State:
    """`start`, `weeks` and `window_days` overrule the plan. `now` says what has been flown, and may reopen its past."""
    clock = None if now is None else time_argument("now", now, squadron.date_order, squadron.zoned)
    first = None if start is None else time_argument("start", start, squadron.date_order, squadron.zoned)
    situation = take_over(squadron, schedule, clock, guess)
    plan, facts = situation.plan, Facts(situation.squadron)
    length = timedelta(days=plan.window_days if window_days is None else number("window_days", window_days, 1, 36_500))
    listed = {row.flight for row in situation.rows}

    if plan.start and plan.end and (first or plan.start) < plan.end:
        span = Span(first or plan.start, plan.end)
    else:
        span = guess_span(facts, listed, length, first)
    if weeks is not None:
        span = span._replace(end=span.start + timedelta(weeks=number("weeks", weeks, 1, 10_000, whole=True)))
    since = min(plan.since or span.start, span.start)
    if clock and first is None and situation.now and situation.now < span.start:
        # An earlier --now takes back the windows that were only carried along.
        span = span._replace(start=max(since, span.start + (situation.now - span.start) // length * length))

    flights = (listed & facts.flights.keys()) | set(Span(since, span.end).flights(facts))
    past = {name for name in flights if situation.now and facts.flights[name].start < situation.now}
    if first is not None or (clock is None and plan.start and not plan.digests):  # format 1 did not list its past
        past |= {name for name in flights if facts.flights[name].planned < span.start}
    elif clock is None:
        moved_in = {name for name in flights if plan.start and facts.flights[name].planned >= span.start}
        past |= (flights & plan.past) - moved_in
    due = [pin for pin in situation.pins if pin.flight in flights]
    later = [pin for pin in situation.pins if pin.flight not in flights]
    crewing = Crewing(facts, situation.rows + due, flights, past_of(situation, past), later)
    return State(situation, crewing, span, since, length, given=first is not None or weeks is not None)


def past_of(situation: Situation, flights: set[str]) -> Past:
    """These flights as the past, with their pilots as the plan recorded them."""
    pilots = {
        (row["flight"], row["pilot"]): AsFlown(row["qualification"], row["levels_above"])
        for row in situation.plan.table("schedule")
        if row["flight"] in flights and row["pilot"]
    }
    return Past(frozenset(flights), pilots)
