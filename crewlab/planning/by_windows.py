"""Plan window by window, carrying assignments, connections and training forward.

The look-ahead is a relaxation, so it can miss trouble. When a window leaves seats open, planning goes back: the windows
concerned are solved together for the fewest open seats. If that fills more, they are planned again, each with whole
crews in its look-ahead. Every term and every rule of the user's thus still sees one window at a time.
"""

import math
import traceback
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

from crewlab.errors import CrewlabError, InfeasibleError, warn
from crewlab.models.build import build, call_own
from crewlab.models.flight import clock
from crewlab.models.window import History, Window
from crewlab.options import Formulation, Solving
from crewlab.planning.horizon import Horizon
from crewlab.planning.optimize import fewest_open_seats
from crewlab.planning.window import Outcome, pinned_crews, plan_window, window_record
from crewlab.solvers.request import Request
from crewlab.solvers.solution import Solution

FURTHEST = 4  # windows that are planned again, at most, before the one with the open seats
SECONDS = 30.0  # for each model of several windows, where the user has set no time limit

# It plans one window of a horizon, given the outcomes of those before it.
Planner = Callable[[Horizon, Window, list[Outcome], Solving], Outcome]


def plan_directly(horizon: Horizon, window: Window, earlier: list[Outcome], solving: Solving) -> Outcome:
    return plan_window(horizon.facts, window, horizon.formulation, solving)


def plan_by_windows(
    horizon: Horizon, solving: Solving, advance: Callable[[], object] = lambda: None, plan: Planner = plan_directly
) -> list[Outcome]:
    outcomes: list[Outcome] = []
    history = horizon.history()
    for k in range(len(horizon.periods)):
        window = horizon.window(k, history)
        try:
            outcomes.append(plan(horizon, window, outcomes, solving))
        except Exception as error:
            if k == 0:  # a later window that fails must not cost the ones before it
                raise
            outcomes.append(_failed(window, horizon.formulation, error))
        history.add_all(outcomes[-1].crews)
        revised = _go_back(horizon, outcomes, solving)
        if revised is not outcomes:
            outcomes, history = revised, horizon.history(outcome.crews for outcome in revised)
        advance()
    return outcomes


def _failed(window: Window, formulation: Formulation, error: Exception) -> Outcome:
    if isinstance(error, InfeasibleError):
        status = "infeasible"
        text = (
            f"I{str(error)[1:]}. The other windows are kept. If earlier windows have to leave room for this one, plan "
            "them together with a larger --window-days, or let your rule see the next window through m.x_ahead."
        )
    else:
        status, cause = "failed", str(error) if isinstance(error, CrewlabError) else _with_place(error)
        text = f"The window from {clock(window.start):%Y-%m-%d} failed: {cause}. The other windows are kept."
        warn(text)
    record = window_record(clock(window.start), len(window.choices), Solution("", status))
    return Outcome(pinned_crews(window), dict.fromkeys(formulation.terms, 0.0), record, error=text)


def _with_place(error: Exception) -> str:
    """An error in a user's rule or term, with the line of theirs that it came from."""
    frames = traceback.extract_tb(error.__traceback__)
    called = [after for before, after in pairwise(frames) if before.name == call_own.__name__]
    frame = (called or frames)[-1]
    return f"{type(error).__name__}: {error} (in {frame.name}, line {frame.lineno})"


def _go_back(horizon: Horizon, outcomes: list[Outcome], solving: Solving) -> list[Outcome]:
    """Plan the last few windows again if that leaves fewer seats open. Otherwise return the very same list."""
    last, formulation = len(outcomes) - 1, horizon.formulation
    if not (last and horizon.lookahead and _missing(outcomes[last:])) or outcomes[last].record["stopped_by"]:
        return outcomes
    solving = replace(solving, time_limit=SECONDS if solving.time_limit is None else solving.time_limit)

    def fewest(first: int, planned: list[Outcome]) -> float:
        history = horizon.history(outcome.crews for outcome in planned)
        return _fewest(horizon, first, last, history, solving)

    if (formulation.own_names or outcomes[last].error) and (fewest(last, outcomes[:last]) <= fewest(last, [])):
        return outcomes  # the earlier windows take nothing away from this one, so the cause lies within it
    # Counting seats is quick and planning is slow, so first find out how far back it pays to go.
    worthwhile, missing = [], _missing(outcomes[last:])
    for first in range(last - 1, max(last - 1 - FURTHEST, -1), -1):
        if not missing or fewest(first + 1, []) >= missing:
            break  # these seats would be open even if nothing had been planned before them
        missing += _missing([outcomes[first]])
        if (fewer := fewest(first, outcomes[:first])) < missing:
            worthwhile.append(first)
            missing = fewer
    for first in reversed(worthwhile):  # a rule of the user's may rule out the furthest
        again = _plan_again(horizon, outcomes[:first], last, solving)
        if again and _missing(again) < _missing(outcomes[first:]):
            return outcomes[:first] + again
    return outcomes


def _missing(outcomes: list[Outcome]) -> float:
    return sum(outcome.open_seats if outcome.solved else math.inf for outcome in outcomes)


def _fewest(horizon: Horizon, first: int, last: int, history: History, solving: Solving) -> float:
    """The fewest open seats that the built-in rules allow in these windows together, as far as could be found."""
    formulation = horizon.formulation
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


def _plan_again(horizon: Horizon, kept: list[Outcome], last: int, solving: Solving) -> list[Outcome] | None:
    history, again = horizon.history(outcome.crews for outcome in kept), []
    for k in range(len(kept), last + 1):
        try:
            outcome = plan_directly(horizon, horizon.window(k, history, exact_through=last), kept, solving)
        except CrewlabError:
            return None
        outcome.record["planned_again"] = True
        history.add_all(outcome.crews)
        again.append(outcome)
    return again
