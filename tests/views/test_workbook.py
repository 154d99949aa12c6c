"""The workbook that a scheduler hands out."""

import openpyxl
import pytest

import crewlab
from tests.cases import flight, squadron


def test_the_workbook(repaired, tmp_path):
    book = openpyxl.load_workbook(repaired.write(tmp_path) / "schedule.xlsx")
    assert book.sheetnames == ["schedule", "changes", "by flight", "by pilot", "by day", "weekly grid", "training"]
    for sheet in book:
        assert (
            sheet.auto_filter.ref
            and sheet.freeze_panes
            and sheet.print_title_rows
            and sheet.page_setup.fitToHeight == 0
        )
    assert [row[-1] for row in book["changes"].values][1:] == list(repaired.all_changes.cause)
    assert [row[-1] for row in book["by flight"].values][1:3] == ["delayed", "c/2 on, c off"]
    assert book["schedule"]["A3"].fill.fgColor.rgb == "FFFFF2B3"
    grid = {row[1]: row[2:5] for row in book["weekly grid"].values}
    assert grid["2032"] == ("05 Jan", "06 Jan", "07 Jan")
    assert grid["b"] == (None, "h 08:00\u201312:00 (slipped)", "k;1 (off)\naway")
    assert list(book["training"].values)[1] == ("c", 1, 2, "x 1", "x 2")
    book["weekly grid"]["C2"] = "edited"
    book.save(tmp_path / "schedule.xlsx")
    with pytest.warns(crewlab.CrewlabWarning, match="a view was edited"):
        crewlab.read_schedule(tmp_path / "schedule.xlsx", repaired.squadron)


def test_the_printed_week_has_dates_on_every_page_and_fits_across_it(tmp_path):
    flights = [flight("night", 22, 30), flight("all", 48, 72, "|".join("C" * 40)), flight("next", 170, 172)]
    data = squadron(" ".join(f"c{k}" for k in range(41)), flights)
    book = openpyxl.load_workbook(crewlab.solve(data).write(tmp_path) / "schedule.xlsx")
    grid = book["weekly grid"]
    rows = list(grid.values)
    assert [rows[page.id][2] for page in grid.row_breaks.brk] == ["05 Jan", "12 Jan"] and rows[1][2] == "05 Jan"
    assert {"night from 22:00", "night to 06:00", "all"} <= {cell for row in rows for cell in row}
    assert sum(row[0] == "2032-01-12" for row in rows) == 2  # the dates, and the one pilot who flies
    assert [sheet.title for sheet in book if "$Z$" not in (sheet.print_area or "")] == ["by flight", "weekly grid"]
