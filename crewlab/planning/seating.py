"""From a solution to crews. X has no seat index, so pilots are matched to seats afterwards."""

from itertools import permutations

import numpy as np

from crewlab.data.schedules import Assignment, Seat
from crewlab.data.schema import EXTRA
from crewlab.models.facts import Qualification
from crewlab.models.flight import Flight
from crewlab.models.model import CrewModel
from crewlab.models.overqualification import overqualification_penalties
from crewlab.solvers.solution import Solution

Crews = dict[Flight, list[Seat]]


def crews_of(m: CrewModel, solution: Solution) -> Crews:
    assert solution.values is not None
    flies = (solution.values > 0.5).tolist()
    return {
        f: _seat(m, f, [pilot for pilot, variable in x.items() if flies[variable.index]])
        for f, x in m.crew.items()
        if solution.value(m.chosen[f]) > 0.5
    }


def assignments_in(crews: Crews) -> list[Assignment]:
    """Schedule rows. A flight without a crew keeps one empty row, which carries its type."""
    return [Assignment(f.name, *seat, f.type) for f, crew in crews.items() for seat in crew or [Seat("", "")]]


def _seat(m: CrewModel, f: Flight, on_board: list[str]) -> list[Seat]:
    """Fill the most seats; then score best, if that depends on the seats; then keep the roles of a repaired schedule;
    then put higher ranks in scarcer seats."""
    pinned, roles = m.window.pinned_seats(f), m.window.free_seats(f)
    unseated = set(on_board) - {seat.pilot for seat in pinned}
    pilots = sorted(unseated, key=lambda pilot: (m.facts.qualification(pilot, f).rank, pilot))
    old, size = m.window.original.get(f.name, []), len(roles) + 2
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


def _gain(m: CrewModel, f: Flight, pilot: str, role: str) -> float:
    """What the weighted terms gain if the pilot sits in this role rather than rides along."""
    penalty = overqualification_penalties(m, f.seats, f.type)

    def value(q: Qualification) -> float:
        return m.weights.get("overqualification", 0) * penalty[q.name] - m.weights.get("senior", 0) * q.senior

    usual = m.facts.qualification(pilot, f)
    return value(m.facts.ranked_by_seat(pilot, f).get(role, usual)) - value(usual)


def _best_matching(worth: np.ndarray) -> list[tuple[int, int]]:
    """Pairs of a row and a column. An ordinary crew is tried in every order: importing scipy's solver takes longer."""
    rows, columns = worth.shape
    if rows <= columns <= 5:
        table = worth.tolist()
        best = max(permutations(range(columns), rows), key=lambda order: sum(table[r][c] for r, c in enumerate(order)))
        return list(enumerate(best))
    from scipy.optimize import linear_sum_assignment

    return list(zip(*linear_sum_assignment(worth, maximize=True), strict=True))
