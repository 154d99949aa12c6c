"""What a cell means given how it is shown. This is the same in every format of workbook."""

import re
from collections.abc import Iterable
from datetime import datetime, time
from functools import cache
from itertools import islice
from typing import Any, NamedTuple

from crewlab import limits
from crewlab.data.files.grids import Grid, Row, filled, too_large
from crewlab.errors import Problem


class Merged(NamedTuple):
    """Cells that are merged down a column. The column counts from 0, and the rows as the user sees them."""

    column: int
    first: int
    last: int


def as_shown(value: Any, number_format: str, grid: Grid, line: int) -> Any:
    """A date that is shown without a time is the whole day, and 7 that is shown as 007 is that text."""
    if isinstance(value, datetime) and not _shows_time(number_format):
        if value.time() != time():
            cause = (
                f"{value:%Y-%m-%d} shows a date alone, so it is the whole day; its hidden time {value:%H:%M} is unused"
            )
            grid.notes.append(Problem(cause, grid.source, line))
        return value.date()
    if isinstance(value, int | float) and number_format.startswith("00") and value % 1 == 0:
        return str(int(value)).zfill(len(number_format)) if not number_format.strip("0") else value
    return value


@cache
def _shows_time(number_format: str) -> bool:
    return "h" in re.sub(r'"[^"]*"|\[[^\]]{3,}\]|\\.', "", number_format).lower()


def fill(grid: Grid, rows: Iterable[Row], most_rows: int | None) -> None:
    grid.rows = list(islice(filled(rows, grid.source), most_rows))


def spread_merged(grid: Grid, merged: Iterable[Merged]) -> None:
    """A value merged down a column stands for each of its rows."""
    rows, budget = dict(grid.rows), limits.CELLS
    for column, first, last in merged:
        top = rows.get(first, [])
        if column >= len(top):
            continue
        lines = range(first + 1, min(last, grid.rows[-1][0]) + 1)
        budget -= len(lines) * (column + 1)
        if budget < 0:
            raise too_large(grid.source, "cells in a table", limits.CELLS)
        for cells in filter(None, map(rows.get, lines)):
            cells.extend([None] * (column + 1 - len(cells)))
            cells[column] = top[column]
