"""Plan window by window, carrying assignments, connections and training forward."""

import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise
from typing import NamedTuple

from crewlab.errors import CrewlabError, InfeasibleError, warn
from crewlab.models.build import call_own
from crewlab.models.flight import clock
from crewlab.models.window import History, Window
from crewlab.options import Formulation, Solving
from crewlab.planning.going_back import go_back
from crewlab.planning.horizon import Horizon
from crewlab.planning.seating import Crews
from crewlab.planning.window import Outcome, failed, plan_window
from crewlab.solvers.request import Request

WEEK = timedelta(days=7)
LONG = 4 * WEEK  # a window that is longer, and has many assignments, is planned by weeks first
MANY = 10_000
FIRST_GAP = 0.01  # of the weekly plan that a long window starts from
LEAST_SECONDS = 2.0  # that each of its weeks gets, whatever the time limit


class Task(NamedTuple):
    """What is to be planned."""

    horizon: Horizon
    formulation: Formulation
    notes: list[str]


def plan_by_windows(
    task: Task, solving: Solving, advance: Callable[[], object] = lambda: None, before: tuple[Crews, ...] = ()
) -> list[Outcome]:
    """`before` are crews that were planned ahead of the horizon's first window."""
    horizon = task.horizon.after(before)
    outcomes: list[Outcome] = []
    history = horizon.history()
    for k in range(len(horizon.periods)):
        outcomes.append(_plan_or_fail(task._replace(horizon=horizon), k, history, outcomes, solving))
        history.add_all(outcomes[-1].crews)
        revised = go_back(horizon, outcomes, task.formulation, solving)
        if revised is not outcomes:
            outcomes, history = revised, horizon.history(outcome.crews for outcome in revised)
        advance()
    return outcomes


def weekly_start(
    task: Task, solving: Solving, advance: Callable[[], object] = lambda: None, before: tuple[Crews, ...] = ()
) -> list[Outcome]:
    """A complete plan to start from. It gets at most half of the time limit, unless it needs more to be complete."""
    rough = replace(solving, gap=max(FIRST_GAP, solving.gap or 0), callback=None)
    if solving.time_limit is None:
        return plan_by_windows(task, rough, advance, before)
    share = max(LEAST_SECONDS, solving.time_limit / 2 / len(task.horizon.periods))
    outcomes = plan_by_windows(task, replace(rough, time_limit=share), advance, before)
    if any(not outcome.solved and not outcome.error for outcome in outcomes):
        outcomes = plan_by_windows(task, replace(rough, time_limit=max(10 * share, solving.time_limit)), before=before)
    return outcomes


def crews_in(outcomes: list[Outcome]) -> Crews:
    return {f: crew for outcome in outcomes for f, crew in outcome.crews.items()}


def _plan(task: Task, k: int, window: Window, earlier: list[Outcome], solving: Solving) -> Outcome:
    """A window of several weeks that is large, or that finds nothing in time, starts from a plan by weeks."""
    horizon, formulation, period = task.horizon, task.formulation, task.horizon.periods[k]
    size = sum(len(horizon.facts.eligible(f, f.seats)) for ways in window.choices.values() for f in ways)
    weeks = horizon.with_windows(WEEK, period) if period.end - period.start > WEEK else None
    began = time.perf_counter()
    if weeks is None or period.end - period.start <= LONG or size <= MANY:
        outcome = plan_window(horizon.facts, window, formulation, solving)
        if outcome.solved or weeks is None or outcome.record["stopped_by"] != "time_limit":
            return outcome
    start: Crews = {}
    with suppress(CrewlabError):  # a rule of the user's may hold only for the window as a whole
        before = tuple(outcome.crews for outcome in earlier)
        start = crews_in(weekly_start(task._replace(horizon=weeks), solving, before=before))
    return plan_window(horizon.facts, window, formulation, solving, request=Request(solving, began), start=start)


def _plan_or_fail(task: Task, k: int, history: History, earlier: list[Outcome], solving: Solving) -> Outcome:
    """A window that fails never costs those before it, so only the first one raises."""
    window = task.horizon.window(k, history)
    try:
        return _plan(task, k, window, earlier, solving)
    except Exception as error:
        if k == 0:
            raise
        kept = "The other windows are kept"
        if isinstance(error, InfeasibleError):
            advice = (
                f"{kept}. If earlier windows have to leave room for this one, plan them together with a larger "
                "--window-days, or let your rule see the next window through m.x_ahead."
            )
            return failed(window, task.formulation, "infeasible", f"I{str(error)[1:]}. {advice}")
        cause = str(error) if isinstance(error, CrewlabError) else _with_place(error)
        start = f"{clock(window.start):%Y-%m-%d}"
        text = f"The window from {start} failed: {cause}. {kept}."
        warn(text)
        return failed(window, task.formulation, "failed", text)


def _with_place(error: Exception) -> str:
    """An error in a user's rule or term, with the line of theirs that it came from."""
    frames = traceback.extract_tb(error.__traceback__)
    called = [after for before, after in pairwise(frames) if before.name == call_own.__name__]
    frame = (called or frames)[-1]
    return f"{type(error).__name__}: {error} (in {frame.name}, line {frame.lineno})"
