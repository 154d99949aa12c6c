"""What a solver gives back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import gurobipy as gp
import numpy as np
import pandas as pd

from crewlab.errors import CrewlabError


class Point(NamedTuple):
    """The state of a search at one moment."""

    seconds: float
    incumbent: float | None
    bound: float | None


@dataclass(frozen=True)
class Solution:
    """The outcome of `solve_model`.

    Attributes:
        solver: "gurobi" or "highs". `reason` says why that one.
        status: "optimal" (within the gap), "infeasible", or "no_solution" if the solver stopped without one.
            If it stopped with one, the status is the cause: "time_limit", "node_limit", "solution_limit",
            "iteration_limit", "work_limit", "memory_limit", "objective_limit", "interrupted", "suboptimal"
            or "numeric".
        stopped_by: That cause, also under "no_solution". It is empty if the solver ran to its end.
        objective: The value of the best solution found.
        bound: What no solution can beat.
        gap: The relative gap that was asked for.
        seed: The seed that was used.
        conflict: If the model is infeasible, the names of a few constraints that cannot all hold.
    """

    solver: str
    status: str
    objective: float | None = None
    bound: float | None = None
    values: np.ndarray | None = field(default=None, repr=False)
    reason: str = ""
    seconds: float = 0.0
    stopped_by: str = ""
    conflict: tuple[str, ...] = ()
    gap: float | None = field(default=None, repr=False)
    seed: int = field(default=0, repr=False)
    points: tuple[Point, ...] = field(default=(), repr=False)
    duals: np.ndarray | None = field(default=None, repr=False)
    reduced_costs: np.ndarray | None = field(default=None, repr=False)
    # The model's variables and constraints when it was solved, so that later edits cannot shift the answers.
    variables: list[gp.Var] = field(default_factory=list, repr=False, compare=False)
    constraints: list[gp.Constr] = field(default_factory=list, repr=False, compare=False)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"variables": [], "constraints": []}  # gurobipy's objects cannot be pickled

    @property
    def convergence(self) -> pd.DataFrame:
        """The incumbent and the bound over time: a row of seconds, incumbent and bound whenever either moved."""
        return pd.DataFrame(self.points, columns=list(Point._fields), dtype=float)

    def value(self, expression: Any) -> Any:
        """The value of a variable or expression. A matrix one gives an array, a dict a dict, and a list a list."""
        if self.values is None:
            raise ValueError(f"there is no solution: the status is {self.status}")
        if isinstance(expression, gp.Var):
            return float(self.values[_position(expression, self.variables)])
        if isinstance(expression, gp.LinExpr):
            parts = (expression.getCoeff(k) * self.value(expression.getVar(k)) for k in range(expression.size()))
            return expression.getConstant() + sum(parts)
        if isinstance(expression, gp.QuadExpr):
            products = (
                expression.getCoeff(k) * self.value(expression.getVar1(k)) * self.value(expression.getVar2(k))
                for k in range(expression.size())
            )
            return self.value(expression.getLinExpr()) + sum(products)
        if isinstance(expression, gp.MVar | gp.MLinExpr | gp.MQuadExpr | Mapping | list | tuple):
            return _each(self.value, expression)
        return float(expression)

    def dual(self, constraint: Any) -> Any:
        """What one more unit on the right-hand side adds to the objective of a relaxation: Gurobi's Pi.

        It takes a constraint, a matrix constraint, or a dict or list of them, and answers in the same shape.
        """
        if not isinstance(constraint, gp.Constr):
            return _each(self.dual, constraint)
        return float(self._of_relaxation(self.duals)[_position(constraint, self.constraints)])

    def reduced_cost(self, variable: Any) -> Any:
        """What one more unit of the variable adds to the objective of a relaxation: Gurobi's RC.

        It takes a variable, a matrix variable, or a dict or list of them, and answers in the same shape.
        """
        if not isinstance(variable, gp.Var):
            return _each(self.reduced_cost, variable)
        return float(self._of_relaxation(self.reduced_costs)[_position(variable, self.variables)])

    def _of_relaxation(self, numbers: np.ndarray | None) -> np.ndarray:
        if numbers is None:
            advice = "pass relax=True to solve_model" if self.status == "optimal" else f"the status is {self.status}"
            raise CrewlabError(f"only a linear relaxation solved to its optimum has duals and reduced costs; {advice}")
        return numbers


def _each(function: Callable[[Any], Any], items: Any) -> Any:
    """Apply a function to every element of a collection, and keep the collection's shape."""
    if isinstance(items, Mapping):
        return {key: function(item) for key, item in items.items()}
    if isinstance(items, list | tuple):
        return [function(item) for item in items]
    if isinstance(items, gp.MVar | gp.MConstr):
        return np.array(function(items.tolist()))
    if isinstance(items, gp.MLinExpr | gp.MQuadExpr):
        return np.array([function(items[index].item()) for index in np.ndindex(items.shape)]).reshape(items.shape)
    raise CrewlabError(f"dual takes linear constraints and reduced_cost takes variables, not {type(items).__name__}")


def _position(item: Any, solved: list[Any]) -> int:
    """Where a variable or constraint stood in the model when it was solved."""
    index = item.index
    if 0 <= index < len(solved) and solved[index] is item:
        return index
    for position, other in enumerate(solved):
        if other is item or (index >= 0 and other.sameAs(item)):
            return position
    raise CrewlabError("that variable or constraint was not in the model when it was solved; solve it again")


class Trace:
    """Follows one run of a solver, whose objective is the model's times `scale`, and records its progress."""

    def __init__(
        self, clock: Callable[[], float], scale: float, maximize: bool, report: Callable[[Point], object] | None
    ) -> None:
        self._clock, self._scale, self._report = clock, scale, report
        self._best, self._tightest = (max, min) if maximize else (min, max)
        self.points: list[Point] = []

    def note(self, incumbent: float | None, bound: float | None) -> None:
        """Record the solver's current incumbent and bound. A point is added only if one of them has improved."""
        last = self.points[-1] if self.points else Point(0, None, None)
        incumbents = [value for value in (last.incumbent, unscaled(incumbent, self._scale)) if value is not None]
        bounds = [value for value in (last.bound, unscaled(bound, self._scale)) if value is not None]
        point = Point(self._clock(), self._best(incumbents, default=None), self._tightest(bounds, default=None))
        if (point.incumbent, point.bound) != (last.incumbent, last.bound):
            self.points.append(point)
            if self._report:
                self._report(point)

    def finish(self, found: Solution, model: gp.Model, gap: float, seed: int) -> Solution:
        """Bring the solver's answer back to the model's own scale, and add the record of how it was found."""
        if found.values is not None:
            self.note(found.objective, found.bound)
        return replace(
            found,
            objective=unscaled(found.objective, self._scale),
            bound=unscaled(found.bound, self._scale),
            duals=None if found.duals is None else found.duals / self._scale,
            reduced_costs=None if found.reduced_costs is None else found.reduced_costs / self._scale,
            gap=gap,
            seed=seed,
            points=tuple(self.points),
            variables=model.getVars(),
            constraints=model.getConstrs(),
        )


def unscaled(value: float | None, scale: float) -> float | None:
    """A solver's objective or bound on the model's own scale, or None for infinity."""
    return value / scale if value is not None and abs(value) < 1e29 else None
