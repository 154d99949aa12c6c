"""One BDP week written for OR-Tools CP-SAT. It reads the week as JSON, and prints the crews and its time.

It runs in a process of its own, since some releases of OR-Tools cannot share one with HiGHS.
"""

import json
import sys
import time
from collections import defaultdict
from typing import Any

from ortools.sat.python import cp_model

SCALE = 1_000_000  # CP-SAT's objective is whole


def connection_cost(hours: float, threshold: float) -> float:
    if hours < 0:
        return 1 - hours
    return (threshold + 1 - hours) / (threshold + 1) if hours <= threshold else 0


def pilot_model(
    model: Any, flights: list[dict[str, Any]], x: dict[str, Any], needs: dict[str, int], threshold: float
) -> list:
    """Add one pilot's rules, and return their training and connections as pairs of a weight and a literal."""
    objective = []
    for instant in {f["start"] for f in flights}:
        model.add_at_most_one(x[f["name"]] for f in flights if f["start"] <= instant < f["ready"])
    for requirement, needed in needs.items():
        chances = [x[f["name"]] for f in flights if requirement in f["trains"]]
        done = [model.new_bool_var("") for _ in range(min(needed, len(chances)))]
        model.add(sum(done) <= sum(chances))
        objective += [(needed - k, repetition) for k, repetition in enumerate(done)]
    # Flights that land alike, or depart together, exclude each other. So one literal serves each pair of such groups.
    landing, leaving = defaultdict(list), defaultdict(list)
    for f in flights:
        landing[f["ready"], f["expected_ready"]].append(x[f["name"]])
        leaving[f["start"]].append(x[f["name"]])
    for (ready, expected), first in landing.items():
        for start, second in leaving.items():
            cost = connection_cost((start - expected) / 60, threshold)
            if start >= ready and cost:
                between = [x[f["name"]] for f in flights if ready <= f["start"] and f["ready"] <= start]
                connected = model.new_bool_var("")
                model.add(sum(first) + sum(second) - sum(between) <= 1 + connected)
                objective.append((-cost, connected))
    return objective


def solve(week: dict[str, Any]) -> dict[str, Any]:
    began, model, objective = time.perf_counter(), cp_model.CpModel(), []
    x: dict[str, dict[str, Any]] = defaultdict(dict)
    for f in week["flights"]:
        for pilot, value in f["candidates"].items():
            x[pilot][f["name"]] = model.new_bool_var("")
            objective.append((value, x[pilot][f["name"]]))
        model.add(sum(x[pilot][f["name"]] for pilot in f["candidates"]) <= f["max_crew"])
        for pilots, seats in f["role_sets"]:
            model.add(sum(x[pilot][f["name"]] for pilot in pilots) >= seats)
    for pilot, own in x.items():
        flights = [f for f in week["flights"] if f["name"] in own]
        objective += pilot_model(model, flights, own, week["needs"][pilot], week["threshold"])
    model.maximize(sum(round(SCALE * weight) * literal for weight, literal in objective))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 8, week["time_limit"]
    solver.parameters.relative_gap_limit = 1e-4  # as crewlab's default
    status = solver.solve(model)
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    crews = [
        (flight, pilot) for pilot, own in x.items() for flight, flies in own.items() if found and solver.value(flies)
    ]
    return {"crews": crews, "proven": status == cp_model.OPTIMAL, "seconds": time.perf_counter() - began}


if __name__ == "__main__":
    json.dump(solve(json.load(sys.stdin)), sys.stdout)
