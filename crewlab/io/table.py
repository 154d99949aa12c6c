"""A table while it is being read: columns of values, and the row that each value came from.

The account of an input: every file, sheet, row and column is either used or named here.
"""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from crewlab.errors import Problem
from crewlab.io.schema import TABLES

_DTYPES = {"number": "float64", "count": "Int64", "flag": "bool", "start": "datetime64[s]", "end": "datetime64[s]"}


@dataclass
class Table:
    name: str
    source: str
    lines: list[int] = field(default_factory=list)
    columns: dict[str, list[Any]] = field(default_factory=dict)
    readable: bool = True
    delimiter: str = ""
    header_line: int = 1
    given: set[str] = field(default_factory=set)  # those of our columns that the input has
    from_1904: bool = False
    in_memory: bool = False
    account: list[str] = field(default_factory=list)  # of a table that is read on its own

    def __getitem__(self, column: str) -> list[Any]:
        if column not in self.columns:
            self.columns[column] = [None] * len(self.lines)
        return self.columns[column]

    @property
    def own_columns(self) -> list[str]:
        """Those that are not ours. They are kept, but not used."""
        ours = {column.name for column in TABLES[self.name]}
        return [name for name in self.columns if name not in ours]

    def problem(self, i: int, column: str, cause: str) -> Problem:
        return Problem(cause, self.source, self.lines[i], column)

    def frame(self) -> pd.DataFrame:
        dtypes: dict[str, Any] = {column.name: _DTYPES.get(column.kind, "str") for column in TABLES[self.name]}
        dtypes |= dict.fromkeys(self.own_columns, None if self.lines else "str")
        return pd.DataFrame({name: pd.Series(self[name], dtype=dtype) for name, dtype in dtypes.items()})


@dataclass
class Account:
    """`check` shows all of it. Every command shows the warnings."""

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
        sections: dict[str, list[Any]] = {"Read": self.read, "Taken as": self.taken, "Not read": self.unread}
        return [
            line
            for heading, entries in sections.items()
            if entries
            for line in (f"{heading}:", *(f"  {entry}" for entry in entries))
        ]
