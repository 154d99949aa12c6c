"""Check that a solver's answer really satisfies the model.

A solver counts 0.000001 as a whole number. In `x <= 1000000 * used`, that lets x be 1 while `used` rounds to 0, and the
solver calls it optimal. So crewlab rounds every answer itself and goes through the rows again.
"""

import re
from dataclasses import replace

import gurobipy as gp
import numpy as np

from crewlab.errors import CrewlabError
from crewlab.solvers.highs_run import guarded, run_highs
from crewlab.solvers.matrix import CONTINUOUS, TOLERANCE, Matrix, not_linear
from crewlab.solvers.request import Setup, objective_scale
from crewlab.solvers.solution import Solution


class Unreliable(CrewlabError):
    """The solver's answer breaks a constraint once it is rounded."""


def verified(model: gp.Model, matrix: Matrix, found: Solution) -> Solution:
    """The solution with its values rounded, and with the objective of those values. `matrix` is what was solved.

    If rounding costs more than the gap allows, the status "optimal" becomes "numeric".
    """
    if found.values is None or found.objective is None:
        return found
    values = matrix.rounded(found.values)
    broken = matrix.broken_rows(values)
    if len(broken):
        refitted = None if not_linear(model) else _with_continuous_variables_refitted(matrix, values)
        if refitted is None:
            name, largest = row_name(model, int(broken[0])), abs(matrix.a[int(broken[0]), :]).max()
            raise Unreliable(_cannot_keep(f"the constraint {name}", f"its big M of {largest:g} is too large"))
        values = refitted
    rounded = replace(found, values=values)
    _refuse_broken_quadratic_rows(model, rounded)
    objective = _objective(model, matrix, rounded)

    # Both differences are positive when the rounded objective is the worse one.
    lost = matrix.sense * (objective - found.objective)
    short_of_bound = lost if found.bound is None else matrix.sense * (objective - found.bound)
    noise = TOLERANCE / objective_scale(matrix.cost) + 1e-9 * abs(objective)
    if found.status == "optimal" and lost > noise and short_of_bound > (found.gap or 0) * abs(objective):
        rounded = replace(rounded, status="numeric", stopped_by="numeric")
    bound = objective if found.bound is not None and short_of_bound < 0 else found.bound
    return replace(rounded, objective=objective, bound=bound)


def _with_continuous_variables_refitted(matrix: Matrix, values: np.ndarray) -> np.ndarray | None:
    """Keep the whole variables as they are, and solve for the continuous ones. Return None if a row is still broken."""
    free = matrix.kinds == CONTINUOUS
    if free.all() or not free.any():
        return None
    setup = Setup(careful=True)
    part = matrix.scaled(objective_scale(matrix.cost)).holding(free, values)
    found = guarded(setup, lambda: run_highs(part, setup))
    if found.values is None:
        return None
    refitted = values.copy()
    refitted[free] = found.values
    refitted = matrix.rounded(refitted)
    return None if len(matrix.broken_rows(refitted)) else refitted


def _objective(model: gp.Model, matrix: Matrix, solution: Solution) -> float:
    assert solution.values is not None and solution.objective is not None
    if model.IsMultiObj or model.NumPWLObjVars or model.NumScenarios:
        return solution.objective  # only Gurobi can work these out
    return solution.value(model.getObjective()) if model.NumQNZs else matrix.objective(solution.values)


def _refuse_broken_quadratic_rows(model: gp.Model, solution: Solution) -> None:
    for row in model.getQConstrs():
        excess = solution.value(model.getQCRow(row)) - row.QCRHS
        missed_by = {"<": excess, ">": -excess, "=": abs(excess)}[row.QCSense]
        if missed_by > 10 * TOLERANCE * (1 + min(abs(row.QCRHS), 1000)):
            raise Unreliable(_cannot_keep(row.QCName or "a quadratic constraint", "its coefficients are too large"))


def _cannot_keep(constraint: str, cause: str) -> str:
    return (
        f"the solver cannot keep {constraint}, even with the greatest care: {cause}. "
        "Use the smallest M that will do, such as the number of flights"
    )


def row_name(model: gp.Model, index: int) -> str:
    """The name of a linear constraint, for messages. One without a name is written out, and cut short if it is long."""
    row = model.getConstrs()[index]
    if not re.fullmatch(r"R\d+", row.ConstrName):
        return row.ConstrName
    left, sense = model.getRow(row), {"<": "<=", ">": ">=", "=": "=="}[row.Sense]
    parts = [f"{left.getCoeff(k):g} {left.getVar(k).VarName}".removeprefix("1 ") for k in range(min(3, left.size()))]
    return f"({' + '.join(parts) or '0'}{' + ...' if left.size() > 3 else ''} {sense} {row.RHS:g})"
