"""Read the cells of time columns, with one order of day and month and one kind of clock for all the tables."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import Any

from crewlab.errors import InputError, Problem, few
from crewlab.io import cells, times
from crewlab.io.grids import present
from crewlab.io.own_columns import unread_times
from crewlab.io.schema import TABLES, Column
from crewlab.io.table import Account, Table
from crewlab.io.time_columns import Joined, Lasting
from crewlab.io.times import DAY, FOREVER, ORDERS, Moment, parse_moment, time_of_day


class Clocks:
    """Reads times in two steps: `read` gives Moments, and `settle` gives datetimes once the usual zone is known."""

    def __init__(self, account: Account, date_order: str | None, usual_zone: tzinfo = UTC) -> None:
        if date_order not in (None, *ORDERS):
            raise InputError(f"date order must be dmy, mdy or ymd, not {date_order!r}")
        self.account, self.date_order, self.dotted_order = account, date_order, date_order
        self.zone = usual_zone  # a date alone is a day in this zone
        self.first: dict[bool, Problem] = {}  # where the first zoned and the first unzoned time stand
        self._zones: dict[str, list[tzinfo]] = defaultdict(list)  # that of each time, by its name
        self._zoned_outside_groups = False
        self._warned: set[tuple[str, str]] = set()

    def find_order(self, tables: list[Table], usual_order: str | None) -> None:
        """Take the order of day and month that most dates prove. `read` reports each date that goes against it.

        Dates with dots are a notation of their own. They have the day first, unless other dates raise a doubt.
        """
        if self.date_order:
            return
        slashed, dotted = (self._order_of(dates, usual_order) for dates in _numeric_dates(tables))
        self.date_order = slashed or dotted or usual_order
        self.dotted_order = dotted or (None if self.date_order == "mdy" else self.date_order or "dmy")

    def _order_of(self, dates: dict[str, Problem], usual_order: str | None) -> str | None:
        """The order that the dates prove. Warn of a table whose dates would lie closer together in another."""
        shown = {text: order for text in dates if (order := times.order_shown(text))}
        if not shown:
            return None
        order, proof = Counter(shown.values()).most_common(1)[0][0], next(iter(shown))
        if order != usual_order and _spread(dates, "ymd") <= max(_spread(dates, order), 366 * DAY) < timedelta.max:
            self._doubt(dates, order, "ymd")
        for source in dict.fromkeys(place.source for place in dates.values()):
            own = {text: place for text, place in dates.items() if place.source == source}
            swapped = "mdy" if order == "dmy" else "dmy"
            if _spread(own, swapped, proof) < _spread(own, order, proof) / 2 < timedelta.max / 2:
                self._doubt(own, order, swapped)
        return order

    def _doubt(self, dates: dict[str, Problem], order: str, other: str) -> None:
        text = max(dates, key=lambda text: parse_moment(text, order) != parse_moment(text, other))
        taken, rival = (f"{parse_moment(text, each).time:%d %B %Y}" for each in (order, other))
        cause = f"{text!r} is read as {taken}, but is {rival} if the {ORDERS[other]} comes first; "
        cause += f"name the month, or pass --date-order {order} or --date-order {other}"
        self.account.warnings += [replace(dates[text], cause=cause)] if taken != rival else []

    def read(self, table: Table, i: int, column: Column, cell: Any, text: str) -> Moment:
        """Read one cell. An end may count from its row's start, so the starts have to be read first."""
        if column.open_ended and cells.says_no_end(text):
            return Moment(FOREVER, UTC)
        if isinstance(cell, Lasting) or (column.name == "end" and time_of_day(cell)):
            return self._after(table["start"][i], cell, table, i)
        moment = self._parse(cell.day if isinstance(cell, Joined) else cell, table)
        if isinstance(cell, Joined):
            moment = _with_clock(moment, cell.clock)
            if moment.whole_day and table.name == "unavailability":
                cause = "has a date but no time, so that whole day counts, here and below"
                self.warn_once(table, i, column.name, "no time", cause)
        if column.kind == "end" and len(text) == 5 and text.isdigit():
            cause = f"{text} is read as all of {moment.time:%Y-%m-%d}, and so on below; write dates to be sure"
            self.warn_once(table, i, column.name, "day number", cause)
        if not moment.whole_day and moment.time < FOREVER:
            moment = moment._replace(zone=moment.zone or table.zones.get(column.name)) if table.zones else moment
            self._note_clock(moment, table, i, column.name, text)
        return moment

    def _parse(self, cell: Any, table: Table) -> Moment:
        value = cell if isinstance(cell, date) else cells.as_text(cell, table.form.protected)
        dotted = isinstance(value, str) and "." in value and times.mark_of(value) == "."
        order = self.dotted_order if dotted else self.date_order
        return parse_moment(value, order, table.form.from_1904 and not isinstance(cell, str))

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
            end = start.resolve(end=False) + timedelta(hours=cells.as_hours(text, unit, table.form.delimiter))
            if end > FOREVER:
                raise ValueError("ends after the year 2200")
            if start.whole_day and end.time() != time():
                self.warn_once(table, i, "start", "no time", "has no time, so it is midnight, here and below")
            return Moment(end, on_a_bare_date=start.whole_day)
        clock = time_of_day(cell)
        if clock is None or (start.whole_day and (table.name == "flights" or clock.since_midnight < DAY / 24)):
            raise ValueError("is a time of day, but the start has a date alone; give it its time")
        zone = clock.zone or table.zones.get("end") or start.zone
        if Moment(start.time, zone).zoned != start.zoned:
            raise ValueError(
                "is local, but the start has a time zone" if start.zoned else "has a zone, unlike the start"
            )
        begins = start.time.replace(tzinfo=start.zone).astimezone(zone) if start.zoned else start.time
        end = datetime.combine(begins.date(), time()) + clock.since_midnight
        if end < begins.replace(tzinfo=None):
            end += DAY
            table.rolled.append(i)
        return Moment(end, zone, on_a_bare_date=start.whole_day)

    def warn_once(self, table: Table, i: int, column: str, topic: str, cause: str) -> None:
        if (table.name, topic) not in self._warned:
            self._warned.add((table.name, topic))
            self.account.warnings.append(table.problem(i, column, cause))

    def note_valid(self, table: Table) -> None:
        """Note the first time of a table that is not read again. It has no zone, so new times may not have one."""
        for _, column in _time_columns([table]):
            for i, value in enumerate(table[column.name]):
                if value and value < FOREVER:
                    self._note_clock(Moment(value), table, i, column.name, times.stamp(value))
                    return

    def _note_clock(self, moment: Moment, table: Table, i: int, column: str, text: str) -> None:
        if moment.zoned not in self.first:
            self.first[moment.zoned] = table.problem(i, column, repr(text))
        if moment.zone and moment.zoned:
            self._zones[str(moment.zone)].append(moment.zone)
            self._zoned_outside_groups |= not moment.in_a_group or moment.zone != UTC

    def settle(self, tables: list[Table]) -> list[Problem]:
        """Turn every Moment into a datetime. A date alone is a day on the clock that most of the other times are on."""
        problems = self._mixed_clocks()
        if self._zones:
            self.zone = max(self._zones.values(), key=len)[0]
        for table, column in _time_columns(tables):
            values, is_end = table[column.name], column.kind == "end"
            for i, moment in enumerate(values):
                if isinstance(moment, Moment):
                    values[i] = moment.resolve(is_end, self.zone)
                    if len(self._zones) > 1 and (moment.whole_day or moment.on_a_bare_date):
                        cause = f"the times have several zones, so dates alone are days in {self.zone}, the commonest"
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


def _numeric_dates(tables: list[Table]) -> tuple[dict[str, Problem], dict[str, Problem]]:
    """The dates such as 1/2/32 and those such as 1.2.32, each with the place where it first stands."""
    found: tuple[dict[str, Problem], dict[str, Problem]] = {}, {}
    for table, column in _time_columns(tables):
        for i, cell in enumerate(table[column.name]):
            cell = cell.day if isinstance(cell, Joined) else cell
            if isinstance(cell, str) and cell and not cell[:4].isdigit() and (mark := times.mark_of(cell)):
                found[mark == "."].setdefault(cell, table.problem(i, column.name, cell))
    return found


def _spread(dates: Iterable[str], order: str, beside: str = "") -> timedelta:
    """How far apart dates lie if they have this order. `beside` is one more date, which proves its own order."""
    try:
        days = [parse_moment(text, order).time for text in dates]
        days += [parse_moment(beside, times.order_shown(beside)).time] if beside else []
    except ValueError:
        return timedelta.max
    return max(days) - min(days)


def _with_clock(day: Moment, cell: Any) -> Moment:
    clock = time_of_day(cell)
    if day.time.time() != time() or (present(cell) and (clock is None or clock.since_midnight > DAY)):
        raise ValueError("is not a date and a time of day such as 0830, 08:30Z or 8:30 AM")
    if clock is None:
        return day._replace(whole_day=True)
    return Moment(day.time + clock.since_midnight, clock.zone or day.zone)


def absent_times(table: Table) -> list[Problem]:
    """A date stands for its whole day only if no time can have been meant. Leave may mix days with hours."""
    if not {"start", "end"} <= table.given:
        return []
    for side in ("start", "end"):
        moments = [moment for moment in table[side] if isinstance(moment, Moment) and moment.time < FOREVER]
        bare = all(m.whole_day or (side in table.titles and m.time.time() == time()) for m in moments)
        if moments and bare and (titles := unread_times(table)):
            cause = f"each {side} is a date alone, but {few(map(repr, titles))} seems to hold times; "
            cause += "name such a column 'start time' or 'end time', or begin its name with own_ if it is only for you"
            return [Problem(cause, table.source, table.header_line)]
    rows = [i for i in table.flight_rows() if table["start"][i] and table["end"][i]]
    timed = False
    for side in ("end", "start"):  # the ends may all be dates alone, but not the starts of ends that have times
        timed &= table.name == "flights"  # a pop-up may begin with its day and end at a time, as in the panel's form
        timed |= any(not (table[side][i].whole_day or table[side][i].on_a_bare_date) for i in rows)
        if timed and (days := [i for i in rows if table[side][i].whole_day]):
            cause = "has a date but no time, though others have times; give one, or 00:00 and 24:00 for whole days"
            return [table.about(days, side, cause)]
    return []
