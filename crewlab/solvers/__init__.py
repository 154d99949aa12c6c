"""A gurobipy Model in, a Solution out: Gurobi, or HiGHS on the same matrix."""

from dataclasses import replace

import gurobipy as gp

from crewlab.errors import CrewlabError
from crewlab.solvers.gurobi import TooLarge, solve_gurobi
from crewlab.solvers.highs import solve_highs
from crewlab.solvers.solution import Limits, Solution


def run(model: gp.Model, solver: str, limits: Limits) -> Solution:
    """Solve the model as it stands. `auto` is Gurobi where its licence takes the model, and otherwise HiGHS."""
    model.update()
    if solver == "highs":
        return replace(solve_highs(model, limits), reason="HiGHS was asked for")
    try:
        reason = "Gurobi was asked for" if solver == "gurobi" else "the Gurobi licence takes the model"
        return replace(solve_gurobi(model, limits), reason=reason)
    except TooLarge:
        size = f"{model.NumVars:,} variables and {model.NumConstrs:,} constraints are too many for the Gurobi licence"
    if solver == "gurobi":
        raise CrewlabError(f"{size}; use the solver auto or highs, or a full licence")
    try:
        return replace(solve_highs(model, limits), reason=size)
    except CrewlabError as error:
        raise CrewlabError(f"{size}, and {error}") from None
