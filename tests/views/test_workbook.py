"""The workbook that a scheduler hands out."""

import openpyxl
import pytest

import crewlab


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
    assert grid["b"] == (None, "h (slipped)", "k;1 (off), away")
    assert list(book["training"].values)[1] == ("c", 1, 2, "x 1", "x 2")
    book["weekly grid"]["C2"] = "edited"
    book.save(tmp_path / "schedule.xlsx")
    with pytest.warns(crewlab.CrewlabWarning, match="a view was edited"):
        crewlab.read_schedule(tmp_path / "schedule.xlsx", repaired.squadron)
