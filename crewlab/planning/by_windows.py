"""Plan window by window, carrying assignments, connections and training forward.

Go back for seats that earlier windows have stranded.

The look-ahead is a relaxation, so it can miss trouble. When a window leaves seats open, the windows concerned are
solved together for the fewest open seats. If that fills more, they are planned again, each with whole crews in its
look-ahead. Every term and every rule of the user's thus still sees one window at a time.
"""

import math
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise
from typing import NamedTuple

from crewlab.errors import CrewlabError, InfeasibleError, warn
from crewlab.models.build import build, call_own
from crewlab.models.flight import clock
from crewlab.models.window import History, Window
from crewlab.options import Formulation, Solving
from crewlab.planning.horizon import Horizon
from crewlab.planning.optimize import fewest_open_seats
from crewlab.planning.window import Crews, Outcome, failed, plan_window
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


FURTHEST = 4  # windows that are planned again, at most, before the one with the open seats
SECONDS = 30.0  # for each model of several windows, where the user has set no time limit


def go_back(horizon: Horizon, outcomes: list[Outcome], formulation: Formulation, solving: Solving) -> list[Outcome]:
    """The outcomes so far. Some are replaced if that leaves fewer seats open; otherwise the same list is returned."""
    last = len(outcomes) - 1
    if not (last and horizon.lookahead and _missing(outcomes[last:])) or outcomes[last].record["stopped_by"]:
        return outcomes
    solving = replace(solving, time_limit=SECONDS if solving.time_limit is None else solving.time_limit)

    def fewest(first: int, planned: list[Outcome]) -> float:
        history = horizon.history(outcome.crews for outcome in planned)
        return _fewest(horizon, first, last, history, formulation, solving)

    if (formulation.rules or formulation.terms or outcomes[last].error) and (
        fewest(last, outcomes[:last]) <= fewest(last, [])
    ):
        return outcomes  # the earlier windows take nothing away from this one, so the cause lies within it
    for first in range(last - 1, max(last - 1 - FURTHEST, -1), -1):
        missing = _missing(outcomes[first + 1 :])
        if not missing or fewest(first + 1, []) >= missing:
            break  # these seats would be open even if nothing had been planned before them
        if fewest(first, outcomes[:first]) < _missing(outcomes[first:]):
            again = _plan_again(horizon, outcomes[:first], last, formulation, solving)
            if again and _missing(again) < _missing(outcomes[first:]):
                outcomes = outcomes[:first] + again
    return outcomes


def _missing(outcomes: list[Outcome]) -> float:
    return sum(outcome.open_seats if outcome.solved else math.inf for outcome in outcomes)


def _fewest(
    horizon: Horizon, first: int, last: int, history: History, formulation: Formulation, solving: Solving
) -> float:
    """The fewest open seats that the built-in rules allow in these windows together, as far as could be found."""
    rules_alone = Formulation({}, replace(formulation.settings, form="fast"), without=formulation.without)
    # The model is larger than a window's, so it may be too large for a licence that takes those.
    quiet = Solving("highs" if solving.solver == "highs" else "auto", solving.time_limit, seed=solving.seed, log=False)
    try:
        m = build(horizon.facts, horizon.together(first, last, history), rules_alone, solving.env)
        with m:
            found = fewest_open_seats(m, Request(quiet))
    except CrewlabError:
        return math.inf
    return math.inf if found.objective is None else round(found.objective)


def _plan_again(
    horizon: Horizon, kept: list[Outcome], last: int, formulation: Formulation, solving: Solving
) -> list[Outcome] | None:
    history, again = horizon.history(outcome.crews for outcome in kept), []
    for k in range(len(kept), last + 1):
        try:
            outcome = plan_window(horizon.facts, horizon.window(k, history, exact_through=last), formulation, solving)
        except CrewlabError:
            return None
        outcome.record["planned_again"] = True
        history.add_all(outcome.crews)
        again.append(outcome)
    return again
