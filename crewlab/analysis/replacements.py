"""Who else could take this seat?"""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from crewlab.analysis.changes import change_costs
from crewlab.analysis.crewing import Crewing
from crewlab.analysis.explain import obstacle
from crewlab.analysis.facts import why_not_qualified
from crewlab.analysis.rules import violations
from crewlab.analysis.terms import term_totals
from crewlab.data.schedules import Assignment, Seat
from crewlab.data.squadron import SquadronSource
from crewlab.errors import InputError
from crewlab.io.names import Names
from crewlab.io.schema import EXTRA
from crewlab.options import Formulation, Weights
from crewlab.plans.folder import PlanSource
from crewlab.plans.load import load
from crewlab.plans.span import ScoredWindow


def replacements(
    squadron: SquadronSource,
    schedule: PlanSource,
    flight: str,
    pilot: str | None = None,
    *,
    role: str | None = None,
    candidate: str | None = None,
    weights: Weights | None = None,
    settings: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """Rank the pilots who could take one seat with no other change, and say why the others cannot.

    Args:
        squadron: A Squadron, or its path.
        schedule: A Result, its folder, or a table with the columns flight, role and pilot.
        flight: The flight.
        pilot: The pilot to replace. Without one, an open seat is meant.
        role: Which open seat, if the flight has several.
        candidate: Ask about this pilot alone.
        weights: By term, for the ranking. The default is overqualification and training at 1.
        settings: Values by name. They overrule the squadron's and the plan's.

    Returns:
        A row for each pilot. Those who `can` come first, with the change in each term and in the weighted
        `objective`. The others follow, each with the `reason` why not. `attrs["notes"]` says what was taken over.

    Example:
        >>> result = crewlab.solve(crewlab.sample(), weeks=1)
        >>> table = crewlab.replacements(crewlab.sample(), result, "S001", result.schedule.pilot[0])
        >>> bool(table.can[0])
        True
    """
    plan = load(squadron, schedule, Formulation.read(weights, settings))
    old = Crewing.of(plan)
    flight = _find("flight in the schedule", flight, list(old.flights))
    if flight in old.past.flights:
        raise InputError(f"{flight} is in the plan's past, so its crew stays as it is")
    seat = _seat(old, flight, pilot, role)
    candidates = [name for name in old.facts.pilots if name != seat.pilot]
    if candidate:
        candidates = [_find("pilot", candidate, list(old.facts.pilots))]
    table = rank_candidates(old, plan.windows(), flight, seat, candidates, plan.formulation)
    table.attrs["notes"] = plan.notes()
    return table


def rank_candidates(
    old: Crewing,
    windows: list[ScoredWindow],
    flight: str,
    seat: Seat,
    candidates: list[str],
    formulation: Formulation,
    published: Crewing | None = None,
) -> pd.DataFrame:
    """Try each candidate in the seat, and return the table that `replacements` describes.

    In a repair, changes count from the `published` schedule. Putting its pilot back therefore saves their cost.
    """
    weights, settings = formulation.weights, formulation.settings
    f, shown = old.flights[flight], list(dict.fromkeys([*weights, "overqualification", "training"]))
    before, broken = term_totals(old, windows, settings, shown), {v.key for v in violations(old, settings)}
    vacated, rows = without_seat(old, flight, seat.pilot), []

    def cost(c: Crewing) -> float:
        return sum(change_costs(published or old, c, settings, windows[-1 if published else 0].start).values())

    for name in candidates:
        held = old.facts.qualification(name, seat.role, f).name
        rides = seat.role != EXTRA and Seat(EXTRA, name) in old.seated[flight]
        rest = without_seat(vacated, flight, name) if rides else vacated
        row: dict[str, Any] = {"pilot": name, "qualification": held}
        if not old.facts.may_fill(name, seat.role, f):
            row["reason"] = (
                why_not_qualified(old.facts, name, seat.role, f) or f"{held} is not eligible for {seat.role}"
            )
        elif found := obstacle(rest, name, f, settings):
            row["reason"] = found.detail
        else:
            new = rest.with_rows([*rest.rows, Assignment(flight, seat.role, name, f.type)])
            # What was broken before, such as the limit of the pilot who leaves, is not the candidate's doing.
            row["reason"] = "; ".join(v.message for v in violations(new, settings) if v.key not in broken)
            if not row["reason"]:
                after = term_totals(new, windows, settings, shown)
                effect = {term: after[term] - before[term] for term in shown}
                if "changes" in shown:
                    effect["changes"] = cost(old) - cost(new)
                row |= effect | {"objective": sum(w * effect[term] for term, w in weights.items())}
        rows.append(row | {"can": not row["reason"]})
    table = pd.DataFrame(rows, columns=["pilot", "qualification", "can", "objective", *shown, "reason"])
    return table.round(9).sort_values("objective", ascending=False, kind="stable").reset_index(drop=True)


def without_seat(c: Crewing, flight: str, pilot: str) -> Crewing:
    """The schedule with the pilot taken off the flight. An empty row keeps the flight's type."""
    rows = [row._replace(pilot="") if (row.flight, row.pilot) == (flight, pilot) else row for row in c.rows]
    return c.with_rows(rows)


def _seat(c: Crewing, flight: str, pilot: str | None, role: str | None) -> Seat:
    on_board = [seat.pilot for seat in c.seated[flight]]
    if pilot:
        return c.seated[flight][on_board.index(_find(f"pilot on {flight}", pilot, on_board))]
    vacant = c.open_roles(flight)
    if not vacant:
        raise InputError(f"{flight} has no open seat; name the pilot to replace: {', '.join(on_board)}")
    return Seat(_find(f"open seat on {flight}", role or vacant[0], vacant), "")


def _find(what: str, name: str, valid: list[str]) -> str:
    names = Names(what, valid)
    found = names.find(str(name))
    if found is None:
        raise InputError(names.complaint(str(name)))
    return found
