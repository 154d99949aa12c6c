"""Which flights a schedule answers for, and the windows that they fall in."""

from collections.abc import Collection, Iterable
from datetime import datetime, timedelta
from typing import NamedTuple

from crewlab.analysis.facts import Facts
from crewlab.data.times import monday


class Period(NamedTuple):
    start: datetime
    end: datetime
    flights: list[str]


def periods(facts: Facts, flights: Iterable[str], origin: datetime, length: timedelta) -> list[Period]:
    """The windows from `origin` on that hold any of the flights."""
    found: dict[int, Period] = {}
    for trip in sorted((facts.trips[name] for name in flights), key=lambda trip: (trip.planned, trip.name)):
        if (k := (trip.planned - origin) // length) >= 0:
            found.setdefault(k, Period(origin + k * length, origin + (k + 1) * length, [])).flights.append(trip.name)
    return list(found.values())


def covered(
    facts: Facts, listed: Collection[str], length: timedelta, start: datetime | None = None, end: datetime | None = None
) -> list[Period]:
    """The whole windows that a schedule of the `listed` flights covers, with every flight that departs in them.

    A schedule need not cover all the data, but a flight left out of its windows is missing. Without `start`, the
    windows begin on the day that leaves the fewest missing, and on a Monday if that is as good.
    """
    planned = {name: trip.planned for name, trip in facts.trips.items()}
    if not planned:
        return []
    times = [planned[name] for name in listed if name in planned] or list(planned.values())
    first, opening = min(times), monday(min(planned.values()))

    def inside(origin: datetime) -> list[str]:
        last = end or origin + ((max(times) - origin) // length + 1) * length
        return [name for name, time in planned.items() if origin <= time < last]

    if start is None:
        midnight = datetime(first.year, first.month, first.day)
        days = [day for back in range(7) if (day := midnight - timedelta(days=back)) >= opening]
        start = min(
            [opening + (first - opening) // length * length, monday(first), *days], key=lambda d: len(inside(d))
        )
    return periods(facts, inside(start), start, length)
