"""Go back for seats that earlier windows have stranded.

The look-ahead is a relaxation, so it can miss trouble. When a window leaves seats open, the windows concerned are
solved together for the fewest open seats. If that fills more, they are planned again, each with whole crews in its
look-ahead. Every term and every rule of the user's thus still sees one window at a time.
"""

import math
from dataclasses import replace

from crewlab.errors import CrewlabError
from crewlab.models.build import build
from crewlab.models.window import History
from crewlab.options import Formulation, Solving
from crewlab.planning.horizon import Horizon
from crewlab.planning.optimize import fewest_open_seats
from crewlab.planning.window import Outcome, plan_window
from crewlab.solvers.request import Request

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
