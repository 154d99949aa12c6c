"""The past of a plan: the flights that are only a record. They still block their pilots and count toward limits.

The user may delete such a flight from the schedule or the data by mistake. The plan remembers it, so it comes back.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from crewlab.data.schedules import Assignment
from crewlab.data.squadron import Squadron, records
from crewlab.errors import InputError, few, warn
from crewlab.io.times import when
from crewlab.plans.plan import Plan, Row


class AsFlown(NamedTuple):
    """A pilot's standing in a seat."""

    qualification: str
    levels_above: int | None


@dataclass(frozen=True)
class Past:
    """The flights that are only a record, and what their pilots were when they flew them."""

    flights: frozenset[str] = frozenset()
    pilots: Mapping[tuple[str, str], AsFlown] = field(default_factory=dict)  # by flight and pilot

    @classmethod
    def of(cls, plan: Plan, flights: Collection[str]) -> "Past":
        pilots = {
            (row["flight"], row["pilot"]): AsFlown(row["qualification"], row["levels_above"])
            for row in plan.table("schedule")
            if row["flight"] in flights and row["pilot"]
        }
        return cls(frozenset(flights), pilots)


def lost_crews(plan: Plan, rows: list[Assignment], flown: Collection[str]) -> list[Assignment]:
    """The plan's rows for the flown flights that have been deleted from the schedule."""
    lost = plan.past.intersection(flown) - {row.flight for row in rows}
    found = [row for row in plan.assignments() if row.flight in lost]
    if found:
        warn(f"the schedule lacks {few(sorted(lost))}, which the plan has in its past; the past is carried along")
    return found


def with_flown_flights(squadron: Squadron, plan: Plan, flown: Mapping[str, Row]) -> Squadron:
    """A flight that has been flown can be corrected in the data, but neither deleted nor moved into the future."""
    if not flown:
        return squadron
    flights, then = {row["flight"]: row for row in records(squadron.flights)}, plan.now
    deleted, kept = sorted(flown.keys() - flights.keys()), sorted(flown.keys() & flights.keys())
    moved = [name for name in kept if then and flown[name]["start"] < then <= flights[name]["start"]]
    if then and moved:
        warn(f"{few(moved)} had departed by {when(then)}, and stays as flown; to fly it again, give it a new name")
    if newly := [name for name in deleted if name not in plan.past]:
        warn(f"the data no longer has {few(newly)}, which had departed by --now and so stays as flown")
    if not deleted and not moved:
        return squadron
    flights |= {name: flights.get(name, {}) | flown[name] for name in deleted + moved}
    try:
        return squadron.replace(flights=pd.DataFrame(flights.values()))
    except InputError as error:
        causes = few(dict.fromkeys(problem.cause for problem in error.problems), 3, "; ")
        raise InputError(f"{few(deleted + moved)} has been flown, but the data lacks what it needs: {causes}") from None
