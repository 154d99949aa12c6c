"""Each pilot's training: what a schedule completes, and what is still due after it."""

from collections import Counter
from datetime import timedelta
from typing import NamedTuple

from crewlab.analysis.crewing import Crewing


class Status(NamedTuple):
    pilot: str
    requirement: str
    last_day: str  # empty if it has no deadline
    done: int
    left: int


def training_status(c: Crewing) -> list[Status]:
    """One for each requirement, and for each of its deadlines up to the first after the last flight."""
    last, rows = max((f.start for f in c.flights.values()), default=None), []
    for (pilot, requirement), need in c.facts.needs.items():
        dues = [need["due"]]
        while need["due"] and need["every_days"] and last and dues[-1] <= last:
            dues.append(dues[-1] + timedelta(days=need["every_days"]))
        starts = [f.start for f in c.duties[pilot] if requirement in f.trains]
        flown = Counter(next((due for due in dues[:-1] if start < due), dues[-1]) for start in starts)
        for due in dues:
            done = min(flown[due], need["needed"])
            last_day = f"{due - timedelta(minutes=1):%Y-%m-%d}" if due else ""
            rows.append(Status(pilot, requirement, last_day, done, need["needed"] - done))
    return rows
