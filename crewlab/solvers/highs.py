"""Solve with HiGHS."""

import gurobipy as gp

from crewlab.solvers.matrix import Matrix, run_highs
from crewlab.solvers.solution import Limits, Solution


def solve_highs(model: gp.Model, limits: Limits) -> Solution:
    return run_highs(Matrix.of(model), limits)[0]
