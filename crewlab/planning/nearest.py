"""Among the equally good solutions of a window, choose the one that is nearest to a given plan (`near=`)."""

from dataclasses import replace

import gurobipy as gp
import numpy as np

from crewlab.data.schedules import Assignment
from crewlab.data.squadron import Squadron
from crewlab.errors import warn
from crewlab.models.flight import clock
from crewlab.models.model import CrewModel
from crewlab.options import Solving
from crewlab.planning.optimize import holding_shortfalls
from crewlab.plans.folder import PlanSource
from crewlab.plans.load import load
from crewlab.solvers.request import Request, objective_scale
from crewlab.solvers.solution import Solution

GAP = 1e-4  # less than one change in any plan, and more than the solvers' rounding
SECONDS = 60.0  # for the second solve, where the user has set no time limit
LARGE = 10_000  # variables
PRICES = (1, 0.1)  # of a change, as shares of the objective's typical coefficient
ROUGH_GAP = 1e-3  # for the solves with a price


def read_near(squadron: Squadron, near: PlanSource | None, flights: list[str]) -> list[Assignment]:
    """The assignments to stay near. Nothing else is taken over from their plan."""
    rows = [] if near is None else load(squadron, near, guess=True).rows
    if near is not None and {row.flight for row in rows}.isdisjoint(flights):
        warn("the plan given as `near` has none of the flights that are being planned, so it has no effect")
    return rows


def nearest(m: CrewModel, solving: Solving, best: Solution) -> Solution:
    """Solve again for the fewest changes, with the objective held at that of the `best` solution."""
    changes = _changes(m)
    if best.values is None or best.stopped_by == "interrupted" or best.value(changes) < 1e-6:
        return best
    objective, costs = m.getObjective(), np.array(m.getAttr("Obj"))
    floor, scale, start = best.value(objective), objective_scale(costs), best
    # These solves have a time limit of their own, so that they take nothing away from the first.
    again = Request(solving, usual_seconds=SECONDS, keep_if_interrupted=True).aside(GAP)
    for price in PRICES if m.NumVars > LARGE and costs.any() else ():
        # A large model's search would never get from `best` to the plan, so a price on changes leads it there.
        m.setObjective(objective - price * np.median(np.abs(costs[costs != 0])) * changes)
        priced = holding_shortfalls(m, replace(again.aside(ROUGH_GAP), share=0.5), best)
        if priced.value(objective) >= floor - 1e-9 / scale:
            start = min(best, priced, key=lambda solution: solution.value(changes))
            break
    m.addConstr(scale * objective >= scale * floor - 1e-6, name="as_good")
    m.setObjective(-1 - changes)  # the gap is relative, so the optimum must not be 0
    found = holding_shortfalls(m, again, start)
    if found.stopped_by not in ("", "interrupted"):
        warn(f"the window from {clock(m.window.start):%Y-%m-%d} may have a nearer plan ({found.stopped_by})")
    return replace(best, values=found.values, objective=found.value(objective))


def _changes(m: CrewModel) -> gp.LinExpr:
    """The assignments removed and added. Other types of simulator count too, but less than one change in all."""
    types = {row.flight: row.type for row in m.window.near if row.flight in m.window.choices}
    old = {(row.pilot, row.flight) for row in m.window.near}
    changes = gp.quicksum(1 - x if key in old else x for key, x in m.x.items() if key[1] in types)
    retyped = [m.chosen[f] for f in m.crew if len(m.window.choices[f.name]) > 1 and f.type != types.get(f.name)]
    return changes + gp.quicksum(retyped) / (len(retyped) + 1)
