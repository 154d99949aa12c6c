"""The sheets of an .xlsx workbook as grids."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from datetime import datetime, time
from functools import cache
from pathlib import Path
from typing import Any

from crewlab import limits
from crewlab.data.files.grids import BadCell, Grid, Row, filled, read_bytes, too_large
from crewlab.errors import InputError, Problem

SUFFIXES = (".xlsx", ".xlsm")
_FORMULA = BadCell("holds a formula with no saved result; open and save the workbook, or paste values")


def sheet_grids(path: Path, choose: Callable[[list[str]], list[str]]) -> dict[str, Grid]:
    """Read the sheets that `choose` picks from the workbook's sheet names."""
    import openpyxl

    raw = read_bytes(path)
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            if sum(part.file_size for part in archive.infolist()) > limits.UNPACKED_BYTES:
                raise too_large(str(path), "bytes in an unpacked workbook", limits.UNPACKED_BYTES)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions, which hold no data
            formulas = openpyxl.load_workbook(io.BytesIO(raw), read_only=True)
            values = cache(lambda: openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True))
            return {
                name: _grid(formulas[name], values, f"{path}, sheet {name}") for name in choose(formulas.sheetnames)
            }
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        cause = f"is not a readable .xlsx workbook ({type(error).__name__}); save it again, without a password"
        raise InputError(Problem(cause, str(path))) from None


def _grid(sheet: Any, values: Callable[[], Any], source: str) -> Grid:
    with sheet._get_source() as part:
        xml = part.read()
    if xml.count(b"row>") > 2 * limits.ROWS or xml.count(b"</row>") > limits.ROWS + 1:
        raise too_large(source, "rows in a table", limits.ROWS)
    if xml.count(b"<c ") + xml.count(b"<c>") > limits.CELLS:
        raise too_large(source, "cells in a table", limits.CELLS)
    grid = Grid(source, [])
    grid.rows = list(filled(_rows(sheet, grid), source))
    if any(cell is _FORMULA for _, cells in grid.rows for cell in cells):
        saved = dict(_rows(values()[sheet.title], grid))
        for line, cells in grid.rows:
            for i, cell in enumerate(cells):
                if cell is _FORMULA and saved[line][i] is not None:
                    cells[i] = saved[line][i]
        grid.rows = list(filled(grid.rows, source))
    _spread_merged(grid, xml)
    return grid


def _rows(sheet: Any, grid: Grid) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs record a wrong size
    count = 0
    for line, row in enumerate(sheet.iter_rows(), 1):
        if (count := count + len(row) + 1) > limits.CELLS:
            raise too_large(grid.source, "cells in a table", limits.CELLS)
        yield line, [_value(cell, grid) for cell in row]


def _value(cell: Any, grid: Grid) -> Any:
    value = cell.value
    if value is None:
        return "" if cell.data_type == "str" else None  # a formula whose result is empty text
    if cell.data_type == "f":
        return _FORMULA
    if cell.data_type == "e":
        return BadCell(f"holds the spreadsheet error {value}")
    if isinstance(value, datetime) and not _shows_time(cell.number_format):
        if value.time() != time():
            cause = (
                f"{cell.coordinate} shows a date alone, so it is the whole day; its hidden time {value:%H:%M} is unused"
            )
            grid.notes.append(Problem(cause, grid.source, cell.row))
        return value.date()
    if isinstance(value, int | float) and re.fullmatch("00+", cell.number_format) and value % 1 == 0:
        return str(int(value)).zfill(len(cell.number_format))
    return value


@cache
def _shows_time(number_format: str) -> bool:
    return "h" in re.sub(r'"[^"]*"|\[[^\]]{3,}\]|\\.', "", number_format).lower()


def _spread_merged(grid: Grid, xml: bytes) -> None:
    """A value merged down a column stands for each of its rows."""
    from openpyxl.utils import column_index_from_string

    rows = dict(grid.rows)
    budget = limits.CELLS
    for letters, first, last in re.findall(rb'mergeCell ref="([A-Z]+)(\d+):\1(\d+)"', xml):
        column, top = column_index_from_string(letters.decode()) - 1, rows.get(int(first), [])
        lines = range(int(first) + 1, min(int(last), grid.rows[-1][0]) + 1) if column < len(top) else range(0)
        if (budget := budget - len(lines)) < 0:
            raise too_large(grid.source, "cells in a table", limits.CELLS)
        for cells in filter(None, map(rows.get, lines)):
            cells.extend([None] * (column + 1 - len(cells)))
            cells[column] = top[column]
