"""A flight as the builders see it, and the helpers for comparing flights in time."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import gurobipy as gp

from crewlab.settings import Settings

DAY = 1440
"""A day in minutes, the unit of every time and duration in a model."""
_EPOCH = datetime(1970, 1, 1)


def minutes(time: datetime) -> int:
    """A time as the models count it: in whole minutes since 1970."""
    return (time - _EPOCH) // timedelta(minutes=1)


def clock(minute: int) -> datetime:
    return _EPOCH + timedelta(minutes=minute)


@dataclass(frozen=True, eq=False)
class Flight:
    """One way to fly a flight: a choice of its type and its departure.

    Most flights have one way. A simulator that may change its type, or a flight that may move, has several `Flight`
    objects with the same `name`. Times are whole minutes since 1970, and durations are minutes.
    """

    name: str
    start: int  # d_f, the departure
    end: int  # a_f, the arrival
    rest: int  # MINSIT_f, the rest that its crew needs afterwards
    mean: int  # mu_f, its mean length
    seats: tuple[str, ...]  # the role of each seat
    max_crew: int
    trains: tuple[str, ...]
    requires: tuple[str, ...]  # the qualifications that everyone on board needs
    type: str
    kind: str
    flying_hours: float
    allowance: int  # how far its departure may shift
    shifted: int  # how far it has shifted
    waited: int  # how long it has waited for a late crew
    variant: str = ""  # tells the ways of one flight apart
    ready: int = field(init=False)  # when its crew may fly again

    def __post_init__(self) -> None:
        object.__setattr__(self, "ready", self.end + self.rest)

    @property
    def expected_ready(self) -> int:
        """When its crew may fly again after a flight of mean length, which is d_f + mu_f + MINSIT_f."""
        return self.start + self.mean + self.rest

    @property
    def hours(self) -> float:
        return (self.end - self.start) / 60

    def overlaps(self, other: "Flight") -> bool:
        """Whether one pilot cannot fly both, rest included."""
        return self.start < other.ready and other.start < self.ready

    def moved(self, shift: int = 0, wait: int = 0) -> "Flight":
        """The same flight with another departure."""
        by = shift + wait
        return replace(
            self,
            start=self.start + by,
            end=self.end + by,
            shifted=self.shifted + shift,
            waited=self.waited + wait,
            variant=f"{self.variant}{'late' if by > 0 else 'early'}{abs(by)}{'w' if wait else ''}",
        )


class Duty(NamedTuple):
    """A flight that a pilot could be given, and the variable that says whether they are."""

    flight: Flight
    x: Any  # a variable, or the number 1 for a flight that is settled


class Connection(NamedTuple):
    """Two flights that a pilot could fly one after the other, with the variable that says whether they do.

    The connection comes after the flight `after` and before the flight `before`. `flown` is 1 if the pilot flies both,
    and nothing in between. Flights with the same times may share one Connection, which then names the first of them.
    """

    pilot: str
    after: Flight
    before: Flight
    flown: gp.Var

    @property
    def departure(self) -> int:
        return self.before.start


def rested(f: Flight, settings: Settings) -> int:
    """The minute at which the crew of f may fly again, including any `post_mission_rest` that the settings ask for."""
    if f.kind != "mission":
        return f.ready
    earned = round(settings.post_mission_rest * (f.end - f.start))
    return max(f.ready, f.end + min(earned, round(settings.post_mission_rest_cap_hours * 60)))


def overlapping_sets(duties: list[Duty], until: Callable[[Flight], int] | None = None) -> list[list[gp.Var]]:
    """Group one pilot's duties into the largest sets that all overlap, and return the variables of each set.

    The pilot can fly at most one flight of a set. A flight holds its pilot from its departure until it is `ready`, or
    until the minute `until(flight)` if that function is given.
    """
    found: list[list[gp.Var]] = []
    holding: list[tuple[int, gp.Var]] = []  # the minute at which each lets the pilot go, and its variable
    first_release = math.inf
    for f, x in sorted(duties, key=lambda duty: duty.flight.start):
        if first_release <= f.start:  # the set is about to lose a member, so it is as large as it gets
            found.append([variable for _, variable in holding])
            holding = [(release, variable) for release, variable in holding if release > f.start]
            first_release = min([release for release, _ in holding], default=math.inf)
        release = until(f) if until else f.ready
        holding.append((release, x))
        if release < first_release:
            first_release = release
    if holding:
        found.append([variable for _, variable in holding])
    return found
