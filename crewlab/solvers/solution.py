"""What every solver is given, and what it gives back."""

from dataclasses import dataclass, field
from typing import Any, Literal

import gurobipy as gp
import numpy as np

Status = Literal["optimal", "time_limit", "no_solution", "infeasible"]


@dataclass(frozen=True)
class Limits:
    time_limit: float | None = None
    gap: float = 1e-4
    seed: int = 0
    start: np.ndarray | None = None  # a known solution
    relax: bool = False  # solve the linear relaxation
    nearly_whole: bool = False  # the relaxation often is the answer, so HiGHS should try it first


@dataclass(frozen=True)
class Solution:
    """`optimal` is within the gap. `time_limit` comes with a solution, `no_solution` is a time limit without one."""

    solver: str
    status: Status
    objective: float | None = None
    bound: float | None = None
    values: np.ndarray | None = field(default=None, repr=False)
    reason: str = ""
    seconds: float = 0.0

    def value(self, expression: Any) -> float:
        """The value of a variable or expression."""
        if self.values is None:
            raise ValueError(f"there is no solution: the status is {self.status}")
        if isinstance(expression, gp.Var):
            return float(self.values[expression.index])
        if isinstance(expression, gp.LinExpr):
            terms = (expression.getCoeff(i) * self.value(expression.getVar(i)) for i in range(expression.size()))
            return expression.getConstant() + sum(terms)
        if isinstance(expression, gp.QuadExpr):
            return self.value(expression.getLinExpr()) + sum(
                expression.getCoeff(i) * self.value(expression.getVar1(i)) * self.value(expression.getVar2(i))
                for i in range(expression.size())
            )
        return float(expression)


def finite(bound: float) -> float | None:
    return bound if abs(bound) < 1e29 else None
