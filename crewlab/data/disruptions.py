"""Read disruptions and apply them to a squadron."""

import math
from collections.abc import Collection, Mapping
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd

from crewlab.data.squadron import Squadron
from crewlab.errors import Problem, warn
from crewlab.io.names import Names
from crewlab.io.own_columns import account_for_columns
from crewlab.io.reader import Reader, TableSource
from crewlab.io.schema import SQUADRON
from crewlab.io.table import Table
from crewlab.io.times import FOREVER, when
from crewlab.io.validate import check_crew_sizes, check_intervals, resolve

NEEDS = {
    "unavailable": ("pilot", "start", "end"),
    "exclude": ("pilot", "flight"),
    "delay": ("flight", "hours"),
    "slip": ("flight", "hours"),
    "cancel": ("flight",),
    "popup": ("flight", "start", "end", "seats"),
}


def read_disruptions(source: TableSource, squadron: Squadron) -> pd.DataFrame:
    reader = Reader(usual_offset=squadron.utc_offset)
    table = reader.read_one(source, "disruptions", squadron.encoding, squadron.date_order)
    flights = Names("flight", list(squadron.flights.flight))
    popups: list[str] = []
    faulty = {(problem.row, problem.column) for problem in reader.problems}
    for i, event in enumerate(table["event"]):
        for column in NEEDS.get(event, ()):
            if _empty(table[column][i]) and (table.lines[i], column) not in faulty:
                reader.problems.append(table.problem(i, column, f"is empty, and {event!r} needs it"))
        name = table["flight"][i]
        if event == "popup" and table["end"][i] == FOREVER:
            reader.problems.append(table.problem(i, "end", "is left open, but a flight needs an end"))
        if event == "popup" and name:
            if name in flights.valid or name in popups:
                reader.problems.append(table.problem(i, "flight", f"flight {name!r} is repeated; give it a new name"))
            popups.append(name)
    seats = Names("role or qualification", [*squadron.roles.role, *squadron.qualifications.qualification])
    pilots = Names("pilot", list(squadron.pilots.pilot))
    account_for_columns(table, reader.account, seats, pilots)
    _account_for_cells(reader, table)
    resolve(reader, table, "pilot", pilots)
    resolve(reader, table, "requires", Names("qualification", list(squadron.qualifications.qualification)), lists=True)
    resolve(reader, table, "flight", Names("flight", [*flights.valid, *popups]))
    resolve(reader, table, "seats", seats, lists=True)
    resolve(reader, table, "may_become", Names("type in sim_types", list(squadron.sim_types.type)), lists=True)
    check_intervals(reader, table)
    check_crew_sizes(reader, table)
    if isinstance(source, pd.DataFrame):
        reader.clocks.first.pop(False, None)  # times in memory are on the squadron's own clock
    _check_clock(reader, table, squadron)
    reader.finish()
    reader.warn()
    return table.frame()


def _account_for_cells(reader: Reader, table: Table) -> None:
    """A value in a column that the row's event does not use, such as the dates of a delay, changes nothing."""
    for i, event in enumerate(table["event"]):
        unused = [name for name in ("pilot", "flight", "start", "end", "hours") if event and name not in NEEDS[event]]
        if filled := [name for name in unused if not _empty(table[name][i])]:
            what = table.problem(i, filled[0], f"{event!r} does not use {' or '.join(filled)}")
            reader.account.skip(what, f"it takes only {', '.join(NEEDS[event])}")


def _empty(value: Any) -> bool:
    return value is None or value == "" or (isinstance(value, float) and math.isnan(value))


def _check_clock(reader: Reader, table: Table, squadron: Squadron) -> None:
    if other := reader.clocks.first.get(not squadron.zoned):
        has = (
            "has no time zone, but the squadron's times have"
            if squadron.zoned
            else "has a time zone, unlike the squadron"
        )
        reader.problems.append(Problem(f"{other.cause} {has}", table.source, other.row, other.column))


def disrupt(
    squadron: Squadron, events: pd.DataFrame, past: Collection[str] = (), now: datetime | None = None
) -> Squadron:
    """The squadron after `events`, as `read_disruptions` returns them. Delays to one flight add up, and so do slips.

    A flight of the `past` cannot be cancelled away. If it is still out at `now`, it ends then.
    """
    if events.empty:
        return squadron

    def of(event: str) -> pd.DataFrame:
        return events[events.event == event]

    columns = [name for name in events if name in squadron.flights or name in {c.name for c in SQUADRON["flights"]}]
    flights = _append(squadron.flights, of("popup")[columns])
    row_of = dict(zip(flights.flight, flights.index, strict=True))
    flights = retimed(flights, *(of(event).groupby("flight").hours.sum().to_dict() for event in ("delay", "slip")))
    cancelled = set(of("cancel").flight)
    for flight in sorted(cancelled.intersection(past)):
        _cut_short(flights, row_of[flight], now)
    away = of("unavailable")[["pilot", "start", "end", "reason"]].replace({"reason": {"": "unavailable"}})
    tables = {
        "flights": flights,
        "exclusions": _append(squadron.exclusions, of("exclude")[["pilot", "flight"]]),
        "requests": squadron.requests,
    }
    kept = {name: table[~table.flight.isin(cancelled.difference(past))] for name, table in tables.items()}
    return squadron.replace(unavailability=_append(squadron.unavailability, away), **kept)


def retimed(flights: pd.DataFrame, delays: Mapping[str, float], slips: Mapping[str, float]) -> pd.DataFrame:
    """The flights after these hours of delay and of slip. A delayed flight's mean length is at least its new length."""
    late, slipped = (
        np.array([round(hours.get(name, 0) * 60) for name in flights.flight], dtype="timedelta64[m]")
        for hours in (delays, slips)
    )
    start, end = flights.start + slipped, flights.end + slipped + late
    length = (end - start) / timedelta(hours=1)
    outgrown = flights.flight.isin(list(delays)) & (flights.mean_hours < length)
    return flights.assign(start=start, end=end, mean_hours=flights.mean_hours.mask(outgrown, length))


def _cut_short(flights: pd.DataFrame, row: int, now: datetime | None) -> None:
    name, start, end = flights.flight[row], flights.start[row], flights.end[row]
    if now is None or not start < now < end:
        warn(f"{name} is in the past, so it is not cancelled; if it has not departed, pass a --now before it")
        return
    flights.loc[row, "end"] = now
    flights.loc[row, "flying_hours"] *= (now - start) / (end - start)
    flights.loc[row, "mean_hours"] = math.nan
    warn(f"{name} had departed when it was cancelled, so it ends at {when(now)}, and its crew rest from then")


def _append(table: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([table, rows], ignore_index=True) if len(rows) else table.copy()
