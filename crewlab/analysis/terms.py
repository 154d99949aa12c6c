"""The value of every objective term for a given schedule, counted directly."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import cache
from itertools import pairwise

import pandas as pd

from crewlab.analysis.backups import backups
from crewlab.analysis.facts import HOUR, Crewing, Facts, Trip
from crewlab.analysis.periods import Period
from crewlab.options import TERMS, Settings

Credits = Iterator[tuple[str, str, float]]  # term, flight, value


def score(c: Crewing, windows: list[Period], settings: Settings) -> pd.DataFrame:
    """Each term but `changes`, window by window. Flights in no window are history: they count for what follows."""
    where = {flight: k for k, window in enumerate(windows) for flight in window.flights}
    totals = [dict.fromkeys((name for name in TERMS if name != "changes"), 0.0) for _ in windows]
    opens = {flight: windows[k].start for flight, k in where.items()}
    for term, flight, value in (*_assignments(c), *_training(c, opens, settings), *_connections(c, settings)):
        if flight in where:
            totals[where[flight]][term] += value
    hours: dict[str, float] = dict.fromkeys(c.duty, 0.0)
    known: dict[str, list[Trip]] = defaultdict(list)

    def enter(flights: list[str]) -> None:
        for flight in flights:
            for pilot in c.crew[flight]:
                hours[pilot] += c.trips[flight].hours
                known[pilot].append(c.trips[flight])

    enter([flight for flight in c.trips if flight not in where])
    for window, values in zip(windows, totals, strict=True):
        trips = sorted((c.trips[flight] for flight in window.flights), key=lambda trip: trip.start)
        values["workload"] = _spread(c.facts, hours)
        enter(window.flights)
        values["workload"] -= _spread(c.facts, hours)
        values["reserve"] = -_highest_utilization(c, trips, window)
        for duty in known.values() if trips else ():
            duty[:] = [trip for trip in duty if trip.ready > trips[0].start]
        values.update(backups(c, trips, known, settings))
    index = pd.Index([window.start for window in windows], name="window")
    return pd.DataFrame(totals, index, [name for name in TERMS if name != "changes"], dtype=float) + 0.0


def _assignments(c: Crewing) -> Credits:
    facts = c.facts

    @cache
    def accepted(seats: tuple[str, ...], track: str) -> set[float]:
        levels = (level for name, level in facts.levels.items() if any(facts.takes(seat, name) for seat in seats))
        return {level["rank"] for level in levels if level["track"] == track}

    for name, trip in c.trips.items():
        yield "wait", name, -trip.row["waited_hours"]
        yield "shift", name, -abs(trip.row["shifted_hours"])
        for pilot in c.crew[name]:
            person = facts.people[pilot]
            ranks = accepted(trip.seats, person.track)
            value = -sum(rank <= person.rank for rank in ranks) / (len(ranks) or 1)
            for flight_type in ("", trip.type):
                value = facts.own_values.get((person.qualification, flight_type), value)
            yield "overqualification", name, value
            yield "assignments", name, -1
            yield "senior", name, -person.senior
            yield "requests", name, facts.requests.get((pilot, name), 0)


def _training(c: Crewing, opens: dict[str, datetime], settings: Settings) -> Credits:
    for pilot, duty in c.duty.items():
        bonus = 1 + settings.training_rank_bonus * c.facts.people[pilot].seniority
        done: Counter[tuple[str, datetime]] = Counter()
        for trip in duty:
            for requirement in sorted(trip.trains):
                if not (need := c.facts.needs.get((pilot, requirement))):
                    continue
                due = need["due"] or c.facts.last_end
                while need["every_days"] and due <= trip.start:
                    due += timedelta(days=need["every_days"])
                outstanding = need["needed"] - done[requirement, due]
                done[requirement, due] += 1
                if outstanding > 0 and trip.name in opens:
                    days = ((due - timedelta(minutes=1)).date() - opens[trip.name].date()).days
                    yield "training_count", trip.name, 1
                    yield "training", trip.name, bonus * outstanding
                    yield "training_urgent", trip.name, bonus * outstanding / max(days, 1)


def _connections(c: Crewing, settings: Settings) -> Credits:
    threshold = settings.buffer_hours
    for duty in c.duty.values():
        for before, after in pairwise(duty):
            spare = (after.start - before.expected_ready) / HOUR
            if spare < 0:
                yield "delay", after.name, spare - 1
            elif spare <= threshold:
                yield "buffer", after.name, spare / (threshold + 1) - 1
            slack, overruns = (after.start - before.ready) / HOUR, settings.delay_hours[before.kind]
            late = sum(hours - slack for hours in overruns if hours > slack)
            yield "expected_delay", after.name, -settings.delay_fraction * late / len(overruns)


def _highest_utilization(c: Crewing, trips: list[Trip], window: Period) -> float:
    people = c.facts.people
    group = {p: person.group for p, person in people.items() if person.group}
    group = group or {p: person.qualification for p, person in people.items()}
    sizes, shares = Counter(group.values()), defaultdict[str, float](float)
    for trip in trips:
        for pilot in filter(group.get, c.crew[trip.name]):
            shares[group[pilot]] += (trip.end - trip.start) / (window.end - window.start) / sizes[group[pilot]]
    return max(shares.values(), default=0)


def _spread(facts: Facts, hours: dict[str, float]) -> float:
    peers = defaultdict(list)
    for pilot, person in facts.people.items():
        peers[person.qualification].append(hours[pilot])
    return sum(max(values) - min(values) for values in peers.values())
