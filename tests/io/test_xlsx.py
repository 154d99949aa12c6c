"""The parts of the .xlsx format that other programs write."""

import zipfile
from datetime import date, datetime, time, timedelta

import pytest
import xlsxwriter

import crewlab
from crewlab.io.grids import UNSAVED
from crewlab.io.workbook import Workbook
from tests.io.test_reader import problems, workbook
from tests.io.test_reader_account import sheets


def test_text_dates_durations_and_marks(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_string("A1", "shared text")
        sheet.write_datetime("B1", datetime(2032, 3, 1, 9), book.add_format({"num_format": "yyyy-mm-dd hh:mm"}))
        sheet.write_datetime("C1", date(2032, 3, 2), book.add_format({"num_format": 14}))
        sheet.write_number("D1", 1.25, book.add_format({"num_format": "[h]:mm"}))
        sheet.write_number("E1", 0.25, book.add_format({"num_format": "[$-409]h:mm AM/PM;@"}))
        sheet.write_number("F1", 2.5, book.add_format({"num_format": '[Red]0.0 "days"'}))
        sheet.write_blank("XFD1", None, book.add_format({"bold": True}))
        sheet.write_string("A2", "gone", book.add_format({"font_strikeout": True}))
        sheet.write_formula("A3", "=1+2", None, 3)
        sheet.write_formula("B3", "=1+2", None, "")
        sheet.set_row(2, options={"hidden": True})
        sheet.write_rich_string("A4", "IP", book.add_format({"font_strikeout": True}), ", FP")
        sheet.write_row("A5", ["a\rb", "_x000D_"])
    grid = Workbook(tmp_path / "book.xlsx").grid("Sheet1")
    first = ["shared text", datetime(2032, 3, 1, 9), date(2032, 3, 2), timedelta(hours=30), time(6), 2.5]
    assert grid.rows == [(1, first), (2, ["gone"]), (3, [3, UNSAVED]), (4, ["IP, FP"]), (5, ["a\rb", "_x000D_"])]
    assert grid.marked == {2: "struck through", 3: "hidden", 4: "struck through"}


@pytest.mark.parametrize(("old", "new"), [(b'<c r="A2"', b'<c s="" r="A2"'), (b' r="', b' unused="')])
def test_cells_with_an_empty_style_or_without_a_place(tmp_path, old, new):
    usual = workbook(tmp_path / "usual.xlsx", sheets())
    with zipfile.ZipFile(usual) as source, zipfile.ZipFile(tmp_path / "s.xlsx", "w") as archive:
        for name in source.namelist():
            archive.writestr(name, source.read(name).replace(old, new))
    assert crewlab.read_squadron(tmp_path / "s.xlsx") == crewlab.read_squadron(usual)


def test_the_apostrophe_of_a_csv_file_comes_off_after_it_was_saved_as_a_workbook(tmp_path):
    tables = sheets(pilots="pilot,qualification\n'+Ace,IP\nLee,FP", exclusions="pilot,flight\n+Ace,T1")
    data = crewlab.read_squadron(workbook(tmp_path / "s.xlsx", tables))
    assert list(data.pilots.pilot) == ["+Ace", "Lee"]
    odd = data.replace(pilots=data.pilots.assign(name="'=x"))
    assert crewlab.read_squadron(crewlab.write_squadron(odd, tmp_path / "ours.xlsx")) == odd


def test_a_line_break_in_a_name(tmp_path):
    tables = sheets() | {"pilots": [["pilot", "qualification"], ["Kay\nLee", "IP"]]}
    assert problems(workbook(tmp_path / "s.xlsx", tables)).endswith("holds a line break; remove it")
