"""Solve with HiGHS."""

import math
import time
from contextlib import suppress
from dataclasses import replace

import gurobipy as gp
import numpy as np

from crewlab.solvers.diving import OutOfTime, Relaxation, dive
from crewlab.solvers.matrix import Matrix, run_highs
from crewlab.solvers.solution import Limits, Solution

DIVE_FROM = 10_000  # integer variables


def solve_highs(model: gp.Model, limits: Limits) -> Solution:
    """A large model is dived first, and goes on to branch and bound only if that leaves it outside the gap."""
    began, matrix = time.perf_counter(), Matrix.of(model)
    worth_diving = (matrix.kinds == 1).sum() > (0 if limits.nearly_whole else DIVE_FROM)
    if limits.relax or not worth_diving or (matrix.kinds > 1).any():
        return run_highs(matrix, limits)
    deadline = math.inf if limits.time_limit is None else began + limits.time_limit
    bound, found = None, [limits.start]
    with suppress(OutOfTime):
        if (lp := Relaxation(matrix, limits.seed, deadline)).solve():
            bound = float(matrix.cost @ lp.values + matrix.offset)
            found.append(dive(lp))
    best = min(
        (v for v in found if v is not None), key=lambda values: matrix.sense * matrix.cost @ values, default=None
    )

    def report(values: np.ndarray, *bounds: float | None) -> Solution:
        objective = float(matrix.cost @ values + matrix.offset)
        tightest = max((b for b in bounds if b is not None), key=lambda b: matrix.sense * b, default=None)
        close = tightest is not None and abs(tightest - objective) <= max(1e-6, limits.gap * abs(objective))
        return Solution("highs", "optimal" if close else "time_limit", objective, tightest, values)

    left = deadline - time.perf_counter()
    if best is not None and (left <= 0 or report(best, bound).status == "optimal"):
        return report(best, bound)
    if left <= 0:
        return Solution("highs", "no_solution")
    final = run_highs(matrix, replace(limits, time_limit=left, start=best))
    if final.values is None:
        return final if best is None else report(best, bound)
    return final if final.status == "optimal" else report(final.values, bound, final.bound)
