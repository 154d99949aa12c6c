"""Find the fewest changes with a small model, and prove that the whole model could do no better.

Most delays break a seat or two, and a pilot who is free can take each. So at first only the flights concerned may
change, and all the others keep their crews. Either of two arguments shows that this is the true minimum.

1. Each pilot has to give up some flights, whatever the others do. That is a lower bound on the cost. A repair that
   touches any other flight costs at least one change more than that bound.
2. The free flights are solved again as if the others did not exist, and that turns out no better.

If neither holds, the flights that overlap the free ones are freed as well, and in the end all of them.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from crewlab.analysis.rules import Violation
from crewlab.errors import CrewlabError
from crewlab.models.disruption import flight_factor
from crewlab.models.facts import Facts
from crewlab.models.flight import Flight, clock, rested
from crewlab.models.model import CrewModel
from crewlab.models.window import Window
from crewlab.options import Formulation, Solving
from crewlab.planning.optimize import optimize
from crewlab.planning.window import Crews, Outcome, plan_window
from crewlab.settings import Settings
from crewlab.solvers.request import Request
from crewlab.solvers.solution import Solution

SMALL = 1_200  # assignments, up to which the whole model is solved at once
MOST = 0.7  # the share of the flights beyond which freeing only some saves nothing


def is_about_changes_alone(formulation: Formulation) -> bool:
    """Whether a schedule that breaks no rule and has no open seat needs no repair."""
    return list(formulation.weights) == ["changes"] and not formulation.own_names


def repaired_crews(
    facts: Facts, window: Window, formulation: Formulation, solving: Solving, broken: list[Violation]
) -> Crews:
    """The crews of a repair's window. `broken` is all that the checker finds wrong with its original crews."""
    size = sum(len(facts.eligible(f, f.seats)) for ways in window.choices.values() for f in ways)
    # A flying limit ties flights together that do not overlap, and the arguments above rely on every built-in rule.
    is_local = is_about_changes_alone(formulation) and not (formulation.settings.flying_limits or formulation.without)
    # If a later pin is blamed, that says nothing of which flight is in its way.
    is_local &= all(violation.flight in window.choices for violation in broken)
    if is_local and size > SMALL and (crews := _local_repair(facts, window, formulation, solving, broken)):
        return crews
    return _solved(facts, window, formulation, solving).crews


def _local_repair(
    facts: Facts, window: Window, formulation: Formulation, solving: Solving, broken: list[Violation]
) -> Crews | None:
    """The crews, or None if most of the flights would have to be free before they are proven."""
    s = formulation.settings
    before = {
        facts.as_type(ways[0], window.original_types[name]): window.original.get(name, [])
        for name, ways in window.choices.items()
    }
    concerned = _concerned(before, broken, s)
    free = [f for f in before if f in concerned]
    bounds: list[float] = []

    def solve(m: CrewModel, request: Request) -> Solution:
        if not bounds:
            bounds.append(_bound(m, before, concerned))
        return optimize(m, request)

    def shortfall(outcome: Outcome) -> tuple[int, float]:
        return outcome.open_seats, round(-outcome.record["objective"] / (formulation.weights["changes"] or 1), 7)

    while 0 < len(free) < MOST * len(before):
        near = _clashing(before, free, s)
        alone = replace(window, choices={f.name: window.choices[f.name] for f in free})
        reserved = defaultdict(list, {pilot: list(pinned) for pilot, pinned in window.reserved.items()})
        for f in (f for f in near if f.name not in alone.choices):
            for seat in before[f]:
                reserved[seat.pilot].append(f)
        found = _solved(facts, replace(alone, reserved=reserved), formulation, solving, solve)
        is_proven = shortfall(found) <= (0, bounds[0] + 1e-7) or len(near) == len(free)
        if not is_proven and len(free) > len(concerned):  # on fewer flights, the second argument hardly ever holds
            is_proven = shortfall(found) <= shortfall(_solved(facts, alone, formulation, solving))
        if is_proven:
            return {f: crew for f, crew in before.items() if f.name not in alone.choices} | found.crews
        free = near
    return None


def _concerned(before: Crews, broken: list[Violation], s: Settings) -> set[Flight]:
    """The flights that break a rule or have an open seat, and those that they clash with for one of their crew."""
    blamed = {violation.flight for violation in broken}
    concerned = {
        f for f, crew in before.items() if f.name in blamed or sum(seat.role in f.seats for seat in crew) < len(f.seats)
    }
    duties = defaultdict(list)
    for f, crew in before.items():
        for seat in crew:
            duties[seat.pilot].append(f)
    for pilot in {violation.pilot for violation in broken}:
        concerned.update(f for f in duties[pilot] if len(_clashing(duties[pilot], [f], s)) > 1)
    return concerned


def _clashing(flights: Iterable[Flight], others: list[Flight], s: Settings) -> list[Flight]:
    """Those of the flights that cannot be flown along with all the others. A flight clashes with itself."""
    periods = [(g.start, rested(g, s)) for g in others]
    last = max(end for _, end in periods)
    return [
        f for f in flights if f.start < last and any(f.start < end and start < rested(f, s) for start, end in periods)
    ]


def _bound(m: CrewModel, before: Crews, concerned: set[Flight]) -> float:
    """The least that any repair can cost which fills every seat and changes a flight that is not concerned."""
    s = m.settings

    def refill(f: Flight) -> float:
        """A seat has to be filled again, unless a rider can move into it or the flight can take another type."""
        is_plain = len(m.facts.types(f.name)) == 1 and all(seat.role in f.seats for seat in before[f])
        return s.add_cost * flight_factor(m, f) * (is_plain and len(before[f]) <= len(f.seats))

    price = {f: s.cancel_cost * flight_factor(m, f) + refill(f) for f in before}
    least = 0.0
    may_keep: dict[str, list[Flight]] = defaultdict(list)
    for f in (f for f in before if f in concerned):
        least += refill(f) * (len(f.seats) - len(before[f]))
        for pilot in dict.fromkeys(seat.pilot for seat in before[f]):
            least += price[f]
            may_keep[pilot] += [f] if (pilot, f.name) in m.x else []
    for flights in may_keep.values():
        # The dearest set of them that do not overlap: for each, the most that can be kept with it as the last.
        most: dict[Flight, float] = {}
        for f in sorted(flights, key=lambda f: f.start):
            most[f] = price[f] + max([kept for g, kept in most.items() if rested(g, s) <= f.start], default=0)
        least -= max(most.values(), default=0)
    return least + min(price[f] for f in before if f not in concerned)


def _solved(facts: Facts, window: Window, formulation: Formulation, solving: Solving, solve: Any = optimize) -> Outcome:
    outcome = plan_window(facts, window, formulation, solving, solve)
    if not outcome.solved:
        raise CrewlabError(
            f"no repair of the week from {clock(window.start):%Y-%m-%d} was found before the solver stopped "
            f"({outcome.record['stopped_by']}); raise the limit"
        )
    return outcome
