"""A gurobipy model as arrays, and one interruptible run of HiGHS on them."""

import threading
from dataclasses import dataclass, replace
from typing import Any

import gurobipy as gp
import highspy
import numpy as np
from gurobipy import GRB
from scipy import sparse

from crewlab.errors import CrewlabError
from crewlab.solvers.solution import Limits, Solution, finite

_UNSUPPORTED = {
    "NumQNZs": "quadratic terms in the objective",
    "NumQConstrs": "quadratic constraints",
    "NumGenConstrs": "general constraints (min, max, abs, and, or, indicator and the like)",
    "NumSOS": "SOS constraints",
    "NumPWLObjVars": "piecewise-linear objectives",
    "IsMultiObj": "several objectives",
    "NumScenarios": "several scenarios",
}
_KINDS = {"C": 0, "B": 1, "I": 1, "S": 2, "N": 3}  # HiGHS's numbers for Gurobi's variable types
_Status = highspy.HighsModelStatus
# These relaxations are nearly whole, and the two sub-MIP heuristics cost dense weeks more time than they save.
_TUNING: dict[str, Any] = {"mip_heuristic_run_root_reduced_cost": False, "mip_heuristic_run_rins": False}


@dataclass(frozen=True)
class Matrix:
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
        if refused := [what for attribute, what in _UNSUPPORTED.items() if model.getAttr(attribute)]:
            raise CrewlabError(f"HiGHS cannot take {' or '.join(refused)}; write them linearly, or use Gurobi")

        def read(attribute: str, items: Any) -> np.ndarray:
            return np.array(model.getAttr(attribute, items) if items else [])

        columns, rows = model.getVars(), model.getConstrs()
        types, senses, rhs = read("VType", columns), read("Sense", rows).astype(str), read("RHS", rows)
        lower, upper, binary = read("LB", columns), read("UB", columns), types.astype(str) == GRB.BINARY
        return cls(
            model.ModelSense,
            model.ObjCon,
            read("Obj", columns),
            np.where(binary, np.maximum(lower, 0), lower),
            np.where(binary, np.minimum(upper, 1), upper),
            np.array([_KINDS[kind] for kind in types], dtype=np.int32),
            sparse.csc_matrix(model.getA() if rows and columns else (len(rows), len(columns))),
            np.where(senses == GRB.LESS_EQUAL, -np.inf, rhs),
            np.where(senses == GRB.GREATER_EQUAL, np.inf, rhs),
        )

    def columns(self, keep: np.ndarray) -> "Matrix":
        """The model with the other variables at zero."""
        parts = {name: getattr(self, name)[keep] for name in ("cost", "lower", "upper", "kinds")}
        return replace(self, a=self.a[:, keep], **parts)


def run_highs(matrix: Matrix, limits: Limits) -> Solution:
    highs = load_highs(matrix, limits)
    wait_for(highs)
    return _solution(highs, matrix, not limits.relax and bool(matrix.kinds.any()))


def load_highs(matrix: Matrix, limits: Limits) -> highspy.Highs:
    highs = highspy.Highs()
    options = _TUNING | {"output_flag": False, "mip_rel_gap": limits.gap, "random_seed": limits.seed}
    for name, value in (options | {"time_limit": np.inf if limits.time_limit is None else limits.time_limit}).items():
        highs.setOptionValue(name, value)
    a, kinds = matrix.a, matrix.kinds * (not limits.relax)
    lower = np.where(limits.relax & (matrix.kinds > 1), 0, matrix.lower)  # a relaxed semi-continuous variable
    shape = (a.shape[1], a.shape[0], a.nnz, int(highspy.MatrixFormat.kColwise), matrix.sense, matrix.offset)
    bounds = (matrix.cost, lower, matrix.upper, matrix.row_lower, matrix.row_upper)
    if highs.passModel(*shape, *bounds, a.indptr, a.indices, a.data, kinds) == highspy.HighsStatus.kError:
        raise CrewlabError("HiGHS refuses the model; look for infinite or huge coefficients")
    if limits.start is not None:
        highs.setSolution(len(limits.start), np.arange(len(limits.start), dtype=np.int32), limits.start)
    return highs


def wait_for(highs: highspy.Highs) -> None:
    """Run in a thread, so that Ctrl-C reaches Python even in the phases where HiGHS looks for no interrupt."""
    finished = threading.Event()

    def work() -> None:
        try:
            highs.run()
            highs.resetGlobalScheduler(False)
        finally:
            finished.set()

    highs.HandleUserInterrupt = True
    threading.Thread(target=work, name="HiGHS", daemon=True).start()
    try:
        while not finished.wait(0.2):
            pass
    except KeyboardInterrupt:
        highs.cancelSolve()
        finished.wait(2)
        raise
    highs.HandleUserInterrupt = False  # the callback's reference to `highs` would keep its memory alive


def _solution(highs: highspy.Highs, matrix: Matrix, integer: bool) -> Solution:
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == _Status.kModelEmpty:
        if (matrix.row_lower > 0).any() or (matrix.row_upper < 0).any():
            return Solution("highs", "infeasible")
        return Solution("highs", "optimal", matrix.offset, matrix.offset, np.zeros(0))
    if status == _Status.kUnboundedOrInfeasible and matrix.cost.any():
        probe = run_highs(replace(matrix, cost=0 * matrix.cost), Limits(relax=not integer))
        status = _Status.kUnbounded if probe.status == "optimal" else status
    if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
        return Solution("highs", "infeasible")
    if status == _Status.kUnbounded:
        raise CrewlabError("the objective is unbounded; give the variables of your terms bounds")
    if status not in (_Status.kOptimal, _Status.kTimeLimit):
        raise CrewlabError(f"HiGHS failed: {highs.modelStatusToString(status)}")
    optimal = status == _Status.kOptimal
    if not optimal and (not integer or info.primal_solution_status != highspy.kSolutionStatusFeasible):
        return Solution("highs", "no_solution")
    objective, values = info.objective_function_value, np.array(highs.getSolution().col_value)
    bound = finite(info.mip_dual_bound) if integer else objective
    return Solution("highs", "optimal" if optimal else "time_limit", objective, bound, values)
