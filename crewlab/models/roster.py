"""A squadron as the builders see it: plain objects, with times in minutes."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from crewlab.data.schema import split
from crewlab.data.squadron import Squadron

EPOCH = datetime(1970, 1, 1)
DAY = 1440
Crew = list[tuple[str, str]]  # (role, pilot)


def minutes(time: datetime) -> int:
    return (time - EPOCH) // timedelta(minutes=1)


def clock(minute: int) -> datetime:
    return EPOCH + timedelta(minutes=minute)


@dataclass(frozen=True, eq=False)
class Sortie:
    """One way of flying a flight. Most flights have one; a choice of type or of departure gives several."""

    flight: str
    start: int
    end: int
    rest: int
    mean: int
    seats: tuple[str, ...]
    max_crew: int
    trains: tuple[str, ...]
    type: str
    kind: str
    flying_hours: float
    allowance: int
    shifted: int
    waited: int
    variant: str = ""

    @property
    def ready(self) -> int:
        """When its crew may fly again."""
        return self.end + self.rest

    @property
    def expected_ready(self) -> int:
        return self.start + self.mean + self.rest

    @property
    def hours(self) -> float:
        return (self.end - self.start) / 60

    @property
    def key(self) -> tuple[str, ...]:
        return (self.flight, self.variant) if self.variant else (self.flight,)

    def overlaps(self, other: "Sortie") -> bool:
        return self.start < other.ready and other.start < self.ready

    def moved(self, shift: int = 0, wait: int = 0) -> "Sortie":
        by = shift + wait
        variant = f"{self.variant}{'late' if by > 0 else 'early'}{abs(by)}{'w' * bool(wait)}"
        times: dict[str, Any] = {"start": self.start + by, "end": self.end + by}
        return replace(self, shifted=self.shifted + shift, waited=self.waited + wait, variant=variant, **times)


class Need(NamedTuple):
    needed: int
    due: int | None
    every: int | None

    def due_for(self, start: int) -> int | None:
        """The deadline that a flight departing at `start` counts toward."""
        if self.due is None or self.every is None or start < self.due:
            return self.due
        return self.due + ((start - self.due) // self.every + 1) * self.every


def _rows(table: Any, *columns: str) -> list[Any]:
    return list(zip(*(table[c].astype(object).where(table[c].notna(), None) for c in columns), strict=True))


def _crew_fields(seats: str, max_crew: int | None, trains: str) -> dict[str, Any]:
    roles = tuple(split(seats))
    return {"seats": roles, "max_crew": max_crew or len(roles), "trains": tuple(dict.fromkeys(split(trains)))}


class Roster:
    def __init__(self, squadron: Squadron) -> None:
        self.squadron = squadron
        self.levels = {
            q: (track, rank) for q, track, rank in _rows(squadron.qualifications, "qualification", "track", "rank")
        }
        self.qualification: dict[str, str] = dict(_rows(squadron.pilots, "pilot", "qualification"))
        self.level = {pilot: self.levels[q] for pilot, q in self.qualification.items()}
        self.accepts = {
            q: {other for other, (t, r) in self.levels.items() if t == track and r >= rank}
            for q, (track, rank) in self.levels.items()
        }
        self.accepts |= {role: set(rows.qualification) for role, rows in squadron.roles.groupby("role")}
        self.leave: dict[str, list[tuple[int, int]]] = defaultdict(list)
        for pilot, start, end in _rows(squadron.unavailability, "pilot", "start", "end"):
            self.leave[pilot].append((minutes(start), minutes(end)))
        self.excluded = set(_rows(squadron.exclusions, "pilot", "flight"))
        self.needs: dict[str, dict[str, Need]] = defaultdict(dict)
        for pilot, name, needed, due, days in _rows(
            squadron.training, "pilot", "requirement", "needed", "due", "every_days"
        ):
            self.needs[pilot][name] = Need(needed, due and minutes(due), days and days * DAY)
        self.sorties = {row["flight"]: _sortie(row) for row in squadron.flights.to_dict("records")}
        self.last_end = max((sortie.end for sortie in self.sorties.values()), default=0)
        self.may_become = {flight: split(types) for flight, types in _rows(squadron.flights, "flight", "may_become")}
        self._types = {
            row[0]: _crew_fields(*row[1:]) for row in _rows(squadron.sim_types, "type", "seats", "max_crew", "trains")
        }
        self._eligible: dict[frozenset[str], list[str]] = {}

    def eligible(self, roles: tuple[str, ...]) -> list[str]:
        """The pilots who may fill at least one of the roles."""
        key = frozenset(roles)
        if key not in self._eligible:
            accepted = set().union(*(self.accepts[role] for role in key))
            self._eligible[key] = [pilot for pilot, q in self.qualification.items() if q in accepted]
        return self._eligible[key]

    def seniority(self, pilot: str) -> float:
        """From 0 at the lowest rank of the pilot's track to 1 at the highest."""
        track, rank = self.level[pilot]
        ranks = {r for t, r in self.levels.values() if t == track}
        return sum(r < rank for r in ranks) / max(1, len(ranks) - 1)

    def as_type(self, sortie: Sortie, name: str) -> Sortie:
        if name == sortie.type or name not in self.may_become[sortie.flight]:
            return sortie
        return replace(sortie, type=name, variant=name, **self._types[name])

    def types(self, flight: str) -> list[Sortie]:
        own = self.sorties[flight]
        return [self.as_type(own, name) for name in dict.fromkeys([own.type, *self.may_become[flight]])]


def _sortie(row: dict[Any, Any]) -> Sortie:
    start, end = minutes(row["start"]), minutes(row["end"])
    return Sortie(
        flight=row["flight"],
        start=start,
        end=end,
        rest=round(row["rest_hours"] * 60),
        mean=end - start if math.isnan(row["mean_hours"]) else round(row["mean_hours"] * 60),
        type=row["type"],
        kind=row["kind"],
        flying_hours=(end - start) / 60 if math.isnan(row["flying_hours"]) else row["flying_hours"],
        allowance=round(row["shift_hours"] * 60),
        shifted=round(row["shifted_hours"] * 60),
        waited=round(row["waited_hours"] * 60),
        **_crew_fields(row["seats"], row["max_crew"], row["trains"]),
    )


class History:
    """What earlier windows leave behind."""

    def __init__(self, roster: Roster) -> None:
        self._needs = roster.needs
        self.flown: dict[str, list[Sortie]] = defaultdict(list)  # by pilot
        self.hours: dict[str, float] = defaultdict(float)
        self.trained: Counter[tuple[str, str, int | None]] = Counter()  # by pilot, requirement and deadline

    def add(self, sortie: Sortie, crew: Crew) -> None:
        for pilot in dict.fromkeys(pilot for _, pilot in crew if pilot):
            self.flown[pilot].append(sortie)
            self.hours[pilot] += sortie.hours
            for name in sortie.trains:
                if need := self._needs[pilot].get(name):
                    self.trained[pilot, name, need.due_for(sortie.start)] += 1


@dataclass
class Window:
    """One model's share of the work."""

    start: int
    end: int
    choices: dict[str, list[Sortie]]  # for each flight to crew, the ways to fly it
    history: History
    ahead: list[Sortie] = field(default_factory=list)  # later flights that only have to stay coverable
    pins: dict[str, Crew] = field(default_factory=dict)
    reserved: dict[str, list[Sortie]] = field(default_factory=dict)  # by pilot: pinned flights of later windows
    original: dict[str, Crew] = field(default_factory=dict)  # the schedule under repair
    original_types: dict[str, str] = field(default_factory=dict)

    def split_seats(self, sortie: Sortie) -> tuple[Crew, list[str]]:
        """The pins that name a role, and the seats that they leave."""
        pinned = [(role, pilot) for role, pilot in self.pins.get(sortie.flight, ()) if role]
        return pinned, list((Counter(sortie.seats) - Counter(role for role, _ in pinned)).elements())
