"""A squadron and a schedule as the checker sees them, read afresh from the tables."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

import pandas as pd

from crewlab.data.schema import EXTRA, split
from crewlab.data.squadron import Squadron

HOUR = timedelta(hours=1)


def span(hours: float) -> timedelta:
    return timedelta(minutes=round(hours * 60))


def records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    """Rows with Python's own datetimes, and None where a cell is empty."""
    rows = table.astype(object).where(table.notna(), None).to_dict("records")
    return [{k: v.to_pydatetime() if isinstance(v, pd.Timestamp) else v for k, v in row.items()} for row in rows]


@dataclass(frozen=True)
class Person:
    qualification: str
    track: str
    rank: float
    step: int  # how many ranks of the track are lower
    seniority: float  # step as a share of the highest step
    senior: bool
    group: str


@dataclass(frozen=True, eq=False)
class Trip:
    name: str
    start: datetime
    end: datetime
    ready: datetime  # after rest
    expected_ready: datetime  # after a flight of mean length, and rest
    planned: datetime  # the departure before any shift or wait
    seats: tuple[str, ...]
    max_crew: int
    trains: frozenset[str]
    type: str
    kind: str
    flying_hours: float
    row: dict[str, Any]

    @property
    def hours(self) -> float:
        return (self.end - self.start) / HOUR

    def clashes(self, other: "Trip") -> bool:
        return max(self.start, other.start) < min(self.ready, other.ready)


def _manning(row: dict[str, Any]) -> dict[str, Any]:
    seats = tuple(split(row["seats"]))
    most = len(seats) if row["max_crew"] is None else row["max_crew"]
    return {"seats": seats, "max_crew": most, "trains": frozenset(split(row["trains"])), "type": row["type"]}


def _trip(row: dict[str, Any]) -> Trip:
    start, end, rest = row["start"], row["end"], span(row["rest_hours"])
    return Trip(
        name=row["flight"],
        start=start,
        end=end,
        ready=end + rest,
        expected_ready=(end if row["mean_hours"] is None else start + span(row["mean_hours"])) + rest,
        planned=start - span(row["shifted_hours"]) - span(row["waited_hours"]),
        kind=row["kind"],
        flying_hours=(end - start) / HOUR if row["flying_hours"] is None else row["flying_hours"],
        row=row,
        **_manning(row),
    )


class Facts:
    def __init__(self, squadron: Squadron) -> None:
        self.squadron = squadron
        self.levels = {row["qualification"]: row for row in records(squadron.qualifications)}
        for level in self.levels.values():
            ladder = sorted({other["rank"] for other in self.levels.values() if other["track"] == level["track"]})
            level["step"] = ladder.index(level["rank"])
            level["seniority"] = level["step"] / (len(ladder) - 1 or 1)
        self.people = {}
        for row in records(squadron.pilots):
            level = self.levels[row["qualification"]]
            about = (level[key] for key in ("qualification", "track", "rank", "step", "seniority", "senior"))
            self.people[row["pilot"]] = Person(*about, row["group"])  # type: ignore[call-arg]
        self.roles: dict[str, set[str]] = {}
        for row in records(squadron.roles):
            self.roles.setdefault(row["role"], set()).add(row["qualification"])
        self.trips = {row["flight"]: _trip(row) for row in records(squadron.flights)}
        self.away: dict[str, list[dict[str, Any]]] = defaultdict(list)
        for row in records(squadron.unavailability):
            self.away[row["pilot"]].append(row)
        self.barred = {(row["pilot"], row["flight"]) for row in records(squadron.exclusions)}
        self.needs = {(row["pilot"], row["requirement"]): row for row in records(squadron.training)}
        self.sim_types = {row["type"]: _manning(row) for row in records(squadron.sim_types)}
        self.own_values = {
            (row["qualification"], row["type"]): row["value"] for row in records(squadron.overqualification)
        }
        self.requests = {(row["pilot"], row["flight"]): row["value"] for row in records(squadron.requests)}
        self.pairs = records(squadron.pairs)
        self.last_end = max((trip.end for trip in self.trips.values()), default=datetime.max)

    def takes(self, role: str, qualification: str) -> bool:
        if role in self.roles:
            return qualification in self.roles[role]
        held, floor = self.levels[qualification], self.levels.get(role)
        return floor is not None and held["track"] == floor["track"] and held["rank"] >= floor["rank"]

    def may_fill(self, pilot: str, role: str, trip: Trip) -> bool:
        """Whether the pilot is eligible for a role. A rider has to be eligible for some seat."""
        roles = trip.seats if role in (EXTRA, "") else (role,)
        return any(self.takes(seat, self.people[pilot].qualification) for seat in roles)

    def absence(self, pilot: str, trip: Trip) -> dict[str, Any] | None:
        return next(
            (a for a in self.away.get(pilot, ()) if max(a["start"], trip.start) < min(a["end"], trip.end)), None
        )

    def levels_above(self, pilot: str, role: str, trip: Trip) -> int:
        """The plain overqualification of figure 2-1: steps of rank above the lowest that the seat accepts."""
        person, roles = self.people[pilot], trip.seats if role in (EXTRA, "") else (role,)
        steps = [
            level["step"]
            for name, level in self.levels.items()
            if level["step"] < person.step
            and level["track"] == person.track
            and any(self.takes(r, name) for r in roles)
        ]
        return person.step - min(steps, default=person.step)


class Crewing:
    """Who is on what. `flights` adds those that should be crewed though no row names them."""

    def __init__(self, facts: Facts, rows: Iterable[tuple[str, str, str, str]], flights: Iterable[str] = ()) -> None:
        self.facts = facts
        self.rows = list(rows)  # flight, role, pilot, type
        types = {flight: name for flight, _, _, name in self.rows if name}
        names = {*flights, *(row[0] for row in self.rows)} & facts.trips.keys()
        order = sorted((facts.trips[name] for name in names), key=lambda trip: (trip.start, trip.name))
        self.trips = {trip.name: self._as_chosen(trip, types.get(trip.name, "")) for trip in order}
        self.seated: dict[str, list[tuple[str, str]]] = {name: [] for name in self.trips}
        for flight, role, pilot, _ in self.rows:
            if pilot and flight in self.trips:
                self.seated[flight].append((role, pilot))
        self.crew = {name: list(dict.fromkeys(pilot for _, pilot in seats)) for name, seats in self.seated.items()}
        self.duty: dict[str, list[Trip]] = {pilot: [] for pilot in facts.people}
        for name, pilots in self.crew.items():
            for pilot in pilots:
                self.duty[pilot].append(self.trips[name])

    def _as_chosen(self, trip: Trip, name: str) -> Trip:
        if name != trip.type and name in split(trip.row["may_become"]):
            return replace(trip, **self.facts.sim_types[name])
        return trip

    def open_roles(self, flight: str) -> list[str]:
        filled = Counter(role for role, _ in self.seated[flight])
        return list((Counter(self.trips[flight].seats) - filled).elements())


def rows_of(schedule: Any) -> list[tuple[str, str, str, str]]:
    """The rows of a schedule that the reader has been through."""
    return list(zip(*(schedule[column] for column in ("flight", "role", "pilot", "type")), strict=True))


def when(time: datetime) -> str:
    return f"{time:%d %b %H:%M}"
