"""A linear gurobipy model as arrays."""

from dataclasses import dataclass, replace

import gurobipy as gp
import numpy as np
from gurobipy import GRB
from scipy import sparse

from crewlab.errors import CrewlabError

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
        if refused := not_linear(model):
            raise CrewlabError(
                f"HiGHS cannot take {' or '.join(refused)}; write them linearly, or use a Gurobi licence that "
                "takes the model"
            )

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

    def scaled(self, factor: float) -> "Matrix":
        return replace(self, cost=factor * self.cost, offset=factor * self.offset)

    def relaxed(self) -> "Matrix":
        """The linear relaxation. A semi-continuous variable may then take any value from 0."""
        lower = np.where(self.kinds >= SEMI_CONTINUOUS, 0, self.lower)
        return replace(self, kinds=np.zeros_like(self.kinds), lower=lower)

    def columns(self, keep: np.ndarray) -> "Matrix":
        """The model with the other variables at zero."""
        return replace(
            self,
            a=self.a[:, keep],
            cost=self.cost[keep],
            lower=self.lower[keep],
            upper=self.upper[keep],
            kinds=self.kinds[keep],
        )

    def holding(self, free: np.ndarray, values: np.ndarray) -> "Matrix":
        """The model of the `free` variables, with the others held at their `values`. Rows that then say nothing go."""
        if free.all():
            return self
        held = np.where(free, 0, values)
        used, part = self.a @ held, self.columns(free)
        part = replace(
            part, offset=self.objective(held), row_lower=self.row_lower - used, row_upper=self.row_upper - used
        )
        has_variables = np.bincount(part.a.indices, minlength=len(used)) > 0
        return part.rows(has_variables | (part.row_lower > 1e-6) | (part.row_upper < -1e-6))

    def neighbours(self, columns: np.ndarray) -> np.ndarray:
        """Which variables share a row with any of those marked."""
        sizes = abs(self.a)
        return sizes.T @ (sizes @ columns > 0) > 0

    def rows(self, keep: np.ndarray) -> "Matrix":
        """The model without the other constraints."""
        return replace(self, a=self.a[keep, :], row_lower=self.row_lower[keep], row_upper=self.row_upper[keep])
