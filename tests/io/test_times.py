"""Dates, times and zones as people write them."""

from datetime import datetime

import pytest

import crewlab
from crewlab.io.times import parse_moment
from tests.io.test_reader import folder, problems

pytestmark = pytest.mark.filterwarnings("ignore:.*(totals row|Windows-1252)")


@pytest.mark.parametrize(
    "text",
    [
        *("2032-01-12 08:30", "2032-01-12T08:30:00", "2032/1/12 8:30", "12 JAN 32 0830", "12-Jan-32 0830Z"),
        *("1/12/2032 8:30 AM", "12JAN32 0830", "Mon, January 12, 2032 8:30 a.m.", "2032-01-12 10:30+02:00"),
        *("2032-01-12 03:30 -0500", "48225.3541666667"),
    ],
)
def test_times(text):
    assert parse_moment(text, "mdy").resolve(end=True) == datetime(2032, 1, 12, 8, 30)


@pytest.mark.parametrize("text", ["12-Jan-32", "2032-01-12 24:00", "12 Jan 32 2400", "1/13/2032 12:00 AM", "20320112"])
def test_ends_of_a_day(text):
    assert parse_moment(text, "mdy").resolve(end=True) == datetime(2032, 1, 13)


@pytest.mark.parametrize(
    "text", ["2032-02-30", "2032-01-12 24:01", "2032-01-12 13:00 PM", "Jan 2032", "8:30", "12-Jan"]
)
def test_non_times(text):
    with pytest.raises(ValueError, match="is not"):
        parse_moment(text, "mdy")


def test_the_whole_squadron_settles_day_or_month(tmp_path):
    flights = "flight,start,end,seats\nf,1/2/2032,1/2/2032,C\n"
    assert "--date-order" in problems(folder(tmp_path, flights=flights))
    assert crewlab.read_squadron(tmp_path, date_order="mdy").flights.start[0].month == 1
    folder(tmp_path, flights=flights, unavailability="pilot,start,end\nNA,13/2/2032,14/2/2032\n")
    assert crewlab.read_squadron(tmp_path).flights.start[0].month == 2
    assert "does not follow the order mdy" in problems(tmp_path, date_order="mdy")


def test_zones_are_converted_kept_and_never_mixed(tmp_path):
    data = crewlab.read_squadron(
        folder(tmp_path, flights="flight,start,end,seats\nf,2032-01-12 01:00+02,2032-01-12,C\n")
    )
    assert data.zoned and data.flights.start[0] == datetime(2032, 1, 11, 23)
    assert crewlab.read_squadron(crewlab.write_squadron(data, tmp_path / "z.xlsx")) == data
    folder(tmp_path, flights="flight,start,end,seats\nf,2032-01-12 01:00Z,2032-01-12 09:00,C\n")
    assert "no time zone" in problems(tmp_path)
