"""A schedule after its disruptions: which flights stay as they are, and the window in which the others are repaired.

The departures that a repair may choose among (chapter 5).
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import NamedTuple

import pandas as pd

from crewlab import limits
from crewlab.analysis import facts as checker
from crewlab.analysis.crewing import Crewing, Past
from crewlab.analysis.rules import violations
from crewlab.analysis.state import State
from crewlab.data.disruptions import disrupt, read_disruptions
from crewlab.data.schedules import Assignment, Seat
from crewlab.errors import InputError, few, warn
from crewlab.io.reader import TableSource
from crewlab.io.times import when
from crewlab.models.facts import Facts
from crewlab.models.flight import Flight, minutes, rested
from crewlab.models.window import History, Window
from crewlab.options import Formulation
from crewlab.planning.window import Crews, assignments_in


@dataclass(frozen=True)
class Disrupted:
    events: pd.DataFrame
    facts: Facts  # of the squadron after the events
    old: Crewing  # the schedule as it was made
    past: Past
    free: list[str]  # the flights whose crews may change
    pins: list[Assignment]  # after the schedule
    opens: datetime
    now: datetime | None

    def as_before(self, flights: Iterable[str]) -> Crews:
        """These flights with the types and crews that the schedule gave them."""
        return {flown_as(self.facts, self.old, name): self.old.seated.get(name, []) for name in flights}

    @property
    def departed(self) -> Crews:
        return self.as_before(name for name in self.facts.flights if name in self.past.flights)


def apply_disruptions(state: State, disruptions: TableSource | None, formulation: Formulation) -> Disrupted:
    situation, c = state.situation, state.crewing
    if not c.facts.flights and not c.rows:
        raise InputError("the squadron has no flights")
    events = read_disruptions(pd.DataFrame() if disruptions is None else disruptions, state.squadron)
    events, now = _without_slips_of_the_flown(events, state), situation.now
    opens = max(now or state.span.start, state.span.start)
    still_past = c.past.flights - _slipped_to(opens, events, state)
    facts = Facts(disrupt(state.squadron, events, still_past, now))
    popups = events.flight[events.event == "popup"]
    flights = [name for name in dict.fromkeys([*c.flights, *popups]) if name in facts.flights]
    departed = {name for name in flights if now and facts.flights[name].start < minutes(now)}
    as_flown = {seat: pilot for seat, pilot in c.past.pilots.items() if seat[0] in still_past}
    past = Past(still_past | departed, as_flown)
    as_planned = checker.Facts(state.squadron, situation.plan.table("flights"))
    disrupted = Disrupted(
        events=events,
        facts=facts,
        old=Crewing(as_planned, c.rows, c.flights, past),
        past=past,
        free=[name for name in flights if name not in past.flights],
        pins=[pin for pin in c.pins if pin.flight in facts.flights],
        opens=opens,
        now=now,
    )
    return replace(disrupted, pins=_pins_that_stand(disrupted, formulation))


def _without_slips_of_the_flown(events: pd.DataFrame, state: State) -> pd.DataFrame:
    """A flight that had departed as of an earlier repair cannot slip any more."""
    then, flights = state.situation.plan.now, state.crewing.flights
    flown = [name for name in state.crewing.past.flights if then and name in flights and flights[name].start < then]
    too_late = (events.event == "slip") & events.flight.isin(flown)
    if then and too_late.any():
        names = few(dict.fromkeys(events.flight[too_late]))
        warn(f"{names} had departed by {when(then)}, so it does not slip; to fly it again, add it as a pop-up")
    return events[~too_late].reset_index(drop=True)


def _slipped_to(opens: datetime, events: pd.DataFrame, state: State) -> set[str]:
    """The flights that now depart at `opens` or later. One that was due before then has not left after all."""
    slips, flights = events[events.event == "slip"].groupby("flight").hours.sum(), state.crewing.flights
    return {
        name
        for name, hours in slips.items()
        if name in flights and flights[name].start + timedelta(hours=hours) >= opens
    }


def _pins_that_stand(disrupted: Disrupted, formulation: Formulation) -> list[Assignment]:
    """A later pin that the disruptions have made impossible is released."""
    if not disrupted.pins:
        return []
    facts = checker.Facts(disrupted.facts.squadron)
    c = Crewing(facts, assignments_in(disrupted.departed), past=disrupted.past, pins=disrupted.pins)
    broken = {(v.flight, v.pilot): v for v in violations(c, formulation.settings) if v.rule not in formulation.waived}
    if broken:
        warn(f"later pins that can no longer hold are released: {few([v.message for v in broken.values()], 3, '; ')}")
    return [pin for pin in disrupted.pins if (pin.flight, pin.pilot) not in broken]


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
    span: tuple[datetime, datetime],
    formulation: Formulation,
    now: datetime | None = None,
    pins: Iterable[Assignment] = (),
) -> Window:
    return Window(
        start=minutes(span[0]),
        end=minutes(span[1]),
        choices=ways_to_fly(facts, old.seated, free, minutes(now) if now else None, formulation),
        history=history,
        reserved=reserved_by(facts, pins),
        original=old.seated,
        original_types={name: flown_as(facts, old, name).type for name in free},
    )


class Move(NamedTuple):
    """In minutes."""

    shift: int = 0
    wait: int = 0


def ways_to_fly(
    facts: Facts, original: Mapping[str, list[Seat]], free: list[str], now: int | None, formulation: Formulation
) -> dict[str, list[Flight]]:
    """For each free flight: every type, at every departure that the weights put on offer.

    With a weight on `shift` those are the steps within the allowance. With one on `wait` they are the moments at which
    a member of the original crew is rested, however long their earlier flights have waited in turn.
    """
    settings, movable = formulation.settings, set(free)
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
