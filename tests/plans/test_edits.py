"""Edits to the squadron since a plan was made."""

import pandas as pd
import pytest

import crewlab
from crewlab import CrewlabWarning, InputError
from tests.cases import at, away, crews, events, flight, need, out, schedule, squadron
from tests.plans.test_load import THREE_WEEKS, WEEK, moved

pytestmark = pytest.mark.filterwarnings("ignore::crewlab.CrewlabWarning")


def without_flight(data, name):
    return data.replace(flights=data.flights[data.flights.flight != name])


def test_edits_to_the_data_are_the_disruption(tmp_path):
    data = squadron(
        "b c1 c2", [f | {"seats": "student"} for f in THREE_WEEKS], roles=[{"role": "student", "qualification": "C"}]
    )
    plan = crewlab.solve(data, weeks=1, fixed=schedule("f student c1", "g student c1")).write(tmp_path)
    more = pd.concat([data.flights, pd.DataFrame([flight("new", 81, 82, "student")])])
    for edited, said, expected in (
        (data.replace(pilots=data.pilots.drop(1)), "c1 has left", {"f": "c1", "g": "c2"}),
        (data.replace(pilots=data.pilots.assign(qualification=["B", "B", "C"])), "c1 is now B", {"f": "c1", "g": "c2"}),
        (without_flight(data, "g"), "g was deleted", {"f": "c1"}),
        (moved(data, "g", 2 * WEEK), "g was moved from 08 Jan 08:00 to 22 Jan", {"f": "c1", "g": "c1"}),
        (data.replace(flights=more), "new was added", {"f": "c1", "g": "c1", "new": "c2"}),
        (data.replace(unavailability=pd.DataFrame([away("c1", 70, 90)])), "c1 is away", {"f": "c1", "g": "c2"}),
    ):
        result = crewlab.repair(edited, plan, now=at(48))
        assert result.ok and crews(result) == expected and said in repr(result) and not result.summary["past_faults"]
        assert result.schedule.qualification[0] == "C" and crewlab.check(edited, result).ok
        assert crewlab.repair(edited, result.write(tmp_path / "next")).change_log.empty


def test_a_mistyped_name_is_told_from_a_departure(tmp_path):
    data = squadron([{"pilot": name, "qualification": "C"} for name in ("Baker", "P10", "P11")], THREE_WEEKS)
    folder = crewlab.solve(data, weeks=1).write(tmp_path)
    schedule("f C P12", "g C P10").to_csv(folder / "schedule.csv", index=False)
    with pytest.raises(InputError, match="row 2, column pilot: unknown pilot 'P12'"):
        crewlab.repair(data, folder)
    with pytest.warns(CrewlabWarning, match="cannot be told from a pilot that has left"):
        assert crewlab.repair(data, schedule("f C P12", "g C P10")).summary["data_edits"] == ["P12 has left"]
    with pytest.raises(InputError, match="the nearest is 'Baker'"):
        crewlab.repair(data, schedule("f C Bakre"))


def test_a_bare_schedule_with_a_moved_flight_does_not_crew_the_weeks_between():
    result = crewlab.repair(moved(squadron("c", THREE_WEEKS), "g", 2 * WEEK), schedule("f C c", "g C c"))
    assert result.change_log.empty and "as if moved or popped up: g" in repr(result)
    assert list(crewlab.check(squadron("c", THREE_WEEKS), schedule("f C c", "g C c", "k C c")).open_seats.flight) == [
        "h"
    ]


def test_what_was_flown_survives_housekeeping(tmp_path):
    data = squadron(
        "b c",
        [flight("f", 8, 100, trains="s"), flight("g", 80, 84), flight("h", WEEK, WEEK + 1, trains="s")],
        training=[need("c", "s", 2)],
    )
    flown = crewlab.repair(data, crewlab.solve(data, weeks=1), now=at(48)).write(tmp_path)
    pd.read_csv(flown / "schedule.csv")[1:].to_csv(flown / "schedule.csv", index=False)
    for edited in (without_flight(data, "f"), moved(data, "f", 400)):
        result = crewlab.repair(edited, flown, events(out("b", 80, 84)), now=at(0))
        assert crews(result) == {"f": "c"} and result.schedule.start[0] == at(8)
        assert crewlab.solve(edited, start=at(WEEK), weeks=1, fixed=flown).terms.training == 1
