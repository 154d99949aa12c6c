"""Explain an infeasible model by finding a small set of constraints that cannot all hold.

The free Gurobi licence computes one only for a small model, and HiGHS only for a linear program. So a linear model of
any size is searched here, by dropping constraints for as long as the rest stay infeasible.
"""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import gurobipy as gp
import highspy
import numpy as np
from gurobipy import GRB
from scipy import sparse

from crewlab.solvers.big_m import is_badly_scaled, tightened
from crewlab.solvers.environment import exclusive
from crewlab.solvers.highs_run import guarded, load_highs, run_highs, run_highs_now
from crewlab.solvers.matrix import Matrix, not_linear
from crewlab.solvers.request import Setup

SECONDS = 20.0  # after which the smallest set found so far is returned


class Member(NamedTuple):
    """One constraint, or one bound on a variable, of a conflict."""

    name: str
    row: int | None = None  # its index among the model's linear constraints


def find_conflict(model: gp.Model, suspects: Sequence[int] = (), given: Sequence[gp.Var] = ()) -> list[Member]:
    """A few constraints of an infeasible model that cannot all hold. The rows in `suspects` are tried alone first.

    The variables in `given` are fixed, and are never blamed. If their values alone break rows, all those are returned.
    """
    model.update()
    is_given = np.zeros(model.NumVars, dtype=bool)
    is_given[[variable.index for variable in given]] = True
    if not_linear(model):
        return _from_gurobi(model, is_given)
    deadline = time.perf_counter() + SECONDS
    matrix, bounds = _with_bounds_as_rows(model, is_given)
    members = [Member(row.ConstrName, k) for k, row in enumerate(model.getConstrs())] + bounds
    if is_given.any():
        undecided = abs(matrix.a) @ ~is_given > 0
        if outright := [k for k in matrix.broken_rows(np.where(is_given, matrix.lower, 0)) if not undecided[k]]:
            return [members[k] for k in outright]
    crossed = np.flatnonzero(matrix.lower > matrix.upper)
    if len(crossed):
        return [Member(f"the bounds of {model.getVars()[crossed[0]].VarName}")]
    rows = np.arange(len(members))
    if len(suspects) and _infeasible(matrix, np.array(suspects), deadline):
        rows = np.array(suspects)
    rows = _rows_in_proof(matrix, rows, deadline)
    return [members[k] for k in _shrink(matrix, rows, deadline)]


def _with_bounds_as_rows(model: gp.Model, is_given: np.ndarray) -> tuple[Matrix, list[Member]]:
    """The model without its objective. A binary that is fixed by its bounds gets a row, so that it can be named."""
    matrix, variables = Matrix.of(model).scaled(0), model.getVars()
    binary = np.array([variable.VType == GRB.BINARY for variable in variables], dtype=bool)
    fixed = np.flatnonzero(binary & ~is_given & (matrix.lower == matrix.upper))
    values, lower, upper = matrix.lower[fixed], matrix.lower.copy(), matrix.upper.copy()
    lower[fixed], upper[fixed] = 0, 1
    rows = sparse.identity(len(variables), format="csr")[fixed] if variables else sparse.csr_matrix((0, 0))
    extended = replace(
        matrix,
        a=sparse.vstack([matrix.a, rows], format="csc"),
        row_lower=np.concatenate([matrix.row_lower, values]),
        row_upper=np.concatenate([matrix.row_upper, values]),
        lower=lower,
        upper=upper,
    )
    return extended, [Member(f"{variables[k].VarName} = {matrix.lower[k]:g}") for k in fixed]


def _setup(deadline: float) -> Setup:
    """The setup for one trial run of HiGHS, which may take a quarter of the search's time at most."""
    return Setup(min(deadline, time.perf_counter() + SECONDS / 4))


def _only(matrix: Matrix, rows: np.ndarray) -> Matrix:
    part = matrix.rows(rows)
    return part.columns(np.diff(part.a.indptr) > 0)


def _infeasible(matrix: Matrix, rows: np.ndarray, deadline: float) -> bool:
    part, setup = _only(matrix, rows).without_semi_variables(), _setup(deadline)
    if is_badly_scaled(part):
        part, setup = tightened(part), replace(setup, careful=True)
    return guarded(setup, lambda: run_highs(part, setup)).status == "infeasible"


def _rows_in_proof(matrix: Matrix, rows: np.ndarray, deadline: float) -> np.ndarray:
    """If even the relaxation is infeasible, its dual ray shows at once which rows take part."""
    setup = replace(_setup(deadline), options={"presolve": "off"})
    highs: Any = load_highs(_only(matrix, rows).relaxed(), setup)
    guarded(setup, lambda: run_highs_now(highs, setup))
    if highs.getModelStatus() != highspy.HighsModelStatus.kInfeasible:
        return rows
    _, found, ray = highs.getDualRay()
    used = rows[np.abs(ray) > 1e-9] if found else rows
    return used if _infeasible(matrix, used, deadline) else rows


def _shrink(matrix: Matrix, rows: np.ndarray, deadline: float) -> np.ndarray:
    """Drop halves, then quarters, and at last single rows, wherever the rest is still infeasible."""
    size = len(rows)
    while size > 1:
        size, first = (min(size, len(rows)) + 1) // 2, 0
        while first < len(rows) and time.perf_counter() < deadline:
            rest = np.delete(rows, slice(first, first + size))
            if len(rest) and _infeasible(matrix, rest, deadline):
                rows = rest
            else:
                first += size
    return rows


def _from_gurobi(model: gp.Model, is_given: np.ndarray) -> list[Member]:
    """Ask Gurobi for the conflict of a nonlinear model. Only Gurobi can have solved it, so the licence takes it."""
    time_limit = model.Params.TimeLimit
    with exclusive():
        try:
            model.Params.TimeLimit = SECONDS
            model.computeIIS()
            members = [Member(row.ConstrName, k) for k, row in enumerate(model.getConstrs()) if row.IISConstr]
            members += [Member(row.QCName or "a quadratic constraint") for row in model.getQConstrs() if row.IISQConstr]
            members += [Member(row.GenConstrName) for row in model.getGenConstrs() if row.IISGenConstr]
            members += [Member("an SOS constraint") for row in model.getSOSs() if row.IISSOS]
            variables = [x for x in model.getVars() if not is_given[x.index]]
            members += [Member(f"{x.VarName} >= {x.LB:g}") for x in variables if x.IISLB and x.LB]
            members += [Member(f"{x.VarName} <= {x.UB:g}") for x in variables if x.IISUB and x.UB != 1]
            return members
        except (gp.GurobiError, AttributeError):  # feasible but for a callback's lazy constraints, or out of time
            return []
        finally:
            model.Params.TimeLimit = time_limit
