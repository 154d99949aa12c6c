"""The one reader: grids in, typed tables out, with every problem collected on the way."""

import difflib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from crewlab.data.files import cells
from crewlab.data.files.grids import HEADER_ROWS, Grid, csv_grid, frame_grid, slug
from crewlab.data.files.times import ORDERS, AmbiguousDate, order_shown, parse_moment
from crewlab.data.files.workbook import SUFFIXES, sheet_grids
from crewlab.data.schema import TABLES, Column
from crewlab.errors import InputError, Problem, unknown

TableSource: TypeAlias = pd.DataFrame | str | Path
_DTYPES = {"number": "float64", "count": "Int64", "flag": "bool", "start": "datetime64[s]", "end": "datetime64[s]"}
_TOTALS = re.compile(r"(grand )?totals?:?|sum:?|summe:?|gesamt:?", re.IGNORECASE)


@dataclass
class Table:
    """Columns of values, and the row that each value came from."""

    name: str
    source: str
    lines: list[int] = field(default_factory=list)
    columns: dict[str, list[Any]] = field(default_factory=dict)
    readable: bool = True
    delimiter: str = ""

    def __getitem__(self, column: str) -> list[Any]:
        return self.columns.setdefault(column, [None] * len(self.lines))

    def problem(self, i: int, column: str, cause: str) -> Problem:
        return Problem(cause, self.source, self.lines[i], column)

    def frame(self) -> pd.DataFrame:
        dtypes = {column.name: _DTYPES.get(column.kind, "str") for column in TABLES[self.name]}
        names = [*dtypes, *(name for name in self.columns if name not in dtypes)]
        return pd.DataFrame(
            {name: pd.Series(self[name], dtype=dtypes.get(name, None if self.lines else "str")) for name in names}
        )


def header_score(name: str, row: list[Any]) -> int:
    present = {slug(cell) for cell in row if cell is not None}
    return sum(10 if column.required else 1 for column in TABLES[name] if slug(column.name) in present)


def file_grid(path: Path, name: str, encoding: str | None) -> Grid:
    """The table `name` from a text file, from its sheet of a workbook, or from a workbook's only sheet."""
    if path.suffix.lower() not in SUFFIXES:
        return csv_grid(path, lambda row: header_score(name, row), encoding)

    def choose(sheets: list[str]) -> list[str]:
        named = sheets if len(sheets) == 1 else [sheet for sheet in sheets if slug(sheet) == slug(name)]
        if len(named) != 1:
            raise InputError(Problem(f"needs one sheet named {name!r}; it has {', '.join(sheets)}", str(path)))
        return named

    return next(iter(sheet_grids(path, choose).values()))


class Reader:
    """Reads tables that belong together, and so share one date order and one kind of clock."""

    def __init__(self, date_order: str | None = None) -> None:
        if date_order not in (None, *ORDERS):
            raise InputError(f"date order must be dmy or mdy, not {date_order!r}")
        self.date_order = date_order
        self.problems: list[Problem] = []
        self.warnings: list[Problem] = []
        self._ambiguous = False
        self._bare_days: set[str] = set()  # tables in which an end is an Excel day number, which may mean midnight
        self.clocks: dict[bool, Problem] = {}  # where the first zoned and the first unzoned time stand

    def read_one(self, source: TableSource, name: str, encoding: str | None, usual_order: str | None) -> Table:
        grid = file_grid(Path(source), name, encoding) if isinstance(source, str | Path) else frame_grid(source, name)
        return self.read({name: grid}, usual_order)[name]

    def read(self, grids: Mapping[str, Grid], usual_order: str | None = None) -> dict[str, Table]:
        tables = {name: self._lay_out(name, grid) for name, grid in grids.items()}
        for name, table in tables.items():
            if not grids[name].in_memory:
                self._drop_totals(table, tables)
        self.date_order = self.date_order or self._order(tables) or usual_order
        for name, table in tables.items():
            known = {column.name: column for column in TABLES[name]}
            for title in dict.fromkeys([*known, *table.columns]):
                if title in known or not grids[name].in_memory:
                    self._parse(table, known.get(title, Column(title, "text")))
                elif all(cell is None or isinstance(cell, str) for cell in table[title]):
                    self._parse(table, Column(title, "text"))
        if len(self.clocks) == 2:
            plain, zoned = self.clocks[False], self.clocks[True]
            cause = f"{plain.cause} has no time zone, unlike {zoned}; give every time a zone, or none"
            self.problems.append(Problem(cause, plain.source, plain.row, plain.column))
        return tables

    def finish(self) -> None:
        if self.problems:
            raise InputError(sorted(self.problems, key=lambda problem: (problem.source, problem.row or 0)))

    def _lay_out(self, name: str, grid: Grid) -> Table:
        """Find the header, and put the rows below it into columns."""
        self.warnings += dict.fromkeys(grid.notes)
        table = Table(name, grid.source, delimiter=grid.delimiter)
        if not grid.rows or not grid.rows[0][1]:
            if not grid.in_memory:
                self.warnings.append(Problem("is empty, without even a header", grid.source))
            return table
        top = max(range(min(len(grid.rows), HEADER_ROWS)), key=lambda i: header_score(name, grid.rows[i][1]))
        (line, header), body = grid.rows[top], grid.rows[top + 1 :]
        positions = self._positions(table, line, header)
        if not table.readable:
            return table
        last = max(positions.values())
        for row, values in body:
            for i, value in enumerate(values):
                if (i > last or not _present(header[i])) and _present(value):
                    if grid.delimiter and i >= len(header):
                        cause = f"{value!r} lies beyond the last column; quote cells that hold {grid.delimiter!r}"
                        self.problems.append(Problem(cause, grid.source, row))
                        break
                    positions.setdefault(f"column_{i + 1}", i)
        table.lines = [row for row, _ in body]
        table.columns = {title: [v[i] if i < len(v) else None for _, v in body] for title, i in positions.items()}
        return table

    def _positions(self, table: Table, line: int, header: list[Any]) -> dict[str, int]:
        known = {slug(column.name): column.name for column in TABLES[table.name]}
        positions: dict[str, int] = {}
        for i, cell in enumerate(header):
            if _present(cell):
                try:
                    title = known.get(slug(cell)) or cells.as_text(cell, bool(table.delimiter))
                except ValueError as error:
                    self.problems.append(Problem(f"header {i + 1} {error}", table.source, line))
                    continue
                if title in positions and title in known.values():
                    self.problems.append(Problem("this column is there twice", table.source, line, title))
                positions[f"{title}_{i + 1}" if title in positions else title] = i
        others = {slug(title): title for title in positions if title not in known.values()}
        for column in TABLES[table.name]:
            if column.name not in positions:
                close = difflib.get_close_matches(slug(column.name), others, 1, 0.5 if column.required else 0.8)
                close = close or [other for other in others if column.name.startswith(other + "_")]
                hint = f"; is it {others[close[0]]!r}?" if close else ""
                if column.required:
                    self.problems.append(Problem(f"the column {column.name!r} is missing{hint}", table.source, line))
                    table.readable = False
                elif close:
                    cause = f"the column {others[close[0]]!r} is kept but not used; is it {column.name!r}?"
                    self.warnings.append(Problem(cause, table.source, line))
        return positions

    def _drop_totals(self, table: Table, tables: Mapping[str, Table]) -> None:
        """Leave out a last row that holds "Total" and numbers alone, unless another table refers to it."""
        last = [(title, values[-1]) for title, values in table.columns.items() if values and _present(values[-1])]
        if not last or not _TOTALS.fullmatch(label := str(last[0][1]).strip()):
            return
        if any(isinstance(value, str) and not re.fullmatch(r"[-\d.,\s]+|=.*", value) for _, value in last[1:]):
            return
        if any(label in other.columns.get(last[0][0], [])[:-1] for other in tables.values() if other is not table):
            return
        self.warnings.append(table.problem(-1, "", "left out as a totals row"))
        for values in (table.lines, *table.columns.values()):
            values.pop()

    def _order(self, tables: Mapping[str, Table]) -> str | None:
        """The day and month order that most dates prove. Those that go against it are reported one by one."""
        shown = [
            order
            for table in tables.values()
            for column in TABLES[table.name]
            if column.kind in ("start", "end")
            for order in map(order_shown, table[column.name])
            if order
        ]
        return max(ORDERS, key=shown.count) if shown else None

    def _parse(self, table: Table, column: Column) -> None:
        values, blank = table[column.name], column.blank
        for i, cell in enumerate(values):
            values[i], text = blank, ""
            try:
                text = cells.as_text(cell, bool(table.delimiter))
                text = cells.as_list(text) if column.kind == "list" else text
                if text:
                    values[i] = self._value(table, i, column, cell, text)
                elif column.required and not column.may_be_empty:
                    raise ValueError("is empty")
            except LookupError as error:
                self.problems.append(table.problem(i, column.name, str(error)))
            except AmbiguousDate as error:  # one option settles them all, so the first is enough
                if not self._ambiguous:
                    self.problems.append(table.problem(i, column.name, f"{text!r} {error}"))
                self._ambiguous = True
            except ValueError as error:
                self.problems.append(table.problem(i, column.name, f"{text!r} {error}" if text else str(error)))

    def _value(self, table: Table, i: int, column: Column, cell: Any, text: str) -> Any:
        if column.kind in ("number", "count"):
            hours = isinstance(cell, timedelta) and column.name.endswith("hours")
            return cells.as_number(str(cell / timedelta(hours=1)) if hours else text, column, table.delimiter)
        if column.kind in ("start", "end"):
            moment = parse_moment(cell if isinstance(cell, datetime) else text, self.date_order)
            if not moment.whole_day and moment.zoned not in self.clocks:
                self.clocks[moment.zoned] = table.problem(i, column.name, repr(text))
            if column.kind == "end" and len(text) == 5 and text.isdigit() and table.name not in self._bare_days:
                self._bare_days.add(table.name)
                cause = f"{text} is read as all of {moment.time:%Y-%m-%d}, and so on below; write dates to be sure"
                self.warnings.append(table.problem(i, column.name, cause))
            return moment.resolve(end=column.kind == "end")
        if column.kind == "flag":
            return cells.as_flag(text)
        if column.kind == "name" and "\n" in text:
            raise ValueError("runs over several lines; is a quote not closed?")
        return cells.as_choice(text, column) if column.choices else text


def _present(cell: Any) -> bool:
    return cell is not None and (not isinstance(cell, str) or bool(cell.strip()))


class Names:
    """Identifiers that references may name loosely: in another case, with stray spaces, or as a number."""

    def __init__(self, what: str, valid: list[str]) -> None:
        self.what, self.valid = what, dict.fromkeys(filter(None, valid))
        self.loose: dict[str, list[str]] = {}
        self.searches = 0
        for name in self.valid:
            self.loose.setdefault(self.key(name), []).append(name)

    @staticmethod
    def key(name: str) -> str:
        if re.fullmatch(r"\d{1,15}([.,]\d{1,15})?([eE]\+?\d\d?)?", name, re.ASCII):
            return repr(float(name.replace(",", ".")))
        return " ".join(name.casefold().split())

    def find(self, name: str) -> str | None:
        fits = [name] if name in self.valid else self.loose.get(self.key(name), [])
        return fits[0] if len(fits) == 1 else None

    def complaint(self, name: str) -> str:
        if fits := self.loose.get(self.key(name)):
            return f"{self.what} {name!r} could be {' or '.join(map(repr, fits))}"
        self.searches += len(self.valid)  # the search for the nearest is quadratic, so it has a budget
        return unknown(self.what, name, self.valid if self.searches < 300_000 else ())
