"""Apply disruptions to a plan, and decide which flights a repair is free to change, and in which ways."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from crewlab import limits
from crewlab.analysis import facts as checker
from crewlab.analysis.crewing import Crewing
from crewlab.analysis.rules import breaches
from crewlab.data.disruptions import disrupt, read_disruptions
from crewlab.data.schedules import Assignment, Seat
from crewlab.errors import InputError, few, warn
from crewlab.io.reader import TableSource
from crewlab.io.times import when
from crewlab.models.facts import Facts
from crewlab.models.flight import Flight, minutes, rested
from crewlab.models.window import History, Window
from crewlab.options import Formulation
from crewlab.planning.window import Crews
from crewlab.plans.loaded import LoadedPlan
from crewlab.plans.past import Past
from crewlab.plans.span import ScoredWindow


@dataclass(frozen=True)
class Disrupted:
    plan: LoadedPlan  # after the events. A repair is free to change its flights `ahead`, and no others
    events: pd.DataFrame
    facts: Facts  # of the squadron after the events
    old: Crewing  # the schedule as it was made

    def as_before(self, flights: Iterable[str]) -> Crews:
        """These flights with the types and crews that the schedule gave them."""
        return {flown_as(self.facts, self.old, name): self.old.seated.get(name, []) for name in flights}

    @property
    def departed(self) -> Crews:
        return self.as_before(name for name in self.facts.flights if name in self.plan.past.flights)


def apply_disruptions(plan: LoadedPlan, disruptions: TableSource | None) -> Disrupted:
    """The plan gains the pop-ups and loses the cancelled flights. Whatever has departed by now joins its past."""
    if plan.squadron.flights.empty and not plan.rows:
        raise InputError("the squadron has no flights")
    events = read_disruptions(pd.DataFrame() if disruptions is None else disruptions, plan.squadron)
    events = _without_slips_of_the_flown(events, plan)
    still_past = plan.past.flights - _slipped_out_of_the_past(events, plan)
    facts = Facts(disrupt(plan.squadron, events, still_past, plan.now))
    popups = events.flight[events.event == "popup"]
    flights = [name for name in dict.fromkeys([*plan.flights, *popups]) if name in facts.flights]
    departed = {name for name in flights if plan.now and facts.flights[name].start < minutes(plan.now)}
    past = Past(still_past | departed, Past.of(plan.stored, still_past).pilots)
    files = (Path(disruptions).resolve(),) if isinstance(disruptions, str | Path) else ()
    after = replace(plan, squadron=facts.squadron, flights=flights, past=past, files=plan.files + files)
    old = Crewing(checker.Facts(plan.squadron, plan.stored.table("flights")), plan.rows, plan.flights, past)
    return Disrupted(replace(after, pins=_pins_that_stand(after)), events, facts, old)


def _without_slips_of_the_flown(events: pd.DataFrame, plan: LoadedPlan) -> pd.DataFrame:
    """A flight that had departed as of an earlier repair cannot slip any more."""
    then = plan.stored.now
    flown = [name for name in plan.past.flights if then and plan.departs[name] < then]
    too_late = (events.event == "slip") & events.flight.isin(flown)
    if then and too_late.any():
        names = few(dict.fromkeys(events.flight[too_late]))
        warn(f"{names} had departed by {when(then)}, so it does not slip; to fly it again, add it as a pop-up")
    return events[~too_late].reset_index(drop=True)


def _slipped_out_of_the_past(events: pd.DataFrame, plan: LoadedPlan) -> set[str]:
    """A flight that was due to have left, but slips to now or later, has not left after all."""
    slips = events[(events.event == "slip") & events.flight.isin(plan.flights)].groupby("flight").hours.sum()
    return {name for name, hours in slips.items() if plan.departs[name] + timedelta(hours=hours) >= plan.opens}


def _pins_that_stand(plan: LoadedPlan) -> list[Assignment]:
    """A pin after the span is released if the disruptions have made it impossible."""
    pins = [pin for pin in plan.pins if pin.flight in plan.departs]
    if not pins:
        return []
    flown = [row for row in plan.rows if row.flight in plan.past.flights]
    c = Crewing(checker.Facts(plan.squadron), flown, past=plan.past, pins=pins)
    broken = {(v.flight, v.pilot): v.message for v in breaches(c, plan.formulation)}
    if broken:
        warn(f"later pins that can no longer hold are released: {few(broken.values(), 3, '; ')}")
    return [pin for pin in pins if (pin.flight, pin.pilot) not in broken]


def flown_as(facts: Facts, old: Crewing, flight: str) -> Flight:
    """The flight with the type that the schedule gave it."""
    own = facts.flights[flight]
    return facts.as_type(own, old.flights[flight].type) if flight in old.flights else own


def reserved_by(facts: Facts, pins: Iterable[Assignment]) -> dict[str, list[Flight]]:
    """By pilot, the flights that they are pinned to."""
    reserved: dict[str, list[Flight]] = {}
    for pin in pins:
        reserved.setdefault(pin.pilot, []).append(facts.as_type(facts.flights[pin.flight], pin.type))
    return reserved


def repair_window(
    facts: Facts,
    old: Crewing,
    free: list[str],
    history: History,
    period: ScoredWindow,
    formulation: Formulation,
    now: datetime | None = None,
    pins: Iterable[Assignment] = (),
) -> Window:
    return Window(
        start=minutes(period.start),
        end=minutes(period.end),
        choices=ways_to_fly(facts, old.seated, free, minutes(now) if now else None, formulation),
        history=history,
        reserved=reserved_by(facts, pins),
        original=old.seated,
        original_types={name: flown_as(facts, old, name).type for name in free},
    )


class Move(NamedTuple):
    """How many minutes a flight shifts within its allowance, or waits for its crew (chapter 5)."""

    shift: int = 0
    wait: int = 0


def ways_to_fly(
    facts: Facts, original: Mapping[str, list[Seat]], free: list[str], now: int | None, formulation: Formulation
) -> dict[str, list[Flight]]:
    """List the ways to fly each free flight: every type that it may take, at every departure that is on offer.

    With a weight on `shift`, it may depart at each step within its allowance. With a weight on `wait`, it may depart
    whenever a member of its original crew is rested, however long their earlier flights have waited in turn.
    """
    settings, movable = formulation.settings, set(free)
    if not (formulation.weights.get("shift") or formulation.weights.get("wait")):
        order = [name for name in dict.fromkeys([*original, *free]) if name in movable]
        return {name: facts.types(name) for name in sorted(order, key=lambda name: facts.flights[name].start)}
    flights = [facts.flights[name] for name in dict.fromkeys([*original, *free]) if name in facts.flights]
    rested_at: dict[str, set[int]] = defaultdict(set)
    choices, size = {}, 0
    for f in sorted(flights, key=lambda f: f.start):
        pilots, moves = [seat.pilot for seat in original.get(f.name, ())], [Move()]
        if f.name in movable and formulation.weights.get("shift"):
            moves += _shifts(f, round(settings.shift_step_hours * 60), now)
        if f.name in movable and formulation.weights.get("wait"):
            times = {time for pilot in pilots for time in rested_at[pilot] if time > f.start}
            moves += [Move(wait=time - f.start) for time in sorted(times)]
        release = f.ready if "post_mission_rest" in formulation.without else rested(f, settings)
        for pilot in pilots:
            rested_at[pilot] |= {release + move.shift + move.wait for move in moves}
        size += len(moves) * len(facts.eligible(f, f.seats))
        if size > limits.MODEL_SIZE:
            raise InputError(
                f"the repair needs over {limits.MODEL_SIZE:,} assignment variables, the limit; "
                "raise shift_step_hours, pass --now, or repair a shorter schedule"
            )
        if f.name in movable:
            choices[f.name] = [way.moved(*move) if any(move) else way for way in facts.types(f.name) for move in moves]
    return choices


def _shifts(f: Flight, step: int, now: int | None) -> list[Move]:
    """The allowance counts from the planned departure, so earlier shifts do not renew it."""
    distances = {*range(0, f.allowance, step), f.allowance}
    offsets = sorted({sign * distance - f.shifted for distance in distances for sign in (1, -1)} - {0})
    return [Move(shift=offset) for offset in offsets if now is None or f.start + offset >= now]
