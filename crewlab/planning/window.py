"""Solve one model, with filling seats ahead of every objective."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import gurobipy as gp

from crewlab import solvers
from crewlab.errors import CrewlabError, warn
from crewlab.models.build import build
from crewlab.models.model import CrewModel, total
from crewlab.models.roster import Crew, Roster, Sortie, Window, clock
from crewlab.models.seating import crews
from crewlab.options import Options
from crewlab.planning.warm_start import warm_start
from crewlab.solvers.solution import Limits, Solution


def solve_model(
    model: gp.Model,
    *,
    solver: str = "auto",
    time_limit: float | None = None,
    gap: float | None = None,
    seed: int = 0,
    relax: bool = False,
) -> Solution:
    """Solve any gurobipy model on either solver. `relax` solves its linear relaxation.

    A model from `build_model` that cannot fill every seat is solved for the fewest open seats first. A price on open
    seats would swallow the relative gap and leave the real objective unoptimized.
    """
    options, began = Options.read(solver=solver, time_limit=time_limit, gap=gap, seed=seed), time.perf_counter()
    repairing = isinstance(model, CrewModel) and bool(model.window.original)

    def run(share: float = 1, **changed: Any) -> Solution:
        left = (
            None if options.time_limit is None else max(0, options.time_limit - (time.perf_counter() - began)) * share
        )
        limits = Limits(left, usual_gap(model, options), options.seed, relax=relax, nearly_whole=repairing)
        return solvers.run(model, solver, replace(limits, **changed))

    def optimize(known: Solution | None = None) -> Solution:
        start = (warm_start(model, run) if isinstance(model, CrewModel) and not relax else None) or known
        found = run(start=start and start.values)
        if start and found.values is None:
            return replace(start, status="time_limit", objective=start.value(model.getObjective()), bound=None)
        return found

    solution = optimize()
    if solution.status == "infeasible" and isinstance(model, CrewModel):
        solution = _with_shortfalls(model, run, optimize)
    return replace(solution, seconds=time.perf_counter() - began)


def usual_gap(model: gp.Model, options: Options) -> float:
    """Unless one is given: 0.01%, or 1% for a model of a wing's size, where the last per cent takes hours."""
    model.update()
    return options.gap if options.gap is not None else 1e-2 if model.NumIntVars > 50_000 else 1e-4


def _with_shortfalls(m: CrewModel, run: Callable[..., Solution], optimize: Callable[[Solution], Solution]) -> Solution:
    """Minimize each shortfall in turn and hold it there; then the objective. The model is left as it was."""
    objective, slack = m.getObjective(), [v for group in m.shortfalls.values() for v in group]
    held, proven, best = [], True, None
    try:
        m.setAttr("UB", slack, [gp.GRB.INFINITY] * len(slack))
        for name, group in m.shortfalls.items():
            if not group:
                continue
            m.setObjective(-total(group))
            step = run(gap=0.1 if name == "ahead" else 0, start=best and best.values)  # ahead is an estimate anyway
            if step.values is None and best is None:
                return step
            best, proven = step if step.values is not None else best, proven and step.status == "optimal"
            assert best is not None
            least = best.value(total(group))
            margin = 1e-4 if name == "open" else 1e-6 * (1 + least)
            held.append(m.addLConstr(total(group), "<", least + margin, f"least_{name}"))
        assert best is not None
        m.setObjective(objective)
        final = optimize(best)
        return final if proven else replace(final, status="time_limit")
    finally:
        m.setAttr("UB", slack, [0] * len(slack))
        m.remove(held)
        m.setObjective(objective)
        m.update()


@dataclass
class Outcome:
    crews: dict[Sortie, Crew]
    own_terms: dict[str, float]  # the user's, which the checker cannot know
    record: dict[str, Any]


def plan_window(
    roster: Roster, window: Window, options: Options, extend: Callable[[CrewModel], None] | None = None
) -> Outcome:
    began = time.perf_counter()
    m = build(roster, window, options)
    with m:
        if extend:
            extend(m)
            m.update()
        if m.products and m.NumVars > 2000 and options.time_limit is None:
            warn("at this size, move_up and swap can take hours to prove optimal; set a time limit, such as 10 s")
        built = time.perf_counter()
        solution = solve_model(
            m, solver=options.solver, time_limit=options.time_limit, gap=options.gap, seed=options.seed
        )
        if solution.status == "infeasible":
            cause = "the fixed assignments contradict each other or the pairs"
            if options.rules or options.terms:
                cause = f"look at what your rules ({', '.join(options.record()['rules'])}) and terms force"
            day = f"{clock(window.start):%Y-%m-%d}"
            raise CrewlabError(f"in the window from {day} no schedule exists even with seats left open: {cause}")
        found = solution.values is not None
        own = {name: solution.value(m.terms[name]) if found else 0.0 for name in options.terms}
        seated = crews(m, solution) if found else {c[0]: window.pins.get(f, []) for f, c in window.choices.items()}
        record = {
            "start": f"{clock(window.start):%Y-%m-%d %H:%M}",
            "flights": len(window.choices),
            "solver": solution.solver,
            "reason": solution.reason,
            "status": solution.status,
            "objective": solution.objective,
            "bound": solution.bound,
            "gap": usual_gap(m, options),
            "variables": m.NumVars,
            "constraints": m.NumConstrs,
            "build_seconds": built - began,
        }
    return Outcome(seated, own, record | {"seconds": time.perf_counter() - began})


def rows_of_crews(seated: dict[Sortie, Crew]) -> list[tuple[str, str, str, str]]:
    """Schedule rows. A flight without a crew keeps one empty row, which carries its type."""
    return [(s.flight, role, pilot, s.type) for s, crew in seated.items() for role, pilot in crew or [("", "")]]
