"""The assignments that slips and overruns are expected to break. It goes beyond the thesis."""

from functools import cache

import gurobipy as gp
import numpy as np

from crewlab.models.connections import connection_arcs
from crewlab.models.flight import Flight
from crewlab.models.model import CrewModel

# The last bits of a dot product depend on the processor, and would decide between equally good schedules.
DIGITS = 12


def expected_changes(m: CrewModel) -> gp.LinExpr:
    """-sum(P(f and g clash) B_ifg) - sum(P(f runs into i's leave) X_if).

    Each flight slips by S and overruns by O, all independently. The connection from f to g clashes if each of the two
    departs before the other's crew is rested, so a flight that slips clean past the next one breaks nothing.
    """
    s = m.settings
    slips = {kind: outcomes(hours, s.slip_fraction) for kind, hours in s.slip_hours.items()}
    overruns = {kind: outcomes(hours, s.delay_fraction) for kind, hours in s.delay_hours.items()}

    def overruns_by_more(kind: str, minutes: np.ndarray) -> np.ndarray:
        values, chances = overruns[kind]
        from_here_on = np.append(np.cumsum(chances[::-1])[::-1], 0)
        return from_here_on[np.searchsorted(values, minutes, side="right")]

    @cache
    def clash(f: Flight, g: Flight) -> float:
        (slip_f, chance_f), (slip_g, chance_g) = slips[f.kind], slips[g.kind]
        gained = np.subtract.outer(slip_f, slip_g)  # by f on g
        f_holds_g = overruns_by_more(f.kind, g.start - f.ready - gained)
        g_holds_f = overruns_by_more(g.kind, f.start - g.ready + gained)
        return round(float(chance_f @ (f_holds_g * g_holds_f) @ chance_g), DIGITS)

    @cache
    def into_leave(f: Flight, leave: tuple[tuple[int, int], ...]) -> float:
        slip, chance = slips[f.kind]
        # Of the absences that are not over when f departs, the first to begin decides.
        begins = np.min([np.where(f.start + slip < end, start, np.inf) for start, end in leave], axis=0)
        return round(float(chance @ overruns_by_more(f.kind, begins - f.end - slip)), DIGITS)

    total = gp.LinExpr()
    for arc in connection_arcs(m, slips=True):
        if chance := clash(arc.after, arc.before):
            total.add(arc.flown, -chance)
    for i, duties in m.duties.items():
        for f, x in duties:
            latest = f.end + int(slips[f.kind][0][-1] + overruns[f.kind][0][-1])
            near = tuple((start, end) for start, end in m.facts.leave.get(i, ()) if start < latest and f.start < end)
            if near:
                total.add(x, -into_leave(f, near))
    return total


def outcomes(hours: tuple[float, ...], fraction: float) -> tuple[np.ndarray, np.ndarray]:
    """The possible minutes in rising order, 0 included, and the chance of each."""
    minutes, which = np.unique(np.rint(np.array([0, *hours]) * 60), return_inverse=True)
    chances = np.bincount(which, [1 - fraction] + [fraction / len(hours)] * len(hours))
    return minutes[chances > 0], chances[chances > 0]
