"""The .xlsx reader uses private names of openpyxl. This test fails if a release of openpyxl changes one of them."""

from datetime import date, datetime, timedelta

import xlsxwriter

from crewlab.io.grids import UNSAVED
from crewlab.io.xlsx import XlsxBook


def grid_of(path):
    """Read without `Workbook`, which would hide openpyxl's own error behind a message for the user."""
    return XlsxBook(path.read_bytes()).grid("Sheet1", "book", None)


def test_the_private_parser_gives_text_dates_durations_and_marks(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_string("A1", "shared text")
        sheet.write_datetime("B1", datetime(2032, 3, 1, 9), book.add_format({"num_format": "yyyy-mm-dd hh:mm"}))
        sheet.write_datetime("C1", date(2032, 3, 2), book.add_format({"num_format": "yyyy-mm-dd"}))
        sheet.write_number("D1", 1.25, book.add_format({"num_format": "[h]:mm"}))
        sheet.write_blank("XFD1", None, book.add_format({"bold": True}))
        sheet.write_string("A2", "gone", book.add_format({"font_strikeout": True}))
        sheet.write_formula("A3", "=1+2", None, 3)
        sheet.write_formula("B3", "=1+2", None, "")
        sheet.set_row(2, options={"hidden": True})
    grid = grid_of(tmp_path / "book.xlsx")
    first = ["shared text", datetime(2032, 3, 1, 9), date(2032, 3, 2), timedelta(hours=30)]
    assert grid.rows == [(1, first), (2, ["gone"]), (3, [3, UNSAVED])]
    assert grid.marked == {2: "struck through", 3: "hidden"}
