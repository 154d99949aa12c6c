"""Plan many weeks as one window: week by week first, and then improve that plan with all the weeks in view.

The long window is one model, so a term or rule that is defined for each window is applied once, to all of it.
"""

import time
from collections.abc import Callable
from contextlib import suppress
from copy import copy
from dataclasses import replace

import numpy as np

from crewlab.errors import CrewlabError
from crewlab.models.flight import DAY
from crewlab.models.model import CrewModel
from crewlab.models.window import Window
from crewlab.options import Formulation, Solving, name_of
from crewlab.planning.by_windows import plan_by_windows, plan_directly
from crewlab.planning.horizon import Horizon
from crewlab.planning.optimize import holding_shortfalls, optimize
from crewlab.planning.warm_start import assignment_variables, holding_crews
from crewlab.planning.window import Outcome, plan_window
from crewlab.plans.span import WEEK
from crewlab.progress import progress_bar, progress_line
from crewlab.solvers.request import Request
from crewlab.solvers.solution import Point, Solution

USUAL_GAP, USUAL_SECONDS = 1e-3, 600.0  # for the whole horizon
LONG, MANY = 4 * WEEK, 10_000  # any other window is planned by weeks first if it is so long and has so many assignments
FIRST_GAP = 0.01  # of the weekly plan
LEAST_SECONDS = 2.0  # that each of its weeks gets, whatever the time limit
COMPLETING_SECONDS = 60  # to turn the weekly plan into a solution of the long window's model
_BY_WINDOW = ("training_urgent", "reserve", "move_up", "swap", "seat_cover")


def plan_whole_horizon(
    horizon: Horizon, solving: Solving, began: float, progress: bool
) -> tuple[Horizon, list[Outcome], list[str]]:
    """Return the horizon as one window, its outcome and notes on it. If that fails, return the weekly plan instead."""
    request = Request(solving, began, usual_gap=USUAL_GAP, usual_seconds=USUAL_SECONDS, keep_if_interrupted=True)
    seconds = USUAL_SECONDS if solving.time_limit is None else solving.time_limit
    weekly: list[Outcome] = []
    with progress_bar(len(horizon.periods), "windows", progress) as advance:
        try:
            weekly = _weekly_plan(horizon, replace(solving, time_limit=seconds), advance)
        except CrewlabError:  # a rule of the user's may hold only for the horizon as a whole
            if not horizon.formulation.own_names:
                raise
    is_complete = bool(weekly) and all(outcome.solved for outcome in weekly)
    whole = horizon.with_windows(horizon.plan.span.end - horizon.origin)
    try:
        with progress_line("whole horizon", progress) as show:
            request = replace(request, report=lambda point: show(_in_words(point)))
            outcome = _improve(whole, whole.window(0, whole.history()), weekly, request)
        if outcome.solved or not is_complete:
            return whole, [outcome], _meaning(horizon.formulation)
        cause = f"no schedule was found for it before the solver stopped ({outcome.record['stopped_by']})"
    except (KeyboardInterrupt, CrewlabError) as error:
        if not is_complete:
            raise
        cause = str(error) or "it was interrupted"
    return horizon, weekly, [f"This is the weekly plan. The whole horizon was not solved: {cause}."]


def plan_any_length(horizon: Horizon, window: Window, earlier: list[Outcome], solving: Solving) -> Outcome:
    """Plan one window. If it has several weeks, and is large or finds nothing in time, start from a weekly plan."""
    period, request = horizon.periods[len(earlier)], Request(solving)
    length = period.end - period.start
    size = sum(len(horizon.facts.eligible(f, f.seats)) for ways in window.choices.values() for f in ways)
    if length <= LONG or size <= MANY:
        outcome = plan_directly(horizon, window, earlier, solving)
        if outcome.solved or length <= WEEK or outcome.record["stopped_by"] != "time_limit":
            return outcome
    weeks, weekly = horizon.with_windows(WEEK, period).after(tuple(outcome.crews for outcome in earlier)), []
    with suppress(CrewlabError):  # a rule of the user's may hold only for the window as a whole
        weekly = _weekly_plan(weeks, solving)
    return _improve(horizon, window, weekly, request)


def _weekly_plan(horizon: Horizon, solving: Solving, advance: Callable[[], object] = lambda: None) -> list[Outcome]:
    """A complete plan to start from. It gets at most half of the time limit, unless it needs more to be complete."""
    horizon = copy(horizon)
    horizon.near = []
    rough = replace(solving, gap=max(FIRST_GAP, solving.gap or 0), callback=None)
    if solving.time_limit is None:
        return plan_by_windows(horizon, rough, advance, plan_any_length)
    share = max(LEAST_SECONDS, solving.time_limit / 2 / len(horizon.periods))
    outcomes = plan_by_windows(horizon, replace(rough, time_limit=share), advance, plan_any_length)
    if any(not outcome.solved and not outcome.error for outcome in outcomes):
        patient = replace(rough, time_limit=max(10 * share, solving.time_limit))
        outcomes = plan_by_windows(horizon, patient, plan=plan_any_length)
    return outcomes


def _improve(horizon: Horizon, window: Window, weekly: list[Outcome], request: Request) -> Outcome:
    """Solve the long window from the weekly plan. If a rule of the user's forbids that plan, start from nothing."""

    def solve(m: CrewModel, _: Request) -> Solution:
        start, timed = _as_solution(m, weekly, request), replace(request, days=_days(m))
        if start is None or start.values is None:
            return optimize(m, timed)
        return replace(holding_shortfalls(m, timed, start), seconds=request.elapsed())

    return plan_window(horizon.facts, window, horizon.formulation, request.solving, solve)


def _as_solution(m: CrewModel, weekly: list[Outcome], request: Request) -> Solution | None:
    """The solution of the model that has the weekly plan's crews. It is needed even if the time is up."""
    flown = {(f.name, f.type, seat.pilot) for outcome in weekly for f, crew in outcome.crews.items() for seat in crew}
    values = [float((f.name, f.type, pilot) in flown) for f, crew in m.crew.items() for pilot in crew]
    lower, upper = (m.getAttr(side, assignment_variables(m)) for side in ("LB", "UB"))
    if any(not low <= value <= high for low, value, high in zip(lower, values, upper, strict=True)):
        return None
    quiet = replace(request.solving, time_limit=COMPLETING_SECONDS, log=False)
    with holding_crews(m, values):
        return optimize(m, replace(request, solving=quiet, began=time.perf_counter()).aside(gap=None), warm=False)


def _days(m: CrewModel) -> np.ndarray:
    """The day of each assignment variable, so that the search can free a few weeks at a time."""
    days = np.full(m.NumVars, np.nan)
    for f, crew in m.crew.items():
        days[[x.index for x in crew.values()]] = (f.start - m.window.start) // DAY
    return days


def _in_words(point: Point) -> str:
    parts = [] if point.incumbent is None else [f"best {point.incumbent:,.2f}"]
    if point.incumbent is not None and point.bound is not None:
        gap = point.bound - point.incumbent
        parts.append(f"bound {point.bound:,.2f}, gap {gap:,.2f} ({gap / max(abs(point.incumbent), 1e-9):.2%})")
    return ", ".join([*parts, "Ctrl-C keeps the best"])


def _meaning(formulation: Formulation) -> list[str]:
    names = [name for name in _BY_WINDOW if formulation.weights.get(name)]
    names = list(dict.fromkeys([*names, *formulation.terms, *map(name_of, formulation.rules)]))
    return [f"These see the whole horizon as one window: {', '.join(names)}."] if names else []
