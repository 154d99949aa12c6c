"""Write tables as the sheets of a workbook, in which text stays text."""

import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import pandas as pd

from crewlab.data.files.output import rows_of, writing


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

    def add_table(self, title: str, frame: pd.DataFrame, zone: timedelta | None = None) -> Any:
        """A sheet with a bold, frozen header."""
        sheet = self.workbook.add_worksheet(title)
        sheet.freeze_panes(1, 1)
        text, time = self.format(num_format="@"), self.format(num_format="yyyy-mm-dd hh:mm")
        header, widths = self.format(num_format="@", bold=True), [8] * len(frame.columns)
        for r, row in enumerate(rows_of(frame, zone)):
            for c, value in enumerate(row):
                if value is None or value == "":
                    continue
                if isinstance(value, datetime):
                    sheet.write_datetime(r, c, value, time)
                elif isinstance(value, bool | int | float):
                    sheet.write(r, c, value)
                else:
                    sheet.write_string(r, c, str(value), text if r else header)
                widths[c] = max(widths[c], len(str(value)))
        for c, width in enumerate(widths):
            sheet.set_column(c, c, min(width, 70) + 2)
        return sheet


@contextmanager
def new_workbook(path: Path, stamp: str = "") -> Iterator[Book]:
    """It is put together in memory, so that a full disk gives one plain error."""
    import xlsxwriter

    buffer = io.BytesIO()
    workbook = xlsxwriter.Workbook(buffer, {"in_memory": True, "nan_inf_to_errors": True})
    workbook.set_properties({"author": "crewlab", "keywords": stamp})
    yield Book(workbook)
    workbook.close()
    with writing(path):
        path.write_bytes(buffer.getvalue())


def write_workbook(sheets: Mapping[str, pd.DataFrame], path: Path, zone: timedelta | None = None) -> None:
    with new_workbook(path) as book:
        for title, frame in sheets.items():
            book.add_table(title, frame, zone)
