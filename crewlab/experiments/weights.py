"""Weights suggested by a squadron's state, or inferred from a scheduler's earlier choices (§3.2.2)."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy.optimize import linprog

from crewlab.analysis.facts import Facts
from crewlab.data.squadron import SquadronSource, as_squadron
from crewlab.errors import InputError, number, refuse_unknown
from crewlab.planning.check import check
from crewlab.planning.result import Result
from crewlab.planning.solve import solve
from crewlab.plans.folder import PlanSource
from crewlab.plans.load import load, read_schedule

Scored: TypeAlias = Result | Mapping[str, float] | pd.Series
ROUNDS = 30  # of the search for better schedules than those chosen


@dataclass(frozen=True)
class Suggestion:
    weights: dict[str, float]
    explanation: str
    explained: float | None = None  # the share of the choices that are best under the weights
    regret: float | None = None  # the mean amount by which a choice trails the best under them


def suggest_weights(squadron: SquadronSource, *, popups_per_week: float = 0, for_repair: bool = False) -> Suggestion:
    """A starting point by rule of thumb: training counts more as its backlog grows, and keeping senior pilots free
    counts more as pop-ups become likelier.

    Args:
        squadron: A Squadron, or its path.
        popups_per_week: How many pop-up flights are expected.
        for_repair: Whether to add a weight for `changes`.

    Returns:
        A Suggestion, with the `weights` and an `explanation`.

    Example:
        >>> list(crewlab.suggest_weights(crewlab.sample()).weights)
        ['overqualification', 'training']
    """
    facts, popups = Facts(as_squadron(squadron)), number("popups_per_week", popups_per_week)
    offered: Counter[str] = Counter()
    for f in facts.flights.values():
        offered.update(dict.fromkeys(f.trains, f.max_crew))
    needed = sum(need["needed"] for (_, name), need in facts.needs.items() if offered[name])
    places = sum(offered[name] for name in {name for _, name in facts.needs})
    starts = [f.start for f in facts.flights.values()]
    per_week = len(starts) / ((max(starts) - min(starts)).days // 7 + 1) if starts else 1
    weights = {
        "overqualification": round(1 + 10 * popups / per_week, 3),
        "training": round(min(10, max(0.1, needed / places if places else 0)), 3),
    }
    text = (
        f"Pilots need {needed:,} repetitions and the flights offer {places:,} places, so training weighs "
        f"{weights['training']:g} (their ratio, kept from 0.1 to 10). Pop-ups add {popups / per_week:.0%} to the "
        f"flights, so overqualification weighs {weights['overqualification']:g} (1, and 1 more for each 10%)."
    )
    if for_repair:
        weights["changes"] = round(sum(weights.values()), 3)
        text += " A change weighs as much as both together."
    return Suggestion(weights, text)


def infer_weights(
    choices: Iterable[tuple[Sequence[Scored], int]] = (),
    *,
    schedules: Iterable[tuple[SquadronSource, PlanSource]] = (),
    terms: Sequence[str] | None = None,
    solver: str = "auto",
) -> Suggestion:
    """The weights, summing to 1, that favour what was chosen by the widest margin.

    Args:
        choices: For each, the options on offer (results, or their terms) and the position of the one taken.
        schedules: For each, a squadron and a schedule that was accepted. Every week of it counts as a choice among
            all legal schedules.
        terms: The terms to weigh: by default changes, overqualification and training, or the last two if there are
            schedules.
        solver: "auto", "gurobi" or "highs", for finding better schedules than those accepted.

    Returns:
        A Suggestion, with the `weights`, an `explanation`, the share of choices `explained` and the mean `regret`.

    Example:
        >>> options = [{"changes": -2, "training": 0}, {"changes": -4, "training": 1}]
        >>> crewlab.infer_weights([(options, 0)], terms=["changes", "training"]).explained
        1.0
    """
    schedules = list(schedules)
    names = list(terms or [*([] if schedules else ["changes"]), "overqualification", "training"])
    leads = []  # for each choice, the chosen option's terms minus those of each option
    for options, taken in choices:
        values = np.array([_vector(option, names) for option in options])
        leads.append(values[int(number("the chosen option", taken, 0, len(values) - 1, whole=True))] - values)
    rivals = {}
    for squadron, schedule in schedules:
        for rival in _weeks(squadron, schedule, names, solver):
            rivals[len(leads)] = rival
            leads.append(np.zeros((1, len(names))))
    if not leads:
        raise InputError("there are no choices or schedules to infer weights from")
    for _ in range(ROUNDS):
        weights = _widest_margin(leads)
        better = False
        for k, rival in rivals.items():
            lead = rival(weights)
            if lead @ weights < (leads[k] @ weights).min() - 1e-7:
                leads[k], better = np.vstack([leads[k], lead]), True
        if not better:
            break
    regrets = np.array([-(lead @ weights).min() for lead in leads])
    hits, regret = int((regrets < 1e-6).sum()), float(abs(regrets.mean()))
    text = (
        f"Under these weights {hits} of the {len(leads)} choices are the best on offer, and on average a choice trails "
        f"the best by {regret:.3g}. That is the fit to these choices; judge the weights on others."
    )
    return Suggestion(dict(zip(names, weights.tolist(), strict=True)), text, hits / len(leads), regret)


def _vector(option: Scored, names: list[str]) -> np.ndarray:
    values = dict(option.terms if isinstance(option, Result) else option)
    refuse_unknown("term", names, values)
    return np.array([number(name, values[name], -1e12, 1e12) for name in names])


def _weeks(source: SquadronSource, given: PlanSource, names: list[str], solver: str) -> list[Callable[..., np.ndarray]]:
    """For each week, a function from weights to the chosen schedule's lead over the best one under them."""
    squadron = as_squadron(source)
    schedule = read_schedule(given, squadron)
    plan = load(squadron, given)
    squadron, settings = plan.squadron, plan.formulation.settings.changed()
    report = check(squadron, given, window_days=7)
    departs = schedule.flight.map(squadron.flights.set_index("flight").start)
    if not report.ok:
        raise InputError("a schedule to learn from must be complete and legal; `check` shows what is wrong with it")

    def lead(start: Any, weights: np.ndarray) -> np.ndarray:
        named, earlier = dict(zip(names, weights, strict=True)), schedule[departs < start]
        week: dict[str, Any] = {"start": start, "weeks": 1, "fixed": earlier, "settings": settings}
        best = solve(squadron, weights=named, **week, solver=solver, gap=0, progress=False)
        return _vector(report.by_window.loc[start], names) - _vector(best, names)

    return [partial(lead, start) for start in report.by_window.index]


def _widest_margin(leads: list[np.ndarray]) -> np.ndarray:
    """The centre of the largest ball of weights that explain the choices, with a costly slack for each choice."""
    n, count = leads[0].shape[1], len(leads)
    spread = np.abs(np.vstack(leads)).mean(axis=0)
    scale = np.where(spread > 1e-9, spread, 1)
    rows = [np.r_[-unit, 1, np.zeros(count)] for unit in np.eye(n)]
    for k, lead in enumerate(leads):
        rows += [
            np.r_[-d / np.linalg.norm(d), 1, -np.eye(1, count, k)[0]] for d in lead / scale if np.abs(d).max() > 1e-9
        ]
    cost, total = np.r_[np.zeros(n), -1, np.full(count, 100)], [np.r_[np.ones(n), 0, np.zeros(count)]]
    weights = np.maximum(0, linprog(cost, np.array(rows), np.zeros(len(rows)), total, [1]).x[:n]) / scale
    return weights / weights.sum()
