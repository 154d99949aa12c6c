"""(4.4) to (4.6): a big-M indicator for each pilot and pair of flights."""

from collections.abc import Callable
from typing import Any

import gurobipy as gp
from gurobipy import GRB

from crewlab.models.flight import Connection, Flight
from crewlab.models.model import CrewModel

BIG_M, EPSILON = 3, 0.01


def pair_indicators(
    m: CrewModel, i: str, previous: Flight | None, reach: Callable[[Flight], float]
) -> list[Connection]:
    """B_ifg = 1 exactly when pilot i flies f and then g, with no flight e between them.

    (4.4) X_if + X_ig >= 2 - M (1 - B)
    (4.5) X_if + X_ig - sum(X_ie) - M B <= 2 - epsilon
    (4.6) sum(X_ie) <= |E| (1 - B)

    As printed, (4.5) sets B for every pair flown and (4.6) forbids two, so three close flights are infeasible.
    Subtracting the flights between does what (4.6) intends.
    """
    may_overlap = not m.keeps("no_overlap")

    def precedes(f: Flight, g: Flight) -> bool:
        return (f.start, f.name) < (g.start, g.name) if may_overlap else f.ready <= g.start

    first_flights: list[tuple[Flight, Any]] = list(m.duties[i])
    if previous:
        first_flights.append((previous, 1))
    found = []
    for f, x_f in first_flights:
        for g, x_g in m.duties[i]:
            if g.start <= reach(f) and f.name != g.name and precedes(f, g):
                b = m.addVar(ub=1, vtype=GRB.BINARY, name=m.label("B", i, f, g))
                both = x_f + x_g
                between = gp.quicksum([x_e for e, x_e in m.duties[i] if precedes(f, e) and precedes(e, g)])
                m.addLConstr(both >= 2 - BIG_M * (1 - b), name=m.label("both_flown", i, f, g))
                m.addLConstr(both - between - BIG_M * b <= 2 - EPSILON, name=m.label("counted", i, f, g))
                if between.size():
                    m.addLConstr(between <= between.size() * (1 - b), name=m.label("immediate", i, f, g))
                found.append(Connection(i, f, g, b))
    return found
