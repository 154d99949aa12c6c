"""The windows of one run of `solve`, with the past before them and the pins within and after them."""

import copy
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import groupby
from typing import Any

from crewlab.analysis import facts as checker
from crewlab.analysis.crewing import Crewing, Past
from crewlab.analysis.rules import LEFT_TO_THE_SOLVER, violations
from crewlab.analysis.state import past_of
from crewlab.analysis.windows import Span
from crewlab.analysis.windows import Window as Scored
from crewlab.data.schedules import Assignment, Seat
from crewlab.data.squadron import Squadron
from crewlab.errors import InputError, Problem, few, number
from crewlab.io.times import monday, stamp, time_argument
from crewlab.models.facts import Facts
from crewlab.models.flight import DAY, Flight, clock, minutes
from crewlab.models.window import History, Window
from crewlab.options import Formulation
from crewlab.planning.window import Crews
from crewlab.plans.plan import Plan
from crewlab.plans.situation import Situation


class Horizon:
    """`situation` is the schedule given as `fixed`, if there is one."""

    def __init__(
        self,
        squadron: Squadron,
        situation: Situation | None,
        start: Any,
        weeks: int | None,
        window_days: float,
        lookahead_days: float,
    ) -> None:
        self.facts, self.checker_facts = Facts(squadron), checker.Facts(squadron)
        self.situation, self.earlier_plan = situation, situation.plan if situation else Plan()
        self.flights = sorted(self.facts.flights.values(), key=lambda f: (f.start, f.name))
        if not self.flights:
            raise InputError("the squadron has no flights")
        self._starts = [f.start for f in self.flights]
        self.lookahead = round(number("lookahead_days", lookahead_days, most=36_500) * DAY)
        self.length = timedelta(minutes=round(number("window_days", window_days, 1, 36_500) * DAY))
        self.weeks = None if weeks is None else int(number("weeks", weeks, 1, 10_000, whole=True))
        self.origin = monday(clock(self.flights[0].start))
        if start is not None:
            self.origin = time_argument("start", start, squadron.date_order, squadron.zoned)
        # Without a start, the past of an earlier plan stays the past. What has been flown stays so in any case.
        plan = self.earlier_plan
        first = max(self.origin, plan.start) if start is None and plan.past and plan.start else self.origin
        self.opens = max(first, plan.now or first)
        self.periods = self._periods()
        end = self.periods[-1].end if self.weeks is None else self.origin + timedelta(weeks=self.weeks)
        self.span = Span(first, end)
        joins_on = plan.since and plan.end and plan.since <= first <= plan.end
        self.since = plan.since if joins_on and plan.since else first
        self._before: tuple[Crews, ...] = ()
        self._sort_the_fixed()

    def with_windows(self, length: timedelta, within: Scored | None = None) -> "Horizon":
        """The same flights, or those of one window, in windows of another length."""
        other = copy.copy(self)
        other.length, other.periods = length, []
        origin, end = (within.start, within.end) if within else (self.origin, self.span.end)
        names = within.flights if within else [name for period in self.periods for name in period.flights]
        for k, group in groupby(names, lambda name: (clock(self.facts.flights[name].start) - origin) // length):
            other.periods.append(Scored(origin + k * length, min(origin + (k + 1) * length, end), list(group)))
        return other

    def after(self, crews: tuple[Crews, ...]) -> "Horizon":
        """The same windows, after these crews as well as the past."""
        other = copy.copy(self)
        other._before = self._before + crews
        return other

    def _periods(self) -> list[Scored]:
        """The windows that hold any flights."""
        end = datetime.max if self.weeks is None else self.origin + timedelta(weeks=self.weeks)
        periods: dict[datetime, Scored] = {}
        for f in self.flights:
            departs = clock(f.start)
            if self.opens <= departs < end:
                start = departs - (departs - self.origin) % self.length
                periods.setdefault(start, Scored(start, min(start + self.length, end), [])).flights.append(f.name)
        if not periods:
            covered = f"{clock(self.flights[0].start):%Y-%m-%d} to {clock(self.flights[-1].start):%Y-%m-%d}"
            past = "" if self.opens == self.origin else f", but for the fixed plan's past up to {stamp(self.opens)}"
            raise InputError(
                f"no flight departs in the period from {self.origin:%Y-%m-%d}{past}; the data covers {covered}"
            )
        return list(periods.values())

    def _sort_the_fixed(self) -> None:
        """Part the fixed rows into the past and the pins. A pin whose flight or pilot is gone is dropped."""
        rows = [*self.situation.rows, *self.situation.pins] if self.situation else []
        rows = [row for row in rows if row.flight in self.facts.flights]
        answered = {row.flight for row in rows} | set(Span(self.since, self.opens).flights(self.checker_facts))
        past = {name for name in answered if self.checker_facts.flights[name].start < self.opens}
        self.past = past_of(self.situation, past) if self.situation else Past()
        self.past_rows = [row for row in rows if row.flight in past]
        self.pins = [row for row in rows if row.flight not in past and row.pilot in self.facts.pilots]
        planned = {name for period in self.periods for name in period.flights}
        self.later_pins = [row for row in self.pins if row.flight not in planned]
        self._seats: dict[str, list[Seat]] = defaultdict(list)
        self._typed: dict[str, Flight] = {}  # a fixed flight keeps the type that its rows name, or its own
        for row in self.past_rows + self.pins:
            self._seats[row.flight] += [Seat(row.role, row.pilot)] if row.pilot else []
            if row.type or row.flight not in self._typed:
                self._typed[row.flight] = self.facts.as_type(self.facts.flights[row.flight], row.type)

    def refuse_bad_pins(self, formulation: Formulation) -> None:
        if not self.situation:
            return
        table = self.situation.table
        lines = {key: i for i, key in enumerate(zip(table["flight"], table["pilot"], strict=True))}
        advice = "; repair the plan first" if self.situation.label else ""
        problems = []
        for broken in violations(self.crewing(self.pins, []), formulation.settings):
            if broken.pilot and broken.rule not in (*LEFT_TO_THE_SOLVER, *formulation.waived):
                cause, line = f"cannot be fixed: {broken.message}{advice}", lines.get((broken.flight, broken.pilot))
                problems.append(Problem(cause, table.source) if line is None else table.problem(line, "pilot", cause))
        if problems:
            raise InputError(problems)

    def gap_notes(self) -> list[str]:
        """The flights just before the first window that the fixed schedule says nothing of."""
        since = self.earlier_plan.end or self.opens - timedelta(days=7)
        unknown = [
            name for name in Span(since, self.opens).flights(self.checker_facts) if name not in self.past.flights
        ]
        text = f"The span is {self.span}. Just before it, and with no crews on record: {few(unknown)}."
        return [text] if unknown else []

    def crewing(self, rows: list[Assignment], later_pins: list[Assignment]) -> Crewing:
        """The past and the given rows, as the checker sees them."""
        return Crewing(self.checker_facts, self.past_rows + rows, self.past.flights, self.past, later_pins)

    def history(self, planned: Iterable[Crews] = ()) -> History:
        """The past, and after it the crews of the windows that have been planned."""
        history = History(self.facts)
        for name in sorted(self.past.flights & self._typed.keys()):
            history.add(self._typed[name], self._seats[name])
        for crews in (*self._before, *planned):
            history.add_all(crews)
        return history

    def window(self, k: int, history: History, exact_through: int | None = None) -> Window:
        """Window k. With `exact_through`, its look-ahead has whole crews up to the end of that later window."""
        period = self.periods[k]
        end = minutes(period.end)
        exact_end = end if exact_through is None else minutes(self.periods[exact_through].end)
        sight = max(end + self.lookahead, exact_end)
        ahead = self.flights[bisect_left(self._starts, end) : bisect_left(self._starts, sight)]
        return Window(
            start=minutes(period.start),
            end=end,
            choices={name: self._ways(name) for name in period.flights},
            history=history,
            ahead={f.name: self._ways_ahead(f.name) for f in ahead},
            exact=frozenset(f.name for f in ahead if f.start < exact_end),
            pins=self._seats,
            reserved=self._reserved(sight),
        )

    def together(self, first: int, last: int, history: History) -> Window:
        """The windows from `first` to `last` as one, without a look-ahead."""
        periods = self.periods[first : last + 1]
        choices = {name: self._ways(name) for period in periods for name in period.flights}
        start, end = minutes(periods[0].start), minutes(periods[-1].end)
        return Window(start, end, choices, history, pins=self._seats, reserved=self._reserved(end))

    def _ways(self, name: str) -> list[Flight]:
        return [self._typed[name]] if name in self._typed else self.facts.types(name)

    def _ways_ahead(self, name: str) -> list[Flight]:
        """A rider never helps to fill seats, unless they are pinned or someone's partner."""
        if name in self._typed or len(self.facts.squadron.pairs):
            return self._ways(name)
        return [replace(f, max_crew=len(f.seats)) if f.max_crew > len(f.seats) else f for f in self._ways(name)]

    def _reserved(self, since: int) -> dict[str, list[Flight]]:
        reserved = defaultdict(list)
        for pin in self.pins:
            if self._typed[pin.flight].start >= since:
                reserved[pin.pilot].append(self._typed[pin.flight])
        return reserved

    def arguments(self) -> dict[str, Any]:
        """As summary.json records them."""
        return {
            "start": stamp(self.origin),
            "weeks": self.weeks,
            "window_days": self.length / timedelta(days=1),
            "lookahead_days": self.lookahead / DAY,
            "fixed": len(self.pins) + sum(bool(row.pilot) for row in self.past_rows),
        }
