"""The forms in which people really keep squadrons."""

import re
import zipfile
from datetime import date, datetime, time, timedelta
from xml.sax.saxutils import escape

import openpyxl
import pandas as pd
import pytest
import xlwt

import crewlab
from tests.cases import crews
from tests.test_account import HEADER, LEAVE, TABLES, folder, read, sheets
from tests.test_reading import problems, workbook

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


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Sortie,Takeoff,Land,Crew", "2032-03-01 09:00,2032-03-01 13:00"),
        ("Flight,Start,Start time,End,End time,Seats", "2032-03-01,09:00,2032-03-01,1:00 PM"),
        ("Flight,Departure date,Departure time,Arrival date,Arrival time,Seats", "1 Mar 32,0900,1 Mar 32,1300"),
        ("Flight,Date,Start,End,Seats", "2032-03-01,900,1300"),
        ("Flight,Date,Start time,End time,Seats", "2032-03-01,09:00,13:00"),
        ("Flight,Date,Time,Hours,Seats", "2032-03-01,09:00,4"),
        ("Flight,Start,Duration,Seats", "2032-03-01 09:00,4:00"),
        ("Flight,Start,Duration (min),Seats", "2032-03-01 09:00,240"),
        (HEADER, "2032-03-01 09:00,13:00"),
        (HEADER, "010900ZMAR32,011300Z MAR 32"),
        (HEADER, "010400RMAR32,011400AMAR32"),
        (HEADER, "1 Mar 32 0900L,01MAR32/1300"),
    ],
)
def test_ways_to_give_a_start_and_an_end(tmp_path, header, row):
    data, said = read(folder(tmp_path, flights=f"{header}\nT1,{row},IP\n"))
    assert data.flights[["start", "end"]].iloc[0].tolist() == [NINE, ONE] and not said
    assert bool(data.taken) == (header != HEADER)
    assert crewlab.read_squadron(crewlab.write_squadron(data, tmp_path / "again.xlsx")) == data


def test_dates_and_times_as_cells_and_over_midnight(tmp_path):
    rows = [["Flight", "Date", "Start", "End", "Seats"], ["T1", date(2032, 3, 1), time(22), time(2), "IP"]]
    flights = crewlab.read_squadron(workbook(tmp_path / "s.xlsx", sheets() | {"flights": rows})).flights
    assert flights[["start", "end"]].iloc[0].tolist() == [datetime(2032, 3, 1, 22), datetime(2032, 3, 2, 2)]


@pytest.mark.parametrize(
    ("flights", "message"),
    [
        (f"{HEADER}\nT1,010900ZMAR32,2032-03-01 13:00,IP", "is read on the same clock as"),
        (f"{HEADER}\nT1,26-12-20 09:00,26-12-20 13:00,IP", "26 December 2020, but is 20 December 2026 if the year"),
        ("flight,start,duration,seats\nT1,2032-03-01 09:00,4,IP", "is read as hours"),
    ],
)
def test_doubts_about_times_are_named(tmp_path, flights, message):
    assert message in read(folder(tmp_path, flights=flights))[1]


def test_the_year_first_and_julian_dates(tmp_path):
    data, said = read(folder(tmp_path, flights=f"{HEADER}\nT1,26-12-20,26-12-21,IP"), date_order="ymd")
    assert data.flights.start[0] == datetime(2026, 12, 20) and not said
    assert "2032-03-01 as a Julian date" in problems(folder(tmp_path, flights=f"{HEADER}\nT1,32061.0900,32061.1300,IP"))


def test_a_date_alone_is_a_day_on_the_squadrons_own_clock(tmp_path):
    rows = [
        f"{name},2032-03-0{day} 18:00-08:00,2032-03-0{day} 21:00-08:00,IP" for day, name in ((1, "mon"), (2, "tue"))
    ]
    (place := tmp_path / "data").mkdir()
    data = crewlab.read_squadron(folder(place, flights="\n".join([HEADER, *rows]), leave="pilot,date\nKay,2032-03-02"))
    plan = crewlab.solve(data)
    assert crews(plan) == {"mon": "Kay"}
    stored = crewlab.repair(data, plan).write(tmp_path / "out") / "squadron"
    sick = pd.DataFrame([{"event": "unavailable", "pilot": "Kay", "start": "2032-03-01", "end": "2032-03-01"}])
    assert crews(crewlab.repair(stored, plan, sick)) == {}


@pytest.mark.parametrize("seats", ["2x FP|IP", "FP x2, IP", "FP (2); IP", "2 FP|1 IP", "2\xd7fp|ip"])
def test_seat_counts(tmp_path, seats):
    assert (
        read(folder(tmp_path, flights=f'{HEADER}\nT1,2032-03-01,2032-03-01,"{seats}"'))[0].flights.seats[0]
        == "FP|FP|IP"
    )


def test_placeholders_are_empty(tmp_path):
    tables = {
        "training": "pilot,requirement,needed,due\nLee,s,1,TBD",
        "qualifications": "qualification,rank,track\nFP,1,\nIP,2,-",
    }
    data, said = read(
        folder(
            tmp_path, flights=f"{HEADER},max_crew,rest_hours,trains\nT1,2032-03-01,2032-03-01,FP|FP,N/A,-,s", **tables
        )
    )
    assert not said and data.flights.rest_hours[0] == 0 and data.training.due.isna().all() and crewlab.solve(data).ok
    assert "'TBD' is not a date" in problems(folder(tmp_path, flights=f"{HEADER}\nT1,2032-03-01,TBD,IP"))


@pytest.mark.parametrize("end", ["", "UFN", "12/31/9999", "-"])
def test_leave_with_no_end(tmp_path, end):
    data, said = read(folder(tmp_path, unavailability=f"pilot,start,end\nLee,2031-01-01,{end}"))
    result = crewlab.solve(data)
    assert "Lee: away until further notice" in result.open_seats.reason[0] and bool(said) == (not end)
    assert crewlab.read_squadron(crewlab.write_squadron(data, tmp_path / "again.xlsx")) == data


def test_other_names_are_said(cli, tmp_path):
    (data := tmp_path / "data").mkdir()
    files = {"crew": "Name,Qual\nKay,IP\nLee,FP", "quals": TABLES["qualifications"], "sorties": TABLES["flights"]}
    for name, text in (files | {"Leave": "Name,From,To\nKay,2032-04-01,2032-04-02"}).items():
        (data / f"{name}.csv").write_text(text)
    status, text = cli("solve", data, "--out", tmp_path / "out")
    assert (
        status == 0 and "Leave.csv: this is the table 'unavailability'" in text and "'Qual' is 'qualification'" in text
    )
    assert cli("generate", data, "--force")[0] == 0 and len(read(data)[0].pilots) == 87


def test_the_workbook_to_fill_in(tmp_path):
    crewlab.init(tmp_path)
    book = openpyxl.load_workbook(path := tmp_path / "squadron.xlsx")
    assert re.fullmatch(r"2 problems\n.*pilots: has no rows\n.*qualifications: has no rows", problems(path))
    lists = {str(rule.sqref): rule.formula1 for rule in book["flights"].data_validations.dataValidation}
    assert lists["F2:F2001"] == '"mission,local,sim"' and lists["D2:D2001"].startswith("qualifications!")
    assert all(cell.comment.text for sheet in book.worksheets[1:] for cell in sheet[1])
    for name, rows in sheets(unavailability=LEAVE).items():
        for row in rows[1:]:
            book[name].append(row)
    book.save(path)
    (plain := tmp_path / "plain").mkdir()
    assert read(path) == read(folder(plain, unavailability=LEAVE))
