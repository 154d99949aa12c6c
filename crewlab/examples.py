"""Squadrons to try things on: the bundled sample, and toys that are small enough to solve by hand."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from crewlab.data.squadron import Squadron, read_squadron

SAMPLE = "data/sample"


def bundled() -> Path:
    """The folder that holds notebooks/ and data/sample: inside an installed package, or else the checkout."""
    package = Path(__file__).parent
    return package / "bundled" if (package / "bundled").is_dir() else package.parent


def sample() -> Squadron:
    """The generated sample squadron.

    Returns:
        A Squadron of 30 pilots and ten weeks.

    Example:
        >>> len(crewlab.sample().pilots)
        30
    """
    return read_squadron(bundled() / SAMPLE)


def hour(hours: Any) -> Any:
    """Turn hours into a time.

    Args:
        hours: Since the start of the examples' first day, a Monday. A number or a Series.

    Returns:
        A Timestamp, or a Series of them.

    Example:
        >>> str(hour(8))
        '2032-01-05 08:00:00'
    """
    return pd.Timestamp("2032-01-05") + pd.to_timedelta(hours, "h")


def toy(pilots: Iterable[str], flights: dict[str, tuple[float, float]], **columns: Any) -> Squadron:
    """Make a squadron of equal pilots and one-seat flights.

    Args:
        pilots: Their names. A string gives a pilot for each letter.
        flights: By name, the hours of the start and the end.
        **columns: Further columns of the flights.

    Returns:
        A Squadron.

    Example:
        >>> squadron = toy("ij", {"f": (8, 12)}, rest_hours=2)
    """
    times = pd.DataFrame(flights, ["start", "end"]).T.apply(hour).rename_axis("flight")
    return Squadron(
        qualifications=pd.DataFrame({"qualification": ["Pilot"], "rank": 1}),
        pilots=pd.DataFrame({"pilot": list(pilots), "qualification": "Pilot"}),
        flights=times.assign(seats="Pilot", **columns),
    )


def crews(**pilot_of: str) -> pd.DataFrame:
    """Make a schedule for a toy.

    Args:
        **pilot_of: For each flight, its pilot.

    Returns:
        A DataFrame of flight, role and pilot.

    Example:
        >>> schedule = crews(f="i", g="j")
    """
    return pd.DataFrame({"flight": list(pilot_of), "role": "Pilot", "pilot": list(pilot_of.values())})
