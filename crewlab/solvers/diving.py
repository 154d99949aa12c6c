"""A bound and a good solution for a very large model, where HiGHS alone spends minutes on cuts and has neither.

Few of a wing's assignments matter, so the linear relaxation is solved on a working set of variables that grows by
reduced cost (sifting). Its optimum is a valid bound once no other variable prices in. Rounding up and solving again
(diving) then gives a solution.
"""

from typing import Any

import highspy
import numpy as np

from crewlab.solvers.highs_run import Setup, load_highs, wait_for
from crewlab.solvers.matrix import INTEGER, Matrix

FIRST = 9_000  # variables drawn at random for the first working set
ENTERING = 2_000  # variables added in one round
DIVE_SHARE = 0.2  # of the fractional variables, rounded up in one step
_Status = highspy.HighsModelStatus
_DUAL, _PRIMAL = 1, 4  # simplex methods: new variables keep a basis primal feasible, new bounds keep it dual feasible


class Stopped(Exception):
    """HiGHS reached a limit."""


class Relaxation:
    def __init__(self, matrix: Matrix, setup: Setup) -> None:
        self.matrix, self.limits, self.rng = matrix, setup.limits, np.random.default_rng(setup.limits.seed)
        self.lower, self.upper = matrix.lower.copy(), matrix.upper.copy()
        optional = (matrix.lower == 0) & (matrix.upper > 0) & ((matrix.kinds == INTEGER) | (matrix.cost == 0))
        inside = ~optional | (self.rng.random(len(optional)) * len(optional) < FIRST)
        self.columns = np.flatnonzero(inside)  # the working set, in HiGHS's order
        self.position = np.where(inside, np.cumsum(inside) - 1, -1)
        self.highs: Any = load_highs(matrix.columns(inside).relaxed(), setup)
        self.values = np.zeros(len(inside))

    def solve(self, to_optimum: bool = True) -> bool:
        """Whether it is feasible. Unless `to_optimum`, the working set grows only as far as feasibility needs."""
        m = self.matrix
        while True:
            wait_for(self.highs, self.limits)
            status, outside = self.highs.getModelStatus(), self.position < 0
            if status == _Status.kOptimal:
                solution = self.highs.getSolution()
                self.values[self.columns] = solution.col_value
                if not to_optimum:
                    return True
                gain = m.sense * (m.a.T @ np.array(solution.row_dual) - m.cost)
            elif status == _Status.kInfeasible:  # the variables that would break the proof of it
                _, found, ray = self.highs.getDualRay()
                gain = m.a.T @ ray if found else np.ones(len(outside))
            else:
                raise Stopped
            entering = np.flatnonzero(outside & (gain > 1e-7))
            if not len(entering):
                return status == _Status.kOptimal
            shuffled = gain[entering] * self.rng.uniform(0.1, 1, len(entering))  # or one flight would take every place
            self.highs.setOptionValue("simplex_strategy", _PRIMAL if status == _Status.kOptimal else _DUAL)
            self._add(entering[np.argsort(-shuffled)[:ENTERING]])

    def _add(self, new: np.ndarray) -> None:
        a = self.matrix.a[:, new]
        self.highs.addCols(
            len(new), self.matrix.cost[new], self.lower[new], self.upper[new], a.nnz, a.indptr[:-1], a.indices, a.data
        )
        self.position[new] = len(self.columns) + np.arange(len(new))
        self.columns = np.r_[self.columns, new]

    def restrict(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> bool:
        """Tighten bounds, and keep them if the relaxation stays feasible."""
        places = self.position[columns].astype(np.int32)
        self.highs.changeColsBounds(len(places), places, lower, upper)
        self.highs.setOptionValue("simplex_strategy", _DUAL)
        if feasible := self.solve(to_optimum=False):
            self.lower[columns], self.upper[columns] = lower, upper
        else:
            self.highs.changeColsBounds(len(places), places, self.lower[columns], self.upper[columns])
        return feasible


def dive(lp: Relaxation) -> np.ndarray | None:
    """Round up the most nearly whole variables that share no row, until none is fractional. A step that proves
    infeasible is halved, and a single variable that cannot go up goes down."""
    whole = lp.matrix.kinds == INTEGER
    while len(fractional := np.flatnonzero(whole & (np.abs(lp.values - np.rint(lp.values)) > 1e-6))):
        x = lp.values.copy()
        step = _unrelated(lp.matrix, fractional[np.argsort(-(x[fractional] % 1), kind="stable")])
        while not lp.restrict(step, np.ceil(x[step]), lp.upper[step]):
            if len(step) == 1:
                if lp.restrict(step, lp.lower[step], np.floor(x[step])):
                    break
                return None
            step = step[: len(step) // 2]
    return np.where(whole, np.rint(lp.values), lp.values)


def _unrelated(matrix: Matrix, columns: np.ndarray) -> np.ndarray:
    taken, used = [], np.zeros(matrix.a.shape[0], dtype=bool)
    for column in columns:
        rows = matrix.a.indices[matrix.a.indptr[column] : matrix.a.indptr[column + 1]]
        if not used[rows].any():
            used[rows] = True
            taken.append(column)
        if len(taken) >= DIVE_SHARE * len(columns):
            break
    return np.array(taken)
