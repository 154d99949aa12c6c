"""One workbook gives the same tables and warnings as .xlsx, .xls and .ods."""

import zipfile
from datetime import datetime, timedelta
from typing import NamedTuple

import pytest
import xlsxwriter
import xlwt

from crewlab.io.workbook import Workbook
from tests.io.test_reader_account import folder, read


class Cell(NamedTuple):
    """A number with its format, and the same as OpenDocument stores and shows it."""

    days: float
    number_format: str
    stored: str
    shown: str
    style: str


MARCH = 48274  # 1 March 2032
GROUP = 'ddhhmm"Z"mmmyy'
ROWS = [
    ["flight", "date", "takeoff", "land", "seats", "rest_hours", "own_brief"],
    [
        "T1",
        Cell(MARCH, "d mmm yy", "2032-03-01T00:00:00", "1 Mar 32", "day"),
        Cell(22 / 24, "hhmm", "PT22H", "2200", "clock"),
        Cell(26 / 24, "hh:mm", "P1DT2H", "02:00", "clock"),
        "IP",
        Cell(1.25, "[h]:mm", "PT1800M", "30:00", "elapsed"),
        Cell(MARCH + 0.75, GROUP, "2032-03-01T18:00:00", "011800ZMar32", "group"),
    ],
    [
        "T2",
        Cell(MARCH + 2, "d mmm yy", "2032-03-03", "3 Mar 32", "day"),
        Cell(0, "hh:mm", "PT0S", "00:00", "clock"),
        Cell(0.125, "hh:mm", "PT03H00M00S", "03:00", "clock"),
        ("I", "P"),  # the second part is struck through
        Cell(0.0625, "[h]:mm", "PT1H30M", "1:30", "elapsed"),
        Cell(MARCH + 2, GROUP, "2032-03-03", "030000ZMar32", "group"),
    ],
]
STYLES = """<office:styles>
<n:date-style style:name="N-day"><n:day/></n:date-style><n:date-style style:name="N-group"><n:hours/></n:date-style>
<n:time-style style:name="N-clock"/><n:time-style style:name="N-elapsed" n:truncate-on-overflow="false"/>
<style:style style:name="gone"><style:text-properties style:text-line-through-style="solid"/></style:style>
{}</office:styles>"""


def as_xlsx(path, rows):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for r, c, cell in cells(rows):
            if isinstance(cell, Cell):
                sheet.write(r, c, cell.days, book.add_format({"num_format": cell.number_format}))
            elif isinstance(cell, tuple):
                sheet.write_rich_string(r, c, cell[0], book.add_format({"font_strikeout": True}), cell[1])
            else:
                sheet.write(r, c, cell)


def as_xls(path, rows):
    sheet = (book := xlwt.Workbook()).add_sheet("Sheet1")
    for r, c, cell in cells(rows):
        if isinstance(cell, Cell):
            sheet.write(r, c, cell.days, xlwt.easyxf(num_format_str=cell.number_format))
        elif isinstance(cell, tuple):
            sheet.write_rich_text(r, c, [cell[0], (cell[1], xlwt.easyfont("struck_out on"))])
        else:
            sheet.write(r, c, cell)
    book.save(str(path))


def as_ods(path, rows):
    def element(cell):
        if isinstance(cell, Cell):
            kind = "time" if "P" in cell.stored else "date"
            about = f'table:style-name="{cell.style}" office:value-type="{kind}" office:{kind}-value="{cell.stored}"'
            return f"<table:table-cell {about}><text:p>{cell.shown}</text:p></table:table-cell>"
        text = cell if isinstance(cell, str) else '{}<text:span text:style-name="gone">{}</text:span>'.format(*cell)
        return f'<table:table-cell office:value-type="string"><text:p>{text}</text:p></table:table-cell>'

    spaces = {name: name for name in ("office", "table", "text", "style")} | {"n": "datastyle"}
    names = " ".join(f'xmlns:{k}="urn:oasis:names:tc:opendocument:xmlns:{v}:1.0"' for k, v in spaces.items())
    styles = "".join(
        f'<style:style style:name="{name}" style:parent-style-name="{name}s"/>'
        f'<style:style style:name="{name}s" style:data-style-name="N-{name}"/>'
        for name in ("day", "group", "clock", "elapsed")
    )
    lines = "".join(f"<table:table-row>{''.join(map(element, row))}</table:table-row>" for row in rows)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("styles.xml", f"<office:a {names}>{STYLES.format(styles)}</office:a>")
        archive.writestr(
            "content.xml", f'<office:a {names}><table:table table:name="Sheet1">{lines}</table:table></office:a>'
        )


def cells(rows):
    return [(r, c, cell) for r, row in enumerate(rows) for c, cell in enumerate(row)]


FORMATS = pytest.mark.parametrize(("write", "suffix"), [(as_xlsx, "xlsx"), (as_xls, "xls"), (as_ods, "ods")])


@FORMATS
def test_times_durations_and_marks(tmp_path, write, suffix):
    (folder(tmp_path) / "flights.csv").unlink()
    write(tmp_path / f"flights.{suffix}", ROWS)
    data, said = read(tmp_path)
    assert data.flights[["start", "end", "rest_hours", "own_brief"]].to_numpy().tolist() == [
        [datetime(2032, 3, 1, 22), datetime(2032, 3, 2, 2), 30, "2032-03-01 18:00"],
        [datetime(2032, 3, 3), datetime(2032, 3, 3, 3), 1.5, "2032-03-03 00:00"],
    ]
    assert "row 3: is struck through" in said and "\n" not in said


@FORMATS
def test_a_negative_duration_keeps_its_sign(tmp_path, write, suffix):
    write(path := tmp_path / f"s.{suffix}", [[Cell(-0.125, "[h]:mm", "-PT3H", "-3:00", "elapsed")]])
    assert Workbook(path).grid("Sheet1").rows == [(1, [timedelta(hours=-3)])]
