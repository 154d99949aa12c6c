"""A gurobipy Model in, a Solution out: Gurobi, or HiGHS on the same matrix."""

from dataclasses import replace

import gurobipy as gp

from crewlab.errors import CrewlabError
from crewlab.solvers.gurobi import TooLarge, gurobi_parameters, solve_gurobi
from crewlab.solvers.highs import check_highs_options, solve_highs
from crewlab.solvers.request import Request
from crewlab.solvers.solution import Solution


def run(model: gp.Model, request: Request) -> Solution:
    """Solve the model as it stands. `auto` is Gurobi where its licence takes the model, and otherwise HiGHS."""
    model.update()
    solving = request.solving
    gurobi_parameters(model, solving.native.get("gurobi", {}))  # a misspelt option is refused whichever solver runs
    check_highs_options(solving.native.get("highs", {}))
    if solving.solver == "highs":
        return replace(solve_highs(model, request), reason="HiGHS was asked for")
    try:
        reason = "Gurobi was asked for" if solving.solver == "gurobi" else "the Gurobi licence takes the model"
        return replace(solve_gurobi(model, request), reason=reason)
    except TooLarge:
        reason = _too_large(model)
    if solving.solver == "gurobi":
        linear = not (model.NumQNZs or model.NumQConstrs)
        raise CrewlabError(f"{reason}; use {'the solver auto or highs, or ' if linear else ''}a full licence")
    try:
        return replace(solve_highs(model, request), reason=reason)
    except CrewlabError as error:
        raise CrewlabError(f"{reason}, and {error}") from None


def _too_large(model: gp.Model) -> str:
    if model.NumQNZs or model.NumQConstrs:
        return (
            f"{model.NumVars:,} variables are too many for the Gurobi licence: "
            "the free one takes only 200 in a model with quadratic terms"
        )
    return f"{model.NumVars:,} variables and {model.NumConstrs:,} constraints are too many for the Gurobi licence"
