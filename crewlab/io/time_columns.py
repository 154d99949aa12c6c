"""Read the start and end columns of tables.

`join_times` finds the columns that make up a start or an end, such as a date and a takeoff time. `Clocks` then reads
their cells, with one order of day and month and one kind of clock for all the tables.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from crewlab.errors import InputError, Problem
from crewlab.io import cells, times
from crewlab.io.grids import present, slug
from crewlab.io.schema import TABLES, Column
from crewlab.io.table import Account, Table
from crewlab.io.times import FOREVER, ORDERS, Moment, guess_moment, parse_moment, time_of_day
from crewlab.io.vocabulary import DATES, DAYS, DURATIONS, TIMES, WHOLE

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
    """Make `start` and `end` from the columns that stand for them. A column with two readings is left alone."""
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
        day = next((title for title in parts if any(_moments(table[title]))), None)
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
    day_is_used = shared_day and shared_day not in table.columns
    if title := _only(table, DURATIONS):
        unit = DURATIONS[slug(title)]
        table.columns["end"] = [Lasting(cell, unit) if present(cell) else None for cell in table.columns.pop(title)]
        say(f"the column {title!r} is the time from 'start' to 'end'")
    elif table.name == "unavailability" and day_is_used and _lacks_times(table["start"]):
        table.columns["end"] = list(table["start"])
        say(f"each {shared_day!r} is an absence of that whole day")


def _only(table: Table, names: Collection[str]) -> str | None:
    """Find the one column with one of these names. Among several, take the one with times: `from` may be a place."""
    titles = [title for title in table.own_columns if slug(title) in names]
    if len(titles) > 1:
        titles = [title for title in titles if any(_moments(table[title])) or _has_clocks(table[title])]
    return titles[0] if len(titles) == 1 else None


def _moments(values: list[Any]) -> Iterator[Moment]:
    for cell in filter(present, values[:SAMPLE]):
        with suppress(ValueError):
            yield guess_moment(cells.as_text(cell) if isinstance(cell, str | float) else cell)


def _has_clocks(cells: list[Any]) -> bool:
    return any(time_of_day(cell) for cell in cells[:SAMPLE] if present(cell))


def _lacks_times(cells: list[Any]) -> bool:
    """Whether a column holds only dates. A spreadsheet or a DataFrame may hold a date as its midnight."""
    if any(isinstance(cell, Joined) for cell in cells):
        return False
    return all((moment.time + moment.offset).time().isoformat() == "00:00:00" for moment in _moments(cells))


class Clocks:
    """Reads times in two steps: `read` gives Moments, and `settle` gives datetimes once the usual zone is known."""

    def __init__(self, account: Account, date_order: str | None, usual_offset: timedelta = timedelta()) -> None:
        if date_order not in (None, *ORDERS):
            raise InputError(f"date order must be dmy, mdy or ymd, not {date_order!r}")
        self.account, self.date_order = account, date_order
        self.offset = usual_offset  # a date alone is a day on the clock that is this far ahead of UTC
        self.first: dict[bool, Problem] = {}  # where the first zoned and the first unzoned time stand
        self._offsets: Counter[timedelta] = Counter()
        self._zoned_outside_groups = False
        self._warned: set[tuple[str, str]] = set()

    def find_order(self, tables: Iterable[Table], usual_order: str | None) -> None:
        """Take the order of day and month that most dates prove. `read` reports each date that goes against it."""
        if self.date_order:
            return
        dates: dict[str, tuple[Table, int, str]] = {}  # each one's first place
        for table, column in _time_columns(tables):
            for i, cell in enumerate(table[column.name]):
                cell = cell.day if isinstance(cell, Joined) else cell
                if isinstance(cell, str) and cell not in dates and times.numeric_date(cell):
                    dates[cell] = table, i, column.name
        shown = [order for order in map(times.order_shown, dates) if order]
        self.date_order = max(ORDERS, key=shown.count) if shown else usual_order
        if shown and usual_order != self.date_order:
            self._doubt_year_first(dates)

    def _doubt_year_first(self, dates: dict[str, tuple[Table, int, str]]) -> None:
        """Warn if dates such as 26-12-20 would lie as close together with the year first."""
        try:
            readings = [[parse_moment(text, order).time for text in dates] for order in (self.date_order, "ymd")]
        except ValueError:
            return
        usual, year_first = (max(reading) - min(reading) for reading in readings)
        if readings[0] != readings[1] and year_first <= max(usual, timedelta(days=366)):
            text, (table, i, column) = next(iter(dates.items()))
            cause = (
                f"{text!r} is read as {readings[0][0]:%d %B %Y}, but is {readings[1][0]:%d %B %Y} if the year comes "
                f"first; settle it with --date-order {self.date_order} or --date-order ymd"
            )
            self.account.warnings.append(table.problem(i, column, cause))

    def read(self, table: Table, i: int, column: Column, cell: Any, text: str) -> Moment:
        """Read one cell. An end may count from its row's start, so the starts have to be read first."""
        start = table["start"][i] if column.name == "end" else None
        if column.open_ended and cells.says_no_end(text):
            return Moment(FOREVER, zoned=True)
        if isinstance(cell, Lasting) or (isinstance(start, Moment) and len(text) < 12 and time_of_day(cell)):
            return self._after(start, cell, table, i)
        if isinstance(cell, Joined):
            day, clock = self._parse(cell.day, table), time_of_day(cell.clock)
            if clock is None or (day.time + day.offset).time() != datetime.min.time():
                raise ValueError("is not a date and a time of day")
            moment = clock.on(day.time + day.offset, day.offset if day.zoned else None)
        else:
            moment = self._parse(cell, table)
        if column.kind == "end" and len(text) == 5 and text.isdigit():
            cause = f"{text} is read as all of {moment.time:%Y-%m-%d}, and so on below; write dates to be sure"
            self.warn_once(table, i, column.name, "day number", cause)
        if not moment.whole_day and moment.time < FOREVER:
            self._note_clock(moment, table, i, column.name, text)
        return moment

    def _parse(self, cell: Any, table: Table) -> Moment:
        value = cell if isinstance(cell, date) else cells.as_text(cell, bool(table.delimiter))
        return parse_moment(value, self.date_order, table.from_1904 and not isinstance(cell, str))

    def _after(self, start: Moment | None, cell: Any, table: Table, i: int) -> Moment:
        """Count an end from its start. The cell is a duration, or a time of day that comes next after the start."""
        if start is None:
            raise ValueError("needs a start to count from")
        if isinstance(cell, Lasting):
            text, unit = cells.as_text(cell.length), cell.unit
            if not unit and table.name == "flights" and text.replace(".", "").replace(",", "").isdigit():
                unit = "h"
                cause = f"the duration {text} is read as hours, and so on below; name the column hours or minutes"
                self.warn_once(table, i, "end", "unit", cause)
            time = start.time + timedelta(hours=cells.as_hours(text, unit, table.delimiter))
            if time > FOREVER:
                raise ValueError("ends after the year 2200")
            return Moment(time, zoned=start.zoned, offset=start.offset, on_a_bare_date=start.whole_day)
        clock = time_of_day(cell)
        assert clock is not None
        if clock.offset is not None and not start.zoned:
            raise ValueError("has a time zone, unlike the start")
        offset = start.offset if clock.offset is None else clock.offset
        midnight = datetime.combine((start.time + offset).date(), datetime.min.time())
        time = midnight + clock.since_midnight - offset
        time += timedelta(days=1 if time < start.time else 0)
        return Moment(time, zoned=start.zoned, offset=offset, on_a_bare_date=start.whole_day)

    def warn_once(self, table: Table, i: int, column: str, topic: str, cause: str) -> None:
        if (table.name, topic) not in self._warned:
            self._warned.add((table.name, topic))
            self.account.warnings.append(table.problem(i, column, cause))

    def note_valid(self, table: Table) -> None:
        """Note the first time of a table that is not read again. It has no zone, so new times may not have one."""
        for _, column in _time_columns([table]):
            for i, time in enumerate(table[column.name]):
                if time and time < FOREVER:
                    self._note_clock(Moment(time), table, i, column.name, times.stamp(time))
                    return

    def _note_clock(self, moment: Moment, table: Table, i: int, column: str, text: str) -> None:
        if moment.zoned not in self.first:
            self.first[moment.zoned] = table.problem(i, column, repr(text))
        if moment.zoned:
            self._offsets[moment.offset] += 1
            self._zoned_outside_groups |= not moment.in_a_group or bool(moment.offset)

    def settle(self, tables: Iterable[Table]) -> list[Problem]:
        """Turn every Moment into a datetime. A date alone is a day on the clock that most of the other times are on."""
        problems = self._mixed_clocks()
        if self._offsets:
            self.offset = self._offsets.most_common(1)[0][0]
        for table, column in _time_columns(tables):
            values, is_end = table[column.name], column.kind == "end"
            for i, moment in enumerate(values):
                if not isinstance(moment, Moment):
                    continue
                values[i] = moment.resolve(end=is_end)
                if moment.whole_day or moment.on_a_bare_date:
                    values[i] -= self.offset
                    if len(self._offsets) > 1:
                        hours = self.offset / timedelta(hours=1)
                        cause = f"the times have several zones, so dates alone are days at UTC{hours:+g}, the commonest"
                        self.warn_once(table, i, column.name, "zones", cause)
        return problems

    def _mixed_clocks(self) -> list[Problem]:
        if len(self.first) < 2:
            return []
        plain, zoned = self.first[False], self.first[True]
        if not self._zoned_outside_groups:  # a date-time group cannot do without a letter, so its Z may be habit
            cause = f"{zoned.cause} is read on the same clock as {plain}, which has no zone"
            cause += "; if they differ, give every time a zone"
            self.account.warnings.append(replace(zoned, cause=cause))
            del self.first[True]
            return []
        cause = f"{plain.cause} has no time zone, unlike {zoned}; give every time a zone, or none"
        return [replace(plain, cause=cause)]


def _time_columns(tables: Iterable[Table]) -> list[tuple[Table, Column]]:
    return [(table, column) for table in tables for column in TABLES[table.name] if column.kind in ("start", "end")]
