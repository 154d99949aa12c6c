"""Things that are allowed, but are more often mistakes. Each gives a warning."""

import difflib
import math
import re
from collections import defaultdict
from collections.abc import Iterable
from datetime import timedelta
from statistics import median_low

from crewlab.errors import Problem
from crewlab.io.names import Names
from crewlab.io.schema import split
from crewlab.io.table import Table

YEAR = timedelta(days=365)


def doubts(t: dict[str, Table]) -> Iterable[Problem]:
    for table, column in (("pilots", "pilot"), ("flights", "flight"), ("qualifications", "qualification")):
        yield from _spelt_alike(t[table], column)
    for finder in (_unheld_roles, _unoffered_training, _misspelt_training, _tied_ranks, _dates_without_effect):
        yield from finder(t)
    yield from _far_flights(t["flights"])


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


def _far_flights(flights: Table) -> Iterable[Problem]:
    """Warn of flights that last over a year, or that lie over a year away from the bulk of the others."""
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
            cause = f"flight {name!r} departs in {start.year}, over a year away from the rest"
            yield flights.problem(i, "start", cause)
        elif end - start > YEAR:
            yield flights.problem(i, "end", f"flight {name!r} lasts over a year, to {end:%Y-%m-%d}")
