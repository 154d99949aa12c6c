"""Solve a gurobipy model with HiGHS: translate its options, and hand its matrix to HiGHS or to the search."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import gurobipy as gp
import highspy

from crewlab.errors import CrewlabError, InputError, unknown
from crewlab.solvers.big_m import tightened
from crewlab.solvers.highs_run import guarded, run_highs
from crewlab.solvers.matrix import Matrix, not_linear
from crewlab.solvers.request import Request, Setup, changed_parameter, objective_scale, setup_for
from crewlab.solvers.search import Search
from crewlab.solvers.solution import Solution


def solve_highs(model: gp.Model, matrix: Matrix, request: Request) -> Solution:
    if request.solving.callback is not None:
        raise CrewlabError("HiGHS cannot take a callback; leave it out, or use a Gurobi licence that takes the model")
    if refused := not_linear(model):
        raise CrewlabError(
            f"HiGHS cannot take {' or '.join(refused)}; write them linearly, or use a Gurobi licence that "
            "takes the model"
        )
    setup, scale = setup_for(model, request, "highs"), objective_scale(matrix.cost)
    matrix = matrix.scaled(scale).without_semi_variables()
    if request.careful and matrix.kinds.any():
        matrix = tightened(matrix)
    if len(matrix.cost) > model.NumVars:  # variables were added, which the start and the days do not cover
        request = replace(request, start=None, days=None)
    trace = request.trace(model, scale)
    setup = replace(setup, options=_options(model, request, scale), trace=trace)
    found = _solve(matrix, setup, request)
    if found.values is not None:
        found = replace(found, values=found.values[: model.NumVars])
    return trace.finish(found, model, setup.gap, setup.seed)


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
        if not request.users_objective:
            del options[name]
    return options


def _solve(matrix: Matrix, setup: Setup, request: Request) -> Solution:
    if not matrix.kinds.any():
        return guarded(setup, lambda: run_highs(matrix, setup, request.start))
    search = Search(matrix, setup, request.start, request.days)
    try:
        guarded(setup, search.run)
    except KeyboardInterrupt:
        if not request.keep_if_interrupted:
            raise
    return search.solution()
