"""Solve with Gurobi."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any

import gurobipy as gp
import numpy as np
from gurobipy import GRB

from crewlab.errors import CrewlabError, InputError, number, unknown
from crewlab.solvers.environment import exclusive
from crewlab.solvers.request import Request, Setup, changed_parameter, objective_scale, run_interruptibly, setup_for
from crewlab.solvers.solution import Solution, Trace

_STOPPED_BY = {
    GRB.TIME_LIMIT: "time_limit",
    GRB.NODE_LIMIT: "node_limit",
    GRB.SOLUTION_LIMIT: "solution_limit",
    GRB.ITERATION_LIMIT: "iteration_limit",
    GRB.WORK_LIMIT: "work_limit",
    GRB.MEM_LIMIT: "memory_limit",
    GRB.USER_OBJ_LIMIT: "objective_limit",
    GRB.CUTOFF: "objective_limit",
    GRB.INTERRUPTED: "interrupted",
    GRB.SUBOPTIMAL: "suboptimal",
    GRB.NUMERIC: "numeric",
}
_IN_OBJECTIVE_UNITS = ("Cutoff", "BestObjStop", "BestBdStop", "MIPGapAbs")
_CAREFUL = {"IntegralityFocus": 1, "IntFeasTol": 1e-9, "FeasibilityTol": 1e-6, "NumericFocus": 3}
_PARAMETERS = {name.casefold(): name for name in dir(GRB.Param) if not name.startswith("_")}


class TooLarge(Exception):
    """The licence does not take a model of this size."""


def solve_gurobi(model: gp.Model, request: Request) -> Solution:
    """Solve the model with Gurobi, and leave its objective and parameters as they were."""
    with exclusive(), ExitStack() as undo:
        setup = setup_for(model, request, "gurobi")
        solved = model.relax() if request.relax else model
        solved.reset()
        undo.callback(solved.update)  # runs last, and applies what the other callbacks have put back
        scale = _objective_scale(solved)
        if scale != 1:
            undo.callback(solved.setObjective, solved.getObjective())
            solved.setObjective(scale * solved.getObjective())
        if request.start is not None:
            variables = solved.getVars()
            undo.callback(solved.setAttr, "Start", variables, solved.getAttr("Start", variables))
            solved.setAttr("Start", variables, request.start.tolist())
        with _parameters(solved, _wanted_parameters(solved, request, setup, scale)):
            trace = request.trace(solved, scale)
            stopped_by = _optimize(solved, trace, request)
            return trace.finish(_solution(solved, stopped_by), model, setup.gap, setup.seed)


def gurobi_parameters(model: gp.Model, given: Mapping[str, Any]) -> dict[str, Any]:
    """Check the user's Gurobi parameters, and give them Gurobi's spelling and types: the command line gives text."""
    checked = {}
    for typed, value in given.items():
        name = _PARAMETERS.get(str(typed).casefold())
        if name is None:
            raise InputError(unknown("Gurobi parameter", str(typed), _PARAMETERS.values()))
        _, kind, _, least, most, _ = model.getParamInfo(name)
        if kind is str or value in (least, most):
            checked[name] = kind(value)
        else:
            checked[name] = kind(number(f"the Gurobi parameter {name}", value, least, most, whole=kind is int))
    return checked


def _wanted_parameters(model: gp.Model, request: Request, setup: Setup, scale: float) -> dict[str, Any]:
    wanted = gurobi_parameters(model, request.solving.native.get("gurobi", {}))
    for name in _IN_OBJECTIVE_UNITS:
        value = wanted.get(name, changed_parameter(model, name))
        if value is not None:
            wanted[name] = value * scale if request.users_objective else model.getParamInfo(name)[5]  # its default
    if request.careful:
        wanted |= _CAREFUL
    wanted |= {"TimeLimit": setup.time_left(), "MIPGap": setup.gap, "Seed": setup.seed}
    to_file = bool(wanted.get("LogFile", model.Params.LogFile))
    if request.solving.log or not setup.log:
        wanted["LogToConsole"] = int(setup.log)
    wanted.pop("OutputFlag", None)
    return wanted | {"OutputFlag": int(setup.log or to_file)}


@contextmanager
def _parameters(model: gp.Model, wanted: Mapping[str, Any]) -> Iterator[None]:
    """Set parameters for one run, silently: with the log on, Gurobi announces each."""
    before = {name: model.getParamInfo(name)[2] for name in ("DualReductions", *wanted)}

    def set_all(values: Mapping[str, Any]) -> None:
        model.setParam("OutputFlag", 0)
        for name, value in values.items():  # OutputFlag is the last
            if model.getParamInfo(name)[2] != value:
                model.setParam(name, value)

    try:
        set_all(wanted)
        yield
    except gp.GurobiError as error:
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise TooLarge from None
        raise CrewlabError(f"Gurobi failed: {error}") from error
    finally:
        set_all(before)


def _objective_scale(model: gp.Model) -> float:
    if not model.NumVars or model.IsMultiObj or model.NumPWLObjVars:
        return 1.0
    quadratic = model.getQ().data if model.NumQNZs else []
    return objective_scale(np.concatenate([model.getAttr("Obj", model.getVars()), quadratic]))


def _optimize(model: gp.Model, trace: Trace, request: Request) -> str:
    """Run Gurobi, and return what stopped it early, if anything did."""
    callback = request.solving.callback
    errors: list[BaseException] = []

    def watch(running: gp.Model, where: int) -> None:
        if where == GRB.Callback.MIP:
            trace.note(running.cbGet(GRB.Callback.MIP_OBJBST), running.cbGet(GRB.Callback.MIP_OBJBND))
        elif where == GRB.Callback.MIPSOL:
            trace.note(running.cbGet(GRB.Callback.MIPSOL_OBJBST), running.cbGet(GRB.Callback.MIPSOL_OBJBND))
        if request.stop.is_set():
            running.terminate()
        if callback is not None and not errors:
            try:
                callback(running, where)
            except BaseException as error:  # gurobipy would print it and carry on
                errors.append(error)
                running.terminate()

    def work() -> None:
        wheres = None if callback else [GRB.Callback.MIP, GRB.Callback.MIPSOL]
        model.optimize(watch, wheres)
        if model.Status == GRB.INF_OR_UNBD:
            model.setParam("DualReductions", 0)
            model.optimize(watch, wheres)

    stopped_by = ""
    try:
        run_interruptibly("Gurobi", work, model.terminate, patience=600)
        # gurobipy 13 catches Ctrl-C itself, even in a thread. It can be recognized where nothing else asked for a stop.
        unexplained = model.Status == GRB.INTERRUPTED and callback is None and not request.stop.is_set()
        if unexplained and GRB.VERSION_MAJOR < 14:
            raise KeyboardInterrupt
    except KeyboardInterrupt:
        if not request.keep_if_interrupted:
            raise
    except gp.GurobiError as error:
        if error.errno != GRB.Error.OUT_OF_MEMORY:  # which is how MemLimit stops it
            raise
        stopped_by = "memory_limit"
    if errors:
        raise errors[0]
    return stopped_by or _STOPPED_BY.get(model.Status, "")


def _solution(model: gp.Model, stopped_by: str) -> Solution:
    if model.Status == GRB.INFEASIBLE:
        return Solution("gurobi", "infeasible")
    if model.Status == GRB.UNBOUNDED:
        raise CrewlabError("the objective is unbounded; give the variables of your terms bounds")
    optimal = model.Status == GRB.OPTIMAL
    if not optimal:
        stopped_by = stopped_by or f"gurobi_status_{model.Status}"
    if not model.SolCount or not (optimal or model.IsMIP or model.Status == GRB.SUBOPTIMAL):
        return Solution("gurobi", "no_solution", stopped_by=stopped_by)

    def read(attribute: str, items: list[Any]) -> np.ndarray:
        return np.array(model.getAttr(attribute, items) if items else [], dtype=float)

    bound = model.ObjVal if optimal else None
    if model.IsMIP and not model.IsMultiObj:
        bound = model.ObjBound
    values = read("X", model.getVars())
    found = Solution("gurobi", stopped_by or "optimal", model.ObjVal, bound, values, stopped_by=stopped_by)
    if optimal and not (model.IsMIP or model.IsQCP or model.IsMultiObj):
        return replace(found, duals=read("Pi", model.getConstrs()), reduced_costs=read("RC", model.getVars()))
    return found
