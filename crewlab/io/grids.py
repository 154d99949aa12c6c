"""Grids: the cells of a CSV file, a sheet or a DataFrame, before any column has a meaning.

The readers of the workbook formats all pass their cells through `as_shown`, so that they read alike.
"""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import pandas as pd

from crewlab import limits
from crewlab.errors import InputError, Problem

Row = tuple[int, list[Any]]
room = ContextVar("room", default=1.0)  # how many times the usual limits the table that is being read may take
HEADER_ROWS = 50  # the header is looked for among this many rows that are not empty
HIDDEN, STRUCK = "hidden", "struck through"


class Form(NamedTuple):
    """How a table was stored, which bears on what its cells mean."""

    delimiter: str = ""  # empty unless it was a text file
    in_memory: bool = False
    from_1904: bool = False  # its workbook counts days from 1904
    protected: bool = False  # its text may have the apostrophes that `protect` puts into CSV files


@dataclass
class Grid:
    source: str
    rows: list[Row]  # the rows that are not empty, each with the number that the user sees
    form: Form
    notes: list[Problem] = field(default_factory=list)  # these become warnings
    marked: dict[int, str] = field(default_factory=dict)  # by row: HIDDEN or STRUCK
    merged: list[tuple[int, range]] = field(default_factory=list)  # a column, from 0, and the rows that it joins


@dataclass(frozen=True)
class BadCell:
    """A spreadsheet cell with no usable value."""

    cause: str


UNSAVED = BadCell("holds a formula with no saved result; open and save the workbook, or paste values")


def present(cell: Any) -> bool:
    return cell is not None and (not isinstance(cell, str) or bool(cell.strip()))


def slug(text: Any) -> str:
    """A header, file name or sheet name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", str(text).casefold())


def too_large(source: str, what: str, limit: int) -> InputError:
    advice = "remove empty rows and columns, or keep a copy for each period with only its rows"
    return InputError(Problem(f"over the limit of {round(room.get() * limit):,} {what}; {advice}", source))


def check_size(source: str, cells: int, rows: int = 0) -> None:
    if rows > room.get() * limits.ROWS + 1:  # the header does not count
        raise too_large(source, "rows in a table", limits.ROWS)
    if cells > room.get() * limits.CELLS:
        raise too_large(source, "cells in a table", limits.CELLS)


def read_bytes(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise InputError(Problem("is not a file" if path.exists() else "no such file", str(path)))
        if path.stat().st_size > room.get() * limits.FILE_BYTES:
            raise too_large(str(path), "bytes in a file", limits.FILE_BYTES)
        return path.read_bytes()
    except OSError as error:
        raise InputError(Problem(f"cannot be read: {error.strerror}", str(path))) from None


def filled(rows: Iterable[Row], source: str) -> Iterator[Row]:
    """Yield the rows that hold something, and refuse a table that is too large."""
    row_count = cell_count = 0
    for line, cells in rows:
        if any(map(present, cells)):
            row_count, cell_count = row_count + 1, cell_count + len(cells)
            check_size(source, cell_count, row_count)
            yield line, cells


def frame_cells(frame: pd.DataFrame) -> list[list[Any]]:
    """The rows of a DataFrame as lists, with None where a cell is empty."""
    cells = frame.astype(object).to_numpy(copy=True)
    cells[pd.isna(cells)] = None
    return cells.tolist()


def frame_grid(frame: pd.DataFrame, source: str) -> Grid:
    """Make a grid of a DataFrame. Its rows are numbered as they would be in a file, so the first is 2."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(Problem(f"must be a DataFrame, not {type(frame).__name__}", source))
    if frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    rows = [(1, list(frame.columns)), *filled(enumerate(frame_cells(frame), 2), source)]
    return Grid(source, rows, Form(in_memory=True))


def csv_grid(
    path: Path, header_score: Callable[[list[Any]], int], encoding: str | None = None, most_rows: int | None = None
) -> Grid:
    """Read a text table. The delimiter is the one that gives the best header, or in a tie the most cells."""
    source = str(path)
    text, notes = _decode(read_bytes(path), source, encoding)
    if max(text.count("\n"), text.count("\r")) > room.get() * limits.CELLS:
        raise too_large(source, "rows in a table", limits.ROWS)
    lines = (line[:20_000] for line in io.StringIO(text, newline=None) if line.strip(",;\t\n "))
    top = list(islice(lines, HEADER_ROWS))

    def sense(mark: str) -> tuple[int, int]:
        return max(((header_score(line.split(mark)), line.count(mark)) for line in top), default=(0, 0))

    delimiter = max(",;\t", key=sense)
    check_size(source, text.count(delimiter))
    try:
        rows = list(islice(filled(_records(text, delimiter, source), source), most_rows))
    except InputError:  # spaces after a closing quote are the one slip that is safe to mend
        if '" ' not in text:
            raise
        mended = re.sub(rf'" +(?={delimiter}|\r|\n|$)', '"', text)
        rows = list(islice(filled(_records(mended, delimiter, source), source), most_rows))
    return Grid(source, rows, Form(delimiter, protected=True), notes)


def _records(text: str, delimiter: str, source: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(Problem(f"a quote is not closed, or a cell is too long ({error})", source, line)) from None


def _decode(raw: bytes, source: str, encoding: str | None) -> tuple[str, list[Problem]]:
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        cause = "is a workbook, not text; give it its own suffix, such as .xlsx, or save it as CSV"
        raise InputError(Problem(cause, source))
    head = raw[:2000]
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        candidates = ["utf-32"]
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        candidates = ["utf-16"]
    elif head.count(0) > len(head) / 4:
        candidates = ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    else:
        candidates = ["utf-8-sig"] if raw.startswith(codecs.BOM_UTF8) else ["utf-8", encoding or "cp1252"]
    line = 1
    for candidate in candidates:
        try:
            text = raw.decode(candidate).rstrip("\x1a")
        except LookupError:
            raise InputError(f"unknown encoding {candidate!r}; try cp1250, cp1251 or cp1252") from None
        except UnicodeError as error:
            line = raw.count(b"\n", 0, getattr(error, "start", 0)) + 1
            continue
        if candidate != "cp1252" or encoding:
            return text, []
        if not raw.decode("utf-8", "ignore").isascii() or re.search(r"[^\x00-\x7f]{4}", text):
            break  # damaged UTF-8, or another alphabet: Windows-1252 would garble it
        first = next(i for i, character in enumerate(text) if not character.isascii())
        sample = text[max(0, first - 10) : first + 10]
        cause = f"not UTF-8, so read as Windows-1252, which gives {sample!r}; if that is wrong, pass --encoding"
        return text, [Problem(cause, source, line)]
    tried = " or ".join(candidates).removesuffix("-sig")
    raise InputError(Problem(f"is not {tried} text; pass --encoding or save as UTF-8", source, line))


def parse_xml(content: bytes) -> ElementTree.Element:
    if b"<!DOCTYPE" in content[:1000]:
        raise ValueError("a spreadsheet declares no entities")
    return ElementTree.fromstring(content)


def day_zero(from_1904: bool) -> datetime:
    """The day from which a workbook counts."""
    return datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)


def as_shown(value: Any, number_format: str, grid: Grid, line: int) -> Any:
    """Read a number or a date as its format shows it. A date without a time is the whole day, and 007 is text."""
    shows = _what_is_shown(number_format)
    if isinstance(value, int | float):
        if not shows or not -366 < value < 2_958_466:  # that is the year 10000
            padded = number_format.startswith("00") and not number_format.strip("0") and value % 1 == 0
            return str(int(value)).zfill(len(number_format)) if padded else value
        length = timedelta(seconds=round(value * 86400))
        if shows == "duration" or (shows == "time" and value < 366):
            return (datetime.min + length).time() if shows == "time" and length.days == 0 else length
        value = day_zero(grid.form.from_1904) + length
    if not isinstance(value, datetime) or shows == "time":
        return value
    if value.time() != time():
        cause = f"{value:%Y-%m-%d} shows a date alone, so it is the whole day; its hidden time {value:%H:%M} is unused"
        grid.notes.append(Problem(cause, grid.source, line))
    return value.date()


@cache
def _what_is_shown(number_format: str) -> str:
    """Whether a format shows a "duration", a "time" with or without its date, or a "date" alone. A number gives ""."""
    code = re.sub(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general|standard|(?<=s)\.0+', "", number_format.lower())
    signs = {"": "[0#?]", "duration": r"\[", "time": "[hs]", "date": "[dmy]"}
    return next((shown for shown, sign in signs.items() if re.search(sign, code.partition(";")[0])), "")
