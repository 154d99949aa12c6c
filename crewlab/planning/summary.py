"""The entries of summary.json that `solve` and `repair` have in common."""

import hashlib
import math
import platform
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from typing import Any

import pandas as pd

from crewlab.analysis.crewing import Crewing
from crewlab.analysis.table import Verdict, open_seats
from crewlab.data.squadron import Squadron, records
from crewlab.io.schema import SQUADRON
from crewlab.options import Formulation, Solving, name_of
from crewlab.planning.window import Outcome
from crewlab.plans.edits import touches
from crewlab.plans.plan import FORMAT, REMEMBERED, Plan, table_digests

_WINDOW_COLUMNS = ["window", "seconds", "incumbent", "bound"]


@cache
def _versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in ("crewlab", "gurobipy", "highspy")}


def versions() -> dict[str, str]:
    return dict(_versions())


def input_hash(squadron: Squadron, *others: object) -> str:
    return hashlib.sha256(repr((squadron.digest(), *others)).encode()).hexdigest()


def remember(plan: Plan, crewing: Crewing, schedule: pd.DataFrame, formulation: Formulation) -> Plan:
    """Complete a plan that has its times, its amendments and the rules of the plan before it."""
    squadron, flights = crewing.facts.squadron, crewing.with_pins.flights
    tables = {name: records(squadron.tables[name][[column.name for column in SQUADRON[name]]]) for name in REMEMBERED}
    tables["flights"] = [row for row in tables["flights"] if row["flight"] in flights]
    assert plan.end is not None
    reach = replace(plan, end=max([plan.end, *(f.end for f in flights.values())]))
    tables["unavailability"] = [row for row in tables["unavailability"] if touches(reach, row)]
    tables["schedule"] = records(schedule[["flight", "role", "pilot", "type", "qualification", "levels_above"]])
    tables["pins"] = [pin._asdict() for pin in crewing.pins]
    return replace(
        plan,
        zoned=squadron.zoned,
        settings=formulation.settings.changed(),
        without=formulation.without,
        rules=tuple(dict.fromkeys([*plan.rules, *map(name_of, formulation.rules)])),
        past=crewing.past.flights,
        tables=tables | plan.tables,
        digests=table_digests(squadron),
    )


def summarize(
    outcomes: list[Outcome],
    counted: dict[str, float],
    own: dict[str, float],
    schedule: pd.DataFrame,
    verdict: Verdict,
    plan: Plan,
    formulation: Formulation,
    solving: Solving,
    *,
    arguments: Mapping[str, Any],
    notes: list[str],
    obstacles: list[str],
    **more: Any,
) -> dict[str, Any]:
    """`counted` are the checker's terms and `own` the user's. The outcomes must have been through `rescore`."""
    windows, terms = [outcome.record for outcome in outcomes], counted | own
    solved, objective = all(outcome.solved for outcome in outcomes), formulation.weigh(terms)
    stops = [window["status"] for window in windows if window["status"] != "optimal"]
    bounded = all(window["bound"] is not None for window in windows)
    step = "week" if plan.window_days == 7 else "window"
    return {
        "format": FORMAT,
        "status": "no_solution" if not solved else stops[0] if stops else "optimal",
        "scope": "whole plan" if len(windows) == 1 else f"{step} by {step}",
        "objective": objective if solved else None,
        "bound": objective + sum(window["bound"] - window["objective"] for window in windows) if bounded else None,
        "terms": terms,
        "replaced_terms": {name: counted.get(name, 0.0) for name in formulation.replaced},
        "open_seats": len(open_seats(schedule, plan.past)),
        "obstacles": [_failure(outcome) for outcome in outcomes if not outcome.solved] + obstacles,
        "past_faults": verdict.past_faults,
        "notes": notes + formulation.notes(),
        "options": formulation.record() | solving.record() | dict(arguments),
        "seed": windows[0]["seed"],
        **more,
        "versions": versions(),
        "windows": windows,
        "plan": plan.to_json(),
    }


def rescore(outcome: Outcome, terms: Mapping[str, float], formulation: Formulation, settled: float = 0) -> Outcome:
    """Put a window on the checker's scale. A solver that stopped early may understate its objective, and `settled` is
    the part of the objective that was outside the model."""
    if not outcome.solved:
        return outcome

    def shifted(value: float | None) -> float | None:
        return None if value is None else value + settled

    objective, bound = formulation.weigh(terms), shifted(outcome.record["bound"])
    if bound is not None and math.isclose(objective, bound, rel_tol=1e-9, abs_tol=1e-9):
        bound = max(objective, bound)  # the checker adds up in another order, which can move the last digit
    record = outcome.record | {"objective": objective, "bound": bound}
    points = tuple(p._replace(incumbent=shifted(p.incumbent), bound=shifted(p.bound)) for p in outcome.points)
    return replace(outcome, record=record, points=points)


def convergence_of(outcomes: list[Outcome]) -> pd.DataFrame:
    rows = [(outcome.record["start"], *point) for outcome in outcomes for point in outcome.points]
    return pd.DataFrame(rows, columns=_WINDOW_COLUMNS).astype(dict.fromkeys(_WINDOW_COLUMNS[1:], float))


def if_free(outcome: Outcome, formulation: Formulation) -> str:
    """Why a pilot whom no built-in rule keeps off a flight of this window is not in its open seat."""
    if outcome.error:
        return "free, but the window failed"
    if stopped_by := outcome.record["stopped_by"]:
        return "free, but time ran out" if stopped_by == "time_limit" else f"free, but the solver stopped: {stopped_by}"
    if own := [*map(name_of, formulation.rules), *formulation.terms]:
        return f"free, but held back by your own rules or terms: {', '.join(own)}"
    return "free, but needed for a later pin"


def _failure(outcome: Outcome) -> str:
    start, stopped_by = outcome.record["start"], outcome.record["stopped_by"]
    if outcome.error:
        return outcome.error
    if stopped_by == "time_limit":
        return f"No schedule was found in time for the window from {start}; raise the time limit."
    return f"No schedule was found for the window from {start}, as the solver stopped: {stopped_by}."
