"""A table while it is being read, and the account of what was read and what was not."""

from dataclasses import dataclass, field, replace
from datetime import tzinfo
from typing import Any

import pandas as pd

from crewlab.errors import Problem, few
from crewlab.io.grids import Form
from crewlab.io.schema import TABLES

_DTYPES = {"number": "float64", "count": "Int64", "flag": "bool", "start": "datetime64[s]", "end": "datetime64[s]"}


@dataclass
class Table:
    """Columns of values. `lines` holds the row that each value came from, so that a message can name it."""

    name: str
    source: str
    lines: list[int] = field(default_factory=list)
    columns: dict[str, list[Any]] = field(default_factory=dict)
    readable: bool = True
    form: Form = field(default_factory=Form)
    header_line: int = 1
    given: set[str] = field(default_factory=set)  # which of crewlab's columns the input has
    titles: dict[str, str] = field(default_factory=dict)  # the user's own for a start or an end
    zones: dict[str, tzinfo] = field(default_factory=dict)  # the zone that the header of a column names
    rolled: list[int] = field(default_factory=list)  # the rows whose end was taken to be on the next day
    account: list[str] = field(default_factory=list)  # filled only for a table that is read on its own
    _frame: Any = None  # the last DataFrame that `frame` made
    _framed_columns: dict[str, list[Any]] | None = None  # what that was made from

    def __getitem__(self, column: str) -> list[Any]:
        if column not in self.columns:
            self.columns[column] = [None] * len(self.lines)
        return self.columns[column]

    @property
    def own_columns(self) -> list[str]:
        """The columns that the user added. They are kept, but not used."""
        ours = {column.name for column in TABLES[self.name]}
        return [name for name in self.columns if name not in ours]

    def problem(self, i: int, column: str, cause: str) -> Problem:
        return Problem(cause, self.source, self.lines[i], self.titles.get(column, column))

    def about(self, rows: list[int], column: str, cause: str) -> Problem:
        """One problem for several rows, of which `cause` describes the first."""
        others = f" (also rows {few(str(self.lines[i]) for i in rows[1:])})" if rows[1:] else ""
        return self.problem(rows[0], column, cause + others)

    def flight_rows(self) -> list[int]:
        if self.name == "disruptions":
            return [i for i, event in enumerate(self["event"]) if event == "popup"]
        return list(range(len(self.lines))) if self.name == "flights" else []

    def frame(self) -> pd.DataFrame:
        """The table as a DataFrame that the caller may keep and change."""
        if self.columns != self._framed_columns:
            dtypes: dict[str, Any] = {column.name: _DTYPES.get(column.kind, "str") for column in TABLES[self.name]}
            dtypes |= dict.fromkeys(self.own_columns, None if self.lines else "str")
            self._frame = pd.DataFrame({name: pd.Series(self[name], dtype=dtype) for name, dtype in dtypes.items()})
            self._framed_columns = self._copied_columns()
        return self._frame.copy()

    def matches(self, frame: Any) -> bool:
        """Whether reading `frame` would give this table again. Own columns are sure to do so only if they are text."""
        all_text = all(isinstance(cell, str) for title in self.own_columns for cell in self[title])
        return all_text and self._frame.equals(frame) and frame.index.name is None

    def reused(self) -> "Table":
        """A copy to validate with other tables. Messages name its rows as they would those of its DataFrame."""
        lines = list(range(2, len(self.lines) + 2))
        table = Table(
            self.name, self.name, lines, self._copied_columns(), given=set(self.columns), form=Form(in_memory=True)
        )
        return replace(table, _frame=self._frame, _framed_columns=self._framed_columns)

    def _copied_columns(self) -> dict[str, list[Any]]:
        return {name: list(values) for name, values in self.columns.items()}


@dataclass
class Account:
    """What became of every file, sheet, row and column. `check` shows all of it, and other commands the warnings."""

    read: list[str] = field(default_factory=list)  # the tables, with their rows
    taken: list[Problem] = field(default_factory=list)  # how other names and forms were read
    unread: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)

    def skip(self, what: Problem, because: str = "") -> None:
        """Name something that was not read. `because` says why it looks as if it matters, and makes it a warning."""
        entry = Problem(f"{what.cause}; {because}", what.source, what.row, what.column) if because else what
        self.unread.append(entry)
        if because:
            self.warnings.append(entry)

    def lines(self) -> list[str]:
        sections: dict[str, list[Any]] = {"Read:": self.read, "Taken as:": self.taken, "Not read:": self.unread}
        blocks = [[heading, *(f"  {entry}" for entry in entries)] for heading, entries in sections.items() if entries]
        return [line for block in blocks for line in block]
