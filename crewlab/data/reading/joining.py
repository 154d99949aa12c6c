"""Put together a start and an end that are given under other names, as a date and a time, or with a duration."""

from collections.abc import Collection
from contextlib import suppress
from typing import Any, NamedTuple

from crewlab.data.files.cells import as_text
from crewlab.data.files.grids import present, slug
from crewlab.data.files.times import parse_moment, time_of_day
from crewlab.data.reading.account import Account
from crewlab.data.reading.table import Table
from crewlab.data.reading.vocabulary import DATES, DAYS, DURATIONS, TIMES, WHOLE
from crewlab.errors import Problem

SAMPLE = 200  # cells that are looked at to tell what a column holds


class Joined(NamedTuple):
    """A cell that is a date and a time of day."""

    day: Any
    clock: Any


class Lasting(NamedTuple):
    """An end that is given as a duration."""

    length: Any
    unit: str  # d, h or m, or empty if the header names none


def join_times(table: Table, account: Account) -> None:
    """The columns that go into `start` and `end` are used up. One that could be read in two ways is left alone."""
    if table.name not in ("flights", "unavailability", "disruptions"):
        return

    def say(text: str) -> None:
        account.taken.append(Problem(text, table.source, table.header_line))

    shared_day = _only(table, DAYS)
    for side in ("start", "end"):
        titles = [
            side if side in table.columns else _only(table, WHOLE[side]),
            _only(table, DATES[side]),
            _only(table, TIMES[side]),
        ]
        parts = [title for title in titles if title]
        day = next((title for title in parts if _has_dates(table[title])), None)
        clock = next((title for title in parts if title != day and _has_clocks(table[title])), None)
        if side == "start" and not day and (clock or not parts):
            day = shared_day
        if day and clock and _lacks_times(table[day]):
            days, clocks = table.columns.pop(day), table.columns.pop(clock)
            table.columns[side] = [
                Joined(d, c) if present(c) and present(d) else d if present(d) else c
                for d, c in zip(days, clocks, strict=True)
            ]
            say(f"the columns {day!r} and {clock!r} together are {side!r}")
        elif side not in table.columns and (title := day or clock or next(iter(parts), None)):
            table.columns[side] = table.columns.pop(title)
            say(f"the column {title!r} is {side!r}")
    if "end" in table.columns or "start" not in table.columns or table.name == "disruptions":
        return
    if title := _only(table, DURATIONS):
        unit = DURATIONS[slug(title)]
        table.columns["end"] = [Lasting(cell, unit) if present(cell) else None for cell in table.columns.pop(title)]
        say(f"the column {title!r} is the time from 'start' to 'end'")
    elif (
        table.name == "unavailability"
        and shared_day
        and shared_day not in table.columns
        and _lacks_times(table["start"])
    ):
        table.columns["end"] = list(table["start"])
        say(f"each {shared_day!r} is an absence of that whole day")


def _only(table: Table, names: Collection[str]) -> str | None:
    """The one column with such a name. Of several, it is the one that holds times: `from` may be a place."""
    titles = [title for title in table.own_columns if slug(title) in names]
    if len(titles) > 1:
        titles = [title for title in titles if _has_dates(table[title]) or _has_clocks(table[title])]
    return titles[0] if len(titles) == 1 else None


def _moments(cells: list[Any]) -> list[Any]:
    found = []
    for cell in filter(present, cells[:SAMPLE]):
        for order in ("dmy", "mdy"):
            with suppress(ValueError):
                found.append(parse_moment(as_text(cell) if isinstance(cell, str | float) else cell, order))
                break
    return found


def _has_dates(cells: list[Any]) -> bool:
    return bool(_moments(cells))


def _has_clocks(cells: list[Any]) -> bool:
    return any(time_of_day(cell) for cell in cells[:SAMPLE] if present(cell))


def _lacks_times(cells: list[Any]) -> bool:
    """A spreadsheet or a DataFrame may hold a date as its midnight."""
    if any(isinstance(cell, Joined) for cell in cells):
        return False
    return all((moment.time + moment.offset).time().isoformat() == "00:00:00" for moment in _moments(cells))
