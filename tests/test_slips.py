"""Slips as an event, in the simulations, and in `expected_changes`."""

import random
from itertools import pairwise, product

import pandas as pd
import pytest

import crewlab
from crewlab import CrewlabWarning
from tests.cases import at, away, crews, events, flight, schedule, squadron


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


@pytest.mark.parametrize(("hours", "waited", "changes"), [(10, 0, 0), (22, 2, 2), (25, 3, 2), (30, 0, 0)])
def test_both_options(hours, waited, changes):
    data = squadron("b c", [flight("f", 0, 4, kind="sim"), flight("g", 24, 28)])
    draws = {"settings": {"slip_hours": f"sim={hours}", "slip_fraction": 1}, "delay_fraction": 0, "replications": 2}
    both = schedule("f C c", "g C c")
    runs = crewlab.simulate(data, both, **draws).runs
    assert (
        runs[["slipped_hours", "pd_hours", "total_delay_hours"]].values.tolist()
        == [[hours, waited, hours + waited]] * 2
    )
    assert list(crewlab.simulate(data, both, option=2, **draws).runs.changes) == [changes] * 2


def test_slips_leave_the_overruns_of_a_seed_alone(sample):
    plan = crewlab.solve(sample, weeks=2)
    usual = crewlab.simulate(sample, plan, replications=50).runs
    everything = crewlab.simulate(sample, plan, replications=50, settings={"slip_fraction": 1, "slip_hours": 5}).runs
    same = ["npd_hours", "pd_hours", "late_departures", "max_degree"]
    pd.testing.assert_frame_equal(usual[same], everything[same])


def test_the_numbers_do_not_depend_on_the_workers(sample):
    plan = crewlab.solve(sample, weeks=2)
    options = {"option": 2, "replications": 4, "settings": {"slip_fraction": 0.5}, "absence_rate": 0.05, "seed": 3}
    alone, spread = (crewlab.simulate(sample, plan, workers=count, **options).runs for count in (1, 2))
    pd.testing.assert_frame_equal(alone, spread)
    assert alone.changes.nunique() > 1


@pytest.mark.parametrize("seed", range(25))
def test_expected_changes_against_enumeration(seed, solver):
    rng, times, start = random.Random(seed), [], 0
    for _ in range(3):
        start += rng.randint(0, 8)
        times.append((start, start + rng.randint(1, 6), rng.randint(0, 2)))
        start = sum(times[-1][1:])
    leave = [(start + 1, start + 3), (start + 5, start + 9)]
    flights = [flight(f"f{k}", a, b, rest_hours=rest) for k, (a, b, rest) in enumerate(times)]
    data = squadron("c", flights, unavailability=[away("c", *span) for span in leave])
    settings = {"slip_hours": "3|14", "slip_fraction": 0.4, "delay_hours": "2|2|5", "delay_fraction": 0.3}
    of_a_flight = list(product([(0, 0.6), (3, 0.2), (14, 0.2)], [(0, 0.7), (2, 0.2), (5, 0.1)]))
    expected = 0
    for world in product(of_a_flight, repeat=3):
        chance, flown = 1, []
        for (a, b, rest), ((by, p), (over, q)) in zip(times, world, strict=True):
            chance *= p * q
            flown.append((a + by, b + by + over, b + by + over + rest))
        clashes = sum(f[0] < g[2] and g[0] < f[2] for f, g in pairwise(flown))
        expected += chance * (clashes + sum(any(f[0] < b and a < f[1] for a, b in leave) for f in flown))
    result = crewlab.solve(data, weights={"expected_changes": 1}, settings=settings, solver=solver, gap=0)
    assert (result.terms["expected_changes"], result.bound) == (pytest.approx(-expected), pytest.approx(-expected))
