"""The span of time that a schedule answers for, and the windows that it is scored in."""

from collections import Counter
from collections.abc import Collection, Iterable
from datetime import datetime, timedelta
from typing import NamedTuple

from crewlab.analysis.crewing import Crewing
from crewlab.analysis.facts import Facts
from crewlab.io.times import monday

DAY, WEEK = timedelta(days=1), timedelta(days=7)


class Window(NamedTuple):
    start: datetime
    end: datetime
    flights: list[str]


class Span(NamedTuple):
    """A schedule answers for every flight that was planned to depart from `start` until `end`."""

    start: datetime
    end: datetime

    def __str__(self) -> str:
        return " to ".join(f"{time:%Y-%m-%d %H:%M}".removesuffix(" 00:00") for time in self)

    def flights(self, facts: Facts) -> list[str]:
        return [name for name, f in facts.flights.items() if self.start <= f.planned < self.end]


def windows_of(facts: Facts, flights: Iterable[str], span: Span, length: timedelta) -> list[Window]:
    """The windows that hold any of the flights. They are counted from the span's start, and one ends with the span."""
    found: dict[int, Window] = {}
    for f in sorted((facts.flights[name] for name in flights), key=lambda f: (f.planned, f.name)):
        k = (f.planned - span.start) // length
        start, end = span.start + k * length, span.start + (k + 1) * length
        found.setdefault(k, Window(start, span.end if start < span.end < end else end, [])).flights.append(f.name)
    return list(found.values())


def repair_windows(c: Crewing, span: Span, opens: datetime) -> list[Window]:
    """A repair is scored in two: the flights of its span that have departed, and all that are to come."""
    departed = [name for name, f in c.flights.items() if name in c.past.flights and f.planned >= span.start]
    return [
        Window(span.start, max(opens, span.start + DAY), departed),
        Window(opens, max(span.end, opens + DAY), c.ahead),
    ]


def guess_span(facts: Facts, listed: Collection[str], length: timedelta, start: datetime | None = None) -> Span:
    """The whole windows that a bare schedule of the `listed` flights covers.

    Without `start`, they begin on the day that leaves the fewest flights missing, and on a Monday if that is as good.
    """
    planned = [f.planned for f in facts.flights.values()]
    if not planned:
        nowhere = start or datetime(2000, 1, 3)
        return Span(nowhere, nowhere + length)
    times = [facts.flights[name].planned for name in listed if name in facts.flights] or planned
    first, opening = min(times), monday(min(planned))

    def from_origin(origin: datetime) -> Span:
        return Span(origin, origin + (_last_window(planned, times, origin, length) + 1) * length)

    if start is not None:
        return from_origin(start)
    midnight = datetime(first.year, first.month, first.day)
    days = [midnight - back * DAY for back in range(7)]
    origins = [opening + (first - opening) // length * length, monday(first), *(day for day in days if day >= opening)]
    return min(map(from_origin, origins), key=lambda span: sum(span.start <= time < span.end for time in planned))


def _last_window(planned: list[datetime], listed: list[datetime], origin: datetime, length: timedelta) -> int:
    """The number of the last window that the schedule answers for.

    Flights after a window that the schedule skips altogether are strays, such as a flight that was moved, if they
    are no more than half of the flights in their windows.
    """
    present = Counter((time - origin) // length for time in listed)
    every = Counter((time - origin) // length for time in planned)
    skipped = [k for k in sorted(every) if min(present) < k < max(present) and k not in present]
    for gap in skipped:
        later = [k for k in present if k > gap]
        if 2 * sum(present[k] for k in later) <= sum(every[k] for k in later):
            return max(0, *(k for k in present if k < gap))
    return max(0, *present)
