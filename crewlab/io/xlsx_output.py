"""Write tables as the sheets of a workbook, in which text stays text."""

import io
import textwrap
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from crewlab.io.output import Zone, rows_of, writing

MARKED, _TIME = "#FFF2B3", "yyyy-mm-dd hh:mm"
UPRIGHT, SIDEWAYS = 92, 125  # the characters that fit across a page
NARROWEST = 19  # a column that has to be wrapped keeps so many characters
FONT, LINE = {"font_name": "Arial", "font_size": 10}, 13  # a line's height is in points


class Styles(NamedTuple):
    text: Any
    time: Any
    number: Any


class Book:
    """An XlsxWriter workbook that makes each format once."""

    def __init__(self, workbook: Any) -> None:
        self.workbook = workbook
        self._formats: dict[tuple[Any, ...], Any] = {}

    def format(self, **properties: Any) -> Any:
        key = tuple(sorted(properties.items()))
        if key not in self._formats:
            self._formats[key] = self.workbook.add_format(properties)
        return self._formats[key]

    def add_table(
        self,
        title: str,
        frame: pd.DataFrame,
        zone: Zone = None,
        marked: Collection[int] = (),
        headings: Collection[int] = (),
        widths: list[int] | None = None,
    ) -> Any:
        """A sheet with a frozen header and filters, which prints one page wide.

        The `marked` rows are shaded, and the `headings` are bold and begin a page. Text that is too wide is wrapped.
        """
        sheet, rows = self.workbook.add_worksheet(title), list(rows_of(frame, zone))
        widths = widths or _widths(rows)
        usual, shaded, bold = (self._styles(**look) for look in ({}, {"bg_color": MARKED}, {"bold": True}))
        for r, row in enumerate(rows):
            style = bold if r == 0 or r - 1 in headings else shaded if r - 1 in marked else usual
            for c, value in enumerate(row):
                if value is None or value == "":
                    if style is shaded:
                        sheet.write_blank(r, c, None, style.number)
                elif isinstance(value, datetime):
                    sheet.write_datetime(r, c, value, style.time)
                elif isinstance(value, bool | int | float):
                    sheet.write(r, c, value, style.number)
                else:
                    sheet.write_string(r, c, str(value), style.text)
            if (lines := lines_of(row, widths)) > 1:  # not every program makes a row as high as its wrapped text
                sheet.set_row(r, min(400, LINE * lines))
        sheet.set_default_row(LINE)
        for c, width in enumerate(widths):
            sheet.set_column(c, c, width)
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, len(frame), max(0, len(widths) - 1))
        sheet.set_h_pagebreaks([row + 1 for row in headings if row])
        _set_up_printing(sheet, wide=sum(widths) > UPRIGHT)
        return sheet

    def _styles(self, **look: Any) -> Styles:
        look |= {"valign": "top"}
        text, time = self.format(num_format="@", text_wrap=True, **look), self.format(num_format=_TIME, **look)
        return Styles(text, time, self.format(**look))


def _widths(rows: list[Any]) -> list[int]:
    """Each column is as wide as its text, but the widest ones give way until the table fits a page."""
    widths = [
        max(len(str(header)) + 3, *(len(str(cell)) for cell in cells), 4) + 2
        for header, *cells in zip(*rows, strict=True)
    ]
    limit = 72
    while limit > NARROWEST and sum(min(width, limit) for width in widths) > SIDEWAYS:
        limit -= 1
    return [min(width, limit) for width in widths]


def lines_of(row: Iterable[Any], widths: list[int]) -> int:
    """How many lines a row takes once its text is wrapped."""
    lines = 1
    for cell, width in zip(row, widths, strict=True):
        if isinstance(cell, str) and (len(cell) > width or "\n" in cell):
            lines = max(lines, sum(len(textwrap.wrap(line, width)) for line in cell.split("\n")))
    return lines


def _set_up_printing(sheet: Any, wide: bool) -> None:
    if wide:
        sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)
    sheet.hide_gridlines(0)
    sheet.set_margins(0.4, 0.4, 0.7, 0.6)
    sheet.set_header("&L&A")
    sheet.set_footer("&RPage &P of &N")


@contextmanager
def new_workbook(path: Path, stamp: str = "") -> Iterator[Book]:
    """Yield a workbook to fill, and then save it. The `stamp` lets crewlab recognise the file later."""
    import xlsxwriter

    buffer = io.BytesIO()  # built in memory, so that a full disk gives one plain error
    workbook = xlsxwriter.Workbook(
        buffer, {"in_memory": True, "nan_inf_to_errors": True, "default_format_properties": FONT}
    )
    workbook.set_properties({"author": "crewlab", "keywords": stamp})
    yield Book(workbook)
    workbook.close()
    with writing(path):
        path.write_bytes(buffer.getvalue())


def write_workbook(sheets: Mapping[str, pd.DataFrame], path: Path, zone: Zone = None) -> None:
    with new_workbook(path) as book:
        for title, frame in sheets.items():
            book.add_table(title, frame, zone)
