"""Chapter 3, and the moved departures of chapter 5."""

import random
from datetime import timedelta
from itertools import product

import pandas as pd
import pytest

import crewlab
from crewlab import InputError
from crewlab.analysis.changes import change_costs, differences
from crewlab.analysis.crewing import Crewing
from crewlab.analysis.facts import Facts
from crewlab.data.schedules import assignments_of
from crewlab.settings import Settings
from tests import brute
from tests.cases import MONDAY, at, away, crews, events, flight, need, out, random_squadron, schedule, squadron

QUALITY = {"overqualification": 1, "training": 1}


def mishaps(seed):
    rng = random.Random(seed)
    every = [
        out(f"p{rng.randrange(4)}", 0, rng.randint(4, 30)),
        {"event": "exclude", "pilot": f"p{rng.randrange(4)}", "flight": f"f{rng.randrange(4)}"},
        {"event": "delay", "flight": f"f{rng.randrange(4)}", "hours": rng.randint(2, 12)},
        {"event": "cancel", "flight": f"f{rng.randrange(4)}"},
        {"event": "popup"} | flight("new", start := rng.randrange(20), start + 4),
    ]
    return events(every[seed % 5], *rng.sample(every[:3], 2))


def repairs(data, plan, disrupted, settings=None):
    """The fewest open seats, and the terms and changes of every repair that has so few."""
    old, (fewest, found) = Crewing(Facts(data), assignments_of(plan)), brute.fullest(disrupted)
    table = brute.terms_of(found)
    table["changes"] = [-sum(change_costs(old, c, Settings.read(settings), MONDAY).values()) for c in found]
    table["count"] = [sum(map(len, differences(old.rows, c.rows))) for c in found]
    return fewest, table


@pytest.mark.parametrize("seed", range(10))
def test_the_fewest_changes_then_the_best_quality(seed, solver):
    data = random_squadron(seed)
    plan = crewlab.solve(data, weights={"senior": 1}).schedule
    result = crewlab.repair(data, plan, mishaps(seed), solver=solver)
    fewest, table = repairs(data, plan, result.squadron)
    assert (result.summary["open_seats"], result.summary["changes"]) == (fewest, table["count"].min())
    best = brute.weighted(table[table["count"] == table["count"].min()], QUALITY).max()
    assert brute.weighted(result.terms, QUALITY) == pytest.approx(best)
    report = crewlab.check(result.squadron, result.schedule, original=plan)
    assert report.violations.empty and report.terms.changes == -result.summary["changes"]


@pytest.mark.parametrize("seed", range(8))
def test_costs_and_tolerance_against_brute_force(seed, solver):
    data = random_squadron(seed, types=seed % 2)
    plan = crewlab.solve(data)
    settings = {"add_cost": 2, "cancel_cost": 0.5, "short_notice_cost": 3, "short_notice_hours": 15, "sim_cost": 0.2}
    settings |= {"mission_cost": 4, "rank_cost": 1.5, "length_cost": 5, "retype_cost": 0.7}
    weights = QUALITY | {"changes": 1}
    for tolerance in (None, 0.5):
        options = {"weights": weights, "settings": settings, "tolerance": tolerance, "solver": solver, "gap": 0}
        result = crewlab.repair(data, plan.schedule, mishaps(seed), **options)
        if tolerance is None:
            table = allowed = repairs(data, plan.schedule, result.squadron, settings)[1]
        else:
            quality, floor = brute.weighted(table, QUALITY), plan.objective - tolerance
            allowed = table[quality >= min(floor, quality.max()) - 1e-6]
            assert bool(result.summary["obstacles"]) == (quality.max() < floor - 1e-6)
        best = brute.weighted(allowed, weights).max()
        assert [result.objective, result.bound] == pytest.approx([best, best], abs=1e-3)


def test_no_disruption_gives_no_change_even_to_a_poor_schedule(sample, solver):
    poor = crewlab.solve(sample, weights={"overqualification": -1}, weeks=2)
    result = crewlab.repair(sample, poor.schedule, solver=solver)
    assert result.change_log.empty
    pd.testing.assert_frame_equal(result.schedule, poor.schedule)


def test_departed_flights_keep_their_crews_and_are_reported(solver):
    data = squadron("b c", [flight("f", 0, 10), flight("g", 12, 14)], unavailability=[away("c", 15, 20)])
    late = events({"event": "delay", "flight": "f", "hours": 6})
    plan = schedule("f C c", "g C c")
    assert crews(crewlab.repair(data, plan, late, solver=solver)) == {"f": "b", "g": "c"}
    with pytest.warns(crewlab.CrewlabWarning, match="in the past.*c is on f while away"):
        result = crewlab.repair(data, plan, late, now=at(1), solver=solver)
    assert crews(result) == {"f": "c", "g": "b"} and result.violations.rule.tolist() == ["unavailable"]
    assert result.ok and crewlab.repair(data, result, now=at(2), solver=solver).violations.empty
    assert result.bound == pytest.approx(result.objective)
    with pytest.warns(crewlab.CrewlabWarning, match="g departs 05 Jan 12:00, but c is on f"):
        over = crewlab.repair(data, plan, late, now=at(500), solver=solver)
    assert over.change_log.empty and set(over.violations.rule) == {"unavailable", "overlap"}
    assert over.ok and len(over.summary["past_faults"]) == 2


def test_a_tolerance_buys_quality_with_changes_or_says_what_stands_in_the_way(solver):
    flights = [flight("f", 0, 2, trains="s"), flight("g", 5, 6, trains="s")]
    data = squadron("c1 c2", flights, training=[need("c1", "s", 1)])
    plan = schedule("f C c1", "g C c2")
    assert crewlab.repair(data, plan, events(out("c1", 0, 3)), solver=solver).summary["changes"] == 2
    kept = crewlab.repair(data, plan, events(out("c1", 0, 3)), tolerance=0.5, solver=solver)
    assert kept.ok and crews(kept) == {"f": "c2", "g": "c1"}
    missed = crewlab.repair(data, plan, events(out("c1", 0, 9)), tolerance=0.5, solver=solver)
    assert not missed.ok and "loses 1: training goes from 1 to 0" in missed.summary["obstacles"][0]


@pytest.mark.parametrize(
    ("settings", "first", "second"),
    [
        ({"short_notice_cost": 5}, flight("keep", 0, 9), flight("give", 8, 17)),
        ({"mission_cost": 5}, flight("keep", 0, 9), flight("give", 0, 9, kind="sim")),
        ({"length_cost": 5}, flight("keep", 0, 90), flight("give", 0, 9)),
    ],
)
def test_reassignment_costs_choose_which_flight_changes(settings, first, second, solver):
    """The pop-up needs an A. By default the one on `keep` goes, for the training."""
    popup = events({"event": "popup"} | flight("new", 8, 9, "A", trains="s"))
    data = squadron("a1 a2 c", [first, second], training=[need("a1", "s", 1)])
    plan = schedule("keep C a1", "give C a2")
    assert crews(crewlab.repair(data, plan, popup, solver=solver))["new"] == "a1"
    assert crews(crewlab.repair(data, plan, popup, settings=settings, solver=solver))["new"] == "a2"


def test_rank_cost_spares_the_senior_pilot(solver):
    data = squadron("a b c", [flight("f", 0, 2, trains="s")], training=[need("a", "s", 3)])
    case = (data, schedule("f C c"), events(out("c", 0, 9)))
    assert crews(crewlab.repair(*case, solver=solver)) == {"f": "a"}
    assert crews(crewlab.repair(*case, settings={"rank_cost": 1}, solver=solver)) == {"f": "b"}


def test_the_change_log_and_a_second_disruption(tmp_path):
    data = squadron("b c1 c2", [flight("f", 0, 2), flight("g", 5, 6), flight("h", 8, 9, "B")])
    first = events(out("c1", 0, 3), {"event": "cancel", "flight": "g"}, out("b", 8, 9))
    result = crewlab.repair(data, schedule("f C c1", "g C c2", "h B b"), first)
    assert result.change_log.description.tolist() == [
        "c2 replaces c1 as C on f (05 Jan 00:00).",
        "g (05 Jan 05:00) is cancelled: c2 is released.",
        "b comes off h (05 Jan 08:00) as B, and the seat stays open.",
    ]
    result.write(tmp_path)
    again = crewlab.repair(
        tmp_path / "squadron", tmp_path / "schedule.csv", events({"event": "exclude", "pilot": "c2", "flight": "f"})
    )
    assert crews(again) == {"f": "b"}


def test_bad_disruptions_name_their_row_and_the_nearest_value(sample, sample_week, tmp_path):
    (path := tmp_path / "d.csv").write_text(
        "event,pilot,flight,start,end,hours\nunavailable,P300,,2032-01-05,2032-01-06,\n"
        "cancel,,S0001,,,\ndealy,,S001,,,4\ndelay,,S001,,,\nunavailable,P01,,2032-01-05 08:00Z,2032-01-06,\n"
    )
    with pytest.raises(InputError) as caught:
        crewlab.repair(sample, sample_week.schedule, path)
    found = {problem.row: problem.cause for problem in caught.value.problems}
    assert "nearest is 'P30'" in found[2] and "nearest is 'S001'" in found[3] and "nearest is 'delay'" in found[4]
    assert "is empty" in found[5] and "time zone" in found[6] and str(path) in str(caught.value)


def moved(data, hours):
    by = data.flights.flight.map(hours).fillna(0).map(lambda h: timedelta(hours=h))
    return data.replace(flights=data.flights.assign(start=data.flights.start + by, end=data.flights.end + by))


@pytest.mark.parametrize("seed", range(6))
def test_retiming_against_brute_force(seed, solver):
    data = random_squadron(seed, flights=3, spread=10)
    data = moved(data.replace(flights=data.flights.assign(shift_hours=[3, 2, 0])), dict.fromkeys(["f0", "f1", "f2"], 4))
    plan, weights = crewlab.solve(data).schedule, {"changes": 1, "shift": 0.3, "training": 0.2}
    late = events({"event": "delay", "flight": "f2", "hours": 3}, out("p0", 0, 8))
    disrupted, outcomes = crewlab.repair(data, plan, late).squadron, []
    for a, b in product((-3, -2, 0, 2, 3), (-2, 0, 2)):
        fewest, table = repairs(data, plan, moved(disrupted, {"f0": a, "f1": b}))
        outcomes.append((-fewest, brute.weighted(table.assign(shift=-abs(a) - abs(b)), weights).max()))
    result = crewlab.repair(data, plan, late, weights=weights, settings={"shift_step_hours": 2}, solver=solver, gap=0)
    assert result.violations.empty
    assert (-result.summary["open_seats"], result.objective) == pytest.approx(max(outcomes))


@pytest.mark.parametrize("seed", range(6))
def test_waiting_against_brute_force(seed, solver):
    """Every whole-hour wait is tried, not only those that the model offers."""
    rng = random.Random(seed)
    data = squadron("c1 c2 b", [flight("f", 0, 4), flight("g", 5, 7, rest_hours=1), flight("h", 8, 9, "C|C")])
    plan = schedule("f C c1", "g C c1", "h C c1", "h C c2").assign(type="")
    late = events(*({"event": "delay", "flight": name, "hours": rng.randint(1, 3)} for name in "fg"))
    weights = {"changes": rng.choice([0.4, 1, 3]), "wait": 1}
    disrupted, best = crewlab.repair(data, plan, late).squadron, -99
    for a, b in product(range(3), range(6)):
        table = repairs(data, plan, moved(disrupted, {"g": a, "h": b}))[1]
        best = max(best, brute.weighted(table.assign(wait=-a - b), weights).max())
    result = crewlab.repair(data, plan, late, weights=weights, solver=solver, gap=0)
    assert result.ok and [result.objective, result.bound] == pytest.approx([best, best])


def test_the_repaired_squadron_carries_the_new_times_and_the_allowance_is_not_renewed(tmp_path):
    data = squadron("c", [flight("f", 0, 4), flight("g", 5, 7, shift_hours=3)])
    late, options = events({"event": "delay", "flight": "f", "hours": 3}), {"weights": {"changes": 1, "shift": 1}}
    assert not crewlab.repair(data, schedule("f C c", "g C c"), late).ok  # off by default
    result = crewlab.repair(data, schedule("f C c", "g C c"), late, **options)
    assert result.change_log.description.tolist() == ["g now departs 05 Jan 07:00, not 05 Jan 05:00."]
    stored = crewlab.read_squadron(result.write(tmp_path) / "squadron")
    assert (stored.flights.start[1], stored.flights.end[1]) == (at(7), at(9))
    assert crewlab.check(stored, tmp_path / "schedule.csv").terms["shift"] == -2
    assert not crewlab.repair(stored, result.schedule, late, **options).ok


def test_everything_cancelled(tmp_path):
    data = squadron("c", [flight("f", 0, 4)])
    result = crewlab.repair(data, schedule("f C c"), events({"event": "cancel", "flight": "f"}), tolerance=0)
    assert result.ok and result.schedule.empty and result.summary["changes"] == 1
    assert crewlab.check(result.write(tmp_path) / "squadron", tmp_path / "schedule.csv").ok


def test_zoned_times_stay_zoned_through_a_repair(tmp_path):
    data = squadron("b c", [{"flight": "f", "start": "2032-01-05 10:00+02", "end": "2032-01-05 12:00Z", "seats": "C"}])
    (path := tmp_path / "d.csv").write_text("event,pilot,start,end\nunavailable,c,5 JAN 32 0700Z,5 JAN 32 0801Z\n")
    result = crewlab.repair(data, schedule("f C c"), path, now="2032-01-05 07:00Z")
    assert crews(result) == {"f": "b"} and crewlab.read_squadron(result.write(tmp_path) / "squadron") == result.squadron
    assert "2032-01-05 08:00Z" in (tmp_path / "schedule.csv").read_text()


def test_a_repair_keeps_what_is_fixed(solver):
    flights = [flight("f", 8, 12, trains="x"), flight("g", 32, 36), flight("h", 9, 11, "B")]
    data = squadron("a1 a2 b c", flights, training=[need("c", "x", 3)], unavailability=[away("a2", 0, 24)])
    plan = crewlab.solve(data)
    assert crews(crewlab.repair(data, plan, fixed=schedule("f C b"), solver=solver)) == {"f": "b", "g": "c", "h": "a1"}
    with pytest.raises(crewlab.InputError, match="cannot be fixed: a2 is on f while away"):
        crewlab.repair(data, plan, fixed=schedule("f C a2"))
