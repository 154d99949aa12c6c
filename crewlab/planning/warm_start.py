"""A good first solution for terms that count pairs of assignments, on which the solvers' own heuristics do badly."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import gurobipy as gp
import numpy as np
from scipy import sparse

from crewlab import solvers
from crewlab.models.model import CrewModel
from crewlab.solvers.request import Request
from crewlab.solvers.solution import Solution

ROUNDS = 10


def warm_start(m: CrewModel, request: Request) -> Solution | None:
    """A solution of the model, if it has such terms and one is found."""
    names = [name for name in m.products if m.weights.get(name) and name in m.terms]
    if not names:
        return None
    m.update()
    crews = _linearized(m, names, request)
    if crews is None:
        return None
    with holding_crews(m, [crews.value(x) for x in assignment_variables(m)]):
        whole = solvers.run(m, request.aside(request.solving.gap))
    return None if whole.values is None else whole


def assignment_variables(m: CrewModel) -> list[gp.Var]:
    return [x for crew in m.crew.values() for x in crew.values()]


@contextmanager
def holding_crews(m: CrewModel, values: list[float]) -> Iterator[None]:
    """Fix the assignment variables for a while. Solving the model then fills in the variables that only count."""
    variables = assignment_variables(m)
    bounds = {side: m.getAttr(side, variables) for side in ("LB", "UB")}
    try:
        for side in bounds:
            m.setAttr(side, variables, values)
        yield
    finally:
        for side, before in bounds.items():
            m.setAttr(side, variables, before)
        m.update()


def _linearized(m: CrewModel, names: list[str], request: Request) -> Solution | None:
    """Find good crews by Frank and Wolfe's method.

    Price each assignment by the pairs that it would form with the current schedule. Solve the relaxation of that linear
    model, move halfway to its solution, and repeat. The last round is solved in whole numbers.
    """
    variables = m.getVars()
    left = _matrix([m.weights[name] * a for name in names for a, _ in m.products[name]], len(variables))
    right = _matrix([b for name in names for _, b in m.products[name]], len(variables))
    costs = m.getAttr("Obj", variables)
    others = costs - _matrix([m.weights[name] * m.terms[name] for name in names], len(variables)).sum(axis=0)
    point = np.zeros(len(variables))
    try:
        for k in range(ROUNDS + 1):
            m.setAttr("Obj", variables, (others + left.T @ (right @ point) + right.T @ (left @ point)).tolist())
            step = solvers.run(m, replace(request.aside(gap=0.002), share=0.5, relax=k < ROUNDS))
            if step.values is None:
                return None
            point = (point + step.values) / 2 if k else step.values
        return step
    finally:
        m.setAttr("Obj", variables, costs)
        m.update()


def _matrix(expressions: list[Any], width: int) -> sparse.csr_array:
    """A row of coefficients for each expression."""
    values, rows, columns = [], [], []
    for row, given in enumerate(expressions):
        expression = gp.LinExpr(given)
        for k in range(expression.size()):
            values.append(expression.getCoeff(k))
            rows.append(row)
            columns.append(expression.getVar(k).index)
    return sparse.csr_array((values, (rows, columns)), shape=(len(expressions), width))
