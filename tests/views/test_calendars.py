"""The pilots' calendars."""

import zipfile

import icalendar

from tests.cases import at


def test_the_calendars(repaired, tmp_path):
    with zipfile.ZipFile(repaired.write(tmp_path) / "calendars.zip") as archive:
        assert archive.namelist() == ["a.ics", "b.ics", "c.ics", "c_2.ics"]
        found = icalendar.Calendar.from_ical(archive.read("b.ics")).walk("VEVENT")
    assert [(e["SUMMARY"], e["DTSTART"].dt, e["STATUS"]) for e in found] == [
        ("h as B", at(32), "CONFIRMED"),
        ("Cancelled: k;1 as B", at(50), "CANCELLED"),
    ]
