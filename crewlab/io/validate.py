"""Checks across rows and tables. A loosely written reference, such as ADAMS for Adams, is corrected on the way."""

import math
from collections import Counter
from dataclasses import replace
from datetime import timedelta
from difflib import get_close_matches

from crewlab import limits
from crewlab.errors import InputError, Problem, few
from crewlab.io.cells import as_list
from crewlab.io.names import Names
from crewlab.io.own_columns import account_for_columns
from crewlab.io.plausibility import doubts
from crewlab.io.reader import Reader
from crewlab.io.schema import EXTRA, split
from crewlab.io.table import Table
from crewlab.io.times import monday
from crewlab.settings import Settings

_KEYS = {
    "pilots": ("pilot",),
    "qualifications": ("qualification",),
    "flights": ("flight",),
    "training": ("pilot", "requirement"),
    "overqualification": ("qualification", "type"),
    "sim_types": ("type",),
    "requests": ("pilot", "flight"),
    "settings": ("name",),
}
# No table lists the names that these columns may hold.
_FREE_NAMES = {"roles": "role", "training": "requirement", "qualifications": "track", "pilots": "group"}
_IF_REPEATED = {
    "flights": "each flight needs a name of its own, so add the date to one that flies daily, as in 'X10 05 Jan'",
    "pilots": "give each pilot one row, with their qualifications parted by a bar, and namesakes different names",
}


def resolve(reader: Reader, table: Table, column: str, names: Names, *, lists: bool = False, must: bool = True) -> None:
    """Replace each reference in a column with its identifier, and report those that have none."""
    values = table[column]
    known: dict[str, str] = {}
    for i, cell in enumerate(values):
        if not cell or cell in names.valid or cell in known:
            values[i] = known.get(cell, cell or "")
            continue
        resolved, missing = [], []
        for item in split(as_list(cell)) if lists and not names.find(cell) else [cell]:
            name = names.find(item)
            found = [name] if name else names.counted(item) if column == "seats" else None
            resolved += found or [item]
            missing += [] if found else [item]
        values[i] = "|".join(resolved)
        if must and missing:
            reader.problems += [
                table.problem(i, column, names.complaint(item, lists)) for item in dict.fromkeys(missing)
            ]
        else:
            known[cell] = values[i]


def check_intervals(reader: Reader, table: Table, first: str = "start", last: str = "end") -> None:
    for i, (start, end) in enumerate(zip(table[first], table[last], strict=True)):
        if start and end and end <= start:
            cause = f"the end ({end:%Y-%m-%d %H:%M}) is at or before the start ({start:%Y-%m-%d %H:%M})"
            reader.problems.append(table.problem(i, last, cause))


def check_crew_sizes(reader: Reader, table: Table) -> None:
    for i, (seats, most) in enumerate(zip(table["seats"], table["max_crew"], strict=True)):
        count = len(split(seats))
        if count > limits.SEATS:
            cause = f"over the limit of {limits.SEATS} seats; split the flight"
            reader.problems.append(table.problem(i, "seats", cause))
        elif most < count:
            cause = f"max_crew {most:.0f} is below the {count} seats; the nearest valid value is {count}"
            reader.problems.append(table.problem(i, "max_crew", cause))


def check_repeats(reader: Reader, table: Table, key: tuple[str, ...]) -> None:
    seen: dict[tuple[str, ...], int] = {}
    repeats = []
    for i, values in enumerate(zip(*(table[column] for column in key), strict=True)):
        if values[0] and seen.setdefault(values, i) != i:
            what = ", ".join(f"{column} {value!r}" for column, value in zip(key, values, strict=True))
            repeats.append(table.problem(i, key[-1], f"{what} is repeated from row {table.lines[seen[values]]}"))
    if repeats and table.name in _IF_REPEATED:  # one message with the remedy serves for all
        more = f", and names repeat in these rows too: {few(str(r.row) for r in repeats[1:])}" if repeats[1:] else ""
        repeats = [replace(repeats[0], cause=f"{repeats[0].cause}{more}; {_IF_REPEATED[table.name]}")]
    reader.problems += repeats


def validate(reader: Reader, t: dict[str, Table]) -> None:
    """Check the tables `t` of a squadron against each other, and add what is wrong to the reader's problems."""
    for table, column in _FREE_NAMES.items():
        _one_spelling(t[table][column])
    seats = Names("role or qualification", t["roles"]["role"] + t["qualifications"]["qualification"])
    pilots = Names("pilot", t["pilots"]["pilot"])
    _requires_of_their_own(t["flights"], seats)
    for name in t:
        account_for_columns(t[name], reader.account, seats, pilots)
    _references(reader, t)
    _qualified_pilots(reader, t)
    _settings(reader, t["settings"])
    for name, key in _KEYS.items():
        check_repeats(reader, t[name], key)
    for name in ("flights", "unavailability"):
        check_intervals(reader, t[name])
    check_intervals(reader, t["pilot_qualifications"], "from", "until")
    for name in ("flights", "sim_types"):
        check_crew_sizes(reader, t[name])
    for table, column in (("roles", "role"), ("qualifications", "qualification")):
        for i, name in enumerate(t[table][column]):
            if name.casefold() == EXTRA:
                reader.problems.append(t[table].problem(i, column, f"{name!r} means a rider without a seat; rename it"))
    for i, (pilot, other) in enumerate(zip(t["pairs"]["pilot"], t["pairs"]["other"], strict=True)):
        if pilot and pilot == other:
            reader.problems.append(t["pairs"].problem(i, "other", f"{pilot!r} is paired with themselves"))
    for name in ("pilots", "qualifications"):
        if t[name].readable and not t[name].lines:
            reader.problems.append(Problem("has no rows", t[name].source))
    if not reader.problems:
        _first_due_dates(reader, t)
        reader.account.warnings.extend(doubts(t))


def _requires_of_their_own(flights: Table, seats: Names) -> None:
    """Rename a column `requires` that names no qualification. It is the user's own, and gets a warning later."""
    items = [item for cell in set(flights["requires"]) for item in split(cell or "")]
    if items and not any(seats.find(item) or get_close_matches(item, seats.valid, 1, 0.6) for item in items[:50]):
        flights.columns["requires_1"], flights.columns["requires"] = flights["requires"], [""] * len(flights.lines)


def _qualified_pilots(reader: Reader, t: dict[str, Table]) -> None:
    dated = set(t["pilot_qualifications"]["pilot"])
    for i, (pilot, held) in enumerate(zip(t["pilots"]["pilot"], t["pilots"]["qualification"], strict=True)):
        if not held and pilot not in dated:
            reader.problems.append(t["pilots"].problem(i, "qualification", "is empty"))


def _settings(reader: Reader, table: Table) -> None:
    """Check that each row is a setting that `--set` would take."""
    for i, (name, value) in enumerate(zip(table["name"], table["value"], strict=True)):
        table["name"][i] = name = "_".join(name.casefold().split())
        try:
            Settings.read({name: value} if name else {})
        except InputError as error:
            column = "name" if str(error).startswith("unknown setting") else "value"
            reader.problems.append(table.problem(i, column, str(error)))


def _one_spelling(values: list[str]) -> None:
    """Give names that differ only in case or spaces their most common spelling."""
    spelling: dict[str, str] = {}
    for value, _ in Counter(values).most_common():
        spelling.setdefault(" ".join(value.casefold().split()), value)
    values[:] = [spelling[" ".join(value.casefold().split())] for value in values]


def _references(reader: Reader, t: dict[str, Table]) -> None:
    def refer(what: str, targets: dict[str, str], columns: dict[str, str], lists: bool = False) -> None:
        names = Names(what, [name for table, column in targets.items() for name in t[table][column]])
        must = what != "requirement" and all(t[table].readable for table in targets)
        for table, column in columns.items():
            resolve(reader, t[table], column, names, lists=lists, must=must)

    users = ("unavailability", "training", "exclusions", "pairs", "requests", "pilot_qualifications")
    qualified = dict.fromkeys(("pilot_qualifications", "roles", "overqualification"), "qualification")
    refer("pilot", {"pilots": "pilot"}, dict.fromkeys(users, "pilot"))
    refer("pilot", {"pilots": "pilot"}, {"pairs": "other"})
    refer("qualification", {"qualifications": "qualification"}, qualified)
    listed = {"pilots": "qualification", "flights": "requires"}
    refer("qualification", {"qualifications": "qualification"}, listed, lists=True)
    refer("flight", {"flights": "flight"}, {"exclusions": "flight", "requests": "flight"})
    seats = {"flights": "seats", "sim_types": "seats"}
    refer("role or qualification", {"roles": "role", "qualifications": "qualification"}, seats, lists=True)
    refer("requirement", {"training": "requirement"}, {"flights": "trains", "sim_types": "trains"}, lists=True)
    refer("type in sim_types", {"sim_types": "type"}, {"flights": "may_become"}, lists=True)
    # A value may be given for a type that no flight has at the moment, so that is only a warning.
    values, types = t["overqualification"], Names("flight type", t["flights"]["type"] + t["sim_types"]["type"])
    resolve(reader, values, "type", types, must=False)
    reader.account.warnings += [
        values.problem(i, "type", types.complaint(name))
        for i, name in enumerate(values["type"])
        if name and name not in types.valid
    ]


def _first_due_dates(reader: Reader, t: dict[str, Table]) -> None:
    training, starts = t["training"], t["flights"]["start"]
    open_ended = [i for i, days in enumerate(training["every_days"]) if not math.isnan(days) and not training["due"][i]]
    if open_ended and starts:
        origin = monday(min(starts))
        for i in open_ended:
            training["due"][i] = origin + timedelta(days=training["every_days"][i])
        cause = f"every_days without a due date counts from {origin:%Y-%m-%d} ({len(open_ended)} rows)"
        reader.account.warnings.append(training.problem(open_ended[0], "due", cause))
