"""Solve one model, with filling seats ahead of every objective."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import gurobipy as gp
from gurobipy import GRB

from crewlab import solvers
from crewlab.models.model import CrewModel
from crewlab.options import Callback, NativeOptions, Solving
from crewlab.planning.warm_start import warm_start
from crewlab.solvers.conflict import Member, find_conflict
from crewlab.solvers.request import Request
from crewlab.solvers.solution import Solution
from crewlab.solvers.verify import row_name


def solve_model(
    model: gp.Model,
    *,
    solver: str = "auto",
    time_limit: float | None = None,
    gap: float | None = None,
    seed: int | None = None,
    relax: bool = False,
    log: bool | None = None,
    solver_options: NativeOptions | None = None,
    callback: Callback | None = None,
) -> Solution:
    """Solve any gurobipy model on either solver, and leave the model as it was.

    A model from `build_model` that cannot fill every seat is solved for the fewest open seats first. A price on open
    seats would swallow the relative gap and leave the real objective unoptimized.

    Args:
        model: A `gurobipy.Model`. Its `Params` hold wherever no argument below is given.
        solver: "gurobi", "highs", or "auto", which is Gurobi if its licence takes the model.
        time_limit: Seconds.
        gap: The relative gap that counts as optimal.
        seed: The solver's random seed.
        relax: Solve the linear relaxation, which has duals and reduced costs.
        log: Whether to print the solver's own log.
        solver_options: Native parameters, as `{"gurobi": {...}, "highs": {...}}`.
        callback: A Gurobi callback. HiGHS refuses one.

    Returns:
        A Solution, with the status, objective, bound and values. If the model is infeasible, its `conflict` names
        constraints that cannot all hold.

    Example:
        >>> m = crewlab.build_model(crewlab.sample())
        >>> relaxation = crewlab.solve_model(m, relax=True)
        >>> relaxation.objective >= crewlab.solve_model(m).objective - 1e-6
        True
        >>> price = relaxation.dual(m.getConstrByName("crew_size(S001)"))
    """
    request = Request(Solving.read(solver, time_limit, gap, seed, log, solver_options, callback), relax=relax)
    solution = optimize(model, request)
    return replace(solution, conflict=conflict_of(model, relax)) if solution.status == "infeasible" else solution


def optimize(model: gp.Model, request: Request, warm: bool = True) -> Solution:
    """Solve with every seat filled, and if that is impossible, with as few open as possible.

    There is no warm start under a user's callback, which would see runs with objectives that are not the user's.
    """
    if isinstance(model, CrewModel):
        warm = warm and not request.relax and request.solving.callback is None
        solution = _from_best_start(model, request, warm)
        if solution.status == "infeasible":
            solution = _with_shortfalls(model, request, warm)
    else:
        solution = solvers.run(model, request)
    return replace(solution, seconds=request.elapsed())


def holding_shortfalls(m: CrewModel, request: Request, start: Solution) -> Solution:
    """Improve on a solution: first on its shortfalls, if it has any, and then on its objective."""
    m.update()
    if any(start.value(gp.quicksum(group)) > 1e-6 for group in m.shortfalls.values()):
        return _with_shortfalls(m, request, warm=False, known=start)
    return _from_best_start(m, request, warm=False, known=start)


def fewest_open_seats(m: CrewModel, request: Request) -> Solution:
    """The objective of the answer is the number of open seats."""
    m.setObjective(gp.quicksum(m.shortfalls["open"]), GRB.MINIMIZE)
    with _shortfalls_allowed(m):
        return solvers.run(m, request.aside(gap=0))


def conflict_of(model: gp.Model, relax: bool = False) -> tuple[str, ...]:
    """The names of a few constraints that cannot all hold, even with seats left open. The user's own come first."""
    own = model.own_rows if isinstance(model, CrewModel) else {}
    with _shortfalls_allowed(model):
        members = find_conflict(model.relax() if relax else model, sorted(own))
    return tuple(describe(model, members))


def describe(model: gp.Model, members: list[Member]) -> list[str]:
    """The user's own constraints come first. One that has no name is written out, after the name of its rule."""
    own = model.own_rows if isinstance(model, CrewModel) else {}
    mine, others = [], []
    for name, row in members:
        if row is None or row not in own:
            others.append(name)
        else:
            mine.append(name if name == row_name(model, row) else f"{own[row]} {row_name(model, row)}")
    return mine + others


def _from_best_start(m: CrewModel, request: Request, warm: bool, known: Solution | None = None) -> Solution:
    start = (warm_start(m, request) if warm else None) or known
    if start is None:
        return solvers.run(m, request)
    found = solvers.run(m, replace(request, start=start.values))
    if found.values is not None:
        return found
    stopped_by, objective = found.stopped_by or "numeric", start.value(m.getObjective())
    return replace(found, status=stopped_by, stopped_by=stopped_by, objective=objective, values=start.values)


def _with_shortfalls(m: CrewModel, request: Request, warm: bool, known: Solution | None = None) -> Solution:
    """Minimize each shortfall in turn and hold it there; then optimize the objective."""
    objective, sense = m.getObjective(), m.ModelSense
    held: list[gp.Constr] = []
    best, stopped_by = known, ""
    try:
        with _shortfalls_allowed(m):
            for name, group in m.shortfalls.items():
                if not group:
                    continue
                total = gp.quicksum(group)
                m.setObjective(-total, GRB.MAXIMIZE)
                gap = 0.1 if name == "ahead" else 0  # the look-ahead is an estimate anyway
                start, share = (best.values, 0.5) if best else (None, 1)
                step = solvers.run(m, replace(request.aside(gap), start=start, share=share))
                if step.values is not None:
                    best = step
                if best is None:
                    return step
                stopped_by = stopped_by or step.stopped_by
                held.append(_hold(m, name, best))
                if step.stopped_by == "interrupted" and request.keep_if_interrupted:
                    return replace(step, objective=best.value(objective), bound=None, points=())
            m.setObjective(objective, sense)
            final = _from_best_start(m, request, warm, best)
        return replace(final, status=stopped_by, stopped_by=stopped_by) if stopped_by else final
    finally:
        m.remove(held)
        m.setObjective(objective, sense)
        m.update()


def _hold(m: CrewModel, name: str, found: Solution) -> gp.Constr:
    """Keep a shortfall at what it is in a solution. A whole one gets no margin, which would spoil whole optima."""
    total = gp.quicksum(m.shortfalls[name])
    least = found.value(total)
    is_whole = name == "open" and abs(least - round(least)) < 1e-4
    return m.addLConstr(total <= (round(least) if is_whole else least + 1e-6 * (1 + least)), name=f"least_{name}")


@contextmanager
def _shortfalls_allowed(model: gp.Model) -> Iterator[None]:
    slack = [v for group in model.shortfalls.values() for v in group] if isinstance(model, CrewModel) else []
    if not slack:
        yield
        return
    before = model.getAttr("UB", slack)
    model.setAttr("UB", slack, [GRB.INFINITY] * len(slack))
    model.update()
    try:
        yield
    finally:
        model.setAttr("UB", slack, before)
        model.update()
