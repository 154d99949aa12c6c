"""A squadron: its tables, and how they are read from a folder or a workbook."""

import hashlib
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from copy import copy
from dataclasses import fields
from datetime import UTC, timedelta
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from crewlab.errors import InputError, Problem, refuse_unknown, warn
from crewlab.io.grids import Grid, frame_grid
from crewlab.io.html import card
from crewlab.io.reader import Reader
from crewlab.io.schema import LATER, REQUIRED, SQUADRON, split
from crewlab.io.sources import find_tables
from crewlab.io.table import Table
from crewlab.io.times import FOREVER
from crewlab.io.validate import validate
from crewlab.io.workbook import SUFFIXES
from crewlab.settings import Settings

Made = TypeVar("Made")
_COPIES_ON_WRITE = int(pd.__version__.split(".")[0]) >= 3


class Squadron:
    """Validated tables, as DataFrames. docs/data.md lists their columns.

    `Squadron(pilots=..., qualifications=..., flights=...)` reads DataFrames by the same rules as files, and leaves
    them unchanged. To edit a squadron, use `replace`, which validates again. `account` lists what was read and what
    was not, and `warnings` what is suspicious.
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
    pilot_qualifications: pd.DataFrame
    settings: pd.DataFrame
    amendments: pd.DataFrame

    # `replace` keeps its record of the validated tables in a slot. That leaves it out of `vars(squadron)`, which is
    # what a job is known by.
    __slots__ = ("__dict__", "__weakref__", "_validated")

    def __init__(self, *, date_order: str | None = None, **tables: pd.DataFrame | None) -> None:
        reader = Reader(date_order)
        self._load(reader, _inputs(tables, {}))
        for problem in reader.account.unread:
            if str(problem) in self.warnings:
                warn(str(problem))

    def _load(
        self,
        reader: Reader,
        inputs: Mapping[str, Grid | Table],
        source: str = "Squadron",
        unreadable: Iterable[str] = (),
    ) -> None:
        tables = {name: Table(name, name) for name in SQUADRON} | reader.read(inputs)
        for name in SQUADRON:
            given = inputs.get(name)
            if name in unreadable:
                tables[name].readable = False
            elif name in REQUIRED and (given is None or (isinstance(given, Grid) and not given.rows)):
                reader.problems.append(Problem(f"the table {name!r} ({name}.csv) is missing or empty", source))
                tables[name].readable = False
        _skip_other_settings(reader, tables)
        validate(reader, tables)
        reader.finish()
        for name, table in tables.items():
            setattr(self, name, table.frame())
        self._validated = tables
        self.warnings = [str(problem) for problem in reader.account.warnings]
        self.account = reader.account.lines()
        self.taken = [str(problem) for problem in reader.account.taken]  # how other names and forms were read
        self.zoned = True in reader.clocks.first  # the times came with zones, and are held as UTC
        self.clock = reader.clocks.zone  # a date alone is a day in this zone
        first = min(tables["flights"]["start"], default=FOREVER).replace(tzinfo=UTC)
        self.utc_offset = first.astimezone(self.clock).utcoffset() or timedelta()  # when the flights begin
        self.date_order = reader.clocks.date_order
        self.encoding: str | None = None
        self.files: tuple[Path, ...] = ()  # the files that it was read from, which no output may replace

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: getattr(self, name) for name in SQUADRON}

    @property
    def zone(self) -> timedelta | None:
        """How far its own clock is ahead of UTC, or None if its times have no zones."""
        return self.utc_offset if self.zoned else None

    def replace(self, **tables: pd.DataFrame | None) -> "Squadron":
        """Make a new squadron with some tables replaced, as in `squadron.replace(flights=squadron.flights.head(5))`.

        Only new tables are read, and a table that was edited in place counts as new. References between all the
        tables are checked again.
        """
        new = Squadron.__new__(Squadron)
        validated = getattr(self, "_validated", {})  # a squadron that was sent to a worker has no such record
        new._load(Reader(self.date_order, self.clock), _inputs(self.tables | tables, validated))
        new.zoned, new.encoding, new.files = new.zoned or self.zoned, self.encoding, self.files
        return new

    def digest(self) -> str:
        """A SHA-256 of the tables' contents. It does not depend on the format in which they were saved."""
        tables = {name: frame for name, frame in self.tables.items() if name not in LATER or len(frame)}
        tables.pop("amendments", None)  # it says how the other tables came to be, and adds nothing to them
        if (self.flights.requires == "").all():
            tables["flights"] = self.flights.drop(columns="requires")
        text = "".join(name + _as_csv(frame) for name, frame in tables.items())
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


def _inputs(frames: Mapping[str, pd.DataFrame | None], validated: Mapping[str, Table]) -> dict[str, Grid | Table]:
    """Prepare DataFrames for the reader: a table that is still as it was validated, or else a grid to be read."""
    refuse_unknown("table", frames, SQUADRON)
    inputs: dict[str, Grid | Table] = {}
    for name, frame in frames.items():
        if name in validated and validated[name].matches(frame):
            inputs[name] = validated[name].reused()
        elif frame is not None:
            inputs[name] = frame_grid(frame, name)
    return inputs


def with_valid_tables(squadron: Squadron, **tables: pd.DataFrame) -> Squadron:
    """Replace tables without any check. Use this only for changes that cannot make a squadron invalid."""
    new = copy(squadron)
    # Each has tables of its own, so that editing one squadron in place leaves the other as it is.
    vars(new).update(
        {name: table.copy(deep=not _COPIES_ON_WRITE) for name, table in (squadron.tables | tables).items()}
    )
    return new


def _skip_other_settings(reader: Reader, tables: dict[str, Table]) -> None:
    """Leave out a table named settings if no name in it resembles a setting: it is then the user's own."""
    table, ours = tables["settings"], [setting.name for setting in fields(Settings)]
    if table.lines and not any(get_close_matches(name.casefold(), ours, 1, 0.7) for name in table["name"][:50]):
        reader.account.skip(Problem("is not read", table.source), "none of its names is a setting of crewlab's")
        tables["settings"] = Table("settings", table.source)


def by_contents(work: Callable[[pd.DataFrame], Made]) -> Callable[[pd.DataFrame], Made]:
    """Decorate a function of one table, so that it is not run again for a table that is equal to a recent one.

    A repair leaves most tables as they are. Comparing the contents, and not the identity, notices an edit in place.
    Callers share what the function returns, and must not change it.
    """
    recent: deque[tuple[pd.DataFrame, Made]] = deque(maxlen=12)

    def remembered(table: pd.DataFrame) -> Made:
        if not 50 <= len(table) <= 20_000:  # too small to pay, or too large to keep
            return work(table)
        for seen, made in reversed(list(recent)):
            if seen.shape == table.shape and seen.equals(table):
                return made
        recent.append((table.copy(), made := work(table)))
        return made

    return remembered


@by_contents
def _as_csv(table: pd.DataFrame) -> str:
    return table.to_csv(index=False, lineterminator="\n")


@by_contents
def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """The rows of a table as dicts, with Python's own datetimes and numbers, and None where a cell is empty."""
    columns = []
    for _, column in table.items() if len(table) else ():
        cells = np.asarray(column.array, "datetime64[s]" if column.dtype.kind == "M" else object)
        columns.append((np.where(pd.isna(cells), np.array(None), cells) if cells.dtype == object else cells).tolist())
    names = [str(name) for name in table.columns]
    return [dict(zip(names, cells, strict=True)) for cells in zip(*columns, strict=True)]


SquadronSource = Squadron | str | Path


def as_squadron(source: SquadronSource) -> Squadron:
    return source if isinstance(source, Squadron) else read_squadron(source)


def read_squadron(path: str | Path, *, date_order: str | None = None, encoding: str | None = None) -> Squadron:
    """Read a squadron, and check it.

    Args:
        path: A folder of CSV files, or a workbook.
        date_order: "dmy", "mdy" or "ymd". It settles dates such as 1/2/2032 where the squadron does not.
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
    if not path.is_dir() and path.suffix.lower() not in SUFFIXES:
        cause = "a squadron is a folder of CSV files, or a workbook" if path.exists() else "no such folder"
        raise InputError(Problem(cause, str(path)))
    sources = find_tables(path, encoding, reader.account, reader.problems)
    grids: dict[str, Grid] = {}
    for name in (name for name in SQUADRON if name in sources):
        try:
            grids[name] = sources[name].grid(name, reader.account)
        except InputError as error:
            reader.problems += error.problems
    squadron = Squadron.__new__(Squadron)
    squadron._load(reader, grids, str(path), unreadable=sources.keys() - grids.keys())
    squadron.encoding = encoding
    squadron.files = tuple(dict.fromkeys(source.path.resolve() for source in sources.values()))
    reader.warn()
    return squadron


def qualifications_held(squadron: Squadron) -> list[dict[str, Any]]:
    """List who holds which qualification, as rows of pilot_qualifications. Those from the table pilots come first."""
    names, rows = set(squadron.qualifications.qualification), []
    for pilot, cell in zip(squadron.pilots.pilot, squadron.pilots.qualification, strict=True):
        listed = [cell] if cell in names else split(cell)
        rows += [{"pilot": pilot, "qualification": name, "from": None, "until": None} for name in listed]
    return rows + records(squadron.pilot_qualifications)
