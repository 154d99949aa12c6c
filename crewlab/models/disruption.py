"""Changes to a published schedule (§3.1), what they cost (§3.2.2), and moved departures (chapter 5).

In a repair, `m.x` is the thesis's Y, the new schedule. The old one, X, is known: it is `m.window.original`.
"""

import gurobipy as gp

from crewlab.models.flight import DAY, Flight
from crewlab.models.model import CrewModel


def changes(m: CrewModel) -> gp.LinExpr:
    """(3.1) -sum(cost_if Z_if), less retype_cost for each simulator whose type changes.

    X is known, so (3.2) and (3.3) come down to Z_if = 1 - Y_if where X_if = 1, and Z_if = Y_if where X_if = 0.
    """
    settings, window, cost = m.settings, m.window, gp.LinExpr()
    of_pilot = {i: pilot_factor(m, i) for i in m.facts.pilots}
    of_flight = {flight: flight_factor(m, ways[0]) for flight, ways in window.choices.items()}
    old = [(seat.pilot, flight) for flight in window.choices for seat in window.original.get(flight, ())]
    for i, flight in dict.fromkeys(old):
        taken_off = 1 - m.x.get((i, flight), 0)
        cost += settings.cancel_cost * of_pilot.get(i, 1) * of_flight[flight] * taken_off
    was_assigned = set(old)
    for (i, flight), y in m.x.items():
        if (i, flight) not in was_assigned:
            cost.add(y, settings.add_cost * of_pilot[i] * of_flight[flight])
    for f in m.crew:
        if f.type != window.original_types.get(f.name, f.type):
            cost += settings.retype_cost * m.chosen[f]
    return -cost


def pilot_factor(m: CrewModel, i: str) -> float:
    """§3.2.2 The part of cost_if that depends on the pilot's rank. It is 1 by default."""
    return 1 + m.settings.rank_cost * m.facts.pilots[i].seniority


def flight_factor(m: CrewModel, f: Flight) -> float:
    """§3.2.2 The rest of cost_if: the time remaining, the kind of flight and its length, each 1 by default."""
    s = m.settings
    hours_left = max(0, f.start - f.shifted - f.waited - m.window.start) / 60
    notice = 1 + s.short_notice_cost * max(0, 1 - hours_left / s.short_notice_hours)
    kind = s.mission_cost if f.kind == "mission" else s.local_cost if f.kind == "local" else s.sim_cost
    length = 1 + s.length_cost * (f.end - f.start) / DAY
    return notice * kind * length


def tolerance(m: CrewModel, quality: dict[str, gp.LinExpr], floor: float) -> None:
    """(3.4) sum(weight * term) >= O* - l, over the terms that measure the schedule itself.

    `floor` is O* - l. If no repair reaches it, the solver comes as near as it can.
    """
    largest = max((abs(m.weights[name]) for name in quality), default=1) or 1
    unit = min(1, largest)  # the solvers' tolerances are absolute, so tiny weights are scaled up
    below = m.addVar(ub=0, name=m.label("below_tolerance"))
    m.shortfalls["tolerance"] = [below]
    weighted = gp.quicksum(m.weights[name] / unit * term for name, term in quality.items())
    m.addLConstr(weighted + below >= floor / unit - 1e-7, name="tolerance")


def wait(m: CrewModel) -> gp.LinExpr:
    """-sum(the hours that f waits for a late crew * chosen_f), over the ways to fly each flight."""
    return gp.quicksum(-f.waited / 60 * m.chosen[f] for f in m.crew)


def shift(m: CrewModel) -> gp.LinExpr:
    """-sum(the hours by which f shifts within its allowance * chosen_f), over the ways to fly each flight."""
    return gp.quicksum(-abs(f.shifted) / 60 * m.chosen[f] for f in m.crew)
