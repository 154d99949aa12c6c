"""A squadron as the checker sees it, and who is qualified for which seat.

The builders have classes of the same names. The two share no code, so that a mistake in one shows in the other.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any

import pandas as pd

from crewlab.data.squadron import Squadron, by_contents, qualifications_held, records
from crewlab.io.schema import EXTRA, split
from crewlab.io.times import when

HOUR = timedelta(hours=1)


@lru_cache(1024)
def span(hours: float) -> timedelta:
    return timedelta(minutes=round(hours * 60))


@dataclass(frozen=True)
class Qualification:
    name: str
    track: str
    rank: float
    senior: bool
    step: int  # how many ranks of the track are lower
    seniority: float  # step as a share of the highest step


@dataclass(frozen=True, eq=False)
class Flight:
    name: str
    start: datetime
    end: datetime
    ready: datetime  # after rest
    expected_ready: datetime  # after a flight of mean length, and rest
    planned: datetime  # the departure before any shift or wait
    seats: tuple[str, ...]
    max_crew: int
    trains: frozenset[str]
    requires: tuple[str, ...]
    type: str
    kind: str
    flying_hours: float
    row: dict[str, Any]

    @property
    def hours(self) -> float:
        return (self.end - self.start) / HOUR

    def overlaps(self, other: "Flight") -> bool:
        return max(self.start, other.start) < min(self.ready, other.ready)


class Facts:
    """The squadron's tables, indexed for the checker.

    To see a schedule as it was made, pass the rows that its flights then had as `as_planned`.
    """

    def __init__(self, squadron: Squadron, as_planned: Iterable[dict[str, Any]] = ()) -> None:
        self.squadron = squadron
        self.qualifications = _qualifications(records(squadron.qualifications))
        pilots = records(squadron.pilots)
        self.held: dict[str, list[dict[str, Any]]] = {row["pilot"]: [] for row in pilots}
        for row in qualifications_held(squadron):
            self.held[row["pilot"]].append(row)
        self.pilots = {pilot: self.qualifications[rows[0]["qualification"]] for pilot, rows in self.held.items()}
        self.groups = {row["pilot"]: row["group"] for row in pilots if row["group"]}
        self.roles: dict[str, set[str]] = {}
        for row in records(squadron.roles):
            self.roles.setdefault(row["role"], set()).add(row["qualification"])
        self.flights = _flights(squadron.flights) | {row["flight"]: flight_of(row) for row in as_planned}
        self.leave: dict[str, list[dict[str, Any]]] = defaultdict(list)
        for row in records(squadron.unavailability):
            self.leave[row["pilot"]].append(row)
        self.excluded = {(row["pilot"], row["flight"]) for row in records(squadron.exclusions)}
        self.needs = {(row["pilot"], row["requirement"]): row for row in records(squadron.training)}
        self.sim_types = {row["type"]: _crew_fields(row) for row in records(squadron.sim_types)}
        self.own_penalties = {
            (row["qualification"], row["type"]): row["value"] for row in records(squadron.overqualification)
        }
        self.requests = {(row["pilot"], row["flight"]): row["value"] for row in records(squadron.requests)}
        self.pairs = records(squadron.pairs)
        self.last_end = max((f.end for f in self.flights.values()), default=datetime.max)
        self._accepted: dict[tuple[str, ...], list[Qualification]] = {}

    def accepts(self, role: str, held: Qualification) -> bool:
        if role in self.roles:
            return held.name in self.roles[role]
        floor = self.qualifications.get(role)
        return floor is not None and held.track == floor.track and held.rank >= floor.rank

    def accepted(self, roles: tuple[str, ...]) -> list[Qualification]:
        """The qualifications that at least one of the roles accepts."""
        if roles not in self._accepted:
            every = self.qualifications.values()
            self._accepted[roles] = [held for held in every if any(self.accepts(role, held) for role in roles)]
        return self._accepted[roles]

    def holding(self, pilot: str, f: Flight) -> list[Qualification]:
        """The pilot's qualifications that hold from the flight's start to its end, in the order they are listed."""
        rows = self.held[pilot]
        if len(rows) == 1 and not (rows[0]["from"] or rows[0]["until"]):
            return [self.pilots[pilot]]
        names = dict.fromkeys(row["qualification"] for row in rows)
        return [self.qualifications[name] for name in names if self.holds_until(pilot, name, f.start) >= f.end]

    def holds_until(self, pilot: str, name: str, time: datetime) -> datetime:
        """How long a qualification lasts from `time` on, renewals included. It is `time` if it does not hold then."""
        rows = [row for row in self.held[pilot] if row["qualification"] == name]
        for row in sorted(rows, key=lambda row: row["from"] or datetime.min):
            if (row["from"] or datetime.min) <= time:
                time = max(time, row["until"] or datetime.max)
        return time

    def qualification(self, pilot: str, role: str, f: Flight) -> Qualification:
        """The qualification by which the pilot is ranked in a seat: the highest that they hold in its track."""
        holding = self.holding(pilot, f) or [self.pilots[pilot]]
        if len(holding) == 1:
            return holding[0]
        by_rank = sorted(holding, key=lambda held: -held.rank)
        through = next((held for held in by_rank if held in self.accepted(roles_of(role, f))), by_rank[0])
        return next(held for held in by_rank if held.track == through.track)

    def lacking(self, pilot: str, f: Flight) -> list[str]:
        """What the flight requires of everyone on board, and the pilot does not have."""
        holding = self.holding(pilot, f) if f.requires else []
        required = [self.qualifications[name] for name in f.requires if name in self.qualifications]
        return [need.name for need in required if not any(meets(held, need) for held in holding)]

    def may_fill(self, pilot: str, role: str, f: Flight) -> bool:
        """Whether the pilot is eligible for a role. A rider has to be eligible for some seat."""
        fits = any(self.accepts(seat, held) for held in self.holding(pilot, f) for seat in roles_of(role, f))
        return fits and not self.lacking(pilot, f)

    def absence(self, pilot: str, f: Flight) -> dict[str, Any] | None:
        """The first of the pilot's absences that overlaps the flight."""
        for row in self.leave.get(pilot, ()):
            if row["start"] < f.end and f.start < row["end"]:
                return row
        return None

    def levels_above(self, pilot: str, role: str, f: Flight) -> int:
        """The plain overqualification of figure 2-1: steps of rank above the lowest that the seat accepts."""
        held = self.qualification(pilot, role, f)
        steps = [other.step for other in self.accepted(roles_of(role, f)) if other.track == held.track]
        return held.step - min([held.step, *steps])


def meets(held: Qualification, required: Qualification) -> bool:
    return held is required or (held.track == required.track and held.rank > required.rank)


def roles_of(role: str, f: Flight) -> tuple[str, ...]:
    """The seats by which a place in the crew is judged: its own, or for a rider any."""
    return f.seats if role in (EXTRA, "") else (role,)


def _qualifications(rows: list[dict[str, Any]]) -> dict[str, Qualification]:
    found = {}
    for row in rows:
        ladder = sorted({other["rank"] for other in rows if other["track"] == row["track"]})
        name, step = row["qualification"], ladder.index(row["rank"])
        found[name] = Qualification(name, row["track"], row["rank"], row["senior"], step, step / (len(ladder) - 1 or 1))
    return found


def _crew_fields(row: dict[str, Any]) -> dict[str, Any]:
    seats = tuple(split(row["seats"]))
    most = len(seats) if row["max_crew"] is None else row["max_crew"]
    return {"seats": seats, "max_crew": most, "trains": frozenset(split(row["trains"])), "type": row["type"]}


@by_contents
def _flights(table: pd.DataFrame) -> dict[str, Flight]:
    return {row["flight"]: flight_of(row) for row in records(table)}


def flight_of(row: dict[str, Any]) -> Flight:
    start, end, rest = row["start"], row["end"], span(row["rest_hours"])
    return Flight(
        name=row["flight"],
        start=start,
        end=end,
        ready=end + rest,
        expected_ready=(end if row["mean_hours"] is None else start + span(row["mean_hours"])) + rest,
        planned=start - span(row["shifted_hours"]) - span(row["waited_hours"]),
        kind=row["kind"],
        requires=tuple(split(row["requires"])),
        flying_hours=(end - start) / HOUR if row["flying_hours"] is None else row["flying_hours"],
        row=row,
        **_crew_fields(row),
    )


def ever_eligible(facts: Facts, pilot: str, role: str, f: Flight) -> bool:
    """Whether the seat accepts a qualification that the pilot has at any time."""
    accepted = {held.name for held in facts.accepted(roles_of(role, f))}
    return any(row["qualification"] in accepted for row in facts.held[pilot])


def why_not_qualified(facts: Facts, pilot: str, role: str, f: Flight) -> str:
    """The dates or the requirement in the way. It is empty if the seat accepts none of the pilot's qualifications."""
    accepted = facts.accepted(roles_of(role, f))
    if not any(held in accepted for held in facts.holding(pilot, f)):
        return _dates(facts, pilot, [held.name for held in accepted], f)
    lacking = facts.lacking(pilot, f)
    if not lacking:
        return ""
    would_do = [name for name, held in facts.qualifications.items() if meets(held, facts.qualifications[lacking[0]])]
    dates = _dates(facts, pilot, would_do, f)
    return f"{f.name} requires {' and '.join(lacking)}" + (f", and {dates}" if dates else "")


def _dates(facts: Facts, pilot: str, names: list[str], f: Flight) -> str:
    """Of the pilot's periods with these qualifications, the one that comes nearest to covering the flight."""
    nearest = []
    for row in facts.held[pilot]:
        name = row["qualification"]
        if name in names and row["from"] and row["from"] > f.start:
            nearest.append((row["from"] - f.start, f"{name} holds only from {when(row['from'])}"))
        elif name in names and row["until"]:
            nearest.append((f.end - row["until"], f"{name} holds only until {when(row['until'])}"))
    return min(nearest)[1] if nearest else ""
