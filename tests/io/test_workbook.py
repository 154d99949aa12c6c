"""Workbooks in every format."""

import zipfile
from datetime import date, datetime, timedelta
from xml.sax.saxutils import escape

import openpyxl
import pytest
import xlwt

import crewlab
from tests.io.test_reader import workbook
from tests.io.test_reader_account import LEAVE, folder, read, sheets

NINE, ONE = datetime(2032, 3, 1, 9), datetime(2032, 3, 1, 13)
SHEETS = {
    "pilots": [["pilot", "qualification"], ["007", "IP"], ["Lee  Roy", "FP"]],
    "qualifications": [["qualification", "rank", "senior"], ["FP", 1, False], ["IP", 2, True]],
    "flights": [
        ["flight", "start", "end", "seats", "rest_hours"],
        ["T1", NINE, datetime(2032, 3, 2), "IP", timedelta(hours=30)],
    ],
    "unavailability": [["pilot", "start", "end"], ["007", date(2032, 3, 4), date(2032, 3, 4)]],
}


def write_xls(path, tables):
    book, formats = xlwt.Workbook(), {datetime: "yyyy-mm-dd hh:mm", date: "yyyy-mm-dd", timedelta: "[h]:mm"}
    for name, rows in tables.items():
        sheet = book.add_sheet(name)
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                value = cell / timedelta(days=1) if isinstance(cell, timedelta) else cell
                sheet.write(r, c, value, xlwt.easyxf(num_format_str=formats.get(type(cell), "General")))
    book.save(str(path))
    return path


def write_ods(path, tables):
    def cell(value):
        kind, stored, shown = "string", "", escape(str(value)).replace("  ", " <text:s/>")
        if isinstance(value, date):
            kind, stored = "date", f'office:date-value="{value.isoformat().removesuffix("T00:00:00")}"'
        elif isinstance(value, timedelta):
            kind, stored = "time", f'office:time-value="PT{value // timedelta(hours=1)}H00M00S"'
        elif isinstance(value, int):
            kind, stored = (
                ("boolean", f'office:boolean-value="{shown.lower()}"')
                if isinstance(value, bool)
                else ("float", f'office:value="{value}"')
            )
        return f'<table:table-cell office:value-type="{kind}" {stored}><text:p>{shown}</text:p></table:table-cell>'

    rest = '<table:table-row table:number-rows-repeated="1048000">'
    rest += '<table:table-cell table:number-columns-repeated="16384"/></table:table-row>'
    body = ""
    for name, rows in tables.items():
        lines = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
        body += f'<table:table table:name="{name}">{lines}{rest}</table:table>'
    names = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("content.xml", f"<office:document-content {names}>{body}</office:document-content>")
    return path


def write_xlsb(path, tables):
    """The few records that a reader needs. Every cell is text."""

    def record(kind, body=b""):
        def number(value):
            return bytes([value]) if value < 128 else bytes([value % 128 + 128, value // 128])

        return number(kind) + number(len(body)) + body

    def integers(*values):
        return b"".join(value.to_bytes(4, "little") for value in values)

    def text(value):
        return integers(len(value)) + value.encode("utf-16-le")

    listing, links = b"", ""
    with zipfile.ZipFile(path, "w") as archive:
        for k, (name, rows) in enumerate(tables.items(), 1):
            listing += record(156, integers(0, k) + text(f"rId{k}") + text(name))
            links += f'<Relationship Id="rId{k}" Target="worksheets/sheet{k}.bin"/>'
            cells = b""
            for r, row in enumerate(rows):
                cells += record(0, integers(r, 0, 0, 0, 0))
                cells += b"".join(record(6, integers(c, 0) + text(cell)) for c, cell in enumerate(row))
            size = record(148, integers(0, len(rows) - 1, 0, len(rows[0]) - 1))
            archive.writestr(f"xl/worksheets/sheet{k}.bin", record(129) + size + record(145) + cells + record(146))
        archive.writestr(
            "xl/workbook.bin", record(131) + record(143) + listing + record(144) + record(157, integers(0))
        )
        archive.writestr("xl/_rels/workbook.bin.rels", f"<Relationships>{links}</Relationships>")
    return path


def write_strict(path, tables):
    with zipfile.ZipFile(workbook(path, tables)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            part = part.replace(
                b"schemas.openxmlformats.org/spreadsheetml/2006/", b"purl.oclc.org/ooxml/spreadsheetml/"
            )
            archive.writestr(
                name,
                part.replace(
                    b"schemas.openxmlformats.org/officeDocument/2006/", b"purl.oclc.org/ooxml/officeDocument/"
                ),
            )
    return path


@pytest.mark.parametrize(("write", "suffix"), [(write_xls, "xls"), (write_ods, "ods"), (write_strict, "xlsx")])
def test_every_format_tells_midnight_from_a_whole_day(tmp_path, write, suffix):
    data, said = read(write(tmp_path / f"s.{suffix}", SHEETS))
    assert not said and data == crewlab.read_squadron(workbook(tmp_path / "usual.xlsx", SHEETS))
    assert (data.flights.end[0], data.unavailability.end[0]) == (datetime(2032, 3, 2), datetime(2032, 3, 5))
    assert data.flights.rest_hours[0] == 30 and list(data.pilots.pilot) == ["007", "Lee  Roy"]


@pytest.mark.parametrize(("write", "suffix"), [(write_xls, "xls"), (write_ods, "ods"), (write_xlsb, "xlsb")])
def test_one_table_in_another_format(tmp_path, write, suffix):
    write(folder(tmp_path) / f"unavailability.{suffix}", {"Sheet1": sheets(leave=LEAVE)["leave"]})
    assert list(crewlab.read_squadron(tmp_path).unavailability.pilot) == ["Lee"]


def test_a_workbook_alone_in_a_folder_and_one_with_empty_sheets(tmp_path):
    workbook(tmp_path / "wing.xlsx", sheets(Leave=LEAVE))
    data, said = read(tmp_path)
    assert len(data.unavailability) == 1 and not said and "wing.xlsx: the squadron is this workbook" in data.taken[0]
    (other := tmp_path / "other").mkdir()
    workbook(folder(other) / "unavailability.xlsx", {"Sheet2": [], "Sheet1": sheets(leave=LEAVE)["leave"]})
    assert read(other) == (data, "")


def test_a_day_number_in_a_workbook_that_counts_from_1904(tmp_path):
    number = (NINE - datetime(1904, 1, 1)) / timedelta(days=1)
    book = openpyxl.load_workbook(path := workbook(tmp_path / "s.xlsx", sheets()))
    book.epoch, book["flights"]["B2"] = openpyxl.utils.datetime.CALENDAR_MAC_1904, number
    book.save(path)
    assert crewlab.read_squadron(path).flights.start[0] == NINE
