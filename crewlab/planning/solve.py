"""`solve` and `build_model`: from the arguments to a task, and from its outcomes to a Result."""

import time
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import timedelta
from typing import Any

import gurobipy as gp

from crewlab.analysis.state import table_notes, takeover_notes
from crewlab.analysis.table import judge, schedule_frame
from crewlab.analysis.terms import score
from crewlab.data.squadron import SquadronSource, as_squadron
from crewlab.errors import InputError
from crewlab.models.build import build
from crewlab.models.model import CrewModel
from crewlab.options import REPAIR_TERMS, Callback, Formulation, NativeOptions, Rule, Solving, Term, Weights, name_of
from crewlab.planning.by_windows import Task, plan_by_windows
from crewlab.planning.horizon import Horizon
from crewlab.planning.result import Result
from crewlab.planning.summary import convergence_of, if_free, input_hash, remember, rescore, summarize
from crewlab.planning.whole_horizon import plan_whole_horizon
from crewlab.planning.window import Outcome, assignments_in
from crewlab.plans.folder import PlanSource
from crewlab.plans.inherit import inherit
from crewlab.plans.plan import Plan
from crewlab.plans.situation import take_over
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
        weights: By term. The default is overqualification and training at 1; once any is named, the others are 0.
        settings: Values by name, such as `{"buffer_hours": 8}`. They overrule the squadron's and a plan's.
        terms: Your own terms by name: functions that take the model and return an expression. Each needs a weight.
            One with a built-in's name replaces it.
        rules: Your own rules: functions that take the model and add constraints.
        without: The built-in rules to leave out, by their names in `crewlab.models.RULES`. The checker still reports
            what breaks them. The default is none, or those of the plan that is given.
        start: When the first window opens. The default is the Monday on or before the first departure.
        weeks: How many weeks to plan. The default is all.
        window_days: The length of a window.
        lookahead_days: How far beyond a window the flights have to stay coverable. 0 is the thesis's plain method.
        fixed: A Result, its folder or a schedule. Its flights before `start` are the past, and the rest are pins.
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
    task = _read_task(squadron, formulation, settings, without, fixed, start, weeks, window_days, lookahead_days)
    if whole_horizon:
        task, outcomes = plan_whole_horizon(task, solving, began, progress and not log)
    else:
        with progress_bar(len(task.horizon.periods), "windows", progress and not log) as advance:
            outcomes = plan_by_windows(task, solving, advance)
    return _result(task, outcomes, solving, whole_horizon, began)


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
        weights: By term. The default is overqualification and training at 1; once any is named, the others are 0.
        settings: Values by name, such as `{"buffer_hours": 8}`. They overrule the squadron's and a plan's.
        terms: Your own terms by name: functions that take the model and return an expression. Each needs a weight.
            One with a built-in's name replaces it.
        rules: Your own rules: functions that take the model and add constraints.
        without: The built-in rules to leave out, by their names in `crewlab.models.RULES`. The checker still reports
            what breaks them. The default is none, or those of the plan that is given.
        start: When the window opens. The default is the Monday on or before the first departure.
        window_days: The length of a window.
        lookahead_days: How far beyond a window the flights have to stay coverable. 0 is the thesis's plain method.
        fixed: A Result, its folder or a schedule. Its flights before `start` are the past, and the rest are pins.
        env: A `gurobipy.Env` of your own, to build in.

    Returns:
        A CrewModel, to inspect, extend, write to a file or pass to `solve_model`.

    Example:
        >>> m = crewlab.build_model(crewlab.sample(), without=["no_overlap"])
        >>> [row for row in m.getConstrs() if row.ConstrName.startswith("overlap")]
        []
    """
    formulation = Formulation.read(weights, settings, terms, rules, without)
    task = _read_task(squadron, formulation, settings, without, fixed, start, None, window_days, lookahead_days)
    return build(task.horizon.facts, task.horizon.window(0, task.horizon.history()), task.formulation, env)


def _read_task(
    source: SquadronSource,
    formulation: Formulation,
    settings: Mapping[str, Any] | None,
    without: Iterable[str] | None,
    fixed: PlanSource | None,
    start: Any,
    weeks: int | None,
    window_days: float,
    lookahead_days: float,
) -> Task:
    """The formulation is completed with the settings of the squadron and of the fixed plan."""
    misplaced = [name for name in REPAIR_TERMS if formulation.weights.get(name) and name not in formulation.terms]
    if misplaced:
        raise InputError(f"the term {misplaced[0]!r} belongs to a repair: there is no earlier schedule here")
    squadron = as_squadron(source)
    situation = None if fixed is None else take_over(squadron, fixed)
    horizon = Horizon(
        situation.squadron if situation else squadron, situation, start, weeks, window_days, lookahead_days
    )
    left_out = None if without is None else formulation.without
    inherited = inherit(squadron, horizon.earlier_plan, settings, left_out, [name_of(r) for r in formulation.rules])
    formulation = replace(formulation, settings=inherited.settings, without=inherited.without)
    horizon.refuse_bad_pins(formulation)
    notes = table_notes(inherited)
    if situation:
        notes = takeover_notes(situation, inherited, None, len(horizon.past.flights), len(horizon.pins))
        notes += horizon.gap_notes()
    return Task(horizon, formulation, notes)


def _result(task: Task, outcomes: list[Outcome], solving: Solving, whole_horizon: bool, began: float) -> Result:
    horizon, formulation, settings = task.horizon, task.formulation, task.formulation.settings
    rows = [row for outcome in outcomes for row in assignments_in(outcome.crews)]
    crewing = horizon.crewing(rows, horizon.later_pins)
    scores = score(crewing, horizon.periods, settings)
    outcomes = [
        rescore(outcome, counted | outcome.own_terms, formulation)
        for outcome, counted in zip(outcomes, scores.to_dict("records"), strict=True)
    ]
    reasons = {f.name: if_free(outcome, formulation) for outcome in outcomes for f in outcome.crews}
    schedule, verdict = schedule_frame(crewing, settings, reasons), judge(crewing, settings)
    situation, squadron = horizon.situation, horizon.facts.squadron
    plan = Plan(
        start=horizon.span.start,
        end=horizon.span.end,
        since=horizon.since,
        now=horizon.earlier_plan.now,
        window_days=horizon.length / timedelta(days=1),
        rules=horizon.earlier_plan.rules,
        amendments=situation.amendments if situation else (),
    )
    summary = summarize(
        outcomes,
        scores.sum().to_dict(),
        {name: sum(outcome.own_terms[name] for outcome in outcomes) for name in formulation.terms},
        schedule,
        verdict,
        remember(plan, crewing, schedule, formulation),
        formulation,
        solving,
        arguments=horizon.arguments() | {"whole_horizon": bool(whole_horizon)},
        notes=task.notes,
        obstacles=[],
        input_hash=input_hash(squadron, [tuple(row) for row in horizon.past_rows + horizon.pins]),
        seconds=time.perf_counter() - began,
    )
    inputs = (*squadron.files, *(situation.files if situation else ()))
    return Result(squadron, schedule, verdict.violations, summary, inputs=inputs, convergence=convergence_of(outcomes))
