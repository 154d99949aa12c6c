"""The rules of a schedule, each checked on its own."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from crewlab.analysis.facts import Crewing, Trip, span, when
from crewlab.data.schema import EXTRA
from crewlab.options import Settings


class Violation(NamedTuple):
    rule: str
    flight: str
    pilot: str
    message: str


Found = Iterator[Violation]


def violations(c: Crewing, settings: Settings) -> list[Violation]:
    rules = (_seats, _availability, _overlap, _allowance, _flying_limits, _pairs)
    return [violation for rule in rules for violation in rule(c, settings)]


def passes(c: Crewing, settings: Settings) -> bool:
    """Complete and legal."""
    return not any(map(c.open_roles, c.trips)) and not violations(c, settings)


def _seats(c: Crewing, _: Settings) -> Found:
    for name, trip in c.trips.items():
        room = Counter(trip.seats) + Counter({EXTRA: trip.max_crew - len(trip.seats)})
        seen = set()
        for role, pilot in c.seated[name]:
            room[role] -= 1
            if pilot in seen:
                yield Violation("one_seat", name, pilot, f"{pilot} is on {name} twice")
            seen.add(pilot)
            if not role:
                yield Violation("role", name, pilot, f"{pilot} has no role on {name}")
            elif room[role] < 0 and role == EXTRA:
                text = f"{pilot} is an extra on {name}, which has {len(trip.seats)} seats and max_crew {trip.max_crew}"
                yield Violation("max_crew", name, pilot, text)
            elif room[role] < 0:
                text = f"{name} has no {role} seat left for {pilot}: its seats are {', '.join(trip.seats)}"
                yield Violation("seats", name, pilot, text)
            if not c.facts.may_fill(pilot, role, trip):
                seat = "any seat" if role in (EXTRA, "") else role
                text = f"{pilot} ({c.facts.people[pilot].qualification}) is not eligible for {seat} on {name}"
                yield Violation("eligibility", name, pilot, text)


def _availability(c: Crewing, _: Settings) -> Found:
    for name, trip in c.trips.items():
        for pilot in c.crew[name]:
            if away := c.facts.absence(pilot, trip):
                text = f"{pilot} is on {name} while away from {when(away['start'])} to {when(away['end'])}"
                yield Violation("unavailable", name, pilot, text + (f" ({away['reason']})" if away["reason"] else ""))
            if (pilot, name) in c.facts.barred:
                yield Violation("excluded", name, pilot, f"{pilot} is excluded from {name}")


def rested(trip: Trip, settings: Settings) -> datetime:
    """When the crew may fly again, post-mission rest included."""
    earned = min(settings.post_mission_rest * trip.hours, settings.post_mission_rest_cap_hours)
    return max(trip.ready, trip.end + span(earned if trip.kind == "mission" else 0))


def _overlap(c: Crewing, settings: Settings) -> Found:
    for pilot, duty in c.duty.items():
        holding: list[Trip] = []
        for trip in duty:
            holding = [earlier for earlier in holding if rested(earlier, settings) > trip.start]
            for earlier in holding:
                departs = f"{trip.name} departs {when(trip.start)}, but {pilot}"
                if trip.start < earlier.end:
                    rule, text = "overlap", f"{departs} is on {earlier.name} until {when(earlier.end)}"
                else:
                    rule = "rest" if trip.start < earlier.ready else "post_mission_rest"
                    text = f"{departs} rests after {earlier.name} until {when(rested(earlier, settings))}"
                yield Violation(rule, trip.name, pilot, text)
            holding.append(trip)


def _allowance(c: Crewing, _: Settings) -> Found:
    for name, trip in c.trips.items():
        moved, allowed = abs(trip.row["shifted_hours"]), trip.row["shift_hours"]
        if span(moved) > span(allowed):
            yield Violation("shift", name, "", f"{name} has shifted {moved:g} h, over its allowance of {allowed:g} h")


def _flying_limits(c: Crewing, settings: Settings) -> Found:
    for days, most in settings.flying_limits.items():
        period = span(24 * days)
        for pilot, duty in c.duty.items():
            for trip in duty:
                hours, first = max((_hours_flown(duty, t, t + period), t) for t in (trip.start, trip.end - period))
                if hours > most + 1e-5:
                    text = (
                        f"{pilot} flies {hours:.1f} h in the {days:g} days from {when(first)}; the limit is {most:g} h"
                    )
                    yield Violation("flying_limit", trip.name, pilot, text)


def _hours_flown(duty: list[Trip], first: datetime, last: datetime) -> float:
    inside = ((trip, min(last, trip.end) - max(first, trip.start)) for trip in duty)
    return sum(trip.flying_hours * (part / (trip.end - trip.start)) for trip, part in inside if part > timedelta())


def _pairs(c: Crewing, _: Settings) -> Found:
    for pair in c.facts.pairs:
        one, two, rule = pair["pilot"], pair["other"], pair["rule"]
        for pilot, other in [(one, two), (two, one)] if rule == "together" else [(one, two)]:
            for trip in c.duty[pilot]:
                if rule == "apart" and other in c.crew[trip.name]:
                    yield Violation(rule, trip.name, pilot, f"{pilot} and {other} must not fly {trip.name} together")
                elif rule != "apart" and other not in c.crew[trip.name]:
                    yield Violation(rule, trip.name, pilot, f"{pilot} is on {trip.name} without {other}")
