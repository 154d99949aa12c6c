"""Shorthand for examples small enough to solve by hand: equal pilots, one-seat flights, times in hours."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from crewlab.data.squadron import Squadron


def hour(hours: Any) -> Any:
    """The time so many hours into the examples' first day, a Monday."""
    return pd.Timestamp("2032-01-05") + pd.to_timedelta(hours, "h")


def toy(pilots: Iterable[str], flights: dict[str, tuple[float, float]], **columns: Any) -> Squadron:
    """`toy("ij", {"f": (8, 12)}, rest_hours=2)`. The keywords are further flight columns."""
    times = pd.DataFrame(flights, ["start", "end"]).T.apply(hour).rename_axis("flight")
    return Squadron(
        qualifications=pd.DataFrame({"qualification": ["Pilot"], "rank": 1}),
        pilots=pd.DataFrame({"pilot": list(pilots), "qualification": "Pilot"}),
        flights=times.assign(seats="Pilot", **columns),
    )


def crews(**pilot_of: str) -> pd.DataFrame:
    """A toy's schedule: `crews(f="i", g="j")`."""
    return pd.DataFrame({"flight": list(pilot_of), "role": "Pilot", "pilot": list(pilot_of.values())})
