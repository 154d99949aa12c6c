"""The pilots' calendars."""

import hashlib
import zipfile

import icalendar
import pandas as pd
import pytest

import crewlab
from crewlab.examples import crews, hour, toy
from tests.cases import at
from tests.conftest import ROOT


def events(result, folder):
    """Each event by its pilot and flight."""
    with zipfile.ZipFile(result.write(folder) / "calendars.zip") as archive:
        calendars = {name: icalendar.Calendar.from_ical(archive.read(name)) for name in archive.namelist()}
    return {
        (name.removesuffix(".ics"), event["SUMMARY"].removeprefix("Cancelled: ").partition(" as ")[0]): event
        for name, calendar in calendars.items()
        for event in calendar.walk("VEVENT")
    }


def happens(event, flight, **more):
    return pd.DataFrame([{"event": event, "flight": flight, **more}])


def test_the_calendars(repaired, tmp_path):
    with zipfile.ZipFile(repaired.write(tmp_path) / "calendars.zip") as archive:
        assert archive.namelist() == ["a.ics", "b.ics", "c.ics", "c_2.ics"]
        found = icalendar.Calendar.from_ical(archive.read("b.ics")).walk("VEVENT")
    assert [(e["SUMMARY"], e["DTSTART"].dt, e["STATUS"]) for e in found] == [
        ("h as B", at(32), "CONFIRMED"),
        ("Cancelled: k;1 as B", at(50), "CANCELLED"),
    ]


def test_a_name_that_is_used_again_is_another_event_and_a_new_plan_of_the_same_flight_is_not(tmp_path):
    first, retimed, next_week = (
        events(crewlab.solve(toy("i", {"f": hours})), tmp_path)["i", "f"] for hours in ((8, 12), (9, 13), (176, 180))
    )
    assert first["UID"] == retimed["UID"] != next_week["UID"] and retimed["SEQUENCE"] > first["SEQUENCE"]


@pytest.mark.parametrize("bare", [False, True])
def test_events_keep_their_identifiers_through_repairs_and_stay_cancelled(tmp_path, bare):
    data = toy("i", {"f": (20, 22), "g": (56, 60), "h": (176, 180)})
    plan = crewlab.solve(data, weeks=1)
    steps = [events(plan, tmp_path / "0")]
    crewlab.repair(data, plan.schedule if bare else plan, happens("slip", "f", hours=7)).write(tmp_path / "1")
    steps.append(events(crewlab.repair(data, tmp_path / "1", happens("cancel", "g")), tmp_path / "2"))
    steps.append(events(crewlab.repair(data, tmp_path / "2", happens("slip", "f", hours=24)), tmp_path / "3"))
    steps.append(events(crewlab.solve(data, fixed=tmp_path / "3"), tmp_path / "4"))
    for key in steps[0]:
        assert len({str(step[key]["UID"]) for step in steps}) == 1
        assert [step[key]["SEQUENCE"] for step in steps] == sorted({step[key]["SEQUENCE"] for step in steps})
    assert [step["i", "g"]["STATUS"] for step in steps] == ["CONFIRMED", "CANCELLED", "CANCELLED", "CANCELLED"]
    assert steps[-1]["i", "f"]["DTSTART"].dt == hour(51)


def test_an_edit_by_hand_cancels_an_event_and_a_pin_does_not(tmp_path):
    data = toy("ij", {"f": (8, 12), "g": (176, 180)})
    plan = crewlab.solve(data, fixed=crews(f="i", g="i"))
    schedule = plan.write(tmp_path / "plan") / "schedule.csv"
    schedule.write_text(schedule.read_text().replace("f,Pilot,i", "f,Pilot,j"))
    found = events(crewlab.solve(data, fixed=tmp_path / "plan", weeks=1), tmp_path / "new")
    assert {key: event["STATUS"] for key, event in found.items()} == {("i", "f"): "CANCELLED", ("j", "f"): "CONFIRMED"}


def test_the_events_of_a_release_keep_their_identifiers(tmp_path):
    stored = ROOT / "tests/stored/format_2/result"
    once = crewlab.repair(stored / "squadron", stored, happens("slip", "h", hours=20))
    found = events(crewlab.repair(once.squadron, once, happens("delay", "h", hours=1)), tmp_path)
    seats = crewlab.read_schedule(stored, stored / "squadron").query("pilot != ''")
    assert len(seats) > 2
    for flight, pilot in zip(seats.flight, seats.pilot, strict=True):
        assert (
            found[pilot, flight]["UID"] == "crewlab-" + hashlib.sha256(repr((flight, pilot)).encode()).hexdigest()[:24]
        )


def test_no_file_has_a_name_that_windows_reserves(tmp_path):
    pilots = ["COM1", "lpt9", "Con", "COM\xb2"]
    flights = dict.fromkeys(pilots, (8, 12))
    names = {name for name, _ in events(crewlab.solve(toy(pilots, flights)), tmp_path)}
    assert names == {f"{pilot}_" for pilot in pilots}
