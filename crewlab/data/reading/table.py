"""A table while it is being read: columns of values, and the row that each value came from."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from crewlab.data.schema import TABLES
from crewlab.errors import Problem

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
