"""(4.9) to (4.15): a binary m_ifjg for each pair of assignments."""

import gurobipy as gp
from gurobipy import GRB

from crewlab.models.flight import Flight
from crewlab.models.model import CrewModel, shared


def four_index(m: CrewModel, sources: dict[Flight, list[Flight]], swap: bool) -> gp.LinExpr:
    """sum(m_ifjg), for each g in S_f and each pilot j who ranks with pilot i.

    (4.9)            m_ifjg <= X_if
    (4.10)           m_ifjg <= X_jg
    (4.11) to (4.15) sum(X over the flights C in the way) <= |C| (1 - m_ifjg)

    In the way are j's other flights that overlap f. For a swap, so are i's other flights that overlap g.
    """
    pairs, name = [(f, g) for f in sources for g in sources[f]], "swap" if swap else "m"
    m.expect(sum(len(m.crew[f]) * len(m.crew[g]) / 2 for f, g in pairs), "move-up variables", "use form=fast")
    total = gp.LinExpr()
    for f, g in pairs:
        coming = {j: in_the_way(m, j, f, g) for j in m.crew[g] if is_free(m, j, f)}
        if swap:
            leaving = {i: in_the_way(m, i, g, f) for i in m.crew[f] if i in m.crew[g] and is_free(m, i, g)}
        else:
            leaving = {i: [] for i in m.crew[f]}
        for j in coming:
            below = ranks_with(m, f, j)
            for i in (i for i in leaving if i in below):
                label = m.label("", i, f, j, g)
                option = m.addVar(ub=1, vtype=GRB.BINARY, name=name + label)
                m.addLConstr(option <= m.crew[f][i], name=f"{name}_flies_f{label}")
                m.addLConstr(option <= m.crew[g][j], name=f"{name}_flies_g{label}")
                if others := coming[j] + leaving[i]:
                    m.addLConstr(gp.quicksum(others) <= len(others) * (1 - option), name=f"{name}_free{label}")
                total.add(option)
    return total


@shared
def ranks_with(m: CrewModel, f: Flight, j: str) -> set[str]:
    """Q_j >= Q_i: the other pilots i who could fly f, are of pilot j's track, and are of j's rank or lower."""
    mine = m.facts.qualification(j, f)
    held = {i: m.facts.qualification(i, f) for i in m.crew[f]}
    return {i for i, q in held.items() if q.rank <= mine.rank and q.track == mine.track and i != j}


@shared
def is_free(m: CrewModel, j: str, f: Flight) -> bool:
    """Whether pilot j is not away during f, not excluded from it, and clear of the flights of earlier windows."""
    if m.facts.is_away(j, f) or (j, f.name) in m.facts.excluded:
        return False
    return not any(f.overlaps(other) for other in m.window.history.flown.get(j, ()))


def in_the_way(m: CrewModel, j: str, taken: Flight, given_up: Flight) -> list[gp.Var]:
    """O_f and C_f: the variables of pilot j's flights that overlap the one taken, but for the one given up."""
    return [x for f, x in m.duties[j] if f is not given_up and f.overlaps(taken)]
