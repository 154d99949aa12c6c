"""A slip, as a repair meets it."""

import pytest

import crewlab
from crewlab import CrewlabWarning
from tests.cases import at, crews, events, flight, squadron


def slip(name, hours):
    return {"event": "slip", "flight": name, "hours": hours}


def two_flights(**tables):
    return squadron("b c", [flight("f", 0, 4), flight("g", 24, 28)], **tables)


def test_a_slip_moves_both_ends_and_is_remembered(solver, tmp_path):
    data = two_flights()
    repaired = crewlab.repair(data, crewlab.solve(data), events(slip("f", 20), slip("f", 2)), solver=solver)
    assert tuple(repaired.squadron.flights.set_index("flight").loc["f", ["start", "end"]]) == (at(22), at(26))
    assert repaired.ok and repaired.summary["changes"] == 2
    repaired.write(tmp_path)
    assert crewlab.check(data, tmp_path).ok
    again = crewlab.repair(data, tmp_path, events(slip("f", 200)), solver=solver)
    assert again.summary["changes"] == 0 and again.schedule.start.max() == at(222) and crewlab.check(data, again).ok


def test_a_flight_that_was_due_may_slip_but_not_one_that_has_flown():
    data = two_flights()
    late = crewlab.repair(
        data, crewlab.solve(data), events(slip("f", 24), {"event": "exclude", "flight": "f", "pilot": "c"}), now=at(2)
    )
    assert late.ok and crews(late) == {"f": "b", "g": "c"}
    flown = crewlab.repair(data, crewlab.solve(data), now=at(2))
    with pytest.warns(CrewlabWarning, match="does not slip"):
        assert crewlab.repair(data, flown, events(slip("f", 24))).schedule.start.min() == at(0)
