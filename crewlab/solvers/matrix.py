"""A linear gurobipy model as arrays."""

from dataclasses import dataclass, replace

import gurobipy as gp
import numpy as np
from gurobipy import GRB
from scipy import sparse

_NOT_LINEAR = {
    "NumQNZs": "quadratic terms in the objective",
    "NumQConstrs": "quadratic constraints",
    "NumGenConstrs": "general constraints (min, max, abs, and, or, indicator and the like)",
    "NumSOS": "SOS constraints",
    "NumPWLObjVars": "piecewise-linear objectives",
    "IsMultiObj": "several objectives",
    "NumScenarios": "several scenarios",
}
CONTINUOUS, INTEGER, SEMI_CONTINUOUS, SEMI_INTEGER = range(4)  # HiGHS's numbers
_KINDS = {"C": CONTINUOUS, "B": INTEGER, "I": INTEGER, "S": SEMI_CONTINUOUS, "N": SEMI_INTEGER}
TOLERANCE = 1e-6  # by which a solution may miss a row or a bound


def not_linear(model: gp.Model) -> list[str]:
    """The features of the model that a Matrix cannot hold."""
    return [what for attribute, what in _NOT_LINEAR.items() if model.getAttr(attribute)]


@dataclass(frozen=True)
class Matrix:
    """Optimize cost @ x + offset, where row_lower <= a @ x <= row_upper and lower <= x <= upper."""

    sense: int  # 1 to minimize, -1 to maximize
    offset: float
    cost: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    kinds: np.ndarray
    a: sparse.csc_matrix
    row_lower: np.ndarray
    row_upper: np.ndarray

    @classmethod
    def of(cls, model: gp.Model) -> "Matrix":
        """The linear part of the model, which is all of it unless `not_linear` names something."""

        def read(attribute: str, count: int) -> np.ndarray:
            return np.array(model.getAttr(attribute) if count else [])

        columns, rows = model.NumVars, model.NumConstrs
        types, senses = read("VType", columns).astype(str), read("Sense", rows).astype(str)
        lower, upper, rhs = read("LB", columns), read("UB", columns), read("RHS", rows)
        return cls(
            sense=model.ModelSense,
            offset=model.ObjCon,
            cost=read("Obj", columns),
            lower=np.where(types == GRB.BINARY, np.maximum(lower, 0), lower),
            upper=np.where(types == GRB.BINARY, np.minimum(upper, 1), upper),
            kinds=np.array([_KINDS[kind] for kind in types.tolist()], dtype=np.int32),
            a=sparse.csc_matrix(model.getA() if rows and columns else (rows, columns)),
            row_lower=np.where(senses == GRB.LESS_EQUAL, -np.inf, rhs),
            row_upper=np.where(senses == GRB.GREATER_EQUAL, np.inf, rhs),
        )

    def objective(self, values: np.ndarray) -> float:
        return float(self.cost @ values + self.offset)

    @property
    def whole(self) -> np.ndarray:
        """Which variables take whole values."""
        return (self.kinds == INTEGER) | (self.kinds == SEMI_INTEGER)

    def rounded(self, values: np.ndarray) -> np.ndarray:
        """The nearest values that each variable may take: whole where it has to be, and within its bounds."""
        lower = np.where(self.whole, np.ceil(self.lower - TOLERANCE), self.lower)
        upper = np.where(self.whole, np.floor(self.upper + TOLERANCE), self.upper)
        inside = np.clip(np.where(self.whole, np.rint(values), values), lower, upper)
        switched_off = (self.kinds >= SEMI_CONTINUOUS) & (np.abs(values) < np.abs(values - inside))
        return np.where(switched_off, 0, inside) + 0.0

    def broken_rows(self, values: np.ndarray) -> np.ndarray:
        """The indices of the rows that the values miss by more than the tolerance and the error of arithmetic."""
        totals = self.a @ values
        error = abs(self.a) @ (np.abs(values) * np.where(self.whole, 1e-15, 1e-12))
        return np.flatnonzero(np.maximum(self.row_lower - totals, totals - self.row_upper) > TOLERANCE + error)

    def scaled(self, factor: float) -> "Matrix":
        return replace(self, cost=factor * self.cost, offset=factor * self.offset)

    def relaxed(self) -> "Matrix":
        """The linear relaxation. A semi-continuous variable may then take any value from 0."""
        semi = self.kinds >= SEMI_CONTINUOUS
        lower = np.where(semi, np.minimum(self.lower, 0), self.lower)
        upper = np.where(semi, np.maximum(self.upper, 0), self.upper)
        return replace(self, kinds=np.zeros_like(self.kinds), lower=lower, upper=upper)

    def without_semi_variables(self) -> "Matrix":
        """The same model in ordinary variables, since HiGHS cuts a semi-continuous one off at 100,000.

        "x is 0 or at least L" becomes L n <= x <= 2 L n, for a new whole variable n that follows all the others.
        """
        semi = np.flatnonzero((self.kinds >= SEMI_CONTINUOUS) & ((self.lower > 0) | (self.upper < 0)))
        plain = replace(self.relaxed(), kinds=self.whole.astype(np.int32))
        if not len(semi):
            return plain
        nearest = np.where(self.lower > 0, self.lower, self.upper)[semi]
        size_of_x = sparse.diags(np.sign(nearest)) @ sparse.identity(len(self.cost), format="csr")[semi]
        least = sparse.diags(np.abs(nearest))
        zeros, endless = np.zeros(len(semi)), np.full(len(semi), np.inf)
        return replace(
            plain,
            a=sparse.bmat([[self.a, None], [size_of_x, -least], [size_of_x, -2 * least]], format="csc"),
            row_lower=np.concatenate([self.row_lower, zeros, -endless]),
            row_upper=np.concatenate([self.row_upper, endless, zeros]),
            cost=np.concatenate([plain.cost, zeros]),
            lower=np.concatenate([plain.lower, zeros]),
            upper=np.concatenate([plain.upper, endless]),
            kinds=np.concatenate([plain.kinds, np.full(len(semi), INTEGER, dtype=np.int32)]),
        )

    def columns(self, keep: np.ndarray) -> "Matrix":
        """The model with only the variables in `keep`, as if the others were 0."""
        return replace(
            self,
            a=self.a[:, keep],
            cost=self.cost[keep],
            lower=self.lower[keep],
            upper=self.upper[keep],
            kinds=self.kinds[keep],
        )

    def holding(self, free: np.ndarray, values: np.ndarray) -> "Matrix":
        """The model of the `free` variables, with the others held at their `values`. Rows left empty are dropped."""
        if free.all():
            return self
        held = np.where(free, 0, values)
        used, part = self.a @ held, self.columns(free)
        part = replace(
            part, offset=self.objective(held), row_lower=self.row_lower - used, row_upper=self.row_upper - used
        )
        has_variables = np.bincount(part.a.indices, minlength=len(used)) > 0
        return part.rows(has_variables | (part.row_lower > TOLERANCE) | (part.row_upper < -TOLERANCE))

    def neighbours(self, columns: np.ndarray) -> np.ndarray:
        """Which variables share a row with any of those marked."""
        sizes = abs(self.a)
        return sizes.T @ (sizes @ columns > 0) > 0

    def rows(self, keep: np.ndarray) -> "Matrix":
        """The model with only the constraints in `keep`."""
        return replace(self, a=self.a[keep, :], row_lower=self.row_lower[keep], row_upper=self.row_upper[keep])
