"""Why a seat is open, and why a pilot cannot take one, in a scheduler's words."""

from collections import defaultdict
from typing import NamedTuple

from crewlab.analysis.crewing import Crewing
from crewlab.analysis.facts import Flight, ever_eligible, span, why_not_qualified
from crewlab.analysis.rules import at_departure, hours_flown, peaks, rested
from crewlab.errors import few
from crewlab.io.times import when
from crewlab.settings import Settings

NAMED = 12  # pilots named in each part of a reason


class Obstacle(NamedTuple):
    kind: str
    detail: str


def obstacle(c: Crewing, pilot: str, f: Flight, settings: Settings) -> Obstacle | None:
    """What keeps an eligible pilot off a flight, with the rule and the numbers."""
    c = c.with_pins
    if away := c.facts.absence(pilot, f):
        return Obstacle("away", f"{away['reason'] or 'away'} until {when(away['end'])}")
    if (pilot, f.name) in c.facts.excluded:
        return Obstacle("excluded", "excluded from this flight")
    if pilot in c.crew[f.name]:
        return Obstacle("in this crew", "already in this crew")
    return _other_flight(c, pilot, f, settings) or _flying_limit(c, pilot, f, settings) or _partner(c, pilot, f)


def _other_flight(c: Crewing, pilot: str, f: Flight, settings: Settings) -> Obstacle | None:
    for other in c.duties[pilot]:
        if other.start < rested(f, settings) and f.start < rested(other, settings):
            if other.end <= f.start:
                rest = "resting" if f.start < other.ready else "on post-mission rest"
                return Obstacle("resting", f"{rest} after {other.name} until {when(rested(other, settings))}")
            if other.start >= f.end:
                rest = "rest" if other.start < f.ready else "post-mission rest"
                detail = f"on {other.name} too soon after: {rest} would last until {when(rested(f, settings))}"
                return Obstacle("on other flights", detail)
            return Obstacle("on other flights", f"on {other.name}")
    return None


def _flying_limit(c: Crewing, pilot: str, f: Flight, settings: Settings) -> Obstacle | None:
    duties = [*c.duties[pilot], f]
    for days, limit in settings.flying_limits.items():
        period = span(24 * days)
        near = [g for g in duties if g.start < f.end + period and f.start - period < g.end]
        with_f = [p for g in near for p in peaks(near, g, period) if hours_flown([f], p.first, p.first + period)]
        with_f.append(at_departure(near, f, period))
        if max(with_f).hours > limit + 1e-5:
            hours, first = max(with_f)
            length = "a day" if days == 1 else f"the {days:g} days"
            detail = f"would fly {round(hours, 1):g} h in {length} from {when(first)}; the limit is {limit:g} h"
            return Obstacle("at the flying limit", detail)
    return None


def _partner(c: Crewing, pilot: str, f: Flight) -> Obstacle | None:
    for pair in c.facts.pairs:
        rule, names = pair["rule"], (pair["pilot"], pair["other"])
        if pilot not in (names[:1] if rule == "only_with" else names):
            continue
        other = names[0] if pilot == names[1] else names[1]
        if rule == "apart" and other in c.crew[f.name]:
            return Obstacle("held by a pair", f"must fly apart from {other}, who is in this crew")
        if rule != "apart" and other not in c.crew[f.name]:
            return Obstacle("held by a pair", f"flies only with {other} ({rule}), who is not in this crew")
    return None


def why_open(c: Crewing, f: Flight, role: str, settings: Settings, if_free: str = "free") -> str:
    """Say what keeps each eligible pilot out of an open seat. `if_free` is said of one whom no built-in rule does."""
    eligible = [pilot for pilot in c.facts.pilots if c.facts.may_fill(pilot, role, f)]
    nearly = [pilot for pilot in c.facts.pilots if pilot not in eligible and ever_eligible(c.facts, pilot, role, f)]
    causes = few([f"{pilot}: {why_not_qualified(c.facts, pilot, role, f)}" for pilot in nearly], NAMED)
    others = f" Not qualified for this flight: {causes}." if nearly else ""
    if not eligible:
        return f"No pilot is eligible for {role}.{others}"
    groups = defaultdict(list)
    for pilot in eligible:
        kind, detail = obstacle(c, pilot, f, settings) or (if_free, "")
        groups[kind].append(pilot if kind in (if_free, "excluded", "in this crew") else f"{pilot}: {detail}")
    parts = [f"{len(pilots)} {kind} ({few(pilots, NAMED)})" for kind, pilots in groups.items()]
    count = "1 pilot is" if len(eligible) == 1 else f"{len(eligible)} pilots are"
    return f"{count} eligible for {role}: {'; '.join(parts)}.{others}"
