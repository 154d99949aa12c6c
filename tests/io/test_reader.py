"""Files as people save them, and real mistakes."""

import csv
import io
import shutil
import zipfile
from datetime import datetime

import openpyxl
import pandas as pd
import pytest

import crewlab
from crewlab import CrewlabWarning, InputError, limits
from tests.conftest import ROOT

SAMPLE = ROOT / "data/sample"
SMALL = {
    "pilots": "pilot,qualification\n007,C\nNA,A\nMüller,C\n",
    "qualifications": "qualification,rank\nC,1\nA,2\n",
    "flights": "flight,start,end,seats\nf,2032-01-12,2032-01-13,C\n",
}
pytestmark = pytest.mark.filterwarnings("ignore:.*(totals row|Windows-1252)")


def folder(path, **tables):
    for name, text in (SMALL | tables).items():
        (path / f"{name}.csv").write_text(text, encoding="utf-8")
    return path


def problems(path, **options):
    with pytest.raises(InputError) as caught:
        crewlab.read_squadron(path, **options)
    return str(caught.value)


def text_of(rows, **dialect):
    csv.writer(buffer := io.StringIO(), **dialect).writerows(rows)
    return buffer.getvalue()


def times_as(pattern):
    def cell(text):
        return pattern(datetime.fromisoformat(text)) if text[:4] == "2032" else text

    return lambda rows: [[cell(text) for text in row] for row in rows]


LAYOUTS = {
    "title": lambda rows: [["Squadron roster, as of today"], [], *rows],
    "empty rows": lambda rows: [r for row in rows for r in (row, [""] * len(row))],
    "empty columns": lambda rows: [["", row[0], "", *row[1:], "", ""] for row in rows],
    "totals": lambda rows: [*rows, ["Total", str(len(rows) - 1)]],
    "headers": lambda rows: [[f" {title.replace('_', ' ').title()} " for title in rows[0]], *rows[1:]],
    "spaces": lambda rows: [[f" {cell}\xa0" for cell in row] for row in rows],
    "column order": lambda rows: [row[::-1] for row in rows],
    "lists": lambda rows: [[cell.replace("|", ", ") for cell in row] for row in rows],
    "military": times_as(lambda t: f"{t:%d %b %y %H%M}".upper()),
    "american": times_as(lambda t: f"{t.month}/{t.day}/{t.year} {t:%I:%M %p}"),
    "european": times_as(lambda t: f"{t:%d/%m/%Y %H:%M:%S}"),
}
SAVES = {
    "bom": lambda rows: text_of(rows).encode("utf-8-sig"),
    "utf-16 tabs": lambda rows: text_of(rows, delimiter="\t").encode("utf-16"),
    "utf-16 no bom": lambda rows: text_of(rows).encode("utf-16-be"),
    "semicolons": lambda rows: ("sep=;\n" + text_of(rows, delimiter=";", quoting=csv.QUOTE_ALL)).encode(),
    "old mac": lambda rows: text_of(rows, lineterminator="\r").encode(),
    **{name: lambda rows, change=change: text_of(change(rows)).encode("cp1252") for name, change in LAYOUTS.items()},
}


def sample_rows():
    return {path.stem: list(csv.reader(path.read_text().splitlines())) for path in SAMPLE.glob("*.csv")}


@pytest.mark.parametrize("form", SAVES)
def test_each_way_of_saving_the_sample(sample, tmp_path, form):
    for name, rows in sample_rows().items():
        (tmp_path / f" {name.upper()} .CSV").write_bytes(SAVES[form](rows))
    assert crewlab.read_squadron(tmp_path) == sample


def workbook(path, sheets):
    book = openpyxl.Workbook()
    book.active.title = "Notes"
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("form", LAYOUTS)
def test_each_layout_of_the_sample_workbook(sample, tmp_path, form):
    sheets = {f"{name.title()} ": LAYOUTS[form](rows) for name, rows in sample_rows().items()}
    assert crewlab.read_squadron(workbook(tmp_path / "s.XLSX", sheets)) == sample


def test_identifiers_stay_text_and_loose_references_need_one_fit(tmp_path):
    leave = "pilot,start,end\n" + "".join(f"{p},2032-01-01,2032-01-01\n" for p in ("7", "7.0", "na", " MÜLLER"))
    assert list(crewlab.read_squadron(folder(tmp_path, unavailability=leave)).unavailability.pilot) == [
        "007",
        "007",
        "NA",
        "Müller",
    ]
    folder(tmp_path, pilots=SMALL["pilots"] + "07,C\n", unavailability=leave)
    assert "'7' could be '007' or '07'" in problems(tmp_path)


def test_code_pages(tmp_path):
    (folder(tmp_path) / "pilots.csv").write_bytes("pilot;qualification\nЖил;C\n".encode("cp1251"))
    with pytest.warns(CrewlabWarning, match="pass --encoding"):
        crewlab.read_squadron(tmp_path)
    assert crewlab.read_squadron(tmp_path, encoding="cp1251").pilots.pilot[0] == "Жил"


@pytest.mark.parametrize("name", ["Жилина".encode("cp1251"), "Müller".encode() + b"\xeb"])
def test_text_that_windows_1252_would_garble_is_refused(tmp_path, name):
    (folder(tmp_path) / "pilots.csv").write_bytes(b"pilot,qualification\n" + name + b",C\n")
    assert "row 2: is not utf-8 or cp1252 text; pass --encoding" in problems(tmp_path)


def test_numbers(tmp_path):
    header = "flight;start;end;seats;rest_hours;mean_hours;max_crew;flying_hours\n"
    row = crewlab.read_squadron(
        folder(tmp_path, flights=header + "f;12-Jan-32;12-Jan-32;C;1,5;1.200,25;2,0;7:30\n")
    ).flights.iloc[0]
    assert (row.rest_hours, row.mean_hours, row.max_crew, row.flying_hours) == (1.5, 1200.25, 2, 7.5)
    assert "is ambiguous" in problems(folder(tmp_path, qualifications='qualification,rank\nC,"1,200"\nA,2\n'))


def test_excel_cells(tmp_path):
    sheets = {
        "pilots": [["pilot", "qualification"], [7, "C"], [10001.0, None]],
        "qualifications": [["qualification", "rank", "senior"], ["C", 1, True], ["Total", "=SUM(B2)"]],
        "flights": [
            ["flight", "start", "end", "seats"],
            ["day", datetime(2032, 1, 12), "12 Jan 32 2400", "C"],
            ["midnight", datetime(2032, 1, 12, 8, 29, 59, 900000), datetime(2032, 1, 13), "C"],
        ],
    }
    book = openpyxl.load_workbook(path := workbook(tmp_path / "s.xlsx", sheets))
    book["pilots"]["A2"].number_format = "000"
    book["pilots"].merge_cells("B2:B3")
    book.save(path)
    data = crewlab.read_squadron(path)
    assert data.pilots[["pilot", "qualification"]].to_numpy().tolist() == [["007", "C"], ["10001", "C"]]
    assert set(data.flights.end) == {datetime(2032, 1, 13)} and data.flights.start[1].minute == 30
    assert list(data.qualifications.senior) == [True]
    book["flights"]["D2"], book["flights"]["D3"] = "=A1", "#REF!"
    book.save(path)
    assert "sheet flights, row 2, column seats: holds a formula" in problems(path) and "#REF!" in problems(path)


def test_all_mistakes_are_reported_at_once(tmp_path):
    text = problems(
        folder(
            tmp_path,
            pilots="pilot,qualification\n007,C\n007,CC\n",
            flights="flight,start,end,seats,max_crew,rest_hours,kind\nf,2032-01-12,2032-01-10,C|AA,1,inf,sym\n",
            training="pilot,requirement,needed\n008,s,1.5\n",
        )
    )
    for expected in (
        "pilots.csv, row 3, column pilot: pilot '007' is repeated from row 2",
        "pilots.csv, row 3, column qualification: unknown qualification 'CC'; the nearest is 'C'",
        "flights.csv, row 2, column end: the end (2032-01-11 00:00) is at or before the start",
        "column seats: unknown role or qualification 'AA'; the nearest is 'A'",
        "column max_crew: max_crew 1 is below the 2 seats",
        "column rest_hours: 'inf' is not a finite number",
        "column kind: unknown kind 'sym'; the nearest is 'sim'",
        "training.csv, row 2, column pilot: unknown pilot '008'; the nearest is '007'",
        "column needed: '1.5' is not a whole number",
    ):
        assert expected in text


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"pilots": "pilot,qualificaton\nx,C\n"}, "'qualification' is missing; is it 'qualificaton'"),
        ({"pilots": 'pilot,qualification,name\nx,C,"open\ny,C,\n'}, "row 2: a quote is not closed"),
        ({"pilots": "pilot,qualification,Pilot\nx,C,y\n"}, "there twice"),
        ({"pilots": ""}, "missing or empty"),
        ({"flights": "flight,start,end,seats\nf,2032-01-12,2032-01-12,C,A\n"}, "'A' lies beyond the last column"),
        ({"Pilots ": SMALL["pilots"]}, "keep one"),
        ({"overqualification": "qualification,value\nC,0.5\n"}, "must be from -100,000 to 0"),
    ],
)
def test_broken_tables(tmp_path, tables, message):
    assert message in problems(folder(tmp_path, **tables))


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"qualifications": SMALL["qualifications"] + "X,3\n", "roles": "role,qualification\nr,X\n"}, "no pilot holds"),
        ({"training": "pilot,requirement,needed\nNA,s,1\n"}, "no flight offers the training 's'"),
        ({"flights": SMALL["flights"] + "g,2032-01-14,2032-01-14,C\nh,12-Jan-04,12-Jan-04,C\n"}, "row 4.*in 2004"),
        ({"flights": "flight,start,end,seats,rest_hour\nf,2032-01-12,2032-01-12,C,4\n"}, "is it 'rest_hours'"),
        ({"flights": "flight,start,end,seats,Rest\nf,2032-01-12,2032-01-12,C,4\n"}, "is it 'rest_hours'"),
        ({"unavailability": ""}, "is empty"),
        ({"unavailability": "pilot,start,end\nNA,48225,48226\n"}, "48226 is read as all of 2032-01-13"),
        ({"unavailabilty": "pilot,start,end\n"}, "named 'unavailability'"),
    ],
)
def test_suspicious_things_warn(tmp_path, tables, message):
    with pytest.warns(CrewlabWarning, match=message):
        crewlab.read_squadron(folder(tmp_path, **tables))


def test_a_pilot_called_total_and_unknown_columns_are_kept(tmp_path):
    pilots = crewlab.read_squadron(folder(tmp_path, pilots="pilot,qualification,Call sign\nx,C,01\nTotal,C,\n")).pilots
    assert list(pilots.pilot) == ["x", "Total"] and list(pilots["Call sign"]) == ["01", ""]


def test_own_columns_in_memory_keep_their_type(sample):
    assert sample.replace(flights=sample.flights.assign(night=True)).flights.night.dtype == bool


@pytest.mark.parametrize("limit", ["FILE_BYTES", "ROWS", "CELLS"])
@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_limits(sample, tmp_path, monkeypatch, limit, name):
    path = crewlab.write_squadron(sample, tmp_path / name)
    monkeypatch.setattr(limits, limit, 100)
    assert "over the limit of 100" in problems(path)


def test_a_workbook_that_unpacks_too_large_is_refused_unread(sample, tmp_path):
    path = crewlab.write_squadron(sample, tmp_path / "s.xlsx")
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive, archive.open("pad", "w") as part:
        for _ in range(201):
            part.write(bytes(1_000_000))
    assert "unpacked workbook" in problems(path)


@pytest.mark.parametrize("options", [{"window_days": 70}, {"weights": {"move_up": 1}, "settings": {"form": "printed"}}])
def test_a_model_over_the_limit_is_refused(sample, monkeypatch, options):
    monkeypatch.setattr(limits, "MODEL_SIZE", 1000)
    with pytest.raises(InputError, match="over the limit of 1,000; use"):
        crewlab.solve(sample, **options)


def test_schedules_and_disruptions_go_through_the_same_reader(sample, sample_week, tmp_path):
    rows = [
        list(sample_week.schedule.columns[:3]),
        *sample_week.schedule.iloc[:, :3].map(str.lower).to_numpy().tolist(),
    ]
    (plan := tmp_path / "plan.csv").write_bytes(SAVES["utf-16 tabs"](LAYOUTS["title"](rows)))
    late = workbook(tmp_path / "d.xlsx", {"Disruptions": [["Event", "Flight", "Hours"], ["Delay", "s001 ", "1,5"]]})
    result = crewlab.repair(sample, plan, late)
    assert result.ok and result.squadron.flights.end[0] - sample.flights.end[0] == pd.Timedelta(minutes=90)


def test_not_a_workbook(tmp_path):
    shutil.copy(SAMPLE / "pilots.csv", tmp_path / "s.xlsx")
    assert "not a readable .xlsx" in problems(tmp_path / "s.xlsx")
