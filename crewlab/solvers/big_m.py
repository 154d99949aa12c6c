"""Recognize a badly scaled model, and make each big M in it as small as the model allows."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from crewlab.solvers.matrix import Matrix

BIG_M = 1e5  # a solver takes 0.00001 for 0, so a coefficient of this size can switch a constraint off
ROUNDS = 3  # in which a bound is passed on from one variable to the next


def is_badly_scaled(matrix: Matrix) -> bool:
    """Whether it has a big M, or a row whose coefficients differ by a factor of a million or more."""
    sizes, rows = np.abs(matrix.a.data), matrix.a.indices
    largest = np.zeros(matrix.a.shape[0])
    np.maximum.at(largest, rows, sizes)
    return bool((sizes >= BIG_M).any() or ((sizes > 0) & (largest[rows] >= 1e6 * sizes)).any())


def tightened(matrix: Matrix) -> Matrix:
    """A model with the same whole solutions and smaller coefficients.

    Take `x + y <= 1000000 * used`, in binaries. The left side can exceed the right by 2 at most, so 2 will do for M.
    """
    matrix = _as_upper_limits(matrix)
    for _ in range(ROUNDS):
        matrix = _with_implied_bounds(matrix)
    a = matrix.a.tocoo()
    worst = np.where(a.data > 0, matrix.upper[a.col], matrix.lower[a.col])  # the value that uses most of the limit
    excess = np.maximum(0, np.bincount(a.row, a.data * worst, a.shape[0]) - matrix.row_upper)
    shrinks = matrix.whole[a.col] & (np.abs(a.data) > excess[a.row])
    smaller = np.where(shrinks, np.sign(a.data) * excess[a.row], a.data)
    saved = np.bincount(a.row[shrinks], (a.data - smaller)[shrinks] * worst[shrinks], a.shape[0])
    return replace(
        matrix, a=sparse.csc_matrix((smaller, (a.row, a.col)), shape=a.shape), row_upper=matrix.row_upper - saved
    )


def _as_upper_limits(matrix: Matrix) -> Matrix:
    """The same model with every row in the form `a @ x <= limit`. An equation becomes two rows."""
    at_most, at_least = np.isfinite(matrix.row_upper), np.isfinite(matrix.row_lower)
    a = sparse.vstack([matrix.a[at_most, :], -matrix.a[at_least, :]], format="csc")
    a.eliminate_zeros()
    limits = np.concatenate([matrix.row_upper[at_most], -matrix.row_lower[at_least]])
    limits += 5e-16 * np.abs(limits)  # a limit such as 100000000.07 has lost its last digits
    return replace(matrix, a=a, row_lower=np.full(len(limits), -np.inf), row_upper=limits)


def _with_implied_bounds(matrix: Matrix) -> Matrix:
    """Give each variable the upper bound that its rows imply. In `hours <= 4 x + 6 y`, in binaries, that is 10."""
    a = matrix.a.tocoo()
    best = np.where(a.data > 0, matrix.lower[a.col], matrix.upper[a.col])  # the value that uses least of the limit
    room = matrix.row_upper - np.bincount(a.row, a.data * best, a.shape[0])
    limited = (a.data > 0) & np.isfinite(room[a.row]) & (room[a.row] >= 0) & (matrix.upper[a.col] > 1)
    upper = matrix.upper.copy()
    np.minimum.at(upper, a.col[limited], best[limited] + room[a.row[limited]] / a.data[limited] + 1e-3)
    whole = matrix.whole
    lower = np.where(whole, np.ceil(matrix.lower - 1e-6), matrix.lower)
    return replace(matrix, lower=lower, upper=np.where(whole, np.floor(upper + 1e-6), upper))
