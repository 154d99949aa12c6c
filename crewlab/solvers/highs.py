"""Solve with HiGHS."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import gurobipy as gp
import highspy
import numpy as np

from crewlab.errors import CrewlabError, InputError, unknown
from crewlab.solvers.diving import Relaxation, Stopped, dive
from crewlab.solvers.highs_run import Setup, run_highs
from crewlab.solvers.matrix import INTEGER, Matrix
from crewlab.solvers.request import Request, changed_parameter, limits_for, objective_scale
from crewlab.solvers.solution import Solution, Trace, unscaled

DIVE_FROM = 10_000  # integer variables


def solve_highs(model: gp.Model, request: Request) -> Solution:
    if request.solving.callback is not None:
        raise CrewlabError("HiGHS cannot take a callback; leave it out, or use a Gurobi licence that takes the model")
    limits, matrix = limits_for(model, request, "highs"), Matrix.of(model)
    scale = objective_scale(matrix.cost)
    matrix = (matrix.relaxed() if request.relax else matrix).scaled(scale)
    trace = Trace(request.elapsed, scale, model.ModelSense == gp.GRB.MAXIMIZE)
    setup = Setup(limits, _options(model, request, scale), trace)
    integers = (matrix.kinds == INTEGER).sum()
    if integers > (0 if request.nearly_whole else DIVE_FROM) and (matrix.kinds <= INTEGER).all():
        found = _dive_first(matrix, setup, request.start)
    else:
        found = run_highs(matrix, setup, request.start)
    if found.values is not None:
        trace.note(found.objective, found.bound)
    return replace(
        found,
        objective=unscaled(found.objective, scale),
        bound=unscaled(found.bound, scale),
        duals=None if found.duals is None else found.duals / scale,
        reduced_costs=None if found.reduced_costs is None else found.reduced_costs / scale,
        gap=limits.gap,
        seed=limits.seed,
        points=tuple(trace.points),
        variables=model.getVars(),
        constraints=model.getConstrs(),
    )


def check_highs_options(given: Mapping[str, Any]) -> None:
    if not given:
        return
    highs = highspy.Highs()
    highs.silent()
    for name, value in given.items():
        if highs.getOptionType(str(name))[0] != highspy.HighsStatus.kOk:
            valid = [option for option in dir(highs.getOptions()) if not option.startswith("_")]
            raise InputError(unknown("HiGHS option", str(name), valid))
        if not isinstance(value, str | int | float) or highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise InputError(f"the HiGHS option {name} cannot be {value!r}")


def _options(model: gp.Model, request: Request, scale: float) -> dict[str, Any]:
    """The model's Gurobi parameters that HiGHS has too, overridden by the native options."""
    options: dict[str, Any] = {}
    for gurobi_name, name in (("NodeLimit", "mip_max_nodes"), ("SolutionLimit", "mip_max_improving_sols")):
        if (value := changed_parameter(model, gurobi_name)) is not None:
            options[name] = int(min(value, 2**31 - 1))
    if (value := changed_parameter(model, "MIPGapAbs")) is not None:
        options["mip_abs_gap"] = value
    options |= request.solving.native.get("highs", {})
    for name in options.keys() & {"mip_abs_gap", "objective_bound", "objective_target"}:
        options[name] = float(options[name]) * scale
    return options


def _dive_first(matrix: Matrix, setup: Setup, start: np.ndarray | None) -> Solution:
    """Solve the relaxation and round it. Go on to branch and bound only if that leaves the gap open."""
    bound, best = None, start
    with suppress(Stopped):
        lp = Relaxation(matrix, setup)
        if lp.solve():
            bound = matrix.objective(lp.values)
            _note(setup, matrix, best, bound)
            best = _better(matrix, best, dive(lp))
            _note(setup, matrix, best, bound)
    so_far = _judge(matrix, setup, best, [bound], "time_limit")
    if so_far.status == "optimal" or not setup.limits.time_left():
        return so_far
    final = run_highs(matrix, setup, best)
    if final.status == "optimal" or (final.status == "infeasible" and best is None):
        return final
    best = _better(matrix, best, final.values)
    return _judge(matrix, setup, best, [bound, final.bound], final.stopped_by or "numeric")


def _note(setup: Setup, matrix: Matrix, values: np.ndarray | None, bound: float) -> None:
    if setup.trace:
        setup.trace.note(None if values is None else matrix.objective(values), bound)


def _better(matrix: Matrix, *candidates: np.ndarray | None) -> np.ndarray | None:
    found = [values for values in candidates if values is not None]
    return min(found, key=lambda values: matrix.sense * matrix.objective(values), default=None)


def _judge(
    matrix: Matrix, setup: Setup, values: np.ndarray | None, bounds: list[float | None], stopped_by: str
) -> Solution:
    """A solution is optimal if the tightest of the bounds is within the gap."""
    if values is None:
        return Solution("highs", "no_solution", stopped_by=stopped_by)
    objective = matrix.objective(values)
    bound = max((bound for bound in bounds if bound is not None), key=lambda b: matrix.sense * b, default=None)
    allowed = max(setup.options.get("mip_abs_gap", 1e-6), setup.limits.gap * abs(objective))
    if bound is not None and abs(bound - objective) <= allowed:
        return Solution("highs", "optimal", objective, bound, values)
    return Solution("highs", stopped_by, objective, bound, values, stopped_by=stopped_by)
