"""The ways to give a start and an end in the columns of a table."""

from datetime import date, datetime, time

import pandas as pd
import pytest

import crewlab
from tests.cases import crews
from tests.io.test_reader import problems, workbook
from tests.io.test_reader_account import HEADER, folder, read, sheets
from tests.io.test_workbook import NINE, ONE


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


@pytest.mark.parametrize("end", ["", "UFN", "12/31/9999", "-"])
def test_leave_with_no_end(tmp_path, end):
    data, said = read(folder(tmp_path, unavailability=f"pilot,start,end\nLee,2031-01-01,{end}"))
    result = crewlab.solve(data)
    assert "Lee: away until further notice" in result.open_seats.reason[0] and bool(said) == (not end)
    assert crewlab.read_squadron(crewlab.write_squadron(data, tmp_path / "again.xlsx")) == data
