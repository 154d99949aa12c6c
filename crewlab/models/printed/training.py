"""(2.13) and (2.14) as printed."""

import gurobipy as gp
from gurobipy import GRB

from crewlab.models.model import CrewModel


def binary_repetitions(m: CrewModel, key: tuple[str, ...], needed: int) -> list[gp.Var]:
    """(2.14) r_kis is binary for k = 1 to R_is, and (2.13) r_kis <= r_(k-1)is."""
    r = {k: m.addVar(ub=1, vtype=GRB.BINARY, name=m.label("r", *key, k)) for k in range(1, needed + 1)}
    for k in range(2, needed + 1):
        m.addLConstr(r[k] <= r[k - 1], name=m.label("in_order", *key, k))
    return list(r.values())
