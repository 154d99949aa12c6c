"""Read a schedule against its squadron."""

import hashlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from crewlab.data.reader import Names, Reader, Table, TableSource
from crewlab.data.schema import EXTRA, split
from crewlab.data.squadron import Squadron, SquadronSource, as_squadron
from crewlab.data.validate import resolve
from crewlab.data.workbook import SUFFIXES, sheet_grids
from crewlab.errors import warn

VIEWS = ("by flight", "by pilot", "by day")


class Schedule(pd.DataFrame):
    """A DataFrame of flight, role and pilot that a notebook shows with one line a flight."""

    def _repr_html_(self) -> str:
        from crewlab.views.display import schedule_html

        return schedule_html(self)


def read_schedule(source: TableSource, squadron: SquadronSource) -> pd.DataFrame:
    """Read a schedule from a CSV file, a workbook or a DataFrame. An open seat has the pilot ""."""
    return Schedule(schedule_table(source, as_squadron(squadron)).frame())


def schedule_table(source: TableSource, squadron: Squadron, *, past: bool = False) -> Table:
    """A `past` schedule may name flights and roles that the squadron no longer has."""
    reader = Reader()
    table = reader.read_one(source, "schedule", squadron.encoding, squadron.date_order)
    roles = [*squadron.roles.role, *squadron.qualifications.qualification, EXTRA]
    resolve(reader, table, "flight", Names("flight", list(squadron.flights.flight)), must=not past)
    resolve(reader, table, "role", Names("role", roles), must=not past)
    resolve(reader, table, "pilot", Names("pilot", list(squadron.pilots.pilot)))
    flights = squadron.flights[squadron.flights.may_become != ""]
    types = {f.flight: Names(f"type for {f.flight}", [f.type, *split(f.may_become)]) for f in flights.itertuples()}
    chosen: dict[str, str] = {}
    for i, (flight, name) in enumerate(zip(table["flight"], table["type"], strict=True)):
        if name and flight in types:
            table["type"][i] = found = types[flight].find(name) or ""
            if not found:
                reader.problems.append(table.problem(i, "type", types[flight].complaint(name)))
            elif chosen.setdefault(flight, found) != found:
                cause = f"{flight} is {found!r} here but {chosen[flight]!r} in an earlier row"
                reader.problems.append(table.problem(i, "type", cause))
    reader.finish()
    for problem in reader.warnings:
        warn(str(problem))
    if isinstance(source, str | Path) and Path(source).suffix.lower() in SUFFIXES:
        _warn_of_edited_views(Path(source))
    return table


def view_stamp(cells: Iterable[Any]) -> str:
    """A fingerprint of the text in a workbook's views."""
    text = "\n".join(cell.strip() for cell in cells if isinstance(cell, str) and cell.strip())
    return "crewlab views " + hashlib.sha256(text.encode()).hexdigest()[:16]


def _warn_of_edited_views(path: Path) -> None:
    import openpyxl

    book = openpyxl.load_workbook(path, read_only=True)
    stamp = book.properties.identifier or ""
    book.close()
    if stamp.startswith("crewlab views"):
        grids = sheet_grids(path, lambda titles: [title for title in VIEWS if title in titles])
        cells = (cell for grid in grids.values() for _, row in grid.rows for cell in row)
        if len(grids) == len(VIEWS) and view_stamp(cells) != stamp:
            warn(f"{path}: a view was edited, but only the sheet 'schedule' is read; make the change there")
