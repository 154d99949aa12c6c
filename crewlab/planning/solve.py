"""`solve` plans a squadron's flights, and `build_model` gives the model of its first window."""

import time
from collections.abc import Iterable, Mapping
from typing import Any

import gurobipy as gp

from crewlab.data.squadron import SquadronSource
from crewlab.errors import InputError
from crewlab.models.build import build
from crewlab.models.model import CrewModel
from crewlab.options import REPAIR_TERMS, Callback, Formulation, NativeOptions, Rule, Solving, Term, Weights
from crewlab.planning.by_windows import plan_by_windows
from crewlab.planning.horizon import Horizon
from crewlab.planning.make_result import input_hash, make_result
from crewlab.planning.nearest import read_near
from crewlab.planning.result import Result
from crewlab.planning.whole_horizon import plan_any_length, plan_whole_horizon
from crewlab.planning.window import assignments_in
from crewlab.plans.folder import PlanSource
from crewlab.plans.load import load
from crewlab.plans.loaded import LoadedPlan
from crewlab.progress import progress_bar


def solve(
    squadron: SquadronSource,
    *,
    weights: Weights | None = None,
    settings: Mapping[str, Any] | None = None,
    terms: Mapping[str, Term] | None = None,
    rules: Iterable[Rule] = (),
    without: Iterable[str] | None = None,
    start: Any = None,
    weeks: int | None = None,
    window_days: float = 7,
    lookahead_days: float = 7,
    fixed: PlanSource | None = None,
    near: PlanSource | None = None,
    whole_horizon: bool = False,
    solver: str = "auto",
    time_limit: float | None = None,
    gap: float | None = None,
    seed: int | None = None,
    log: bool | None = None,
    solver_options: NativeOptions | None = None,
    callback: Callback | None = None,
    env: gp.Env | None = None,
    progress: bool = True,
) -> Result:
    """Assign pilots to flights, window by window: first fill the seats, then maximize the weighted terms.

    Args:
        squadron: A Squadron, or its path.
        weights: The weight of each term. The default is overqualification and training at 1. Once you name any
            term, all the others count 0.
        settings: Values by name, such as `{"buffer_hours": 8}`. They overrule the squadron's and a plan's.
        terms: Your own terms by name: functions that take the model and return an expression. Each needs a weight.
            One with a built-in's name replaces it.
        rules: Your own rules: functions that take the model and add constraints.
        without: The built-in rules to leave out, by their names in `crewlab.models.RULES`. The checker still reports
            what breaks them. The default is none, or those of the plan that is given.
        start: When the first window opens. The default is the Monday on or before the first departure.
        weeks: How many weeks to plan. The default is all.
        window_days: The length of a window.
        lookahead_days: While it plans a window, crewlab makes sure that the flights of so many more days can still
            be crewed. 0 is the thesis's plain method.
        fixed: A Result, its folder or a schedule. Its flights before `start` are the past, and the rest are pins.
        near: A Result, its folder or a schedule. Among the equally good crews of a window, crewlab then chooses those
            that change the fewest of its assignments.
        whole_horizon: Improve the weekly plan with all the weeks in view. The bound then holds for the whole plan, and
            the time limit (600 s by default) and the gap (0.001) for the whole run. Ctrl-C keeps the best so far.
        solver: "gurobi", "highs", or "auto", which is Gurobi wherever its licence takes the model.
        time_limit: Seconds for each model.
        gap: The relative gap that counts as optimal.
        seed: The solver's random seed.
        log: Whether to print the solver's own log.
        solver_options: Native parameters, as `{"gurobi": {...}, "highs": {...}}`.
        callback: A Gurobi callback. HiGHS refuses one.
        env: A `gurobipy.Env` of your own, to build and solve in.
        progress: Whether to show a bar during long work.

    Returns:
        A Result. If a window after the first has no schedule, the others are kept and its `findings()` say why.

    Raises:
        InfeasibleError: The first window has no schedule, even with seats left open.

    Example:
        >>> result = crewlab.solve(crewlab.sample(), weeks=2, weights={"training": 1, "buffer": 1})
        >>> result.ok, result.scope
        (True, 'week by week')
    """
    began = time.perf_counter()
    solving = Solving.read(solver, time_limit, gap, seed, log, solver_options, callback, env)
    formulation = Formulation.read(weights, settings, terms, rules, without)
    horizon = Horizon(_load(squadron, fixed, formulation), start, weeks, window_days, lookahead_days)
    horizon.near = read_near(horizon.plan.squadron, near, [f for week in horizon.periods for f in week.flights])
    notes = horizon.plan.notes() + ([] if fixed is None else horizon.gap_notes())
    if whole_horizon:
        horizon, outcomes, on_the_whole = plan_whole_horizon(horizon, solving, began, progress and not log)
        notes += on_the_whole
    else:
        with progress_bar(len(horizon.periods), "windows", progress and not log) as advance:
            outcomes = plan_by_windows(horizon, solving, advance, plan_any_length)
    plan = horizon.plan
    return make_result(
        plan,
        horizon.crewing([row for outcome in outcomes for row in assignments_in(outcome.crews)]),
        horizon.periods,
        outcomes,
        options=solving.record() | horizon.arguments() | {"whole_horizon": bool(whole_horizon)},
        notes=notes,
        input_hash=input_hash(plan.squadron, [tuple(row) for row in plan.rows + plan.pins]),
        began=began,
    )


def build_model(
    squadron: SquadronSource,
    *,
    weights: Weights | None = None,
    settings: Mapping[str, Any] | None = None,
    terms: Mapping[str, Term] | None = None,
    rules: Iterable[Rule] = (),
    without: Iterable[str] | None = None,
    start: Any = None,
    window_days: float = 7,
    lookahead_days: float = 7,
    fixed: PlanSource | None = None,
    env: gp.Env | None = None,
) -> CrewModel:
    """Build the gurobipy model of the first window that `solve` would plan.

    Args:
        squadron: A Squadron, or its path.
        weights: As in `solve`.
        settings: As in `solve`.
        terms: As in `solve`.
        rules: As in `solve`.
        without: As in `solve`.
        start: As in `solve`.
        window_days: As in `solve`.
        lookahead_days: As in `solve`.
        fixed: As in `solve`.
        env: As in `solve`.

    Returns:
        A CrewModel, to inspect, extend, write to a file or pass to `solve_model`.

    Example:
        >>> m = crewlab.build_model(crewlab.sample(), without=["no_overlap"])
        >>> [row for row in m.getConstrs() if row.ConstrName.startswith("overlap")]
        []
    """
    formulation = Formulation.read(weights, settings, terms, rules, without)
    horizon = Horizon(_load(squadron, fixed, formulation), start, None, window_days, lookahead_days)
    return build(horizon.facts, horizon.window(0, horizon.history()), horizon.formulation, env)


def _load(squadron: SquadronSource, fixed: PlanSource | None, formulation: Formulation) -> LoadedPlan:
    for name in REPAIR_TERMS:
        if formulation.weights.get(name) and name not in formulation.terms:
            raise InputError(f"the term {name!r} belongs to a repair: there is no earlier schedule here")
    return load(squadron, fixed, formulation)
