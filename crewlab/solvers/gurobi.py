"""Solve with Gurobi."""

import gurobipy as gp
import numpy as np
from gurobipy import GRB

from crewlab.errors import CrewlabError
from crewlab.solvers.solution import Limits, Solution, finite


class TooLarge(Exception):
    """The licence does not take a model of this size."""


def solve_gurobi(model: gp.Model, limits: Limits) -> Solution:
    model = model.relax() if limits.relax else model
    model.reset()
    model.setParam("TimeLimit", GRB.INFINITY if limits.time_limit is None else limits.time_limit)
    model.setParam("MIPGap", limits.gap)
    model.setParam("Seed", limits.seed)
    model.setParam("DualReductions", 1)
    if limits.start is not None:
        model.setAttr("Start", model.getVars(), limits.start.tolist())
    try:
        model.optimize()
        if model.Status == GRB.INF_OR_UNBD:
            model.setParam("DualReductions", 0)
            model.optimize()
    except gp.GurobiError as error:
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise TooLarge from None
        raise CrewlabError(f"Gurobi failed: {error}") from None
    if model.Status == GRB.INTERRUPTED:  # gurobipy takes Ctrl-C for itself
        raise KeyboardInterrupt
    if model.Status == GRB.INFEASIBLE:
        return Solution("gurobi", "infeasible")
    if model.Status == GRB.UNBOUNDED:
        raise CrewlabError("the objective is unbounded; give the variables of your terms bounds")
    optimal = model.Status == GRB.OPTIMAL
    if not model.SolCount or not (optimal or model.IsMIP):
        return Solution("gurobi", "no_solution")
    bound = finite(model.ObjBound) if model.IsMIP else model.ObjVal
    values = np.array(model.getAttr("X", model.getVars()))
    return Solution("gurobi", "optimal" if optimal else "time_limit", model.ObjVal, bound, values)
