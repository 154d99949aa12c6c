"""Time one piece of work with whichever crewlab is in the current folder: python inner.py NAME

release.py runs this for the checkout and for a release. It prints the CPU seconds and the outcome as JSON.
"""

import json
import sys
import time
import warnings
from collections.abc import Callable
from statistics import median
from typing import Any

import pandas as pd

sys.path.insert(0, ".")

import crewlab
from data import BDP, START, doubled, public

HIGHS: dict[str, Any] = {"solver": "highs", "progress": False}
Timed = tuple[float, Any]


def timed(work: Callable[[], Any]) -> Timed:
    began = time.process_time()
    outcome = work()
    return time.process_time() - began, outcome


def repair() -> Timed:
    """The median over fifteen repairs of two weeks, each with another pilot off a flight, and their changes."""
    plan, seconds, changes = crewlab.solve(public(), start=START, weeks=2, **HIGHS), [], []
    for row in plan.schedule[::10].head(15).itertuples():
        events = pd.DataFrame({"event": ["exclude"], "pilot": row.pilot, "flight": row.flight})
        taken, repaired = timed(lambda events=events: crewlab.repair(public(), plan, events, **HIGHS))
        seconds.append(taken)
        changes.append(repaired.summary["changes"])
    return median(seconds), changes


def simulation(weeks: int, **how: Any) -> Timed:
    """The seconds for one of ten replications, and the changes in each."""
    plan = crewlab.solve(public(), start=START, weeks=weeks, **HIGHS)
    seconds, found = timed(lambda: crewlab.simulate(public(), plan, replications=10, workers=1, **how, **HIGHS))
    return seconds / 10, found.runs.changes.tolist()


def doubled_weeks() -> Timed:
    """Ten weeks in a row with every flight twice, and their open seats."""
    options = {"weights": BDP, "settings": {"buffer_hours": 119}, "start": START, "weeks": 10, "time_limit": 30}
    seconds, result = timed(lambda: crewlab.solve(doubled(), **options, **HIGHS))
    return seconds, result.summary["open_seats"]


WORK: dict[str, Callable[[], Timed]] = {
    "repair": repair,
    "option_2": lambda: simulation(10, option=2),
    "replay": lambda: simulation(10, recovery="repair"),
    "longer_replay": lambda: simulation(20, recovery="repair"),
    "doubled_weeks": doubled_weeks,
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(json.dumps(WORK[sys.argv[1]]()))
