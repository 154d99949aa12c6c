"""Print a signature of the model of every term in both forms, whatever its names and order, and the time to build it.

It uses only what every release has: python tests/matrices.py DATA START [REPEATS]
"""

import hashlib
import json
import sys
import time

import numpy as np
import pandas as pd

import crewlab

PLANNING = "assignments senior overqualification training_count training training_urgent reserve buffer delay"
PLANNING += " move_up swap seat_cover expected_delay requests workload"
REPAIRING = ["changes", "wait", "shift"]


def colours(*columns):
    """A hash for each row of numbers."""
    return pd.util.hash_pandas_object(pd.DataFrame(np.array(columns).T), index=False).to_numpy()


def signature(m, without=()):
    """Colour refinement: each variable and row is hashed with its neighbours, three times over."""
    m.update()
    variables = m.getVars()
    rows = [row for row in m.getConstrs() if not row.ConstrName.startswith(without)]
    a = m.getA()[[row.index for row in rows]].tocoo()

    def read(attribute, items):
        values = m.getAttr(attribute, items)
        return [ord(value) for value in values] if attribute in ("VType", "Sense") else np.round(values, 8) + 0.0

    column = colours(*(read(name, variables) for name in ("Obj", "LB", "UB", "VType")))
    row = colours(read("Sense", rows), read("RHS", rows))
    entry = colours(np.round(a.data, 8) + 0.0)
    for _ in range(3):
        to_rows, to_columns = np.zeros_like(row), np.zeros_like(column)
        np.add.at(to_rows, a.row[a.data != 0], pd.util.hash_array(entry ^ column[a.col])[a.data != 0])
        np.add.at(to_columns, a.col[a.data != 0], pd.util.hash_array(entry ^ row[a.row])[a.data != 0])
        row, column = pd.util.hash_array(row + to_rows), pd.util.hash_array(column + to_columns)
    digest = hashlib.sha256(np.sort(row).tobytes() + np.sort(column).tobytes()).hexdigest()[:16]
    return [len(variables), len(rows), round(m.ObjCon, 6) + 0.0, digest]


class Built(BaseException):
    pass


def of_a_repair(data, plan, name, form, without):
    """A repair has no build_model, so a last term looks at the model and stops the work."""

    def look(m):
        m.setObjective(sum(m.weights[term] * value for term, value in m.terms.items()))
        raise Built(signature(m, without))

    late = pd.DataFrame({"event": "delay", "flight": plan.flight.unique()[:3], "hours": 30})
    data = data.replace(flights=data.flights.assign(shift_hours=1))
    try:
        crewlab.repair(data, plan, late, weights={name: 1, "look": 1}, terms={"look": look}, settings={"form": form})
    except Built as built:
        return built.args[0]


def main(path, start, repeats=1):
    data, found = crewlab.read_squadron(path), {}
    flights = data.flights[data.flights.start.between(start, pd.Timestamp(start) + pd.Timedelta(days=2))]
    data = data.replace(
        requests=pd.DataFrame({"pilot": data.pilots.pilot, "flight": flights.flight.iloc[0], "value": 2})
    )
    # Any schedule will do for a repair. This one does not depend on how a solver breaks ties.
    seats = flights.assign(role=flights.seats.str.split("|")).explode("role")
    plan = seats[["flight", "role"]].assign(pilot=np.resize(data.pilots.pilot, len(seats)))
    for form in ("fast", "printed"):
        without = ("seats(",) if form == "printed" else ()  # the printed (2.4) is the thesis's own
        for name in PLANNING.split():
            seconds = []
            for _ in range(int(repeats)):
                began = time.process_time()
                m = crewlab.build_model(data, weights={name: 1}, settings={"form": form}, start=start)
                seconds.append(time.process_time() - began)
            found[f"{name}, {form}"] = {"matrix": signature(m, without), "seconds": min(seconds)}
        for name in REPAIRING:
            found[f"{name}, {form}"] = {"matrix": of_a_repair(data, plan, name, form, without), "seconds": 0}
    print(json.dumps(found))


if __name__ == "__main__":
    main(*sys.argv[1:])
