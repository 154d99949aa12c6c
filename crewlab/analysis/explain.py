"""Why a seat is open, and why a pilot cannot take one, in a scheduler's words."""

from collections import defaultdict

from crewlab.analysis.facts import Crewing, Trip, when
from crewlab.analysis.rules import rested
from crewlab.options import Settings

NAMED = 12  # pilots named in each part of a reason


def obstacle(c: Crewing, pilot: str, trip: Trip, settings: Settings) -> tuple[str, str] | None:
    """What keeps an eligible pilot off a flight: the kind of obstacle and its detail."""
    if away := c.facts.absence(pilot, trip):
        return "away", f"{away['reason'] or 'away'} until {when(away['end'])}"
    if (pilot, trip.name) in c.facts.barred:
        return "excluded", "excluded from this flight"
    if pilot in c.crew[trip.name]:
        return "in this crew", "already in this crew"
    for other in c.duty[pilot]:
        if other.start < rested(trip, settings) and trip.start < rested(other, settings):
            if other.end <= trip.start:
                return "resting", f"resting after {other.name} until {when(rested(other, settings))}"
            return "on other flights", f"on {other.name}" + (" too soon after" if other.start >= trip.end else "")
    return None


def why_open(c: Crewing, trip: Trip, role: str, settings: Settings, if_free: str = "free") -> str:
    eligible = [pilot for pilot in c.facts.people if c.facts.may_fill(pilot, role, trip)]
    if not eligible:
        return f"No pilot is eligible for {role}."
    groups = defaultdict(list)
    for pilot in eligible:
        kind, detail = obstacle(c, pilot, trip, settings) or (if_free, "")
        groups[kind].append(pilot if kind in (if_free, "excluded", "in this crew") else f"{pilot}: {detail}")
    parts = []
    for kind, pilots in groups.items():
        more = f", and {len(pilots) - NAMED} more" if len(pilots) > NAMED else ""
        parts.append(f"{len(pilots)} {kind} ({', '.join(pilots[:NAMED])}{more})")
    count = "1 pilot is" if len(eligible) == 1 else f"{len(eligible)} pilots are"
    return f"{count} eligible for {role}: {'; '.join(parts)}."
