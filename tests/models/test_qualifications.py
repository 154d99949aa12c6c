"""Several qualifications, dated ones, and what a flight requires of everyone on board."""

import random

import pandas as pd
import pytest

import crewlab
from crewlab import CrewlabWarning
from tests import brute
from tests.cases import LADDER, at, crews, flight, random_squadron, schedule, squadron
from tests.models.test_terms import NAMES, agrees

pytestmark = pytest.mark.filterwarnings("ignore::crewlab.CrewlabWarning")
LEVELS = [*LADDER, *({"qualification": q, "rank": rank, "track": "night"} for rank, q in enumerate(["N", "NI"], 1))]


def dated(pilot, qualification, since=None, until=None):
    times = {"from": None if since is None else at(since), "until": None if until is None else at(until)}
    return {"pilot": pilot, "qualification": qualification, **times}


def test_a_qualification_has_to_hold_for_the_whole_flight(solver):
    flights = [
        flight("before", 0, 4, "B"),
        flight("across", 8, 12, "B"),
        flight("renewed", 18, 22, "B"),
        flight("late", 28, 32, "B"),
    ]
    data = squadron("c", flights, pilot_qualifications=[dated("c", "B", 10, 20), dated("c", "B", 20, 30)])
    result = crewlab.solve(data, solver=solver)
    assert crews(result) == {"renewed": "c"} and set(result.schedule.qualification) == {"", "B"}
    assert "c: B holds only from 05 Jan 10:00" in result.open_seats.reason[1]
    assert "c: B holds only until 06 Jan 06:00" in result.open_seats.reason[2]
    assert "holds only until" in crewlab.check(data, schedule("late B c")).violations.message[0]
    assert "C, B from 05 Jan to 05 Jan" in result.gantt().layout.yaxis.ticktext[-1]


def test_an_upgrade_is_scored_from_its_date(solver):
    data = squadron("c", [flight("f", 0, 4), flight("g", 20, 24)], pilot_qualifications=[dated("c", "A", 10)])
    result = crewlab.solve(data, solver=solver)
    assert result.objective == result.bound == pytest.approx(-1 / 3 - 1) and list(result.schedule.levels_above) == [
        0,
        2,
    ]


def test_everyone_on_board_needs_what_the_flight_requires(solver):
    pilots = [{"pilot": p, "qualification": held} for p, held in (("a", "A"), ("b", "B|NI"), ("c", "C, N"), ("n", "N"))]
    data = squadron(pilots, [flight("f", 0, 4, "C|C|C", max_crew=4, requires="N")], LEVELS)
    result = crewlab.solve(data, weights={"assignments": -1}, solver=solver)
    assert crews(result) == {"f": "b c"} and result.open_seats.reason[0].endswith("a: f requires N.")
    assert crewlab.replacements(data, result, "f", "c", candidate="a").reason[0] == "f requires N"


def test_a_pilot_of_two_tracks_is_scored_by_the_seat(solver):
    pilots = [{"pilot": "x", "qualification": "A|N"}, {"pilot": "y", "qualification": "C|NI"}]
    result = crewlab.solve(squadron(pilots, [flight("f", 0, 4, "C|N")], LEVELS), solver=solver)
    assert list(result.schedule.pilot) == ["y", "x"] and list(result.schedule.qualification) == ["C", "N"]
    assert [result.objective, result.bound] == pytest.approx([-1 / 3 - 1 / 2] * 2)


def test_dates_that_cannot_matter_warn_and_all_is_stored(tmp_path):
    data = squadron("b c", [flight("f", 0, 4, requires="C")], pilot_qualifications=[dated("b", "B", until=9)])
    with pytest.warns(CrewlabWarning, match="the dates have no effect"):
        assert crewlab.read_squadron(crewlab.write_squadron(data, tmp_path / "s.xlsx")) == data
    expiring = data.replace(pilots=data.pilots.assign(qualification=["", "C"]))
    assert crewlab.check(expiring, crewlab.solve(expiring).write(tmp_path / "out")).ok


def random_case(seed):
    rng, data = random.Random(seed), random_squadron(seed, flights=3, spread=14, types=seed % 4 == 3)
    levels = [
        *data.qualifications.to_dict("records"),
        {"qualification": "M", "rank": 3, "track": "load", "senior": True},
    ]
    rows = []
    for pilot in data.pilots.pilot:
        for name in rng.sample("ABCDLM", rng.randint(1, 2)):
            rows.append(
                dated(pilot, name, *rng.choice([(None, None), (rng.randrange(10), None), (None, rng.randrange(8, 20))]))
            )
    flights = data.flights.assign(requires=[rng.choice(["", "", "L", "B"]) for _ in range(3)])
    flights.loc[0, ["seats", "max_crew"]] = "C|L", 2 + seed % 2
    return data.replace(qualifications=pd.DataFrame(levels), pilot_qualifications=pd.DataFrame(rows), flights=flights)


@pytest.mark.parametrize("seed", range(10))
def test_against_brute_force(seed):
    data, rng = random_case(seed), random.Random(seed)
    fewest, found = brute.fullest(data, every_seating=True)
    table = brute.terms_of(found)
    for names in (["overqualification"], ["senior", "training"], NAMES):
        weights = {name: rng.choice([0.2, 1, 3]) for name in names}
        for solver in ("gurobi", "highs"):
            for form in ("fast", "printed"):
                result = crewlab.solve(data, weights=weights, settings={"form": form}, solver=solver, gap=0)
                agrees(result, fewest, brute.weighted(table, weights).max())


def test_the_cases_have_pilots_ranked_by_their_seat():
    models = [crewlab.build_model(random_case(seed)) for seed in range(10)]
    assert sum(any(v.VarName.startswith("ranked_as") for v in m.getVars()) for m in models) >= 3
