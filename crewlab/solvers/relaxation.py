"""The linear relaxation on HiGHS, solved on a working set of variables that grows by reduced cost (sifting)."""

from dataclasses import replace
from typing import Any

import numpy as np
from highspy import HighsModelStatus as Status

from crewlab.solvers.highs_run import load_highs, run_highs_now
from crewlab.solvers.matrix import Matrix
from crewlab.solvers.request import Setup

ENTERING = 2_000  # variables added in one round
MOST_STEPS = 2_000  # the limit on a dive, which on general integers could go on for ever
_DUAL, _PRIMAL = 1, 4  # simplex methods: new variables keep a basis primal feasible, new bounds keep it dual feasible


class Stopped(Exception):
    """HiGHS reached a limit, or could not solve the relaxation."""


class Relaxation:
    """A relaxation in which the variables outside a working set are held at 0.

    Its optimum is a valid bound once no variable outside the set has a reduced cost that would improve it.
    """

    def __init__(self, matrix: Matrix, setup: Setup, inside: np.ndarray, interior: bool = False) -> None:
        self.matrix, self.setup, self.rng = matrix, setup, np.random.default_rng(setup.seed)
        self.lower, self.upper = matrix.lower.copy(), matrix.upper.copy()
        inside = inside | (matrix.lower != 0)
        self.columns = np.flatnonzero(inside)  # the working set, in HiGHS's order
        self.position = np.where(inside, np.cumsum(inside) - 1, -1)
        method = {"solver": "ipm"} if interior else {}
        part = matrix if inside.all() else matrix.columns(inside)
        self.highs: Any = load_highs(part.relaxed(), replace(setup, options={**method, **setup.options}))
        self.steps = 0
        self.iterations_left: int | None = None  # a limit on work, which unlike one on time is repeatable
        self.values = np.zeros(len(inside))
        self.losses = np.zeros(len(inside))  # what the optimum loses for each unit by which a variable rises

    def solve(self, to_optimum: bool = True) -> bool:
        """Solve, and return whether it is feasible. Without `to_optimum`, stop adding variables once it is."""
        m = self.matrix
        while True:
            self._run()
            self.highs.setOptionValue("solver", "simplex")
            status, outside = self.highs.getModelStatus(), (self.position < 0) & (self.upper > 0)
            if status == Status.kOptimal:
                solution = self.highs.getSolution()
                self.values[self.columns] = solution.col_value
                if not to_optimum:
                    return True
                self.losses = m.sense * (m.cost - m.a.T @ np.array(solution.row_dual))
                gain = -self.losses
            elif status == Status.kInfeasible and not outside.any():
                return False
            elif status == Status.kInfeasible:  # the variables that would break the proof of it
                _, found, ray = self.highs.getDualRay()
                gain = m.a.T @ ray if found else np.ones(len(outside))
            else:
                raise Stopped
            entering = np.flatnonzero(outside & (gain > 1e-7))
            if not len(entering):
                return status == Status.kOptimal
            shuffled = gain[entering] * self.rng.uniform(0.1, 1, len(entering))  # so that not all come from one flight
            self.highs.setOptionValue("simplex_strategy", _PRIMAL if status == Status.kOptimal else _DUAL)
            self._add(entering[np.argsort(-shuffled)[:ENTERING]])

    def _run(self) -> None:
        if self.iterations_left is not None:
            self.highs.setOptionValue("simplex_iteration_limit", max(0, self.iterations_left))
        run_highs_now(self.highs, self.setup)
        if self.iterations_left is not None:
            self.iterations_left -= self.highs.getInfo().simplex_iteration_count

    def _add(self, new: np.ndarray) -> None:
        a, cost = self.matrix.a[:, new], self.matrix.cost[new]
        self.highs.addCols(len(new), cost, self.lower[new], self.upper[new], a.nnz, a.indptr[:-1], a.indices, a.data)
        self.position[new] = len(self.columns) + np.arange(len(new))
        self.columns = np.r_[self.columns, new]

    def restrict(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> bool:
        """Try tighter bounds on some variables. Keep them, and return True, if the relaxation stays feasible."""
        self.steps += 1
        if self.steps > MOST_STEPS:
            raise Stopped
        places = self.position[columns].astype(np.int32)
        self.highs.changeColsBounds(len(places), places, lower, upper)
        self.highs.setOptionValue("simplex_strategy", _DUAL)
        feasible = self.solve(to_optimum=False)
        if feasible:
            self.lower[columns], self.upper[columns] = lower, upper
        else:
            self.highs.changeColsBounds(len(places), places, self.lower[columns], self.upper[columns])
        return feasible
