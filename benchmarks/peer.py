"""The same BDP weeks on crewlab and on CP-SAT. It needs the extra `peer`, or CREWLAB_PEER_PYTHON."""

import json
import os
import subprocess
import sys
from itertools import combinations
from pathlib import Path
from typing import Any

import pandas as pd

import crewlab
from data import BDP, WEEKS, public

PYTHON = os.environ.get("CREWLAB_PEER_PYTHON", sys.executable)
TIME_LIMIT = 20


def week_as_data(start: pd.Timestamp) -> dict[str, Any]:
    m = crewlab.build_model(public(), weights={"overqualification": 1}, start=start, lookahead_days=0)
    flights = []
    for f, x in m.crew.items():
        roles = sorted(set(f.seats))
        role_sets = [
            ([i for i in m.facts.eligible(f, some) if i in x], sum(seat in some for seat in f.seats))
            for size in range(1, len(roles) + 1)
            for some in combinations(roles, size)
        ]
        about = {name: getattr(f, name) for name in ("name", "start", "ready", "expected_ready", "trains", "max_crew")}
        flights.append(about | {"candidates": {i: x[i].Obj for i in x}, "role_sets": role_sets})
    needs = {i: {name: need.needed for name, need in own.items()} for i, own in m.facts.needs.items()}
    return {"flights": flights, "needs": needs, "threshold": m.settings.buffer_hours, "time_limit": TIME_LIMIT}


def peer(_: Path) -> None:
    if subprocess.run([PYTHON, "-c", "import ortools"], capture_output=True).returncode:
        print('  skipped, as OR-Tools is not installed: pip install ".[peer]"')
        return
    for start in WEEKS[:4]:
        options = {"weights": BDP, "start": start, "weeks": 1, "lookahead_days": 0, "solver": "highs"}
        ours, script = crewlab.solve(public(), **options), Path(__file__).with_name("cp_sat.py")
        week = json.dumps(week_as_data(start))
        theirs = json.loads(
            subprocess.run([PYTHON, script], input=week, capture_output=True, text=True, check=True).stdout
        )
        pins = pd.DataFrame(theirs["crews"], columns=["flight", "pilot"]).assign(role="")
        scored = f"{crewlab.solve(public(), fixed=pins, **options).objective:.4f}" if len(pins) else "no schedule"
        seconds = ours.windows.seconds[0]
        print(f"  {start:%Y-%m-%d}: crewlab {ours.objective:.4f} in {seconds:.2f} s; CP-SAT {scored}", end=" ")
        how = "proven" if theirs["proven"] else "cut off"
        print(f"in {theirs['seconds']:.2f} s ({how}), {theirs['seconds'] / seconds:.1f} times as long")
