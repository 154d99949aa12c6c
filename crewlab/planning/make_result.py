"""The one place that builds a Result, whether its crews come from `solve`, from `repair` or from an edit by hand.

The checker judges and scores the crews, so a Result never rests on the solver's word alone.
"""

import hashlib
import math
import platform
import time
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from datetime import timedelta
from functools import cache
from importlib.metadata import version
from typing import Any, NamedTuple

import pandas as pd

from crewlab.analysis.changes import all_changes, change_costs, change_log, differences, reassignments
from crewlab.analysis.crewing import Crewing
from crewlab.analysis.rules import Violation
from crewlab.analysis.table import judge, open_seats, schedule_frame
from crewlab.analysis.terms import score, term_totals
from crewlab.data.squadron import Squadron, records
from crewlab.options import REPAIR_TERMS, Formulation, Solving
from crewlab.planning.own_checks import check_own
from crewlab.planning.result import Result
from crewlab.planning.window import Outcome, window_record
from crewlab.plans.loaded import LoadedPlan
from crewlab.plans.plan import FORMAT, Row
from crewlab.plans.span import ScoredWindow
from crewlab.solvers.solution import Solution


class Before(NamedTuple):
    """What a repair began with."""

    crewing: Crewing
    events: pd.DataFrame
    by_hand: Collection[tuple[str, str]] = ()  # the flight and pilot of each assignment that the user chose


def make_result(
    plan: LoadedPlan,
    new: Crewing,
    windows: list[ScoredWindow],
    outcomes: list[Outcome],
    *,
    options: Mapping[str, Any],
    notes: list[str],
    input_hash: str,
    began: float,
    before: Before | None = None,
    obstacles: Callable[[pd.Series], list[str]] | None = None,
    own_violations: Iterable[Violation] = (),
) -> Result:
    """Judge and score the `new` crews, and give them all that the plan has to remember.

    Each of the `windows` has one of the `outcomes`. A repair has one more window in front, of the flights that had
    departed. `obstacles` is given the terms, and says what else keeps the result from being `ok`.
    """
    formulation, settings = plan.formulation, plan.formulation.settings
    scores = score(new, windows, settings)
    if before:
        costs = change_costs(before.crewing, new, settings, plan.opens)
        flown, cancelled = costs.keys() & new.flights.keys(), costs.keys() - new.flights.keys()
        scores["changes"] = [0.0 - math.fsum(costs[name] for name in names) for names in (cancelled, flown)]
    counted, by_window = scores.sum().to_dict(), scores.to_dict("records")
    settled = by_window.pop(0) if before else {}
    outcomes = [
        _rescored(outcome, terms, settled, formulation) for outcome, terms in zip(outcomes, by_window, strict=True)
    ]
    own = {name: sum(outcome.own_terms[name] for outcome in outcomes) for name in formulation.terms}

    if_free = {f.name: _why_not_seated(outcome, formulation) for outcome in outcomes for f in outcome.crews}
    schedule = schedule_frame(new, settings, if_free)
    violations, past_faults = judge(new, settings, before and before.crewing, own_violations)
    failures = [_failure(outcome) for outcome in outcomes if not outcome.solved]
    tables, figures, remembered = _of_a_repair(plan, before, new) if before else ({}, {}, {})
    summary = {
        "format": FORMAT,
        **_verdict_of_the_solver(outcomes, formulation.weigh(counted | own), plan.window_length),
        "terms": counted | own,
        "replaced_terms": {name: counted.get(name, 0.0) for name in formulation.replaced},
        "open_seats": len(open_seats(schedule, new.past.flights)),
        "obstacles": failures or (obstacles(scores.sum()) if obstacles else []),
        "past_faults": past_faults,
        "notes": notes + formulation.notes(),
        "options": formulation.record() | dict(options),
        "seed": outcomes[0].record["seed"],
        **figures,
        "input_hash": input_hash,
        "seconds": time.perf_counter() - began,
        "versions": versions(),
        "windows": [outcome.record for outcome in outcomes],
        "plan": replace(plan, pins=new.pins).to_remember(schedule, remembered).to_json(),
    }
    points = [(outcome.record["start"], *point) for outcome in outcomes for point in outcome.points]
    convergence = pd.DataFrame(points, columns=["window", "seconds", "incumbent", "bound"])
    convergence = convergence.astype({"seconds": float, "incumbent": float, "bound": float})
    return Result(plan.squadron, schedule, violations, summary, inputs=plan.files, convergence=convergence, **tables)


def judged(plan: LoadedPlan, new: Crewing, status: str, before: Before | None = None, **about: Any) -> Result:
    """The Result of crews that no solver chose. They are scored as they are, by the user's own functions too."""
    began, solving = time.perf_counter(), Solving(about.get("options", {}).get("solver", "auto"))
    windows = new.repair_windows(plan.span, plan.opens) if before else plan.windows() or [ScoredWindow(*plan.span, [])]
    lookahead_days = 0 if before else plan.stored.lookahead_days
    broken, own_terms = check_own(plan, new, windows, lookahead_days, before.crewing if before else None, solving)
    outcomes = [
        Outcome({}, terms, window_record(window.start, len(window.flights), Solution("", status, objective=0)))
        for window, terms in zip(windows, own_terms, strict=True)
    ]
    rows = [tuple(row) for row in new.rows]
    about = {"options": solving.record(), "notes": [], "input_hash": input_hash(plan.squadron, rows)} | about
    modelled = outcomes[1:] if before else outcomes
    return make_result(plan, new, windows, modelled, began=began, before=before, own_violations=broken, **about)


def _rescored(
    outcome: Outcome, terms: dict[str, float], settled: dict[str, float], formulation: Formulation
) -> Outcome:
    """Give a window the checker's objective, since a solver that stopped early may understate its own.

    `settled` are the terms of the flights that a repair could not change. They add to the objective and the bound.
    """
    own = {name: value + settled.get(name, 0) for name, value in outcome.own_terms.items()}
    if not outcome.solved:
        return replace(outcome, own_terms=own)

    def shifted(value: float | None) -> float | None:
        return None if value is None else value + formulation.weigh(settled)

    objective = formulation.weigh({name: settled.get(name, 0) + value for name, value in terms.items()} | own)
    bound = shifted(outcome.record["bound"])
    if bound is not None and math.isclose(objective, bound, rel_tol=1e-9, abs_tol=1e-9):
        bound = max(objective, bound)  # the checker adds up in another order, which can move the last digit
    points = tuple(p._replace(incumbent=shifted(p.incumbent), bound=shifted(p.bound)) for p in outcome.points)
    return replace(
        outcome, own_terms=own, record=outcome.record | {"objective": objective, "bound": bound}, points=points
    )


def _verdict_of_the_solver(outcomes: list[Outcome], objective: float, window_length: timedelta) -> dict[str, Any]:
    windows, solved = [outcome.record for outcome in outcomes], all(outcome.solved for outcome in outcomes)
    stops = [window["status"] for window in windows if window["status"] != "optimal"]
    bounded = all(window["bound"] is not None for window in windows)
    step = "week" if window_length == timedelta(days=7) else "window"
    return {
        "status": "no_solution" if not solved else stops[0] if stops else "optimal",
        "scope": "whole plan" if len(windows) == 1 else f"{step} by {step}",
        "objective": objective if solved else None,
        "bound": objective + sum(window["bound"] - window["objective"] for window in windows) if bounded else None,
    }


def _of_a_repair(
    plan: LoadedPlan, before: Before, new: Crewing
) -> tuple[dict[str, Any], dict[str, Any], dict[str, list[Row]]]:
    """What a repair adds to the Result's fields, to its summary, and to the tables that its plan remembers."""
    old, settings = before.crewing, plan.formulation.settings
    original, changes = schedule_frame(old, settings), all_changes(old, new, settings, before.by_hand)
    changed = differences(old.rows, new.rows)
    fields = {
        "change_log": change_log(changes),
        "all_changes": changes,
        "original": original,
        "disruptions": before.events,
    }
    figures: dict[str, Any] = {
        "changes": changed.total,
        "data_edits": plan.edits,
        "reassignments": reassignments(old, new, settings),
    }
    weighted = [name for name in plan.formulation.weights if name not in (*REPAIR_TERMS, *plan.formulation.terms)]
    figures["terms_before"] = term_totals(old, old.repair_windows(plan.span, plan.opens), settings, weighted)
    remembered = {
        "removed": [row for row in records(original) if (row["flight"], row["pilot"]) in changed.removed],
        "added": [{"flight": flight, "pilot": pilot} for flight, pilot in changed.added],
        "events": records(before.events[["event", "pilot", "flight", "start", "end", "hours", "reason"]]),
    }
    return fields, figures, remembered


def _why_not_seated(outcome: Outcome, formulation: Formulation) -> str:
    """Why a pilot whom no built-in rule keeps off a flight of this window is not in its open seat."""
    if outcome.if_free:
        return outcome.if_free
    if outcome.error:
        return "free, but the window failed"
    if stopped_by := outcome.record["stopped_by"]:
        return "free, but time ran out" if stopped_by == "time_limit" else f"free, but the solver stopped: {stopped_by}"
    if own := formulation.own_names:
        return f"free, but held back by your own rules or terms: {', '.join(own)}"
    return "free, but needed for a later pin"


def _failure(outcome: Outcome) -> str:
    start, stopped_by = outcome.record["start"], outcome.record["stopped_by"]
    if outcome.error:
        return outcome.error
    if stopped_by == "time_limit":
        return f"No schedule was found in time for the window from {start}; raise the time limit."
    return f"No schedule was found for the window from {start}, as the solver stopped: {stopped_by}."


@cache
def _versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in ("crewlab", "gurobipy", "highspy")}


def versions() -> dict[str, str]:
    return dict(_versions())


def input_hash(squadron: Squadron, *others: object) -> str:
    return hashlib.sha256(repr((squadron.digest(), *others)).encode()).hexdigest()
