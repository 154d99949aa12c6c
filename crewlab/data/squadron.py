"""A squadron: its tables, and how they are read from a folder or a workbook."""

import difflib
import hashlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from crewlab.data.display import card
from crewlab.data.files.grids import Grid, frame_grid, slug
from crewlab.data.files.workbook import SUFFIXES, sheet_grids
from crewlab.data.reader import Reader, Table, file_grid
from crewlab.data.schema import LATER, REQUIRED, SQUADRON
from crewlab.data.validate import validate
from crewlab.errors import InputError, Problem, refuse_unknown, warn

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", *SUFFIXES)


class Squadron:
    """Validated tables, as DataFrames. docs/data.md lists their columns.

    `Squadron(pilots=..., qualifications=..., flights=...)` reads DataFrames by the same rules as files, and leaves
    them unchanged. To edit a squadron, use `replace`, which validates again.
    """

    pilots: pd.DataFrame
    qualifications: pd.DataFrame
    flights: pd.DataFrame
    roles: pd.DataFrame
    unavailability: pd.DataFrame
    training: pd.DataFrame
    overqualification: pd.DataFrame
    exclusions: pd.DataFrame
    sim_types: pd.DataFrame
    pairs: pd.DataFrame
    requests: pd.DataFrame
    settings: pd.DataFrame
    amendments: pd.DataFrame

    def __init__(self, *, date_order: str | None = None, **tables: pd.DataFrame | None) -> None:
        refuse_unknown("table", tables, SQUADRON)
        grids = {name: frame_grid(frame, name) for name, frame in tables.items() if frame is not None}
        self._load(Reader(date_order), grids, "Squadron")

    def _load(self, reader: Reader, grids: dict[str, Grid], source: str, unreadable: Iterable[str] = ()) -> None:
        tables = {name: Table(name, name) for name in SQUADRON} | reader.read(grids)
        for name in SQUADRON:
            if name in unreadable:
                tables[name].readable = False
            elif name in REQUIRED and (name not in grids or not grids[name].rows):
                reader.problems.append(Problem(f"the table {name!r} ({name}.csv) is missing or empty", source))
                tables[name].readable = False
        validate(reader, tables)
        reader.finish()
        for name, table in tables.items():
            setattr(self, name, table.frame())
        self.warnings = [str(problem) for problem in reader.warnings]
        self.zoned = True in reader.clocks  # the times came with zones, and are held as UTC
        self.date_order = reader.date_order
        self.encoding: str | None = None
        self.files: tuple[Path, ...] = ()  # what it was read from, which no output may replace

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: getattr(self, name) for name in SQUADRON}

    def replace(self, **tables: pd.DataFrame | None) -> "Squadron":
        """A new squadron with some tables replaced."""
        new = Squadron(date_order=self.date_order, **(self.tables | tables))
        new.zoned, new.encoding, new.files = new.zoned or self.zoned, self.encoding, self.files
        return new

    def digest(self) -> str:
        """A SHA-256 of the contents, however they were saved."""
        tables = {name: frame for name, frame in self.tables.items() if name not in LATER or len(frame)}
        tables.pop("amendments", None)  # it says how the other tables came to be, and adds nothing to them
        text = "".join(name + frame.to_csv(index=False, lineterminator="\n") for name, frame in tables.items())
        return hashlib.sha256(text.encode()).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Squadron) and (self.digest(), self.zoned) == (other.digest(), other.zoned)

    def __repr__(self) -> str:
        flights = self.flights
        span = f", {flights.start.min():%Y-%m-%d} to {flights.end.max():%Y-%m-%d}" if len(flights) else ""
        seats = sum(cell.count("|") + 1 for cell in flights.seats)
        return f"Squadron: {len(self.pilots):,} pilots, {len(flights):,} flights, {seats:,} seats{span}"

    def _repr_html_(self) -> str:
        sizes = pd.DataFrame([{name: len(table) for name, table in self.tables.items() if len(table)}])
        return card(repr(self), sizes, self.warnings)


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """The rows of a table as dicts, with Python's own datetimes and numbers, and None where a cell is empty."""
    columns = []
    for _, column in table.items():
        if column.dtype.kind == "M":
            columns.append(column.to_numpy("datetime64[s]").tolist())
        else:
            columns.append(column.to_numpy(dtype=object, na_value=None).tolist())
    names = [str(name) for name in table.columns]
    return [dict(zip(names, cells, strict=True)) for cells in zip(*columns, strict=True)]


SquadronSource = Squadron | str | Path


def as_squadron(source: SquadronSource) -> Squadron:
    return source if isinstance(source, Squadron) else read_squadron(source)


def read_squadron(path: str | Path, *, date_order: str | None = None, encoding: str | None = None) -> Squadron:
    """Read a squadron, and check it.

    Args:
        path: A folder of CSV files, or a workbook.
        date_order: "dmy" or "mdy". It settles dates such as 1/2/2032 where the squadron does not.
        encoding: The code page of files that are not Unicode, such as "cp1251".

    Returns:
        A Squadron.

    Raises:
        InputError: With every mistake that was found.

    Example:
        >>> crewlab.read_squadron("data/sample") == crewlab.sample()
        True
    """
    path, reader = Path(path).expanduser(), Reader(date_order)
    grids: dict[str, Grid] = {}
    unreadable: list[str] = []
    if path.is_dir():
        found = [
            file
            for file in sorted(path.iterdir())
            if file.suffix.lower() in TABLE_SUFFIXES and file.name[0] not in ".~"
        ]
        names = _match({file.name: file.stem for file in found}, reader, path)
        files = [path / file for file in names.values()]
        for name, file in zip(names, files, strict=True):
            try:
                grids[name] = file_grid(file, name, encoding)
            except InputError as error:
                reader.problems += error.problems
                unreadable.append(name)
    elif path.suffix.lower() in SUFFIXES:
        files = [path]
        sheets = sheet_grids(path, lambda titles: list(_match({t: t for t in titles}, reader, path).values()))
        grids = {_TABLE[slug(title)]: grid for title, grid in sheets.items()}
    else:
        cause = "a squadron is a folder of CSV files or an .xlsx workbook" if path.exists() else "no such folder"
        raise InputError(Problem(cause, str(path)))
    squadron = Squadron.__new__(Squadron)
    squadron._load(reader, grids, str(path), unreadable)
    squadron.encoding, squadron.files = encoding, tuple(file.resolve() for file in files)
    for message in squadron.warnings:
        warn(message)
    return squadron


_TABLE = {slug(name): name for name in SQUADRON}


def _match(stems: dict[str, str], reader: Reader, path: Path) -> dict[str, str]:
    """The file or sheet that holds each table."""
    found: dict[str, str] = {}
    for title, stem in stems.items():
        if (name := _TABLE.get(slug(stem))) and found.setdefault(name, title) != title:
            reader.problems.append(Problem(f"both {found[name]!r} and {title!r} hold {name}; keep one", str(path)))
    absent = [key for key, name in _TABLE.items() if name not in found]
    for title, stem in stems.items():
        if slug(stem) not in _TABLE and (close := difflib.get_close_matches(slug(stem), absent, 1, 0.75)):
            problem = Problem(f"{title!r} is not read; should it be named {_TABLE[close[0]]!r}?", str(path))
            (reader.problems if _TABLE[close[0]] in REQUIRED else reader.warnings).append(problem)
    return found
