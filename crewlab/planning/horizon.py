"""The horizon of one call of `solve`: its windows, with the past before them and the pins within and after them."""

import copy
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from crewlab.analysis import facts as checker
from crewlab.analysis.crewing import Crewing
from crewlab.analysis.rules import broken_pins
from crewlab.data.schedules import Assignment, Seat
from crewlab.errors import InputError, Problem, few, number
from crewlab.io.times import monday, stamp, time_argument
from crewlab.models.facts import Facts
from crewlab.models.flight import DAY, Flight, clock, minutes
from crewlab.models.window import History, Window
from crewlab.planning.window import Crews
from crewlab.plans.loaded import LoadedPlan
from crewlab.plans.span import ScoredWindow, Span


class Horizon:
    """`periods` lists the windows, and `window(k, ...)` gives the builders what they need to know of one."""

    def __init__(
        self, fixed: LoadedPlan, start: Any, weeks: int | None, window_days: float, lookahead_days: float
    ) -> None:
        squadron, stored = fixed.squadron, fixed.stored
        self.facts, self.formulation = Facts(squadron), fixed.formulation
        self.checker_facts = checker.Facts(squadron)
        self.flights = sorted(self.facts.flights.values(), key=lambda f: (f.start, f.name))
        if not self.flights:
            raise InputError("the squadron has no flights")
        self._starts = [f.start for f in self.flights]
        self.lookahead = round(number("lookahead_days", lookahead_days, most=36_500) * DAY)
        length = timedelta(minutes=round(number("window_days", window_days, 1, 36_500) * DAY))
        self.weeks = None if weeks is None else int(number("weeks", weeks, 1, 10_000, whole=True))
        self.origin = monday(clock(self.flights[0].start))
        if start is not None:
            self.origin = time_argument("start", start, squadron.date_order, squadron.zoned)
        # Without a start, the past of an earlier plan stays the past. What has been flown stays so in any case.
        first = max(self.origin, stored.start) if start is None and stored.past and stored.start else self.origin
        self.periods = self._periods(max(first, stored.now or first), length)
        end = self.periods[-1].end if self.weeks is None else self.origin + timedelta(weeks=self.weeks)
        self.plan = fixed.continued(Span(first, end), length)
        self.near: list[Assignment] = []
        self._before: tuple[Crews, ...] = ()
        self._seats: dict[str, list[Seat]] = defaultdict(list)
        self._typed: dict[str, Flight] = {}  # a fixed flight keeps the type that its rows name, or its own
        for row in self.plan.rows + self.plan.pins:
            self._seats[row.flight] += [Seat(row.role, row.pilot)] if row.pilot else []
            if row.type or row.flight not in self._typed:
                self._typed[row.flight] = self.facts.as_type(self.facts.flights[row.flight], row.type)
        self._refuse_bad_pins()

    def with_windows(self, length: timedelta, within: ScoredWindow | None = None) -> "Horizon":
        """The same flights, or those of one window, in windows of another length."""
        other = copy.copy(self)
        other.plan = replace(self.plan, window_length=length)
        span = Span(within.start, within.end) if within else Span(self.origin, self.plan.span.end)
        names = within.flights if within else [name for period in self.periods for name in period.flights]
        other.periods = span.windows(self.plan.departs, names, length)
        return other

    def after(self, crews: tuple[Crews, ...]) -> "Horizon":
        """The same windows, after these crews as well as the past."""
        other = copy.copy(self)
        other._before = self._before + crews
        return other

    def _periods(self, opens: datetime, length: timedelta) -> list[ScoredWindow]:
        """The windows that hold any flights."""
        end = datetime.max if self.weeks is None else self.origin + timedelta(weeks=self.weeks)
        departs = {f.name: clock(f.start) for f in self.flights}
        periods = Span(self.origin, end).windows(departs, Span(opens, end).flights(departs), length)
        if not periods:
            covered = f"{clock(self.flights[0].start):%Y-%m-%d} to {clock(self.flights[-1].start):%Y-%m-%d}"
            past = "" if opens == self.origin else f", but for the fixed plan's past up to {stamp(opens)}"
            raise InputError(
                f"no flight departs in the period from {self.origin:%Y-%m-%d}{past}; the data covers {covered}"
            )
        return periods

    def _refuse_bad_pins(self) -> None:
        table, pinned = self.plan.table, self.crewing(self.plan.pins, with_later_pins=False)
        lines = {key: i for i, key in enumerate(zip(table["flight"], table["pilot"], strict=True))}
        advice = "; repair the plan first" if self.plan.label else ""
        problems = []
        for broken in broken_pins(pinned, self.formulation):
            cause, line = f"cannot be fixed: {broken.message}{advice}", lines.get((broken.flight, broken.pilot))
            problems.append(Problem(cause, table.source) if line is None else table.problem(line, "pilot", cause))
        if problems:
            raise InputError(problems)

    def gap_notes(self) -> list[str]:
        """Name the flights just before the first window that the fixed schedule says nothing of."""
        plan = self.plan
        just_before = Span(plan.stored.end or plan.opens - timedelta(days=7), plan.opens)
        unknown = [name for name in just_before.flights(plan.planned) if name not in plan.past.flights]
        text = f"The span is {plan.span}. Just before it, and with no crews on record: {few(unknown)}."
        return [text] if unknown else []

    def crewing(self, rows: list[Assignment], with_later_pins: bool = True) -> Crewing:
        """The past and the given rows, as the checker sees them."""
        plan, planned = self.plan, {name for period in self.periods for name in period.flights}
        later_pins = [pin for pin in plan.pins if with_later_pins and pin.flight not in planned]
        return Crewing(self.checker_facts, plan.rows + rows, plan.flights, plan.past, later_pins)

    def history(self, planned: Iterable[Crews] = ()) -> History:
        """The past, and after it the crews of the windows that have been planned."""
        history = History(self.facts)
        for name in sorted(self.plan.past.flights & self._typed.keys()):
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
            near=self.near,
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
        """The look-ahead has no room for riders. They never help to fill a seat, unless pinned or someone's partner."""
        if name in self._typed or len(self.facts.squadron.pairs):
            return self._ways(name)
        return [replace(f, max_crew=len(f.seats)) if f.max_crew > len(f.seats) else f for f in self._ways(name)]

    def _reserved(self, since: int) -> dict[str, list[Flight]]:
        reserved = defaultdict(list)
        for pin in self.plan.pins:
            if self._typed[pin.flight].start >= since:
                reserved[pin.pilot].append(self._typed[pin.flight])
        return reserved

    def arguments(self) -> dict[str, Any]:
        """The arguments that made this horizon, as summary.json records them."""
        return {
            "start": stamp(self.origin),
            "weeks": self.weeks,
            "window_days": self.plan.window_length / timedelta(days=1),
            "lookahead_days": self.lookahead / DAY,
            "fixed": sum(bool(row.pilot) for row in self.plan.rows + self.plan.pins),
        }
