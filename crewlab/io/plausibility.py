"""Things that are allowed, but are more often mistakes. Each gives a warning."""

import difflib
import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from typing import Any

from crewlab.errors import Problem
from crewlab.io.names import Names
from crewlab.io.own_columns import WRITTEN
from crewlab.io.schema import TABLES, split
from crewlab.io.table import Table
from crewlab.io.times import DAY, FOREVER, length_text
from crewlab.io.vocabulary import title_of

HOUR, BRIEF = timedelta(hours=1), timedelta(minutes=15)
FAR_FLIGHT, FAR, FAR_AHEAD = 90 * DAY, 180 * DAY, 5 * 366 * DAY  # the last is for what is due or expires
_CANCELS = re.compile(
    r"\b(cancel\w*|canx|cnx\w*|cxl\w*|scrub\w*|postponed|denied|rejected|declined|(dis|un|not )approved|withdrawn|"
    r"revoked|deleted?|void|inactive|tentative|pending|no.go|do not use)\b|^(cx$|#\s|//)",
    re.IGNORECASE,
)


def doubts(t: dict[str, Table]) -> Iterable[Problem]:
    for name, column in (("pilots", "pilot"), ("flights", "flight"), ("qualifications", "qualification")):
        yield from _spelt_alike(t[name], column)
    for finder in (_unheld_roles, _unoffered_training, _misspelt_training, _tied_ranks, _dates_without_effect):
        yield from finder(t)
    usual = _bulk(t["flights"]["start"], lambda earlier, later: later - earlier > FAR_FLIGHT)
    for table in t.values() if usual else ():
        yield from against_common_sense(table, usual[0], usual[-1])


def perhaps_cancelled(table: Table, marked: dict[int, str]) -> Iterable[Problem]:
    """Warn of rows that are hidden or struck through, or in which some text says that they do not count."""
    found: dict[tuple[str, str], list[int]] = defaultdict(list)
    for i, line in enumerate(table.lines if marked else ()):
        if line in marked:
            found["", f"is {marked[line]}"].append(i)
    cancels = {i for i, event in enumerate(table["event"]) if event == "cancel"} if table.name == "disruptions" else ()
    for title in [*sorted({"flight", "pilot", "type", "name", "reason"} & table.given), *table.own_columns]:
        quiet = title.casefold().startswith("own_") or title in WRITTEN.get(table.name, ())
        words = set() if quiet else set(filter(_CANCELS.search, set(map(str, table[title]))))
        for i, cell in enumerate(table[title] if words else ()):
            if str(cell) in words and i not in cancels:
                found[title, f"says {cell!r}"].append(i)
    for (title, what), rows in found.items():
        yield table.about(rows, title, f"{what}, but is read like any other; delete what does not count")


def against_common_sense(table: Table, first: datetime, last: datetime) -> Iterable[Problem]:
    """Warn of times and lengths that are more likely slips. The flights depart from `first` to `last`."""
    usual = {"start": (datetime.min, last + FAR), "end": (first - FAR, last + FAR_AHEAD)}
    if table.name == "flights":  # their ends are judged by their lengths
        usual = {"start": (first, last)}
    for column in (column for column in TABLES[table.name] if column.name in table.given):
        if column.kind in usual:
            values, (earliest, latest) = table[column.name], usual[column.kind]
            if far := [
                i for i, time in enumerate(values) if time and time < FOREVER and not earliest <= time <= latest
            ]:
                day = values[far[0]] - timedelta(minutes=column.kind == "end")
                cause = f"{day:%d %B} in {day.year} is far from the flights of {first:%d %b %Y} to {last:%d %b %Y}"
                yield table.about(far, column.name, f"{cause}; is the date right?")
        elif column.name.endswith("hours") and not table.form.in_memory:
            yield from _hours_and_minutes(table, column.name, dict(enumerate(table[column.name])))
    if {"start", "end"} <= table.given:
        yield from _odd_lengths(table)


def _odd_lengths(table: Table) -> Iterable[Problem]:
    spans = enumerate(zip(table["start"], table["end"], strict=True))
    lengths = {i: end - start for i, (start, end) in spans if start and end and start < end < FOREVER}
    flights = {i: lengths[i] for i in table.flight_rows() if i in lengths}
    odd = {i for i in lengths if lengths[i].days > 2 * FAR.days} | {
        i for i in flights if not BRIEF <= flights[i] <= FAR_FLIGHT
    }
    kinds = table["kind"] if flights else []
    for kind in {kinds[i] for i in flights}:
        alike = {i: length for i, length in flights.items() if kinds[i] == kind}
        usual = _bulk(alike.values(), lambda shorter, longer: longer > 5 * shorter)
        apart = {i for i, length in alike.items() if not usual[0] <= length <= usual[-1]}
        odd |= apart if len(alike) > 2 and len(apart) <= max(1, len(alike) / 10) else set()
    if rows := sorted(odd):
        yield table.about(rows, "end", f"it lasts {length_text(lengths[rows[0]])}, which is unusual; is that right?")
    longest = {i: (12 if table["start"][i].hour < 13 else 16) * HOUR for i in table.rolled}  # 11:00 to 1:00 is 2 hours
    if rows := [i for i in table.rolled if i in lengths and lengths[i] > longest[i]]:
        cause = f"the end is before the start, so it is read as the next day's, {length_text(lengths[rows[0]])} later"
        yield table.about(rows, "end", f"{cause}; if that is meant, write +1 after it")
    if title_of(table.titles.get("end", "")).name in ("hours", "hrs", "duration", "length"):
        yield from _hours_and_minutes(table, "end", {i: length / HOUR for i, length in flights.items()})


def _hours_and_minutes(table: Table, column: str, hours: dict[int, float]) -> Iterable[Problem]:
    """Warn of a column of hours whose values all look like 430 for 4:30. Whole days such as 120 do not count."""
    large = [i for i, value in hours.items() if value >= 100 and (value % 24 or not value % 100)]
    if large and all(value % 100 in range(60) for value in hours.values() if value > 0):
        whole, rest = divmod(int(hours[large[0]]), 100)
        yield table.about(large, column, f"{whole}{rest:02} is read as hours; if it is {whole}:{rest:02}, write it so")


def _bulk(values: Iterable[Any], apart: Callable[[Any, Any], bool]) -> list[Any]:
    """The largest run of the sorted values in which no two neighbours are far `apart`."""
    runs: list[list[Any]] = [[]]
    for value in sorted(values):
        if runs[-1] and apart(runs[-1][-1], value):
            runs.append([])
        runs[-1].append(value)
    return max(runs, key=len)


def _spelt_alike(table: Table, column: str) -> Iterable[Problem]:
    first: dict[str, int] = {}
    for i, name in enumerate(table[column]):
        other = first.setdefault(Names.key(name), i)
        if other != i:
            cause = f"{name!r} and {table[column][other]!r} in row {table.lines[other]} count as two; are they one?"
            yield table.problem(i, column, cause)


def _misspelt_training(t: dict[str, Table]) -> Iterable[Problem]:
    """Warn of training that nobody needs, if its name is very like a requirement."""
    needed = set(t["training"]["requirement"])
    seen: set[str] = set()
    for table in (t["flights"], t["sim_types"]):
        for i, cell in enumerate(table["trains"]):
            for name in set(split(cell)) - needed - seen if len(seen) < 300 else ():
                seen.add(name)
                same_numbers = [other for other in needed if re.findall(r"\d+", other) == re.findall(r"\d+", name)]
                if close := difflib.get_close_matches(name, same_numbers, 1, 0.8):
                    yield table.problem(i, "trains", f"no pilot needs {name!r}; is it {close[0]!r}?")


def _tied_ranks(t: dict[str, Table]) -> Iterable[Problem]:
    """Warn of equal ranks in a squadron without tracks, as those qualifications fill each other's seats."""
    levels, tied = t["qualifications"], defaultdict(list)
    if len(set(levels["track"])) > 1:
        return
    seats = {seat for cell in set(t["flights"]["seats"]) for seat in split(cell)} - set(t["roles"]["role"])
    for i, rank in enumerate(levels["rank"]):
        tied[rank].append(i)
    for rows in tied.values():
        names = [levels["qualification"][i] for i in rows]
        if len(rows) > 1 and seats.intersection(names):
            cause = (
                f"{names[0]!r} and {names[1]!r} have the same rank, so each may take the other's seats; "
                "if they are different trades, give each its own value in a column 'track'"
            )
            yield levels.problem(rows[1], "rank", cause)


def _dates_without_effect(t: dict[str, Table]) -> Iterable[Problem]:
    always = dict(zip(t["pilots"]["pilot"], t["pilots"]["qualification"], strict=True))
    dated = t["pilot_qualifications"]
    for i, (pilot, name) in enumerate(zip(dated["pilot"], dated["qualification"], strict=True)):
        if (dated["from"][i] or dated["until"][i]) and name in (always[pilot], *split(always[pilot])):
            cause = f"the dates have no effect, as {pilot} always holds {name!r} in the table pilots; take it out there"
            yield dated.problem(i, "qualification", cause)


def _unheld_roles(t: dict[str, Table]) -> Iterable[Problem]:
    roles, levels = t["roles"], t["qualifications"]
    held = {name for cell in set(t["pilots"]["qualification"]) for name in (cell, *split(cell))}
    held |= set(t["pilot_qualifications"]["qualification"])
    ladder = list(zip(levels["qualification"], levels["track"], levels["rank"], strict=True))
    top: dict[str, float] = {}
    for name, track, rank in ladder:
        if name in held:
            top[track] = max(rank, top.get(track, rank))
    covered = {role for role, name in zip(roles["role"], roles["qualification"], strict=True) if name in held}
    covered |= {name for name, track, rank in ladder if rank <= top.get(track, -math.inf)} - set(roles["role"])
    for table, column in ((t["flights"], "seats"), (t["flights"], "requires"), (roles, "role")):
        for i, cell in enumerate(table[column]):
            for role in split(cell) if column != "role" else [cell]:
                if role not in covered:
                    covered.add(role)
                    yield table.problem(i, column, f"no pilot holds a qualification for the role {role!r}")


def _unoffered_training(t: dict[str, Table]) -> Iterable[Problem]:
    offered = {name for table in ("flights", "sim_types") for cell in t[table]["trains"] for name in split(cell)}
    for i, (name, needed) in enumerate(zip(t["training"]["requirement"], t["training"]["needed"], strict=True)):
        if needed and name not in offered:
            offered.add(name)
            yield t["training"].problem(i, "requirement", f"no flight offers the training {name!r}")
