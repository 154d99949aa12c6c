"""Checks across rows and tables. References are rewritten to the identifiers that they name."""

import math
from collections import Counter
from collections.abc import Iterable
from datetime import timedelta
from statistics import median_low

from crewlab import limits
from crewlab.data.files.times import monday
from crewlab.data.reader import Names, Reader, Table
from crewlab.data.schema import EXTRA, split
from crewlab.errors import InputError, Problem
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
YEAR = timedelta(days=365)


def resolve(reader: Reader, table: Table, column: str, names: Names, *, lists: bool = False, must: bool = True) -> None:
    """Replace each reference in a column with its identifier, and report those that have none."""
    for i, cell in enumerate(table[column]):
        items = split(cell) if lists else [cell] if cell else []
        found = [names.find(item) for item in items]
        if must:
            missing = dict.fromkeys(item for item, name in zip(items, found, strict=True) if name is None)
            reader.problems += [table.problem(i, column, names.complaint(item)) for item in missing]
        table[column][i] = "|".join(name or item for item, name in zip(items, found, strict=True))


def check_intervals(reader: Reader, table: Table) -> None:
    for i, (start, end) in enumerate(zip(table["start"], table["end"], strict=True)):
        if start and end and end <= start:
            cause = f"the end ({end:%Y-%m-%d %H:%M}) is at or before the start ({start:%Y-%m-%d %H:%M})"
            reader.problems.append(table.problem(i, "end", cause))


def check_crew_sizes(reader: Reader, table: Table) -> None:
    for i, (seats, most) in enumerate(zip(table["seats"], table["max_crew"], strict=True)):
        count = len(split(seats))
        if count > limits.SEATS:
            reader.problems.append(
                table.problem(i, "seats", f"over the limit of {limits.SEATS} seats; split the flight")
            )
        elif most < count:
            cause = f"max_crew {most:.0f} is below the {count} seats; the nearest valid value is {count}"
            reader.problems.append(table.problem(i, "max_crew", cause))


def check_repeats(reader: Reader, table: Table, key: tuple[str, ...]) -> None:
    seen: dict[tuple[str, ...], int] = {}
    for i, values in enumerate(zip(*(table[column] for column in key), strict=True)):
        if values[0] and seen.setdefault(values, i) != i:
            what = ", ".join(f"{column} {value!r}" for column, value in zip(key, values, strict=True))
            reader.problems.append(
                table.problem(i, key[-1], f"{what} is repeated from row {table.lines[seen[values]]}")
            )


def validate(reader: Reader, t: dict[str, Table]) -> None:
    for table, column in (
        ("roles", "role"),
        ("training", "requirement"),
        ("qualifications", "track"),
        ("pilots", "group"),
    ):
        _one_spelling(t[table][column])
    _references(reader, t)
    _settings(reader, t["settings"])
    for name, key in _KEYS.items():
        check_repeats(reader, t[name], key)
    for name in ("flights", "unavailability"):
        check_intervals(reader, t[name])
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
        reader.warnings += [*_unheld_roles(t), *_unoffered_training(t), *_far_flights(t["flights"])]


def _settings(reader: Reader, table: Table) -> None:
    """Each row has to be one that `--set` would take."""
    for i, (name, value) in enumerate(zip(table["name"], table["value"], strict=True)):
        table["name"][i] = name = "_".join(name.casefold().split())
        try:
            Settings.read({name: value} if name else {})
        except InputError as error:
            column = "name" if str(error).startswith("unknown setting") else "value"
            reader.problems.append(table.problem(i, column, str(error)))


def _one_spelling(values: list[str]) -> None:
    """Names that no table defines take their most common spelling."""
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

    users = ("unavailability", "training", "exclusions", "pairs", "requests")
    qualified = dict.fromkeys(("pilots", "roles", "overqualification"), "qualification")
    refer("pilot", {"pilots": "pilot"}, dict.fromkeys(users, "pilot"))
    refer("pilot", {"pilots": "pilot"}, {"pairs": "other"})
    refer("qualification", {"qualifications": "qualification"}, qualified)
    refer("flight", {"flights": "flight"}, {"exclusions": "flight", "requests": "flight"})
    seats = {"flights": "seats", "sim_types": "seats"}
    refer("role or qualification", {"roles": "role", "qualifications": "qualification"}, seats, lists=True)
    refer("requirement", {"training": "requirement"}, {"flights": "trains", "sim_types": "trains"}, lists=True)
    refer("type in sim_types", {"sim_types": "type"}, {"flights": "may_become"}, lists=True)
    # A value may be given for a type that no flight has at the moment, so that is only a warning.
    values, types = t["overqualification"], Names("flight type", t["flights"]["type"] + t["sim_types"]["type"])
    resolve(reader, values, "type", types, must=False)
    reader.warnings += [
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
        reader.warnings.append(training.problem(open_ended[0], "due", cause))


def _unheld_roles(t: dict[str, Table]) -> Iterable[Problem]:
    held, roles, levels = set(t["pilots"]["qualification"]), t["roles"], t["qualifications"]
    ladder = list(zip(levels["qualification"], levels["track"], levels["rank"], strict=True))
    top: dict[str, float] = {}
    for name, track, rank in ladder:
        if name in held:
            top[track] = max(rank, top.get(track, rank))
    covered = {role for role, name in zip(roles["role"], roles["qualification"], strict=True) if name in held}
    covered |= {name for name, track, rank in ladder if rank <= top.get(track, -math.inf)} - set(roles["role"])
    for table, column in ((t["flights"], "seats"), (roles, "role")):
        for i, cell in enumerate(table[column]):
            for role in split(cell) if column == "seats" else [cell]:
                if role not in covered:
                    covered.add(role)
                    yield table.problem(i, column, f"no pilot holds a qualification for the role {role!r}")


def _unoffered_training(t: dict[str, Table]) -> Iterable[Problem]:
    offered = {name for table in ("flights", "sim_types") for cell in t[table]["trains"] for name in split(cell)}
    for i, (name, needed) in enumerate(zip(t["training"]["requirement"], t["training"]["needed"], strict=True)):
        if needed and name not in offered:
            offered.add(name)
            yield t["training"].problem(i, "requirement", f"no flight offers the training {name!r}")


def _far_flights(flights: Table) -> Iterable[Problem]:
    """Flights that last years, or that a gap of years parts from the bulk of the others."""
    starts = sorted(flights["start"])
    if not starts:
        return
    first = last = median_low(starts)
    for start in starts:
        last = start if last < start <= last + YEAR else last
    for start in reversed(starts):
        first = start if first - YEAR <= start < first else first
    for i, (name, start, end) in enumerate(zip(flights["flight"], flights["start"], flights["end"], strict=True)):
        if not first <= start <= last:
            yield flights.problem(
                i, "start", f"flight {name!r} departs in {start.year}, over a year away from the rest"
            )
        elif end - start > YEAR:
            yield flights.problem(i, "end", f"flight {name!r} lasts over a year, to {end:%Y-%m-%d}")
