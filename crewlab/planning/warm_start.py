"""A good first solution for terms that count pairs of assignments, on which the solvers' own heuristics do badly."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from crewlab.models.model import CrewModel
from crewlab.solvers.solution import Solution

ROUNDS = 10


def warm_start(m: CrewModel, run: Callable[..., Solution]) -> Solution | None:
    """Frank and Wolfe's method: price each assignment by the pairs that it would form with the current schedule,
    solve that linear model's relaxation, move halfway to its solution, and repeat; last, solve it in integers."""
    names = [name for name in m.products if m.weights.get(name) and name in m.terms]
    if not names:
        return None
    m.update()
    variables, sides = m.getVars(), [(m.weights[name], *pair) for name in names for pair in m.products[name]]
    left = _matrix([weight * a for weight, a, _ in sides], len(variables))
    right = _matrix([b for _, _, b in sides], len(variables))
    costs = m.getAttr("Obj", variables)
    others = costs - _matrix([m.weights[name] * m.terms[name] for name in names], len(variables)).sum(axis=0)
    point = np.zeros(len(variables))
    try:
        for k in range(ROUNDS + 1):
            m.setAttr("Obj", variables, (others + left.T @ (right @ point) + right.T @ (left @ point)).tolist())
            step = run(0.5, relax=k < ROUNDS, gap=0.002)
            if step.values is None:
                return None
            point = (point + step.values) / 2 if k else step.values
    finally:
        m.setAttr("Obj", variables, costs)
        m.update()
    # With the crews held, the true objective fills in the counting variables.
    flown = [x for crew in m.crew.values() for x in crew.values()]
    bounds = {side: m.getAttr(side, flown) for side in ("LB", "UB")}
    try:
        for side in bounds:
            m.setAttr(side, flown, [round(step.value(x)) for x in flown])
        whole = run()
    finally:
        for side, values in bounds.items():
            m.setAttr(side, flown, values)
        m.update()
    return None if whole.values is None else whole


def _matrix(expressions: list[Any], width: int) -> sparse.csr_array:
    entries = [(e.getCoeff(k), row, e.getVar(k).index) for row, e in enumerate(expressions) for k in range(e.size())]
    values, rows, columns = zip(*entries, strict=True) if entries else ((), (), ())
    return sparse.csr_array((values, (rows, columns)), shape=(len(expressions), width))
