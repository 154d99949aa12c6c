"""Rolling planning, pins and open seats."""

import pandas as pd
import pytest

import crewlab
from crewlab import InputError
from tests.cases import at, away, crews, flight, need, schedule, squadron


def test_look_ahead_keeps_a_scarce_pilot_home(solver):
    flights = [flight("long", 100, 300, trains="s"), flight("check", 200, 204, "A")]
    data = squadron("a c", flights, training=[need("a", "s", 5)])
    assert crews(crewlab.solve(data, solver=solver)) == {"long": "c", "check": "a"}
    blind = crewlab.solve(data, lookahead_days=0, solver=solver)
    assert blind.open_seats.reason.tolist() == ["1 pilot is eligible for A: 1 on other flights (a: on long)."]


def test_one_seat_is_given_up_for_two_but_not_for_seats_beyond_the_plan(solver):
    data = squadron("a", [flight("long", 100, 300), flight("x", 200, 204), flight("y", 210, 214)])
    assert crews(crewlab.solve(data, solver=solver)) == {"x": "a", "y": "a"}
    assert crews(crewlab.solve(data, weeks=1, solver=solver)) == {"long": "a"}
    assert crews(crewlab.solve(data, lookahead_days=0, solver=solver)) == {"long": "a"}


def test_open_seats_come_with_reasons_and_the_rest_is_optimized(solver):
    flights = [flight("f", 0, 5, "A|A|A|C"), flight("g", -4, -1, "A", rest_hours=2), flight("h", 9, 10)]
    data = squadron("a1 a2 a3 b c", flights, unavailability=[away("a1", -9, 3, reason="TDY")])
    result = crewlab.solve(data, solver=solver, fixed=schedule("g A a2"))
    assert crews(result) == {"g": "a2", "f": "a3 c", "h": "c"}
    assert not result.ok and result.summary["open_seats"] == 2
    assert result.open_seats.reason[0] == (
        "3 pilots are eligible for A: 1 away (a1: TDY until 05 Jan 03:00); "
        "1 resting (a2: resting after g until 05 Jan 01:00); 1 in this crew (a3)."
    )
    assert crewlab.solve(squadron("c", [flight("f", 0, 1, "A")])).open_seats.reason[0] == "No pilot is eligible for A."


def test_training_done_carries_forward_and_a_rolling_need_returns(solver):
    flights = [flight(f"w{k}", 168 * k, 168 * k + 2, trains="s") for k in range(3)]
    data = squadron("a c", flights, training=[need("a", "s", 1, due=at(300), every_days=14)])
    assert crews(crewlab.solve(data, solver=solver)) == {"w0": "a", "w1": "c", "w2": "a"}


def test_flying_limits_hold_across_windows(solver):
    flights = [flight("sun", 150, 160), flight("mon", 170, 180), flight("later", 400, 410)]
    result = crewlab.solve(squadron("a c", flights), settings={"flying_limits": "7:15"}, solver=solver)
    assert crews(result) == {"sun": "c", "mon": "a", "later": "c"}


def test_pins_keep_their_roles_and_block_earlier_windows(solver):
    data = squadron("a b c", [flight("long", 100, 900), flight("far", 800, 801, "B|C")])
    result = crewlab.solve(data, fixed=schedule("far C c"), lookahead_days=0, solver=solver)
    assert crews(result) == {"long": "b", "far": "a c"}
    result = crewlab.solve(data, fixed=schedule("far C a", "far B"), solver=solver)
    assert result.schedule.pilot.tolist() == ["c", "b", "a"]


def test_a_pin_that_breaks_a_rule_is_refused_by_row():
    data = squadron("a c", [flight("f", 0, 5), flight("g", 4, 6, "A")])
    with pytest.raises(InputError, match=r"row 3.*g departs .* a is on f"):
        crewlab.solve(data, fixed=schedule("f C a", "g A a"))


def test_flights_before_the_start_are_ignored_unless_fixed():
    data = squadron("a c", [flight("old", 100, 200), flight("new", 170, 171)])
    assert crews(crewlab.solve(data, start="2032-01-12")) == {"new": "c"}
    assert crews(crewlab.solve(data, start="2032-01-12", fixed=schedule("old C c"))) == {"old": "c", "new": "a"}


def test_a_simulator_type_is_chosen_and_recorded(solver, tmp_path):
    types = [{"type": "night", "seats": "A|C", "trains": "s"}]
    tables = {"sim_types": types, "training": [need("c", "s", 3)]}
    plain = squadron("a c", [flight("sim", 0, 4, type="day")], **tables)
    assert crews(crewlab.solve(plain, solver=solver)) == {"sim": "c"}
    data = plain.replace(flights=plain.flights.assign(may_become="night"))
    result = crewlab.solve(data, solver=solver)
    assert (crews(result), set(result.schedule.type)) == ({"sim": "a c"}, {"night"})
    report = crewlab.check(data, result.write(tmp_path) / "schedule.csv")
    assert report.ok and report.terms.training == 3
    assert crewlab.repair(data, result.schedule).change_log.empty


def test_the_rank_bonus_moves_training_to_the_senior_pilot(solver):
    data = squadron("a c", [flight("f", 0, 1, trains="s")], training=[need("a", "s", 2), need("c", "s", 3)])
    options = {"weights": {"training": 1}, "solver": solver}
    assert crews(crewlab.solve(data, **options)) == {"f": "c"}
    assert crews(crewlab.solve(data, settings={"training_rank_bonus": 1}, **options)) == {"f": "a"}


def test_reserve_spares_the_scarce_group(solver):
    pilots = [{"pilot": p, "qualification": p[0].upper(), "group": p[0]} for p in ("c", "b1", "b2", "b3")]
    data = squadron(pilots, [flight("f", 0, 84)])
    assert crews(crewlab.solve(data, solver=solver)) == {"f": "c"}
    assert crews(crewlab.solve(data, weights={"overqualification": 1, "reserve": 5}, solver=solver))["f"] != "c"


@pytest.mark.parametrize(
    "extra",
    [{}, {"buffer": 1, "delay": 1}, {"buffer": 10, "delay": 10, "move_up": 0.1}, {"buffer": 1, "seat_cover": 1}],
)
def test_the_free_licence_solves_every_window_of_the_sample(sample, extra):
    result = crewlab.solve(sample, weights={"overqualification": 1, "training": 1} | extra)
    assert result.ok and set(result.windows.solver) == {"gurobi"} and len(result.windows) == 10
    assert result.windows[["variables", "constraints"]].max().max() <= 2000
    assert result.windows.objective.sum() == pytest.approx(result.objective)
    assert crewlab.check(sample, result.schedule).terms.to_dict() == pytest.approx(result.terms.to_dict())


def test_the_objectives_trade_off_on_the_sample(sample):
    low, busy = (crewlab.solve(sample, weights={name: 1}, weeks=2).terms for name in ("overqualification", "training"))
    assert low.overqualification > busy.overqualification and low.training < busy.training


def test_inputs_are_left_unchanged(sample, sample_week):
    before, fixed = sample.digest(), sample_week.schedule.head(3).copy()
    crewlab.solve(sample, weeks=1, fixed=fixed)
    assert sample.digest() == before
    pd.testing.assert_frame_equal(fixed, sample_week.schedule.head(3))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": {"trainig": 1}}, "nearest is 'training'"),
        ({"weights": {"training": float("nan")}}, "finite"),
        ({"weights": {"buffer": -1}}, "from 0"),
        ({"weights": {"changes": 1}}, "belongs to a repair"),
        ({"settings": {"buffer_hour": 1}}, "nearest is 'buffer_hours'"),
        ({"settings": {"flying_limits": "7"}}, "DAYS:HOURS"),
        ({"solver": "cplex"}, "unknown solver"),
        ({"weeks": 0}, "weeks must"),
        ({"start": "2040-01-01"}, "the data covers 2032-01-05"),
        ({"start": "soon"}, "not a date"),
    ],
)
def test_bad_options(sample, options, message):
    with pytest.raises(InputError, match=message):
        crewlab.solve(sample, **options)
