"""Find the columns that make up a start or an end, such as a date and a takeoff time, and settle their notation."""

import re
from collections.abc import Collection
from contextlib import suppress
from datetime import time, timedelta
from typing import Any, NamedTuple

from crewlab.errors import Problem
from crewlab.io.grids import BadCell, present
from crewlab.io.table import Account, Table
from crewlab.io.times import DAY, Moment, guess_moment, time_of_day, zone_named
from crewlab.io.vocabulary import DATES, DAYS, DURATIONS, TIMES, WHOLE, title_of

SAMPLE = 200  # cells that are looked at to tell what a column holds
_NUMBER = re.compile(r"\d{1,4}(\.\d+)?", re.ASCII)
_CLOCK = r"\d\d?[:.]?\d\d ?(?:[ap]m|[zl])?"
_RANGE = re.compile(rf"(?P<day>.* |)(?P<start>{_CLOCK}) ?(?:-|\u2013|to) ?(?P<end>{_CLOCK}(?: ?\+\d)?)", re.IGNORECASE)
_PLAIN_NOTE = re.compile(r"\b(time|h+:?mm|24 ?h(rs?)?|sched\w*|plan\w*|incl\w*|yyyy-mm-dd)\b", re.IGNORECASE)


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

    def take(side: str, titles: list[str], cells: list[Any], meaning: str = "") -> None:
        if titles != [side]:
            subject = "the column {!r} is" if len(titles) == 1 else "the columns {!r} and {!r} together are"
            cause = f"{subject.format(*titles)} {meaning or repr(side)}"
            account.taken.append(Problem(cause, table.source, table.header_line))
            table.titles[side] = " and ".join(titles)
        for title in titles:
            del table.columns[title]
            _read_note(table, side, title, account)
        table.columns[side] = cells

    shared_day, duration = _only(table, DAYS), _only(table, DURATIONS)
    for side in ("start", "end"):
        whole = side if side in table.columns else _only(table, WHOLE[side])
        parts = [title for title in (whole, _only(table, DATES[side]), _only(table, TIMES[side])) if title]
        day = next((title for title in parts if _moments(table[title])), None)
        clock = next((title for title in parts if title != day and _has_clocks(table[title])), None)
        if side == "start" and not day:
            day, clock = shared_day, clock or next(iter(parts), None)
        if day and clock and _lacks_times(table[day]):
            pairs = zip(table[day], _in_one_notation(table[clock]), strict=True)
            take(side, [day, clock], [Joined(d, c) if present(d) else c for d, c in pairs])
        elif title := side if side in table.columns else day or clock or next(iter(parts), None):
            take(side, [title], _in_one_notation(table[title]) if side == "end" else table[title])
    if "start" in table.columns:
        _split_ranges(table, has_duration=bool(duration))
    if "end" in table.columns or "start" not in table.columns or table.name == "disruptions":
        return
    start_is_a_day = table.titles.get("start", "") == shared_day and _lacks_times(table["start"])
    if duration:
        unit = DURATIONS.get(title_of(duration).whole, DURATIONS.get(title_of(duration).name, ""))
        lengths = [Lasting(cell, unit) if present(cell) else None for cell in table[duration]]
        take("end", [duration], lengths, "the time from 'start' to 'end'")
    elif table.name == "unavailability" and start_is_a_day:
        table.columns["end"] = [Lasting(1, "d")] * len(table.lines)
        account.taken.append(Problem(f"each {shared_day!r} is an absence of one day", table.source, table.header_line))


def _only(table: Table, names: Collection[str]) -> str | None:
    """Find the one column with one of these names. Among several, take the one with times: `from` may be a place."""
    own = {title: title_of(title) for title in table.own_columns}
    titles = [title for title in own if own[title].whole in names or own[title].name in names]
    if len(titles) > 1 or (table.name == "flights" and titles and own[titles[0]].name in ("from", "to")):
        titles = [title for title in titles if _moments(table[title]) or _has_clocks(table[title])]
    if len(titles) > 1:
        titles = [title for title in titles if own[title].whole in names]
    return titles[0] if len(titles) == 1 else None


def _read_note(table: Table, side: str, title: str, account: Account) -> None:
    """Take the zone from a header such as "Takeoff (Z)". A note that could mean anything else gives a warning."""
    whole, _, note = title_of(title)
    if whole in DURATIONS or not (meant := _PLAIN_NOTE.sub("", note).strip(" ,")):
        return
    with suppress(ValueError):
        zone = zone_named(meant if "/" in meant else meant.upper())
        if str(table.zones.setdefault(side, zone)) == str(zone):
            return
    cause = f"{note!r} in the header {title!r} is not used; see that `check` shows the times that you mean"
    account.warnings.append(Problem(cause, table.source, table.header_line))


def _moments(cells: list[Any]) -> list[Moment]:
    return [moment for moment in map(guess_moment, filter(present, cells[:SAMPLE])) if moment]


def _has_clocks(cells: list[Any]) -> bool:
    return any(
        time_of_day(cell) or _NUMBER.fullmatch(str(cell)) or _RANGE.fullmatch(str(cell)) for cell in cells[:SAMPLE]
    )


def _lacks_times(cells: list[Any]) -> bool:
    """Whether a column holds only dates. A spreadsheet or a DataFrame may hold a date as its midnight."""
    return all(moment.time.time() == time() for moment in _moments(cells))


def _in_one_notation(cells: list[Any]) -> list[Any]:
    """Settle what the bare numbers among times of day mean, from all of them together. Refuse those left in doubt."""
    texts = {cell: str(cell).strip() for cell in cells if isinstance(cell, str | int | float)}
    numbers = {cell: float(text) for cell, text in texts.items() if _NUMBER.fullmatch(text)}
    fractions = {number % 1 for number in numbers.values()} - {0}
    top = max(numbers.values(), default=0)
    unpadded = top > 24 and not any(re.match(r"0\d|\d\d?:", text) for text in texts.values())
    of_days = top < 1 or (top < 2 and any(round(fraction, 2) != round(fraction, 6) for fraction in fractions))

    def doubt(cell: Any, first: str, second: str) -> BadCell:
        return BadCell(f"{texts[cell]!r} is ambiguous: it could be {first} or {second}; write the one that you mean")

    settled: dict[Any, Any] = {}
    for cell, number in numbers.items():
        hours, hundredths = divmod(round(number * 100), 100)
        if fractions and of_days and not (isinstance(cell, str) and len(texts[cell]) < 6):
            settled[cell] = timedelta(minutes=round(number * 1440))  # a spreadsheet's time that lost its format
        elif fractions and fractions <= {0.25, 0.5, 0.75} and hundredths:
            settled[cell] = doubt(cell, f"{hours:02}:{hundredths}", f"{hours:02}:{hundredths * 60 // 100}")
        elif number <= 24 and (fractions or (isinstance(cell, str) and "." in cell)):
            settled[cell] = f"{number:.2f}" if round(number, 2) == number else cell
        elif 0 < number <= 24 and len(texts[cell].removesuffix(".0")) < 3 and not (unpadded and number % 5 == 0):
            settled[cell] = doubt(cell, f"{hours:02}:00", f"00:{hours:02}")
        elif not hundredths:
            settled[cell] = f"{hours:04}"
    if any(text[-2:].lower() in ("am", "pm") for text in texts.values()):
        early = {cell: text for cell, text in texts.items() if re.fullmatch(r"[1-7]:\d\d", text)}
        settled |= {cell: doubt(cell, f"{text} AM", f"{text} PM") for cell, text in early.items()}
    return [settled.get(cell, cell) if isinstance(cell, str | int | float) else cell for cell in cells]


def _split_ranges(table: Table, has_duration: bool) -> None:
    """Read starts such as 0830-1230 as a start and an end. A start such as 08:30-11:00 could also have a zone."""
    starts, found = table["start"], []
    for cell in filter(present, starts):
        if not (parts := _RANGE.fullmatch(str(cell.clock if isinstance(cell, Joined) else cell).strip())):
            return
        found.append(parts)
    zoned = all(guess_moment(f"2032-01-01 {parts[0].removeprefix(parts['day'])}") for parts in found)
    if zoned and any(parts["day"] and not _runs_forward(parts) for parts in found):
        return
    ends = table.columns.get("end")
    if ends is None and not (zoned and has_duration) and len(found) == len(starts):
        table.columns["end"] = [parts["end"] for parts in found]
        for i, (cell, parts) in enumerate(zip(starts, found, strict=True)):
            starts[i] = Joined(cell.day, parts["start"]) if isinstance(cell, Joined) else parts["day"] + parts["start"]
    elif found and zoned and not any(re.search(r"\d[+-]\d\d:|\dZ", str(cell)) for cell in (ends or [])[:SAMPLE]):
        start, end = found[0]["start"].strip(), found[0]["end"]
        cause = f"{found[0][0]!r} is ambiguous: it could be {start} to {end}, or {start} in the zone UTC-{end}; "
        cause += f"give the end a column of its own, or write '{start} UTC-{end}'"
        starts[next(i for i, cell in enumerate(starts) if present(cell))] = BadCell(cause)


def _runs_forward(parts: re.Match[str]) -> bool:
    start, end = time_of_day(parts["start"]), time_of_day(parts["end"])
    return bool(start and end and timedelta() < (end.since_midnight - start.since_midnight) % DAY <= DAY / 2)
