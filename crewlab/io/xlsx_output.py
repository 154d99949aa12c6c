"""Write tables as the sheets of a workbook, in which text stays text."""

import io
import textwrap
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from crewlab.io.output import Zone, rows_of, writing

MARKED, WIDEST, _TIME = "#FFF2B3", 70, "yyyy-mm-dd hh:mm"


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

    def add_table(self, title: str, frame: pd.DataFrame, zone: Zone = None, marked: Collection[int] = ()) -> Any:
        """A sheet with a frozen header and filters, which prints one page wide. The `marked` rows are shaded."""
        sheet, widths = self.workbook.add_worksheet(title), [8] * len(frame.columns)
        usual, shaded, header = (self._styles(**look) for look in ({}, {"bg_color": MARKED}, {"bold": True}))
        for r, row in enumerate(rows_of(frame, zone)):
            style = header if r == 0 else shaded if r - 1 in marked else usual
            lines = 1
            for c, value in enumerate(row):
                if value is None or value == "":
                    if style is shaded:
                        sheet.write_blank(r, c, None, style.number)
                    continue
                if isinstance(value, datetime):
                    sheet.write_datetime(r, c, value, style.time)
                elif isinstance(value, bool | int | float):
                    sheet.write(r, c, value, style.number)
                else:
                    sheet.write_string(r, c, str(value), style.text)
                widths[c] = max(widths[c], len(str(value)) + (0 if r else 3))  # a header needs room for its filter
                if isinstance(value, str) and len(value) > WIDEST:
                    lines = max(lines, len(textwrap.wrap(value, WIDEST - 4)))
            if lines > 1:  # not every program makes a row as high as its wrapped text
                sheet.set_row(r, min(400, 15 * lines))
        for c, width in enumerate(widths):
            sheet.set_column(c, c, min(width, WIDEST) + 2)
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, len(frame), max(0, len(widths) - 1))
        _set_up_printing(sheet, wide=sum(min(width, WIDEST) + 2 for width in widths) > 125)
        return sheet

    def _styles(self, **look: Any) -> Styles:
        look |= {"valign": "top"}
        text, time = self.format(num_format="@", text_wrap=True, **look), self.format(num_format=_TIME, **look)
        return Styles(text, time, self.format(**look))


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
    workbook = xlsxwriter.Workbook(buffer, {"in_memory": True, "nan_inf_to_errors": True})
    workbook.set_properties({"author": "crewlab", "keywords": stamp})
    yield Book(workbook)
    workbook.close()
    with writing(path):
        path.write_bytes(buffer.getvalue())


def write_workbook(sheets: Mapping[str, pd.DataFrame], path: Path, zone: Zone = None) -> None:
    with new_workbook(path) as book:
        for title, frame in sheets.items():
            book.add_table(title, frame, zone)
