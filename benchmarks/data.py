"""The public squadron, and larger cases made from it."""

import os
from datetime import timedelta
from functools import cache
from pathlib import Path

import pandas as pd

import crewlab
from crewlab import Squadron

SOURCE = Path(os.environ.get("CREWLAB_PUBLIC", Path(__file__).parents[2] / "shared" / "public-squadron"))
START = pd.Timestamp("2032-01-12")
WEEKS = [START + timedelta(weeks=k) for k in range(10)]
BASELINE = {"overqualification": 1, "training": 1}
BDP = BASELINE | {"buffer": 1, "delay": 1}


@cache
def public() -> Squadron:
    return crewlab.import_nice(SOURCE, drop_bad_rows=True)


def _copies(table: pd.DataFrame, shifts: list[timedelta], rename: str | None) -> pd.DataFrame:
    parts = []
    for k, by in enumerate(shifts):
        part = table.assign(**{name: table[name] + by for name in ("start", "end") if name in table})
        parts.append(part.assign(**{rename: part[rename] + f".{k}"}) if rename else part)
    return pd.concat(parts)


def _side_by_side(shifts: list[timedelta]) -> Squadron:
    keys = {"pilots": "pilot", "training": "pilot", "unavailability": "pilot", "flights": "flight"}
    return public().replace(**{name: _copies(public().tables[name], shifts, key) for name, key in keys.items()})


def times(count: int) -> Squadron:
    """`count` copies of the whole half-year, side by side."""
    return _side_by_side([timedelta()] * count)


def wing(count: int) -> Squadron:
    """`count` squadrons pooled into one week. Each brings another week of flights and leave, from 26 January on."""
    pooled = _side_by_side([timedelta(weeks=-2 - k) for k in range(count)])
    return pooled.replace(flights=pooled.flights[pooled.flights.start.between(START, WEEKS[1], "left")])


def doubled() -> Squadron:
    """Every flight twice, for the same pilots."""
    return public().replace(flights=_copies(public().flights, [timedelta()] * 2, "flight"))


def horizon(count: int) -> Squadron:
    """The half-year `count` times in a row, 30 weeks apart, with the training due again each time."""
    shifts, data = [timedelta(weeks=30 * k) for k in range(count)], public()
    return data.replace(
        flights=_copies(data.flights, shifts, "flight"),
        unavailability=_copies(data.unavailability[data.unavailability.end.between(START, "2032-08-02")], shifts, None),
        training=data.training.assign(due=pd.Timestamp("2032-08-02"), every_days=210),
    )
