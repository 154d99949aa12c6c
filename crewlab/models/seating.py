"""From a solution to crews. X has no seat index, so pilots are matched to seats afterwards."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from crewlab.data.schema import EXTRA
from crewlab.models.model import CrewModel
from crewlab.models.roster import Crew, Sortie
from crewlab.solvers.solution import Solution


def crews(m: CrewModel, solution: Solution) -> dict[Sortie, Crew]:
    return {
        sortie: _seat(m, sortie, [pilot for pilot, x in crew.items() if solution.value(x) > 0.5])
        for sortie, crew in m.crew.items()
        if solution.value(m.chosen[sortie]) > 0.5
    }


def _seat(m: CrewModel, sortie: Sortie, pilots: list[str]) -> Crew:
    """Fill the most seats; then keep the roles of a repaired schedule; then put higher ranks in scarcer seats."""
    roster, old = m.roster, m.window.original.get(sortie.flight, [])
    pinned, seats = m.window.split_seats(sortie)
    pilots = sorted(set(pilots) - {pilot for _, pilot in pinned}, key=lambda pilot: (roster.level[pilot][1], pilot))
    worth, size = np.zeros((len(seats), len(pilots))), len(seats) + 2
    for s, role in enumerate(seats):
        for p, pilot in enumerate(pilots):
            if roster.qualification[pilot] in roster.accepts[role]:
                kept = ((role, pilot) in old) - ((EXTRA, pilot) in old)
                worth[s, p] = 4 * size**2 + size * kept + (p + 1) / len(pilots) / len(roster.accepts[role])
    seated = [
        (seats[s], pilots[p]) for s, p in zip(*linear_sum_assignment(worth, maximize=True), strict=True) if worth[s, p]
    ]
    riders = [(EXTRA, pilot) for pilot in pilots if pilot not in {taken for _, taken in seated}]
    return pinned + seated + riders
