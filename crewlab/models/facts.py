"""A squadron as the builders see it: plain objects, with times in minutes."""

import math
from collections import defaultdict
from collections.abc import Iterable
from copy import copy
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from crewlab.data.squadron import Squadron, by_contents, qualifications_held, records
from crewlab.io.schema import split
from crewlab.models.flight import DAY, Flight, minutes


class Qualification(NamedTuple):
    name: str
    track: str
    rank: float
    senior: bool
    seniority: float  # from 0 at the lowest rank of the track to 1 at the highest


class Held(NamedTuple):
    """A qualification of one pilot, and the minutes from which and until which it holds."""

    qualification: Qualification
    since: float
    until: float


class Need(NamedTuple):
    """What one pilot needs of one training requirement."""

    needed: int  # R_is
    due: int | None
    every: int | None

    def due_for(self, start: int) -> int | None:
        """The deadline that a flight departing at `start` counts toward."""
        if self.due is None or self.every is None or start < self.due:
            return self.due
        return self.due + ((start - self.due) // self.every + 1) * self.every


class Facts:
    """The tables of a squadron, indexed for the builders, which reach them as `m.facts`."""

    def __init__(self, squadron: Squadron) -> None:
        self.squadron = squadron
        self.qualifications = _qualifications(squadron)
        self._held = _held(squadron, self.qualifications)
        self.pilots = {pilot: held[0].qualification for pilot, held in self._held.items()}  # the first of each
        self._always = {pilot for pilot, held in self._held.items() if [h[1:] for h in held] == [(-math.inf, math.inf)]}
        self._dated = any(
            math.isfinite(h.since) or math.isfinite(h.until) for held in self._held.values() for h in held
        )
        self.accepts = _accepted(squadron, self.qualifications.values())
        self.leave: dict[str, list[tuple[int, int]]] = defaultdict(list)
        for row in records(squadron.unavailability):
            self.leave[row["pilot"]].append((minutes(row["start"]), minutes(row["end"])))
        # Pairs of a pilot and a flight for which leave may start late, as it does when a simulated flight overruns.
        self.excused: set[tuple[str, str]] = set()
        self.excluded = {(row["pilot"], row["flight"]) for row in records(squadron.exclusions)}
        self.own_penalties: dict[str, dict[str, float]] = defaultdict(dict)  # by type of flight and qualification
        for row in records(squadron.overqualification):
            self.own_penalties[row["type"]][row["qualification"]] = row["value"]
        self.needs: dict[str, dict[str, Need]] = {pilot: {} for pilot in self.pilots}
        for row in records(squadron.training):
            due = None if row["due"] is None else minutes(row["due"])
            every = None if row["every_days"] is None else row["every_days"] * DAY
            self.needs[row["pilot"]][row["requirement"]] = Need(row["needed"], due, every)
        flights = records(squadron.flights)
        self.flights = dict(_flights(squadron.flights))
        self.last_end = max((f.end for f in self.flights.values()), default=0)
        self._may_become = {row["flight"]: split(row["may_become"]) for row in flights}
        self._types = {row["type"]: _crew_fields(row) for row in records(squadron.sim_types)}
        self._eligible: dict[tuple[Any, ...], list[str]] = {}

    def updated(self, flights: Iterable[dict[str, Any]], absences: Iterable[dict[str, Any]], excluded: set) -> "Facts":
        """A copy with these rows of flights and further absences and exclusions, for models of built-in rules alone."""
        other = copy(self)
        other.flights, other._may_become, other.leave = dict(self.flights), dict(self._may_become), dict(self.leave)
        for row in flights:
            other.flights[row["flight"]], other._may_become[row["flight"]] = _flight(row), split(row["may_become"])
        for row in absences:
            other.leave[row["pilot"]] = [
                *other.leave.get(row["pilot"], ()),
                (minutes(row["start"]), minutes(row["end"])),
            ]
        other.excluded = self.excluded | excluded
        return other

    def holds(self, pilot: str, f: Flight) -> list[Qualification]:
        """The pilot's qualifications that hold for the whole of f."""
        return [held.qualification for held in self._held[pilot] if held.since <= f.start and f.end <= held.until]

    def eligible(self, f: Flight, roles: tuple[str, ...]) -> list[str]:
        """The pilots who may fill at least one of the roles on f, and have all that f requires."""
        key = (roles, f.requires, (f.start, f.end) if self._dated else None)
        if key not in self._eligible:
            wanted = [{name for role in roles for name in self.accepts[role]}, *map(self._meeting, f.requires)]
            held = {pilot: {q.name for q in self.holds(pilot, f)} for pilot in self.pilots}
            self._eligible[key] = [pilot for pilot, names in held.items() if all(names & some for some in wanted)]
        return self._eligible[key]

    def _meeting(self, required: str) -> set[str]:
        """The qualifications that meet a requirement: the one named, and the higher ones of its track."""
        floor = self.qualifications[required]
        return {required} | {
            q.name for q in self.qualifications.values() if q.track == floor.track and q.rank > floor.rank
        }

    def qualification(self, pilot: str, f: Flight, role: str = "") -> Qualification:
        """The qualification by which the pilot is ranked on f: their highest in the track of their seat.

        The track is that of the pilot's highest qualification which `role` accepts. Without a role, any seat counts.
        """
        if pilot in self._always:
            return self.pilots[pilot]
        held = self.holds(pilot, f) or [self.pilots[pilot]]
        fitting = [q for q in held if any(q.name in self.accepts[seat] for seat in ([role] if role else f.seats))]
        track = max(fitting or held, key=lambda q: q.rank).track
        return max((q for q in held if q.track == track), key=lambda q: q.rank)

    def ranked_by_seat(self, pilot: str, f: Flight) -> dict[str, Qualification]:
        """The pilot's qualification in each role of f, or an empty dict if their rank is the same in every seat."""
        if pilot in self._always:
            return {}
        ranked = {role: self.qualification(pilot, f, role) for role in f.seats if pilot in self.eligible(f, (role,))}
        return ranked if set(ranked.values()) - {self.qualification(pilot, f)} else {}

    def is_away(self, pilot: str, f: Flight) -> bool:
        """Whether the pilot has leave during f. Rest may fall inside leave."""
        overlaps = any(start < f.end and f.start < end for start, end in self.leave.get(pilot, ()))
        return overlaps and (pilot, f.name) not in self.excused

    def as_type(self, f: Flight, name: str) -> Flight:
        """f flown as the type `name`. If f may not become that type, it is returned unchanged."""
        if name == f.type or name not in self._may_become[f.name]:
            return f
        return replace(f, type=name, variant=name, **self._types[name])

    def types(self, flight: str) -> list[Flight]:
        """The flight as its own type, and as each that it may become."""
        own = self.flights[flight]
        if not self._may_become[flight]:
            return [own]
        return [self.as_type(own, name) for name in dict.fromkeys([own.type, *self._may_become[flight]])]


def _qualifications(squadron: Squadron) -> dict[str, Qualification]:
    rows, found = records(squadron.qualifications), {}
    for row in rows:
        ranks = {other["rank"] for other in rows if other["track"] == row["track"]}
        seniority = sum(rank < row["rank"] for rank in ranks) / max(1, len(ranks) - 1)
        name = row["qualification"]
        found[name] = Qualification(name, row["track"], row["rank"], row["senior"], seniority)
    return found


def _held(squadron: Squadron, qualifications: dict[str, Qualification]) -> dict[str, list[Held]]:
    """Each pilot's qualifications. One that is renewed without a break holds from the first date to the last."""
    periods: dict[str, dict[str, list[tuple[float, float]]]] = {pilot: {} for pilot in squadron.pilots.pilot}
    for row in qualifications_held(squadron):
        since = -math.inf if row["from"] is None else minutes(row["from"])
        until = math.inf if row["until"] is None else minutes(row["until"])
        periods[row["pilot"]].setdefault(row["qualification"], []).append((since, until))
    held: dict[str, list[Held]] = {pilot: [] for pilot in periods}
    for pilot, own in held.items():
        for name, spans in periods[pilot].items():
            for since, until in sorted(spans):
                if own and own[-1].qualification.name == name and since <= own[-1].until:
                    own[-1] = own[-1]._replace(until=max(until, own[-1].until))
                else:
                    own.append(Held(qualifications[name], since, until))
    return held


def _accepted(squadron: Squadron, qualifications: Iterable[Qualification]) -> dict[str, set[str]]:
    """The qualifications that may fill each role. As a role, a qualification means that rank or higher."""
    ladder = list(qualifications)
    accepts = {
        floor.name: {other.name for other in ladder if other.track == floor.track and other.rank >= floor.rank}
        for floor in ladder
    }
    listed = defaultdict(set)
    for row in records(squadron.roles):
        listed[row["role"]].add(row["qualification"])
    return accepts | listed


def _crew_fields(row: dict[str, Any]) -> dict[str, Any]:
    seats = tuple(split(row["seats"]))
    trains = tuple(dict.fromkeys(split(row["trains"])))
    return {"seats": seats, "max_crew": row["max_crew"] or len(seats), "trains": trains}


@by_contents
def _flights(table: pd.DataFrame) -> dict[str, Flight]:
    return {row["flight"]: _flight(row) for row in records(table)}


def _flight(row: dict[str, Any]) -> Flight:
    start, end = minutes(row["start"]), minutes(row["end"])
    return Flight(
        name=row["flight"],
        start=start,
        end=end,
        rest=round(row["rest_hours"] * 60),
        mean=end - start if row["mean_hours"] is None else round(row["mean_hours"] * 60),
        requires=tuple(split(row["requires"])),
        type=row["type"],
        kind=row["kind"],
        flying_hours=(end - start) / 60 if row["flying_hours"] is None else row["flying_hours"],
        allowance=round(row["shift_hours"] * 60),
        shifted=round(row["shifted_hours"] * 60),
        waited=round(row["waited_hours"] * 60),
        **_crew_fields(row),
    )
