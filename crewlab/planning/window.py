"""Build and solve one window, and read its crews off the solution."""

import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from itertools import permutations
from typing import Any

import numpy as np

from crewlab.data.schedules import Assignment, Seat
from crewlab.errors import InfeasibleError, warn
from crewlab.io.schema import EXTRA
from crewlab.models.build import build
from crewlab.models.facts import Facts, Qualification
from crewlab.models.flight import Flight, clock
from crewlab.models.model import CrewModel, shared
from crewlab.models.overqualification import overqualification_penalties
from crewlab.models.window import Window
from crewlab.options import Formulation, Solving
from crewlab.planning.nearest import nearest
from crewlab.planning.optimize import conflict_of, optimize
from crewlab.solvers.request import Request
from crewlab.solvers.solution import Point, Solution

Crews = dict[Flight, list[Seat]]


NAMED = 12  # constraints of a conflict that a message names


@dataclass
class Outcome:
    """What came of one window. If no solution was found, its crews are only its pins."""

    crews: Crews
    own_terms: dict[str, float]  # the user's, which the checker cannot know
    record: dict[str, Any]  # its entry in summary.json
    points: tuple[Point, ...] = ()
    error: str = ""  # what went wrong, if the window failed
    if_free: str = ""  # what to say of a free pilot beside an open seat, if the solver was not asked to fill it

    @property
    def solved(self) -> bool:
        return self.record["objective"] is not None

    @property
    def open_seats(self) -> int:
        return open_seats_in(self.crews)


def plan_window(
    facts: Facts,
    window: Window,
    formulation: Formulation,
    solving: Solving,
    solve: Callable[[CrewModel, Request], Solution] = optimize,
) -> Outcome:
    """Raises InfeasibleError if no schedule exists even with seats left open.

    A caller that has to add to the model, or has crews to start from, passes a `solve` of its own.
    """
    began = time.perf_counter()
    m = build(facts, window, formulation, solving.env)
    with m:
        if m.products and m.NumVars > 2000 and solving.time_limit is None and m.Params.TimeLimit > 1e9:
            warn("at this size, move_up and swap can take hours to prove optimal; set a time limit, such as 10 s")
        built = time.perf_counter()
        solution = solve(m, Request(solving, built))
        if solution.status == "infeasible":
            raise _infeasible(m, formulation)
        size = {"variables": m.NumVars, "constraints": m.NumConstrs, "build_seconds": built - began}
        if window.near:
            solution = nearest(m, solving, solution)
        record = window_record(clock(window.start), len(window.choices), solution) | size
        if solution.values is None:
            outcome = Outcome(pinned_crews(window), dict.fromkeys(formulation.terms, 0.0), record)
        else:
            own_terms = {name: solution.value(m.terms[name]) for name in formulation.terms}
            outcome = Outcome(crews_of(m, solution), own_terms, record, solution.points)
    record["seconds"] = time.perf_counter() - began
    return outcome


def pinned_crews(window: Window) -> Crews:
    return {ways[0]: window.pins.get(flight, []) for flight, ways in window.choices.items()}


def window_record(start: datetime, flights: int, solution: Solution) -> dict[str, Any]:
    return {
        "start": f"{start:%Y-%m-%d %H:%M}",
        "flights": flights,
        "solver": solution.solver,
        "reason": solution.reason,
        "status": solution.status,
        "stopped_by": solution.stopped_by,
        "objective": solution.objective,
        "bound": solution.bound,
        "gap": solution.gap,
        "seed": solution.seed,
        "planned_again": False,
        "variables": 0,
        "constraints": 0,
        "build_seconds": 0.0,
        "seconds": 0.0,
    }


def _infeasible(m: CrewModel, formulation: Formulation) -> InfeasibleError:
    conflict = conflict_of(m)
    text = f"in the window from {clock(m.window.start):%Y-%m-%d} no schedule exists even with seats left open"
    if own := formulation.own_names:
        text += f": look at what your rules and terms force ({', '.join(own)})"
    else:
        text += ": the fixed assignments contradict each other or the pairs"
    if conflict:
        more = f", and {len(conflict) - NAMED} more" if len(conflict) > NAMED else ""
        text += f". These constraints cannot all hold: {', '.join(conflict[:NAMED])}{more}"
    return InfeasibleError(text, conflict)


def crews_of(m: CrewModel, solution: Solution) -> Crews:
    """X says who is on a flight but not in which seat, so the pilots are matched to the seats here."""
    assert solution.values is not None
    flies = (solution.values > 0.5).tolist()
    return {
        f: _seat(m, f, [pilot for pilot, variable in x.items() if flies[variable.index]])
        for f, x in m.crew.items()
        if solution.value(m.chosen[f]) > 0.5
    }


def open_seats_in(crews: Crews) -> int:
    return sum(len(f.seats) - sum(seat.role != EXTRA for seat in crew) for f, crew in crews.items())


def assignments_in(crews: Crews) -> list[Assignment]:
    """Schedule rows. A flight without a crew keeps one empty row, which carries its type."""
    return [Assignment(f.name, *seat, f.type) for f, crew in crews.items() for seat in crew or [Seat("", "")]]


def _seat(m: CrewModel, f: Flight, on_board: list[str]) -> list[Seat]:
    """Match the pilots on board to the seats of a flight.

    The aims, in order of importance, are to fill the most seats, to score best where the score depends on the seats,
    to keep the roles that a repaired schedule had, and to put higher ranks in scarcer seats.
    """
    old = _near_seats(m).get(f.name) or m.window.original.get(f.name, [])
    if f.name not in m.window.pins and _still_fits(m, f, old, on_board):
        return old
    pinned, roles = m.window.pinned_seats(f), m.window.free_seats(f)
    unseated = set(on_board) - {seat.pilot for seat in pinned}
    pilots = sorted(unseated, key=lambda pilot: (m.facts.qualification(pilot, f).rank, pilot))
    size = len(roles) + 2
    worth = np.zeros((len(roles), len(pilots)))
    for row, role in enumerate(roles):
        eligible = m.facts.eligible(f, (role,))
        for column, pilot in enumerate(pilots):
            if pilot in eligible:
                kept = (Seat(role, pilot) in old) - (Seat(EXTRA, pilot) in old)
                scarcity = (column + 1) / len(pilots) / len(m.facts.accepts[role])
                worth[row, column] = 4 * size**2 + size * kept + scarcity
    if any(m.facts.ranked_by_seat(pilot, f) for pilot in pilots):
        gains = np.array([[_gain(m, f, pilot, role) for pilot in pilots] for role in roles]).reshape(worth.shape)
        gains /= np.abs(gains).max(initial=0) or 1
        worth = np.where(worth > 0, worth + 1e6 * size**2 * (2 * size + gains), 0)
    matched = _best_matching(worth)
    any_seat_will_do = not m.keeps("qualified_seats")
    seated = [Seat(roles[row], pilots[column]) for row, column in matched if worth[row, column] or any_seat_will_do]
    riders = [Seat(EXTRA, pilot) for pilot in pilots if pilot not in {seat.pilot for seat in seated}]
    crew = pinned + seated + riders
    return sorted(crew, key=lambda seat: old.index(seat) if seat in old else len(old))  # rows stay in their order


@shared
def _near_seats(m: CrewModel) -> dict[str, list[Seat]]:
    seats: dict[str, list[Seat]] = defaultdict(list)
    for row in m.window.near:
        seats[row.flight] += [Seat(row.role, row.pilot)] if row.pilot else []
    return seats


def _still_fits(m: CrewModel, f: Flight, old: list[Seat], on_board: list[str]) -> bool:
    """Whether a repair has left this crew alone, and each of them can keep their seat with no effect on the score."""
    if sorted(seat.pilot for seat in old) != sorted(on_board) or sorted(seat.role for seat in old) != sorted(f.seats):
        return False
    return all(pilot in m.facts.eligible(f, (role,)) and not m.facts.ranked_by_seat(pilot, f) for role, pilot in old)


def _gain(m: CrewModel, f: Flight, pilot: str, role: str) -> float:
    """What the weighted terms gain if the pilot sits in this role rather than rides along."""
    penalty = overqualification_penalties(m, f.seats, f.type)

    def value(q: Qualification) -> float:
        return m.weights.get("overqualification", 0) * penalty[q.name] - m.weights.get("senior", 0) * q.senior

    usual = m.facts.qualification(pilot, f)
    return value(m.facts.ranked_by_seat(pilot, f).get(role, usual)) - value(usual)


def _best_matching(worth: np.ndarray) -> list[tuple[int, int]]:
    """Pair rows with columns. An ordinary crew is tried in every order, since importing scipy would take longer."""
    rows, columns = worth.shape
    if rows > columns:
        return sorted((row, column) for column, row in _best_matching(worth.T))
    if columns <= 6:
        table = worth.tolist()
        best = max(permutations(range(columns), rows), key=lambda order: sum(table[r][c] for r, c in enumerate(order)))
        return list(enumerate(best))
    from scipy.optimize import linear_sum_assignment

    return list(zip(*linear_sum_assignment(worth, maximize=True), strict=True))
