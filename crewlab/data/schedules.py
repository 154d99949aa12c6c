"""Read a schedule against its squadron."""

import hashlib
from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from crewlab.data.squadron import Squadron, records
from crewlab.errors import warn
from crewlab.io.html import card, table_html
from crewlab.io.names import Names
from crewlab.io.own_columns import account_for_columns
from crewlab.io.reader import Reader, TableSource
from crewlab.io.schema import EXTRA, split
from crewlab.io.table import Table
from crewlab.io.validate import resolve
from crewlab.io.workbook import Workbook

_NOBODY = ("-", "open", "tbd", "n/a", "none", "vacant")  # in place of a pilot
VIEWS = ("changes", "by flight", "by pilot", "by day", "weekly grid", "training")  # the sheets that are for reading


class Seat(NamedTuple):
    """A pilot's place in a crew."""

    role: str
    pilot: str


class Assignment(NamedTuple):
    """One row of a schedule. The pilot is empty for an open seat, and the role for a pin that leaves it free."""

    flight: str
    role: str
    pilot: str
    type: str = ""


def assignments_of(schedule: Any) -> list[Assignment]:
    """The rows of a schedule that the reader has been through."""
    return [Assignment(*row) for row in zip(*(schedule[column] for column in Assignment._fields), strict=True)]


class Schedule(pd.DataFrame):
    """A DataFrame of flight, role and pilot that a notebook shows with one line a flight."""

    def _repr_html_(self) -> str:
        if self.empty or not {"flight", "role", "pilot"} <= set(self.columns):
            return table_html(self)
        crew = [f"{pilot or 'OPEN'} ({role})" for pilot, role in zip(self.pilot, self.role, strict=True)]
        shown = {name: "first" for name in ("type", "start", "end") if name in self}
        flights = self.assign(crew=crew).groupby("flight", sort=False).agg(shown | {"crew": ", ".join}).reset_index()
        heading = f"Schedule: {len(flights):,} flights, {len(self):,} rows, {(self.pilot == '').sum():,} open seats"
        return card(heading, flights, rows=10)


# Given the column (flight, role, pilot or type), a name that the squadron lacks, and the names that it has: whether
# that name was once right. Any other is a typing mistake.
Gone = Callable[[str, str, Collection[str]], bool]


def schedule_table(source: TableSource, squadron: Squadron, gone: Gone | None = None) -> Table:
    """Read a schedule, and rewrite its references to the identifiers that they name."""
    reader = Reader()
    table = reader.read_one(source, "schedule", squadron.encoding, squadron.date_order)
    valid = {
        "flight": squadron.flights.flight.tolist(),
        "role": [*squadron.roles.role, *squadron.qualifications.qualification, EXTRA],
        "pilot": list(squadron.pilots.pilot),
    }
    pilots = Names("pilot", valid["pilot"])
    account_for_columns(table, reader.account, Names("role", valid["role"]), pilots)
    table["pilot"][:] = [
        "" if name.casefold() in _NOBODY and not pilots.find(name) else name for name in table["pilot"]
    ]
    for column, identifiers in valid.items():
        names = Names(column, identifiers)
        missing = [name for name in dict.fromkeys(table[column]) if name and name not in names.valid]
        lost = [name for name in missing if gone and not names.find(name) and gone(column, name, names.valid)]
        resolve(reader, table, column, Names(column, identifiers + lost) if lost else names)
    _resolve_types(reader, table, squadron, gone)
    reader.finish()
    reader.warn()
    table.account = reader.account.lines()
    if isinstance(source, str | Path) and Path(source).suffix.lower() == ".xlsx":
        _warn_of_edited_views(Path(source))
    return table


def _resolve_types(reader: Reader, table: Table, squadron: Squadron, gone: Gone | None) -> None:
    """The type matters only for a flight that may become another, and all its rows have to agree on it."""
    flights = [row for row in records(squadron.flights) if row["may_become"]]
    types = {f["flight"]: Names(f"type for {f['flight']}", [f["type"], *split(f["may_become"])]) for f in flights}
    chosen: dict[str, str] = {}
    for i, (flight, name) in enumerate(zip(table["flight"], table["type"], strict=True)):
        if not name or flight not in types:
            continue
        table["type"][i] = found = types[flight].find(name) or ""
        if not found and not (gone and gone("type", name, types[flight].valid)):
            reader.problems.append(table.problem(i, "type", types[flight].complaint(name)))
        elif found and chosen.setdefault(flight, found) != found:
            cause = f"{flight} is {found!r} here but {chosen[flight]!r} in an earlier row"
            reader.problems.append(table.problem(i, "type", cause))


def view_stamp(cells: Iterable[Any]) -> str:
    """A fingerprint of the text in a workbook's views."""
    text = "\n".join(cell.strip() for cell in cells if isinstance(cell, str) and cell.strip())
    return "crewlab views " + hashlib.sha256(text.encode()).hexdigest()[:16]


def _warn_of_edited_views(path: Path) -> None:
    book = Workbook(path)
    if book.stamp.startswith("crewlab views") and "by flight" in book.titles:
        cells = (cell for title in VIEWS if title in book.titles for _, row in book.grid(title).rows for cell in row)
        if view_stamp(cells) != book.stamp:
            warn(f"{path}: a view was edited, but only the sheet 'schedule' is read; make the change there")
