"""One run of HiGHS on a Matrix."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import highspy
import numpy as np
from highspy import HighsModelStatus as Status

from crewlab.errors import CrewlabError
from crewlab.solvers.matrix import Matrix
from crewlab.solvers.request import Answer, Setup, run_interruptibly
from crewlab.solvers.solution import Solution, unscaled

SMALL, LARGE = 20_000, 200_000  # presolve does not pay below SMALL coefficients, or LARGE in a relaxation
# The dive has given a good solution already, so these heuristics cost more time than they save.
_TUNING = {f"mip_heuristic_run_{name}": False for name in ("root_reduced_cost", "rins", "feasibility_jump")}
# HiGHS's presolve and its tighter tolerances both make it prove wrong optima on badly scaled models.
_CAREFUL = {"presolve": "off", "mip_feasibility_tolerance": 1e-6, "primal_feasibility_tolerance": 1e-7}
_BANNER = "Running HiGHS"  # HiGHS prints it only once in a process, so crewlab prints it for each run
_STOPPED_BY = {
    Status.kTimeLimit: "time_limit",
    Status.kIterationLimit: "iteration_limit",
    Status.kSolutionLimit: "solution_limit",
    Status.kMemoryLimit: "memory_limit",
    Status.kObjectiveBound: "objective_limit",
    Status.kObjectiveTarget: "objective_limit",
    Status.kInterrupt: "interrupted",
    Status.kUnknown: "numeric",
}


def guarded(setup: Setup, work: Callable[[], Answer]) -> Answer:
    """Do work that runs HiGHS, so that Ctrl-C stops it."""

    def work_and_tidy() -> Answer:
        try:
            return work()
        finally:
            highspy.Highs.resetGlobalScheduler(False)  # this ends the threads that HiGHS has started

    return run_interruptibly("HiGHS", work_and_tidy, setup.stop.set, patience=2)


def run_highs(matrix: Matrix, setup: Setup, start: np.ndarray | None = None) -> Solution:
    highs = load_highs(matrix, setup)
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    if (trace := setup.trace) is not None:
        for event in (highs.cbMipImprovingSolution, highs.cbMipInterrupt):
            event.subscribe(lambda now: trace.note(now.data_out.mip_primal_bound, now.data_out.mip_dual_bound))
    run_highs_now(highs, setup)
    return _solution(highs, matrix, setup)


def load_highs(matrix: Matrix, setup: Setup) -> highspy.Highs:
    highs = highspy.Highs()
    presolve = "off" if matrix.a.nnz < (SMALL if matrix.kinds.any() else LARGE) else "choose"
    options: dict[str, Any] = {"log_to_console": False, "presolve": presolve, **_TUNING, **setup.options}
    options |= {"output_flag": setup.log or "log_file" in options, "mip_rel_gap": setup.gap}
    options |= {"random_seed": setup.seed, "log_to_console": False}
    options |= _CAREFUL if setup.careful else {}
    highs.silent()  # or setting the first option would print the banner
    for name, value in options.items():
        highs.setOptionValue(name, value)
    if setup.log:  # through Python, so that a notebook shows it
        print(f"{_BANNER} {highs.version()}")
        highs.cbLogging.subscribe(_print_log)
    # Looking for Ctrl-C at every step of a small relaxation would take longer than solving it.
    events = [highs.cbMipInterrupt, highs.cbIpmInterrupt]
    if matrix.a.nnz > LARGE and not matrix.kinds.any():
        events.append(highs.cbSimplexInterrupt)
    for event in events:
        event.subscribe(lambda now: now.interrupt(setup.stop.is_set()))
    a = matrix.a
    shape = (a.shape[1], a.shape[0], a.nnz, int(highspy.MatrixFormat.kColwise), matrix.sense, matrix.offset)
    bounds = (matrix.cost, matrix.lower, matrix.upper, matrix.row_lower, matrix.row_upper)
    load = partial(highs.passModel, *shape, *bounds, a.indptr, a.indices, a.data, matrix.kinds)
    if load() == highspy.HighsStatus.kError:
        raise CrewlabError(f"HiGHS refuses the model, so look for infinite or huge coefficients: {_cause(highs, load)}")
    return highs


def _cause(highs: highspy.Highs, failed: Callable[[], object]) -> str:
    """Why a call failed. HiGHS says so only in its log, so the call is made again with the log on."""
    lines: list[str] = []
    highs.cbLogging.subscribe(lambda event: lines.append(event.message))
    highs.setOptionValue("output_flag", True)
    failed()
    causes = [" ".join(line.split()[1:]) for line in lines if line.startswith("ERROR")]
    return "; ".join(causes[:3]) or "it gives no cause"


def _print_log(event: Any) -> None:
    if not event.message.startswith(_BANNER):
        print(event.message, end="", flush=True)


def run_highs_now(highs: highspy.Highs, setup: Setup) -> None:
    """Run HiGHS until it ends, the deadline passes or the work is cancelled."""
    highs.setOptionValue("time_limit", highs.getRunTime() + (0 if setup.stopped_by() else setup.time_left()))
    highs.run()


def _solution(highs: highspy.Highs, matrix: Matrix, setup: Setup) -> Solution:
    status, info, integer = highs.getModelStatus(), highs.getInfo(), bool(matrix.kinds.any())
    if status == Status.kModelEmpty:
        return _without_variables(matrix)
    if status == Status.kUnboundedOrInfeasible and matrix.cost.any():
        any_solution = run_highs(matrix.scaled(0), replace(setup, trace=None))
        if any_solution.values is None:
            return any_solution
        status = Status.kUnbounded
    if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible):
        return Solution("highs", "infeasible")
    if status == Status.kUnbounded:
        raise CrewlabError("the objective is unbounded; give the variables of your terms bounds")
    if status != Status.kOptimal and status not in _STOPPED_BY:
        raise CrewlabError(f"HiGHS failed ({highs.modelStatusToString(status)}): {_cause(highs, highs.run)}")
    stopped_by = _STOPPED_BY.get(status, "")
    if stopped_by == "solution_limit" and info.mip_node_count >= highs.getOptions().mip_max_nodes:
        stopped_by = "node_limit"  # HiGHS has one status for both
    if stopped_by and (not integer or info.primal_solution_status != highspy.kSolutionStatusFeasible):
        return Solution("highs", "no_solution", stopped_by=stopped_by)
    objective, answer = info.objective_function_value, highs.getSolution()
    found = Solution("highs", stopped_by or "optimal", objective, objective, np.array(answer.col_value))
    if integer:
        return replace(found, bound=unscaled(info.mip_dual_bound, 1), stopped_by=stopped_by)
    return replace(found, duals=np.array(answer.row_dual), reduced_costs=np.array(answer.col_dual))


def _without_variables(matrix: Matrix) -> Solution:
    if (matrix.row_lower > 0).any() or (matrix.row_upper < 0).any():
        return Solution("highs", "infeasible")
    nothing, duals = np.zeros(0), np.zeros(len(matrix.row_lower))
    return Solution("highs", "optimal", matrix.offset, matrix.offset, nothing, duals=duals, reduced_costs=nothing)
