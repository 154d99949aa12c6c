"""The rules of a schedule, each checked on its own."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from crewlab.analysis.crewing import Crewing
from crewlab.analysis.facts import Flight, span, why_not_qualified
from crewlab.io.schema import EXTRA
from crewlab.io.times import when
from crewlab.options import Formulation
from crewlab.settings import Settings

LEFT_TO_THE_SOLVER = ("role", "together", "only_with")  # a pin needs neither a role nor its partner


class Violation(NamedTuple):
    rule: str
    flight: str
    pilot: str
    message: str

    @property
    def key(self) -> tuple[str, str, str]:
        """What is broken, whatever the numbers are."""
        return self.rule, self.flight, self.pilot


class Peak(NamedTuple):
    """The most hours that a pilot flies in a period."""

    hours: float
    first: datetime


Found = Iterator[Violation]


def faults(c: Crewing, settings: Settings) -> list[Violation]:
    """Every broken rule, in the past or not. One that involves a flight ahead is put down to that flight."""
    rules = (_seats, _eligibility, _availability, _overlap, _allowance, _flying_limits, _pairs)
    found = [violation for rule in rules for violation in rule(c.with_pins, settings)]
    return [v for v in dict.fromkeys(found) if v.flight in c.flights or v.rule not in LEFT_TO_THE_SOLVER]


def violations(c: Crewing, settings: Settings) -> list[Violation]:
    """The rules that are broken ahead."""
    return [violation for violation in faults(c, settings) if violation.flight not in c.past.flights]


def broken_pins(c: Crewing, formulation: Formulation) -> list[Violation]:
    """What is wrong with a schedule of pins that no choice of the other crews can put right."""
    harmless = (*LEFT_TO_THE_SOLVER, *formulation.waived)
    return [v for v in violations(c, formulation.settings) if v.pilot and v.rule not in harmless]


def breaches(c: Crewing, formulation: Formulation) -> list[Violation]:
    """The rules that are broken ahead, other than those that the formulation leaves out."""
    return [v for v in violations(c, formulation.settings) if v.rule not in formulation.waived]


def passes(c: Crewing, settings: Settings) -> bool:
    """Complete and legal, the past aside."""
    return not any(map(c.open_roles, c.ahead)) and not violations(c, settings)


def _seats(c: Crewing, _: Settings) -> Found:
    for name, f in c.flights.items():
        room = {role: f.seats.count(role) for role in f.seats} | {EXTRA: f.max_crew - len(f.seats)}
        seen = set()
        for role, pilot in c.seated[name]:
            room[role] = room.get(role, 0) - 1
            if pilot in seen:
                yield Violation("one_seat", name, pilot, f"{pilot} is on {name} twice")
            seen.add(pilot)
            if not role:
                yield Violation("role", name, pilot, f"{pilot} has no role on {name}")
            elif room[role] < 0 and role == EXTRA:
                text = f"{pilot} is an extra on {name}, which has {len(f.seats)} seats and max_crew {f.max_crew}"
                yield Violation("max_crew", name, pilot, text)
            elif room[role] < 0:
                text = f"{name} has no {role} seat left for {pilot}: its seats are {', '.join(f.seats)}"
                yield Violation("seats", name, pilot, text)


def _eligibility(c: Crewing, _: Settings) -> Found:
    """A pilot who has left or been regraded since a flight was flown is not judged on it again."""
    for name, f in c.flights.items():
        for role, pilot in c.seated[name]:
            if pilot not in c.facts.pilots:
                if name not in c.past.flights:
                    yield Violation("left", name, pilot, f"{pilot} is on {name}, but has left the squadron")
                continue
            if c.facts.may_fill(pilot, role, f):
                continue
            held, as_flown = c.facts.qualification(pilot, role, f).name, c.past.pilots.get((name, pilot))
            if not as_flown or as_flown.qualification == held:
                seat = "any seat" if role in (EXTRA, "") else role
                text, why = (
                    f"{pilot} ({held}) is not eligible for {seat} on {name}",
                    why_not_qualified(c.facts, pilot, role, f),
                )
                yield Violation("eligibility", name, pilot, f"{text}: {why}" if why else text)


def _availability(c: Crewing, _: Settings) -> Found:
    for name, f in c.flights.items():
        for pilot in c.crew[name]:
            if away := c.facts.absence(pilot, f):
                text = f"{pilot} is on {name} while away from {when(away['start'])} to {when(away['end'])}"
                yield Violation("unavailable", name, pilot, text + (f" ({away['reason']})" if away["reason"] else ""))
            if (pilot, name) in c.facts.excluded:
                yield Violation("excluded", name, pilot, f"{pilot} is excluded from {name}")


def rested(f: Flight, settings: Settings) -> datetime:
    """When the crew may fly again, post-mission rest included."""
    if f.kind != "mission" or not settings.post_mission_rest:
        return f.ready
    earned = min(settings.post_mission_rest * f.hours, settings.post_mission_rest_cap_hours)
    return max(f.ready, f.end + span(earned))


def _overlap(c: Crewing, settings: Settings) -> Found:
    for pilot, duties in c.duties.items():
        holding: list[Flight] = []
        for f in duties:
            holding = [earlier for earlier in holding if rested(earlier, settings) > f.start]
            for earlier in holding:
                departs = f"{f.name} departs {when(f.start)}, but {pilot}"
                if f.start < earlier.end:
                    rule, text = "overlap", f"{departs} is on {earlier.name} until {when(earlier.end)}"
                else:
                    rule = "rest" if f.start < earlier.ready else "post_mission_rest"
                    text = f"{departs} rests after {earlier.name} until {when(rested(earlier, settings))}"
                yield Violation(rule, _to_blame(c, f, [earlier]), pilot, text)
            holding.append(f)


def _to_blame(c: Crewing, f: Flight, involved: list[Flight]) -> str:
    """f, unless it is in the past and another of the flights involved is not."""
    return next((g.name for g in (f, *involved) if g.name not in c.past.flights), f.name)


def _allowance(c: Crewing, _: Settings) -> Found:
    for name, f in c.flights.items():
        moved, allowed = abs(f.row["shifted_hours"]), f.row["shift_hours"]
        if span(moved) > span(allowed):
            yield Violation("shift", name, "", f"{name} has shifted {moved:g} h, over its allowance of {allowed:g} h")


def _flying_limits(c: Crewing, settings: Settings) -> Found:
    for days, limit in settings.flying_limits.items():
        period = span(24 * days)
        for pilot, duties in c.duties.items():
            worst: dict[str, Peak] = {}
            for f in duties:
                for peak in peaks(duties, f, period):
                    if peak.hours > limit + 1e-5:
                        flying = [g for g in duties if hours_flown([g], peak.first, peak.first + period)]
                        blamed = _to_blame(c, f if f in flying else flying[0], flying)
                        worst[blamed] = max(peak, worst.get(blamed, peak))
                flown = [g for g in duties if g.name in c.past.flights]
                if f not in flown and (before := at_departure(flown, f, period)).hours > limit + 1e-5:
                    worst.setdefault(f.name, before)
            for name, (hours, first) in worst.items():
                text = f"{pilot} flies {hours:.1f} h in the {days:g} days from {when(first)}; the limit is {limit:g} h"
                yield Violation("flying_limit", name, pilot, text)


def peaks(duties: list[Flight], f: Flight, period: timedelta) -> list[Peak]:
    """The hours flown in the period that begins with f, and in the one that ends with it."""
    return [Peak(hours_flown(duties, first, first + period), first) for first in (f.start, f.end - period)]


def at_departure(duties: list[Flight], f: Flight, period: timedelta) -> Peak:
    """The hours flown in the period that ends as f departs. A pilot who is over the limit then may not fly it."""
    return Peak(hours_flown(duties, f.start - period, f.start), f.start - period)


def hours_flown(duties: list[Flight], first: datetime, last: datetime) -> float:
    """A flight's hours are spread evenly over it."""
    inside = [f for f in duties if f.start < last and first < f.end]
    return sum(f.flying_hours * ((min(last, f.end) - max(first, f.start)) / (f.end - f.start)) for f in inside)


def _pairs(c: Crewing, _: Settings) -> Found:
    for pair in c.facts.pairs:
        one, two, rule = pair["pilot"], pair["other"], pair["rule"]
        for pilot, other in [(one, two), (two, one)] if rule == "together" else [(one, two)]:
            for f in c.duties[pilot]:
                if rule == "apart" and other in c.crew[f.name]:
                    yield Violation(rule, f.name, pilot, f"{pilot} and {other} must not fly {f.name} together")
                elif rule != "apart" and other not in c.crew[f.name]:
                    yield Violation(rule, f.name, pilot, f"{pilot} is on {f.name} without {other}")
