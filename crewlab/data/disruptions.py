"""Read disruptions and apply them to a squadron."""

import math
from collections.abc import Collection, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd

from crewlab.data.squadron import Squadron, with_valid_tables
from crewlab.errors import Problem, warn
from crewlab.io.names import Names
from crewlab.io.own_columns import account_for_columns
from crewlab.io.plausibility import against_common_sense
from crewlab.io.reader import Reader, TableSource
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
    "none": (),
}


def read_disruptions(source: TableSource, squadron: Squadron) -> pd.DataFrame:
    """The events of one repair. It has no use for the columns `scenario` and `known`."""
    reader, table = read_events(source, squadron, "disruptions")
    events = table.frame()
    reader.problems += impossible_landings(events.assign(scenario=0), table.lines, table.source, squadron)
    reader.finish()
    reader.warn()
    if events.scenario.nunique() > 1:
        warn(f"{table.source} holds several scenarios, and all their events are applied at once; select one")
    return events[events.event != "none"].drop(columns=["scenario", "known"]).reset_index(drop=True)


def read_events(source: TableSource, squadron: Squadron, label: str) -> tuple[Reader, Table]:
    """Read a table of events and check it against the squadron. The reader holds whatever is wrong with it."""
    reader = Reader(usual_zone=squadron.clock)
    table = reader.read_one(source, "disruptions", squadron.encoding, squadron.date_order, label)
    flights = Names("flight", squadron.flights.flight.tolist())
    popups: set[tuple[str, str]] = set()  # each with its scenario
    faulty = {(problem.row, problem.column) for problem in reader.problems}
    for i, event in enumerate(table["event"]):
        for column in NEEDS.get(event, ()):
            if _empty(table[column][i]) and (table.lines[i], table.titles.get(column, column)) not in faulty:
                reader.problems.append(table.problem(i, column, f"is empty, and {event!r} needs it"))
        name = table["flight"][i]
        if event == "popup" and table["end"][i] == FOREVER:
            reader.problems.append(table.problem(i, "end", "is left open, but a flight needs an end"))
        if event == "popup" and name:
            if name in flights.valid or (table["scenario"][i], name) in popups:
                reader.problems.append(table.problem(i, "flight", f"flight {name!r} is repeated; give it a new name"))
            popups.add((table["scenario"][i], name))
        if event == "slip" and table["hours"][i] < 0:
            reader.problems.append(table.problem(i, "hours", "is negative, but a flight can only slip to a later time"))
    seats = Names("role or qualification", [*squadron.roles.role, *squadron.qualifications.qualification])
    pilots = Names("pilot", list(squadron.pilots.pilot))
    account_for_columns(table, reader.account, seats, pilots)
    _account_for_cells(reader, table)
    resolve(reader, table, "pilot", pilots)
    resolve(reader, table, "requires", Names("qualification", list(squadron.qualifications.qualification)), lists=True)
    resolve(reader, table, "flight", Names("flight", [*flights.valid, *sorted(name for _, name in popups)]))
    elsewhere = {name for _, name in popups} - flights.valid.keys()
    for i, (scenario, name) in enumerate(zip(table["scenario"], table["flight"], strict=True) if elsewhere else ()):
        if name in elsewhere and (scenario, name) not in popups:
            reader.problems.append(table.problem(i, "flight", f"{name!r} pops up only in another scenario"))
    resolve(reader, table, "seats", seats, lists=True)
    resolve(reader, table, "may_become", Names("type in sim_types", list(squadron.sim_types.type)), lists=True)
    check_intervals(reader, table)
    check_crew_sizes(reader, table)
    if isinstance(source, pd.DataFrame):
        reader.clocks.first.pop(False, None)  # times in memory are on the squadron's own clock
    _check_clock(reader, table, squadron)
    if len(starts := squadron.flights.start):
        reader.account.warnings += against_common_sense(
            table, starts.min().to_pydatetime(), starts.max().to_pydatetime()
        )
    return reader, table


def impossible_landings(events: pd.DataFrame, lines: Sequence[int], source: str, squadron: Squadron) -> list[Problem]:
    """A negative delay is an early landing. Name those that would bring a flight back before it has left."""
    delays = events[events.event == "delay"]
    if not (delays.hours < 0).any():
        return []
    popups = events[events.event == "popup"].drop_duplicates(["scenario", "flight"])
    flights = squadron.flights.set_index("flight")
    usual = delays.flight.map(flights.end - flights.start) if len(flights) else np.nan
    own = delays[["scenario", "flight"]].merge(popups, "left", ["scenario", "flight"]).set_axis(delays.index)
    minutes = (own.end - own.start).fillna(usual) / timedelta(minutes=1)
    early = (60 * delays.hours.clip(upper=0)).round().groupby([delays.scenario, delays.flight]).transform("sum")
    wrong = delays[(delays.hours < 0) & (minutes + early <= 0)]
    return [
        Problem(f"{name} would land before it departs", source, lines[i], "hours") for i, name in wrong.flight.items()
    ]


def _account_for_cells(reader: Reader, table: Table) -> None:
    """A value in a column that the row's event does not use, such as the dates of a delay, changes nothing."""
    for i, event in enumerate(table["event"]):
        unused = [name for name in ("pilot", "flight", "start", "end", "hours") if event and name not in NEEDS[event]]
        if filled := [name for name in unused if not _empty(table[name][i])]:
            what = table.problem(i, filled[0], f"{event!r} does not use {' or '.join(filled)}")
            reader.account.skip(what, f"it takes {'only ' + ', '.join(NEEDS[event]) if NEEDS[event] else 'nothing'}")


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

    of = {event: events[events.event == event] for event in events.event.unique()}
    tables = {"flights": squadron.flights, "exclusions": squadron.exclusions, "requests": squadron.requests}
    if "popup" in of:
        columns = [name for name in events if name in squadron.flights]
        tables["flights"] = _append(squadron.flights, of["popup"][columns])
    if "delay" in of or "slip" in of:
        hours = {kind: rows.groupby("flight").hours.sum().to_dict() for kind, rows in of.items()}
        tables["flights"] = retimed(tables["flights"], hours.get("delay", {}), hours.get("slip", {}))
    if "exclude" in of:
        tables["exclusions"] = _append(squadron.exclusions, of["exclude"][["pilot", "flight"]])
    if "cancel" in of:
        cancelled = set(of["cancel"].flight)
        flights = tables["flights"] = tables["flights"].copy()
        for row in flights.index[flights.flight.isin(cancelled.intersection(past))]:
            _cut_short(flights, row, now)
        gone = cancelled.difference(past)
        tables = {name: table[~table.flight.isin(gone)].reset_index(drop=True) for name, table in tables.items()}
    if "unavailable" in of:
        away = of["unavailable"][["pilot", "start", "end", "reason"]].replace({"reason": {"": "unavailable"}})
        tables["unavailability"] = _append(squadron.unavailability, away)
    # A pop-up is a new row of flights, which has to be read. The other events have been checked already.
    return squadron.replace(**tables) if "popup" in of else with_valid_tables(squadron, **tables)


def retimed(flights: pd.DataFrame, delays: Mapping[str, float], slips: Mapping[str, float]) -> pd.DataFrame:
    """The flights after these hours of delay and of slip. A delayed flight's mean length is at least its new length."""
    late, slipped = (
        np.array([round(hours.get(name, 0) * 60) for name in flights.flight.tolist()], dtype="timedelta64[m]")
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
    texts = [name for name in table if name not in rows and pd.api.types.is_string_dtype(table[name])]
    return pd.concat([table, rows.assign(**dict.fromkeys(texts, ""))], ignore_index=True)
