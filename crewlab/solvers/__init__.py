"""A gurobipy Model in, a verified Solution out: Gurobi, or HiGHS on the same matrix."""

from contextlib import suppress
from dataclasses import replace

import gurobipy as gp

from crewlab.errors import CrewlabError
from crewlab.solvers.big_m import is_badly_scaled
from crewlab.solvers.gurobi import TooLarge, gurobi_parameters, solve_gurobi
from crewlab.solvers.highs import check_highs_options, solve_highs
from crewlab.solvers.matrix import Matrix, not_linear
from crewlab.solvers.request import Request, has_cutoff
from crewlab.solvers.solution import Solution
from crewlab.solvers.verify import Unreliable, verified


def run(model: gp.Model, request: Request) -> Solution:
    """Solve the model as it stands. The values of the answer satisfy every row and bound."""
    model.update()
    native = request.solving.native
    gurobi_parameters(model, native.get("gurobi", {}))  # a misspelt option is refused whichever solver runs
    check_highs_options(native.get("highs", {}))
    matrix = Matrix.of(model).relaxed() if request.relax else Matrix.of(model)
    solution = _verified_run(model, matrix, request)
    if solution.status == "infeasible" and has_cutoff(model, request, solution.solver):
        # Both solvers also say "infeasible" if every solution is merely worse than the cutoff.
        any_solution = _verified_run(model, matrix, request.aside(gap=1))
        if any_solution.status != "infeasible":
            return replace(solution, status="no_solution", stopped_by="objective_limit")
    return solution


def _verified_run(model: gp.Model, matrix: Matrix, request: Request) -> Solution:
    """Run the solver, and verify its answer. If that fails, run it again with slower and safer settings.

    Two kinds of model get those settings at once, because verifying could miss a fault in them. In a badly scaled
    model, a poor solution may be called optimal without breaking a row. And not every nonlinear row can be verified.
    """
    if not (is_badly_scaled(matrix) or not_linear(model)):
        with suppress(Unreliable):
            solution = verified(model, matrix, _on_a_solver(model, matrix, request))
            if solution.stopped_by != "numeric":
                return solution
    return verified(model, matrix, _on_a_solver(model, matrix, replace(request, careful=True)))


def _on_a_solver(model: gp.Model, matrix: Matrix, request: Request) -> Solution:
    """Run the solver that was asked for. `auto` means Gurobi if its licence takes the model, and otherwise HiGHS."""
    solving = request.solving
    if solving.solver == "highs":
        return replace(solve_highs(model, matrix, request), reason="HiGHS was asked for")
    try:
        reason = "Gurobi was asked for" if solving.solver == "gurobi" else "the Gurobi licence takes the model"
        return replace(solve_gurobi(model, request), reason=reason)
    except TooLarge:
        quadratic = model.NumQNZs or model.NumQConstrs
    size = f"{model.NumVars:,} variables" + ("" if quadratic else f" and {model.NumConstrs:,} constraints")
    reason = f"{size} are too many for the Gurobi licence"
    if quadratic:
        reason += ": the free one takes only 200 in a model with quadratic terms"
    if solving.solver == "gurobi":
        raise CrewlabError(f"{reason}; use {'' if quadratic else 'the solver auto or highs, or '}a full licence")
    try:
        return replace(solve_highs(model, matrix, request), reason=reason)
    except CrewlabError as error:
        raise CrewlabError(f"{reason}, and {error}") from None
