"""A flight as the builders see it. Times are whole minutes since 1970, and durations are minutes."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import gurobipy as gp

from crewlab.settings import Settings

DAY = 1440
_EPOCH = datetime(1970, 1, 1)


def minutes(time: datetime) -> int:
    """A time as the models count it: in whole minutes since 1970."""
    return (time - _EPOCH) // timedelta(minutes=1)


def clock(minute: int) -> datetime:
    return _EPOCH + timedelta(minutes=minute)


@dataclass(frozen=True, eq=False)
class Flight:
    """One way of flying a flight. Most have one, but a choice of type or of departure gives several of one name."""

    name: str
    start: int  # d_f
    end: int  # a_f
    rest: int  # MINSIT_f
    mean: int  # mu_f
    seats: tuple[str, ...]  # the role of each
    max_crew: int
    trains: tuple[str, ...]
    requires: tuple[str, ...]  # of everyone on board
    type: str
    kind: str
    flying_hours: float
    allowance: int  # how far it may shift
    shifted: int
    waited: int
    variant: str = ""  # tells the ways of one flight apart
    ready: int = field(init=False)  # when its crew may fly again

    def __post_init__(self) -> None:
        object.__setattr__(self, "ready", self.end + self.rest)

    @property
    def expected_ready(self) -> int:
        """d_f + mu_f + MINSIT_f: when its crew may fly again after a flight of mean length."""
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
    """`flown` is 1 if the pilot's next departure after a flight like `after` is that of a flight like `before`."""

    pilot: str
    after: Flight
    before: Flight
    flown: gp.Var

    @property
    def departure(self) -> int:
        return self.before.start


def rested(f: Flight, settings: Settings) -> int:
    """When the crew may fly again, post-mission rest included."""
    if f.kind != "mission":
        return f.ready
    earned = round(settings.post_mission_rest * (f.end - f.start))
    return max(f.ready, f.end + min(earned, round(settings.post_mission_rest_cap_hours * 60)))


def overlapping_sets(duties: list[Duty], until: Callable[[Flight], int] | None = None) -> list[list[gp.Var]]:
    """The variables of each largest set of duties that share an instant.

    A flight holds its pilot from its departure until it is `ready`, or until the minute that `until` gives.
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
