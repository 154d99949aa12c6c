"""Random weeks in the manner of the NICE paper's experiment, drawn from any squadron."""

import numpy as np
import pandas as pd

from crewlab.data.squadron import Squadron
from crewlab.errors import InputError
from crewlab.io.times import monday

# The mean and standard deviation of the number of flights in a week at density 2, for the paper's 87 pilots.
SIMULATORS, FLIGHTS, PILOTS = (18.69, 4.83), (11.85, 4.19), 87
# Only flights after the first day slip. Slips are set by kind, so the weeks call those of the first day "local".
SLIP_HOURS = "mission=24|48|72;sim=24|48|72"


def random_weeks(squadron: Squadron, count: int, density: float, leave: bool, seed: int = 0) -> list[Squadron]:
    """Make random weeks by drawing a squadron's flights onto random days, in proportion to its number of pilots.

    Args:
        squadron: A Squadron.
        count: How many weeks.
        density: At 2, a squadron of 87 pilots gets an ordinary week of the public data.
        leave: Whether the squadron's absences hold. Each week falls on one of the squadron's own.
        seed: The seed of the draws.

    Returns:
        A Squadron for each week. Flights of the first day have the kind "local", which `SLIP_HOURS` never slips.

    Example:
        >>> len(random_weeks(crewlab.sample(), 3, density=2, leave=False))
        3
    """
    if squadron.flights.empty:
        raise InputError("the squadron has no flights")
    mondays = sorted({monday(time) for time in squadron.flights.start})
    is_simulator = squadron.flights.kind == "sim"
    pools = [(squadron.flights[is_simulator], SIMULATORS), (squadron.flights[~is_simulator], FLIGHTS)]
    weeks = []
    for k in range(count):
        rng, parts = np.random.default_rng([seed, k]), []
        first_day = mondays[rng.integers(len(mondays))]
        for pool, (mean, deviation) in pools:
            size = max(1, round(rng.normal(mean, deviation) / 2 * len(squadron.pilots) / PILOTS))
            parts.append(pool.sample(round(size * density) if len(pool) else 0, replace=True, random_state=rng))
        flights = pd.concat(parts, ignore_index=True)
        days = rng.integers(7, size=len(flights))
        by = pd.Series(pd.Timestamp(first_day) + pd.to_timedelta(days, "D")) - flights.start.dt.normalize()
        flights = flights.assign(
            flight=[f"{name}.{n}" for n, name in enumerate(flights.flight)],
            start=flights.start + by,
            end=flights.end + by,
            kind=flights.kind.replace("local", "mission").mask(days == 0, "local"),
        )
        away = squadron.unavailability if leave else None
        weeks.append(squadron.replace(flights=flights, unavailability=away, exclusions=None, requests=None))
    return weeks
