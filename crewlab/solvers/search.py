"""crewlab's own search around HiGHS. It works on the matrix, so it serves a user's rules and terms too.

These relaxations are nearly whole, and HiGHS's branch and bound spends most of its time before it looks at them. So:

1. Solve the relaxation. It is a bound, and often the answer.
2. Dive: round it step by step, for a solution.
3. For a long horizon, improve that solution a few weeks at a time.
4. Branch and bound on the variables that their reduced costs leave in question.

Each step is skipped once the gap is closed. Only the first and the last say anything about the bound.
"""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from crewlab.solvers.highs_run import run_highs
from crewlab.solvers.matrix import INTEGER, Matrix
from crewlab.solvers.relaxation import Relaxation, Stopped
from crewlab.solvers.request import Setup
from crewlab.solvers.solution import Solution


class Pass(NamedTuple):
    """One pass over a long horizon, which improves the solution a stretch of days at a time."""

    free_days: int  # the length of a stretch
    step_days: int  # how far each stretch begins after the one before
    promising: float  # the highest reduced cost of a new assignment, in units of the objective's typical coefficient


class Root(NamedTuple):
    """The optimum of the relaxation."""

    objective: float
    values: np.ndarray
    losses: np.ndarray  # its reduced costs, as what it loses for each unit by which a variable rises


SIFT_FROM = 10_000  # with more integer variables than this, the relaxation starts from some drawn at random
FIRST = 9_000  # how many are drawn
DIVE_BUDGET = 30_000  # simplex iterations for one dive over a long horizon. Beyond that, passes gain more
DIVE_SHARE = 0.2  # the share of the fractional variables that one step rounds up
PASSES = (Pass(14, 7, 0.5), Pass(21, 14, 0.15), Pass(14, 10, 0.5), Pass(28, 21, 0.05))


class Search:
    """One search. Call `run`, and then `solution`, which also serves if the run was interrupted.

    `days` is given only for a long horizon. It has the day of each variable that assigns a pilot, and otherwise NaN.
    """

    def __init__(self, matrix: Matrix, setup: Setup, start: np.ndarray | None, days: np.ndarray | None = None) -> None:
        self.matrix, self.setup, self.days = matrix, setup, days
        self.best: np.ndarray | None = None
        self.bound: float | None = None
        self.stopped_by, self.infeasible = "", False
        self.rng, self._proven = np.random.default_rng(setup.seed), False
        self._quiet = replace(setup, log=False)
        # HiGHS's own answer, if rounding spoils it. It is passed on, to be mended or refused with the row at fault.
        self._doubtful: Solution | None = None
        self._offer(start)

    def run(self) -> None:
        root = None
        if not self.setup.careful:  # the relaxation of a badly scaled model is no guide, and its reduced costs mislead
            root = self._first_steps() if self.days is None else self._first_steps_of_a_long_horizon()
            if self.infeasible or self.is_done():
                return
        if root is None:  # the relaxation was skipped, or is unbounded or hard, so HiGHS gets the whole model
            self._branch(np.ones(len(self.matrix.cost), dtype=bool), self.matrix.lower)
            return
        if self.days is not None:
            self._improve(root)
        if not self.is_done():
            self._branch_near(root)

    def _first_steps(self) -> Root | None:
        """Steps 1 and 2. A large model begins with a random few of its assignments, since few of them matter."""
        m, inside = self.matrix, np.ones(len(self.matrix.cost), dtype=bool)
        if ((m.kinds == INTEGER) & (m.lower < m.upper)).sum() > SIFT_FROM:
            optional = (m.upper > 0) & ((m.kinds == INTEGER) | (m.cost == 0))
            inside = ~optional | (self.rng.random(len(inside)) * len(inside) < FIRST)
        lp = Relaxation(m, self.setup, inside)
        root = self._take_bound(lp, self._solved(lp))
        if root and not self.is_done():
            self._offer(dive(lp))
        return root

    def _first_steps_of_a_long_horizon(self) -> Root | None:
        """Steps 1 and 2. The relaxation needs a slow interior point method here, so a first pass runs beside it."""
        m = self.matrix
        lp = Relaxation(m, self.setup, np.ones(len(m.cost), dtype=bool), interior=True)
        with ThreadPoolExecutor(1, "HiGHS") as beside:
            feasible = beside.submit(self._solved, lp)
            self._pass(PASSES[0], np.ones(len(m.cost), dtype=bool))
            root = self._take_bound(lp, feasible.result())
        del lp
        if root and not self.is_done():
            used = (root.values > 1e-9) | (False if self.best is None else self.best > 1e-9)
            small = Relaxation(m, self._quiet, used | ((m.kinds != INTEGER) & (root.losses < 1e-7)))
            small.iterations_left = DIVE_BUDGET
            if self._solved(small, to_optimum=False):
                self._offer(dive(small))
        return root

    @staticmethod
    def _solved(lp: Relaxation, to_optimum: bool = True) -> bool | None:
        """Solve a relaxation. Return whether it is feasible, or None if HiGHS stopped before it knew."""
        with suppress(Stopped):
            return lp.solve(to_optimum)
        return None

    def _take_bound(self, lp: Relaxation, feasible: bool | None) -> Root | None:
        self.infeasible = feasible is False and self.best is None
        if not feasible:
            return None
        lp.highs.silent()
        root = Root(self.matrix.objective(lp.values), lp.values.copy(), lp.losses)
        self._offer(bound=root.objective)
        return root

    def solution(self) -> Solution:
        """The best so far. It is optimal if the bound is within the gap."""
        if self.infeasible:
            return Solution("highs", "infeasible")
        if self._doubtful:
            return self._doubtful
        stopped_by = "" if self._is_optimal() else self.stopped_by or self.setup.stopped_by() or "numeric"
        if self.best is None:
            return Solution("highs", "no_solution", stopped_by=stopped_by)
        objective = self.matrix.objective(self.best)
        return Solution("highs", stopped_by or "optimal", objective, self.bound, self.best, stopped_by=stopped_by)

    def is_done(self) -> bool:
        return self._is_optimal() or bool(self.setup.stopped_by())

    def _is_optimal(self) -> bool:
        if self.best is None or self.bound is None or self._proven:
            return self._proven
        objective = self.matrix.objective(self.best)
        return self.matrix.sense * (objective - self.bound) <= self._allowed(objective) * (1 + 1e-9) + 1e-12

    def _allowed(self, objective: float) -> float:
        return max(float(self.setup.options.get("mip_abs_gap", 1e-6)), self.setup.gap * abs(objective))

    def _offer(self, values: np.ndarray | None = None, bound: float | None = None) -> None:
        """Keep a solution if it is better and satisfies every row once it is rounded, and a bound if it is tighter."""
        m = self.matrix
        if values is not None and (self.best is None or m.sense * m.cost @ (values - self.best) < 0):
            rounded = m.rounded(values)
            self.best = self.best if len(m.broken_rows(rounded)) else rounded
        if bound is not None and (self.bound is None or m.sense * (bound - self.bound) > 0):
            self.bound = bound
        if self.setup.trace:
            self.setup.trace.note(None if self.best is None else m.objective(self.best), self.bound)

    def _improve(self, root: Root) -> None:
        """Step 3. Repeat the passes for as long as they gain anything."""
        m = self.matrix
        typical = np.median(np.abs(m.cost[m.cost != 0])) if m.cost.any() else 1
        while self.best is not None and not self.is_done():
            before = m.objective(self.best)
            for each in PASSES:
                self._pass(each, (root.losses < each.promising * typical) | (root.values > 1e-9))
            if abs(m.objective(self.best) - before) < 1e-3 * abs(root.objective - before):
                return

    def _pass(self, each: Pass, promising: np.ndarray) -> None:
        """Free the assignments of one stretch of days after another, hold all the rest, and dive."""
        assert self.days is not None
        m, first = self.matrix, -int(self.rng.integers(each.step_days))
        for day in range(first, int(np.nanmax(self.days)) - each.free_days + each.step_days + 1, each.step_days):
            if self.best is None or self.is_done():
                return
            free = (day <= self.days) & (self.days < day + each.free_days) & (promising | (self.best > 1e-9))
            for _ in range(2):  # with the variables that count what those assignments do, and their neighbours
                free |= np.isnan(self.days) & m.neighbours(free)
            if not free.any():
                continue
            seeded = replace(self._quiet, seed=int(self.rng.integers(2**30)))
            lp = Relaxation(m.holding(free, self.best), seeded, np.ones(free.sum(), dtype=bool))
            if self._solved(lp):
                self._offer(_put_in(dive(lp), free, self.best))

    def _branch_near(self, root: Root) -> None:
        """Step 4. Hold every whole variable whose reduced cost exceeds the gap, since no better solution moves it."""
        m, whole = self.matrix, np.rint(root.values)
        room = np.inf if self.best is None else abs(root.objective - m.objective(self.best)) + 1e-6
        self._branch((m.kinds != INTEGER) | (np.abs(root.losses) <= room) | (np.abs(root.values - whole) > 1e-9), whole)

    def _branch(self, free: np.ndarray, held_at: np.ndarray) -> None:
        start = None if self.best is None else self.best[free]
        found = run_highs(self.matrix.holding(free, held_at), self.setup, start)
        self.stopped_by, self.infeasible = found.stopped_by, found.status == "infeasible" and self.best is None
        self._proven = found.status == "optimal"
        values = _put_in(found.values, free, held_at)
        self._offer(values, found.bound)
        if values is not None and not self._is_as_good_as(values):
            self._doubtful = replace(found, values=values, bound=self.bound)

    def _is_as_good_as(self, values: np.ndarray) -> bool:
        m = self.matrix
        return self.best is not None and m.sense * m.cost @ (self.best - values) <= 1e-6


def _put_in(part: np.ndarray | None, free: np.ndarray, others: np.ndarray) -> np.ndarray | None:
    if part is None:
        return None
    values = others.copy()
    values[free] = part
    return values


def dive(lp: Relaxation) -> np.ndarray | None:
    """Round a relaxation into a solution, or return None if that fails.

    Each step rounds up some of the most nearly whole variables that share no row. A step that proves infeasible is
    halved, and a single variable that cannot go up goes down.
    """
    with suppress(Stopped):
        while len(fractional := np.flatnonzero(_fractional(lp.matrix, lp.values))):
            x = lp.values.copy()
            step = _unrelated(lp.matrix, fractional[np.argsort(-(x[fractional] % 1), kind="stable")])
            while not lp.restrict(step, np.ceil(x[step]), lp.upper[step]):
                if len(step) == 1:
                    if lp.restrict(step, lp.lower[step], np.floor(x[step])):
                        break
                    return None
                step = step[: len(step) // 2]
        return lp.matrix.rounded(lp.values)
    return None


def _fractional(matrix: Matrix, values: np.ndarray) -> np.ndarray:
    return (matrix.kinds == INTEGER) & (np.abs(values - np.rint(values)) > 1e-6)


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
