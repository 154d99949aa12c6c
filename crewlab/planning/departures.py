"""The departures that a repair may choose among (chapter 5)."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from crewlab import limits
from crewlab.data.schedules import Seat
from crewlab.errors import InputError
from crewlab.models.facts import Facts
from crewlab.models.flight import Flight, rested
from crewlab.options import Formulation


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
