"""The forms in which people really keep squadrons."""

import re

import openpyxl
import pytest

import crewlab
from tests.io.test_reader import problems
from tests.io.test_reader_account import HEADER, LEAVE, TABLES, folder, read, sheets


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
