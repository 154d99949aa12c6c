"""The span of a plan, which is the period whose flights it has to crew, and the windows that it is scored in."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from datetime import datetime, timedelta
from typing import NamedTuple

from crewlab.io.times import monday

DAY, WEEK = timedelta(days=1), timedelta(days=7)
Departures = Mapping[str, datetime]  # by flight


class ScoredWindow(NamedTuple):
    """A window as the checker sees it: a period, and the flights whose terms count in it."""

    start: datetime
    end: datetime
    flights: list[str]


class Span(NamedTuple):
    """A plan has to crew every flight that was planned to depart from `start` until `end`."""

    start: datetime
    end: datetime

    def __str__(self) -> str:
        return " to ".join(f"{time:%Y-%m-%d %H:%M}".removesuffix(" 00:00") for time in self)

    def flights(self, planned: Departures) -> list[str]:
        return [name for name, time in planned.items() if self.start <= time < self.end]

    def windows(self, planned: Departures, flights: Iterable[str], length: timedelta) -> list[ScoredWindow]:
        """Sort flights into windows. These are counted from the span's start, and one of them ends with the span."""
        found: dict[int, ScoredWindow] = {}
        for name in sorted(flights, key=lambda name: (planned[name], name)):
            k = (planned[name] - self.start) // length
            start, end = self.start + k * length, self.start + (k + 1) * length
            found.setdefault(k, ScoredWindow(start, self.end if start < self.end < end else end, [])).flights.append(
                name
            )
        return list(found.values())


def guess_span(departures: Departures, listed: Collection[str], length: timedelta, start: datetime | None) -> Span:
    """Guess the span of a schedule that comes without a plan: the whole windows that its `listed` flights cover.

    Without `start`, they begin on the day that leaves the fewest flights missing, and on a Monday if that is as good.
    """
    planned = list(departures.values())
    if not planned:
        nowhere = start or datetime(2000, 1, 3)
        return Span(nowhere, nowhere + length)
    times = [departures[name] for name in listed if name in departures] or planned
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
    """The number of the last window that belongs to the span.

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
