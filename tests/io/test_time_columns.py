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


@pytest.mark.parametrize("zone", ["America/New_York", "dateutil/America/New_York"])
def test_a_named_zone_keeps_its_changes_of_the_clocks(tmp_path, zone):
    starts = pd.to_datetime(["2032-03-01 10:00", "2032-03-13 22:00"]).tz_localize(zone)
    flights = pd.DataFrame({"flight": ["T1", "T2"], "start": starts, "end": ["12:00", "06:00"], "seats": "IP"})
    leave = pd.DataFrame({"pilot": ["Kay"], "start": "2032-03-14", "end": "2032-03-14"})
    data = crewlab.Squadron(**read(folder(tmp_path))[0].tables | {"flights": flights, "unavailability": leave})
    assert data.flights.end[1] == datetime(2032, 3, 14, 10)
    short_day = [datetime(2032, 3, 14, 5), datetime(2032, 3, 15, 4)]
    assert data.unavailability[["start", "end"]].iloc[0].tolist() == short_day
    stored = crewlab.read_squadron(crewlab.write_squadron(data, tmp_path / "again"))
    assert stored == data
    if not zone.startswith("dateutil"):  # whose zones have no name to store
        sick = crewlab.repair(stored, crewlab.solve(stored), leave.assign(event="unavailable", pilot="Lee"))
        assert sick.disruptions[["start", "end"]].iloc[0].tolist() == short_day


def test_disruptions_and_scenarios_are_held_against_the_flights(tmp_path):
    data = read(folder(tmp_path))[0]
    plan, path = crewlab.solve(data), tmp_path / "events.txt"
    path.write_text("scenario,event,pilot,start,end\n1,unavailable,Kay,1 Mar 31,4 Mar 31\n")
    for use in (lambda: crewlab.repair(data, plan, path), lambda: crewlab.simulate(data, plan, scenarios=path)):
        with pytest.warns(crewlab.CrewlabWarning, match="row 2, column end: 04 March in 2031 is far"):
            use()
    path.write_text("event,flight,hours,reason\nslip,T1,130,\ncancel,T1,,cancelled for weather\n")
    with pytest.warns(crewlab.CrewlabWarning, match="130 is read as hours; if it is 1:30"):
        crewlab.repair(data, plan, path)


def test_check_spells_out_the_first_rows(cli, tmp_path):
    tables = {
        "flights": "Sortie,Date,T/O,Land,Crew\nT1,1 Mar 32,2200,0230,IP",
        "leave": "Name,From,To\nLee,2 Mar 32,UFN",
    }
    text = cli("check", folder(tmp_path, **tables))[1]
    assert "T1: Mon 01 Mar 2032 22:00 to Tue 02 Mar 2032 02:30 (4 h 30 min) IP" in text
    assert "Lee: Tue 02 Mar 2032 00:00 to further notice" in text
