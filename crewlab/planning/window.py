"""Build and solve one window, and record how that went."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from crewlab.data.schema import EXTRA
from crewlab.errors import InfeasibleError, warn
from crewlab.models.build import build
from crewlab.models.facts import Facts
from crewlab.models.flight import clock
from crewlab.models.model import CrewModel
from crewlab.models.window import Window
from crewlab.options import Formulation, Solving, name_of
from crewlab.planning.long_window import optimize_from
from crewlab.planning.optimize import conflict_of, optimize
from crewlab.planning.seating import Crews, crews_of
from crewlab.solvers.request import Request
from crewlab.solvers.solution import Point, Solution

NAMED = 12  # constraints of a conflict that a message names


@dataclass
class Outcome:
    """One window's crews. Without a solution they are its pins."""

    crews: Crews
    own_terms: dict[str, float]  # the user's, which the checker cannot know
    record: dict[str, Any]  # its entry in summary.json
    points: tuple[Point, ...] = ()
    error: str = ""  # what went wrong, if the window failed

    @property
    def solved(self) -> bool:
        return self.record["objective"] is not None

    @property
    def open_seats(self) -> int:
        return sum(len(f.seats) - sum(seat.role != EXTRA for seat in crew) for f, crew in self.crews.items())


def plan_window(
    facts: Facts,
    window: Window,
    formulation: Formulation,
    solving: Solving,
    extend: Callable[[CrewModel], None] | None = None,
    request: Request | None = None,
    start: Crews | None = None,
) -> Outcome:
    """Raises InfeasibleError if no schedule exists even with seats left open.

    `request` has more to say about the run than `solving`. With crews to `start` from, the window is a long one, and
    the request's clock has been running since before the model was built.
    """
    began = time.perf_counter()
    m = build(facts, window, formulation, solving.env)
    with m:
        if extend:
            extend(m)
            m.update()
        if m.products and m.NumVars > 2000 and solving.time_limit is None and m.Params.TimeLimit > 1e9:
            warn("at this size, move_up and swap can take hours to prove optimal; set a time limit, such as 10 s")
        request, built = request or Request(solving), time.perf_counter()
        solution = optimize(m, replace(request, began=built)) if start is None else optimize_from(m, request, start)
        if solution.status == "infeasible":
            raise _infeasible(m, formulation)
        record = window_record(window, solution)
        record |= {"variables": m.NumVars, "constraints": m.NumConstrs, "build_seconds": built - began}
        if solution.values is None:
            outcome = Outcome(pinned_crews(window), dict.fromkeys(formulation.terms, 0.0), record)
        else:
            own_terms = {name: solution.value(m.terms[name]) for name in formulation.terms}
            outcome = Outcome(crews_of(m, solution), own_terms, record, solution.points)
    record["seconds"] = time.perf_counter() - began
    return outcome


def failed(window: Window, formulation: Formulation, status: str, error: str) -> Outcome:
    record = window_record(window, Solution("", status))
    return Outcome(pinned_crews(window), dict.fromkeys(formulation.terms, 0.0), record, error=error)


def pinned_crews(window: Window) -> Crews:
    return {ways[0]: window.pins.get(flight, []) for flight, ways in window.choices.items()}


def window_record(window: Window, solution: Solution) -> dict[str, Any]:
    return {
        "start": f"{clock(window.start):%Y-%m-%d %H:%M}",
        "flights": len(window.choices),
        "solver": solution.solver,
        "reason": solution.reason,
        "status": solution.status,
        "stopped_by": solution.stopped_by,
        "objective": solution.objective,
        "bound": solution.bound,
        "gap": solution.gap,
        "seed": solution.seed,
        "planned_again": False,
        "variables": 0,
        "constraints": 0,
        "build_seconds": 0.0,
        "seconds": 0.0,
    }


def _infeasible(m: CrewModel, formulation: Formulation) -> InfeasibleError:
    conflict = conflict_of(m)
    text = f"in the window from {clock(m.window.start):%Y-%m-%d} no schedule exists even with seats left open"
    if own := [*map(name_of, formulation.rules), *formulation.terms]:
        text += f": look at what your rules and terms force ({', '.join(own)})"
    else:
        text += ": the fixed assignments contradict each other or the pairs"
    if conflict:
        more = f", and {len(conflict) - NAMED} more" if len(conflict) > NAMED else ""
        text += f". These constraints cannot all hold: {', '.join(conflict[:NAMED])}{more}"
    return InfeasibleError(text, conflict)
