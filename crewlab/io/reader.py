"""The reader, which turns grids into tables of typed values and collects every problem on the way."""

from collections.abc import Mapping
from datetime import UTC, datetime, tzinfo
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from crewlab.errors import InputError, Problem, few, warn
from crewlab.io import cells
from crewlab.io.clocks import Clocks, absent_times
from crewlab.io.grids import BadCell, Grid, frame_grid
from crewlab.io.layout import Layout
from crewlab.io.plausibility import perhaps_cancelled
from crewlab.io.schema import TABLES, Column
from crewlab.io.sources import Source
from crewlab.io.table import Account, Table
from crewlab.io.time_columns import Joined, Lasting
from crewlab.io.times import FOREVER, AmbiguousDate, Moment

TableSource: TypeAlias = pd.DataFrame | str | Path


class Reader:
    """Reads tables that belong together, such as those of one squadron. Call `finish` to raise what went wrong."""

    def __init__(self, date_order: str | None = None, usual_zone: tzinfo = UTC) -> None:
        self.problems: list[Problem] = []
        self.account = Account()
        self.clocks = Clocks(self.account, date_order, usual_zone)
        self._ambiguous = False

    def read_one(
        self, source: TableSource, name: str, encoding: str | None, usual_order: str | None, label: str = ""
    ) -> Table:
        """Read a table on its own. Messages call a DataFrame by its `label`, or else by the name of the table."""
        if isinstance(source, str | Path):
            grid = Source(Path(source).expanduser(), encoding).grid(name, self.account)
        else:
            grid = frame_grid(source, label or name)
        return self.read({name: grid}, usual_order)[name]

    def read(self, inputs: Mapping[str, Grid | Table], usual_order: str | None = None) -> dict[str, Table]:
        """Read each grid as the table of its name. An input that is a Table is valid already, and is not read again."""
        grids = {name: given for name, given in inputs.items() if isinstance(given, Grid)}
        layouts = {name: Layout(name, grid, self.account, self.problems) for name, grid in grids.items()}

        @cache
        def names_outside(table: str) -> set[str]:
            return set().union(*(layout.names() for name, layout in layouts.items() if name != table))

        tables = {
            name: given if isinstance(given, Table) else layouts[name].sort_cells(partial(names_outside, name))
            for name, given in inputs.items()
        }
        self.clocks.find_order([tables[name] for name in grids], usual_order)
        for name, table in tables.items():
            if table is inputs[name]:
                self.clocks.note_valid(table)
            else:
                for column in TABLES[name]:
                    self._parse(table, column)
                for title in table.own_columns:
                    self._keep_as_text(table, title)
                self.problems += absent_times(table)
                self.account.warnings += perhaps_cancelled(table, grids[name].marked)
            self.account.read.append(f"{name} from {table.source}, rows: {len(table.lines):,}")
        self.problems += self.clocks.settle(list(tables.values()))
        return tables

    def finish(self) -> None:
        """Raise one InputError with every problem. It also names what was not read, as that may be their cause."""
        if self.problems:
            suspects = [problem for problem in self.account.unread if problem in self.account.warnings[:200]][:20]
            raise InputError(suspects + sorted(self.problems, key=lambda problem: (problem.source, problem.row or 0)))

    def warn(self) -> None:
        for problem in self.account.warnings:
            warn(str(problem))

    def _keep_as_text(self, table: Table, title: str) -> None:
        """Keep a column that the user added as text. In a DataFrame, a column of another type keeps that type."""
        values = table[title]
        if table.form.in_memory and not all(cell is None or isinstance(cell, str) for cell in values):
            return
        values[:] = [None if isinstance(cell, BadCell) else cell for cell in values]
        self._parse(table, Column(title, "text"))

    def _parse(self, table: Table, column: Column) -> None:
        if column.name not in table.columns:
            table.columns[column.name] = [column.blank] * len(table.lines)
            return
        values, blank = table[column.name], column.blank
        known: dict[Any, Any] = {}  # most columns repeat a few cells, so each is read once
        placeholders: dict[str, int] = {}
        for i, cell in enumerate(values):
            key = _repeat_key(cell, column)
            if key in known:
                values[i] = known[key]
                continue
            values[i], text = blank, ""
            try:
                text = _text_of(cell, column, table.form.protected)
                if text and cells.is_placeholder(text, column) and not column.open_ended:
                    placeholders.setdefault(text, i)
                elif text:
                    values[i] = self._value(table, i, column, cell, text)
                else:
                    values[i] = self._empty(table, i, column)
                if key is not None:
                    known[key] = values[i]
            except LookupError as error:
                self.problems.append(table.problem(i, column.name, str(error)))
            except AmbiguousDate as error:  # one option settles them all, so the first is enough
                if not self._ambiguous:
                    self.problems.append(table.problem(i, column.name, f"{text!r} {error}"))
                self._ambiguous = True
            except ValueError as error:
                self.problems.append(table.problem(i, column.name, f"{text!r} {error}" if text else str(error)))
        if placeholders:
            cause = f"{few(map(repr, placeholders))} is empty, here and below"
            self.account.taken.append(table.problem(min(placeholders.values()), column.name, cause))

    def _empty(self, table: Table, i: int, column: Column) -> Any:
        if column.open_ended and (column.required or table["event"][i] == "unavailable"):
            cause = "is empty, so the absence lasts until further notice; write UFN to say so, or the last day"
            self.clocks.warn_once(table, i, column.name, "no end", cause)
            return Moment(FOREVER, UTC)
        if column.required and not column.may_be_empty:
            raise ValueError("is empty")
        return column.blank

    def _value(self, table: Table, i: int, column: Column, cell: Any, text: str) -> Any:
        if column.kind in ("number", "count"):
            return cells.as_number(text, column, table.form.delimiter)
        if column.kind in ("start", "end"):
            return self.clocks.read(table, i, column, cell, text)
        if column.kind == "flag":
            return cells.as_flag(text)
        if column.kind == "name" and "\n" in text and column.name != "qualification":
            raise ValueError(
                "holds a line break; remove it" + (", or close the quote before it" if table.form.delimiter else "")
            )
        return cells.as_choice(text, column) if column.choices else text


def _repeat_key(cell: Any, column: Column) -> Any:
    """A key that is the same for cells that are read alike, or None if the cell has to be read where it stands."""
    if column.kind in ("start", "end"):  # any other time may depend on its row, or counts toward the usual zone
        return cell if isinstance(cell, datetime) and cell.tzinfo is None else None
    return repr(cell) if cell is None or isinstance(cell, (str, float, int)) else None


def _text_of(cell: Any, column: Column, protected: bool) -> str:
    if isinstance(cell, Joined):
        return f"{cells.as_text(cell.day)} {cells.as_text(cell.clock)}".strip()
    if isinstance(cell, Lasting):
        return cells.as_text(cell.length)
    text = cells.as_text(cell, protected)
    return cells.as_list(text) if column.kind == "list" else text
