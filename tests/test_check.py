"""The checker against values worked by hand."""

import subprocess
import sys

import pytest

import crewlab
from tests.cases import at, away, flight, need, schedule, squadron


def broken(data, *rows, **settings):
    return crewlab.check(data, schedule(*rows), settings=settings).violations.rule.tolist()


def terms(data, *rows, **settings):
    return crewlab.check(data, schedule(*rows), settings=settings).terms


def test_each_seat_rule():
    data = squadron("a b c", [flight("f", 0, 2, "B|C")], exclusions=[{"pilot": "a", "flight": "f"}])
    assert broken(data, "f B b", "f C c") == []
    assert broken(data, "f B c", "f C b") == ["eligibility"]
    assert broken(data, "f B b", "f C b") == ["one_seat"]
    assert broken(data, "f C b", "f C c") == ["seats"]
    assert broken(data, "f B b", "f extra c") == ["max_crew"]
    assert broken(data, "f B a", "f C c") == ["excluded"]


def test_intervals_hold_their_start_and_not_their_end():
    def rules(start, leave=(50, 51)):
        flights = [flight("f", 0, 2, rest_hours=3), flight("g", start, 9)]
        return broken(squadron("c", flights, unavailability=[away("c", *leave)]), "f C c", "g C c")

    assert [rules(1), rules(2), rules(4.99), rules(5)] == [["overlap"], ["rest"], ["rest"], []]
    assert rules(5, leave=(2, 5)) == []  # rest may fall inside leave
    assert rules(5, leave=(8.9, 12)) == ["unavailable"]


def test_ranks_compare_within_a_track():
    levels = [{"qualification": "C", "rank": 1}, {"qualification": "L", "rank": 5, "track": "load"}]
    data = squadron("c l", [flight("f", 0, 1, "C|L")], levels)
    assert broken(data, "f C l", "f L c") == ["eligibility"] * 2
    assert terms(data, "f C c", "f L l").overqualification == -2


def test_overqualification_counts_accepted_ranks_held_or_not():
    data = squadron("a c", [flight("f", 0, 1, type="t"), flight("g", 2, 3, "B")])
    assert terms(data, "f C c", "g B a")[["overqualification", "senior", "assignments"]].tolist() == [-4 / 3, -1, -2]
    own = [{"qualification": "A", "value": -0.1}, {"qualification": "A", "type": "t", "value": -5}]
    data = squadron("a c", data.flights, overqualification=own)
    assert terms(data, "f C a", "g B a").overqualification == -5.1


def test_training_rewards():
    flights = [flight(name, 24 * k, 24 * k + 1, trains="s") for k, name in enumerate("fgh")]
    rows = ("f C c", "g C c", "h C c")

    def values(**columns):
        found = terms(squadron("c", flights, training=[need("c", "s", 2, **columns)]), *rows)
        return found[["training_count", "training", "training_urgent"]].tolist()

    assert values(due="2032-01-15") == pytest.approx([2, 3, 0.3])
    assert values(due="2032-01-05") == [2, 3, 3]  # due today: one day, not zero
    assert values() == [2, 3, 1.5]  # the data ends two days on
    assert values(due="2032-01-06", every_days=9) == pytest.approx([3, 5, 3 + 2 / 10])  # h falls in the next period


def test_connection_terms():
    def values(start):
        data = squadron("c", [flight("f", 0, 2, mean_hours=4, rest_hours=1), flight("g", start, 20)])
        found = terms(data, "f C c", "g C c", delay_hours="2|6", delay_fraction=0.5)
        return found[["buffer", "delay", "expected_delay"]].tolist()

    assert values(4) == [0, -2, -1.5]
    assert values(5) == [-1, 0, -1]
    assert values(10) == pytest.approx([-1 / 6, 0, 0])
    assert values(10.5) == [0, 0, 0]


def test_move_up_swap_and_seat_cover():
    def values(g_start=1, g_end=9, **tables):
        flights = [flight("f", 0, 8, "B|C"), flight("g", g_start, g_end, "B|B")]
        found = terms(squadron("a b1 b2 c", flights, **tables), "f B b1", "f C c", "g B a", "g B b2")
        return found[["move_up", "swap", "seat_cover"]].tolist()

    assert values() == values(g_start=5) == [4, 2, 4]  # c is not eligible for g
    assert values(g_start=5.5) == values(g_end=7) == [0, 0, 0]
    assert values(unavailability=[away("a", 0, 1)]) == [2, 1, 2]
    assert values(g_start=0, g_end=8) == [5, 3, 6]  # equal times count both ways


def test_reserve_workload_and_requests():
    wishes = [{"pilot": "c1", "flight": "f", "value": -2}, {"pilot": "c2", "flight": "f", "value": 9}]
    data = squadron("a c1 c2", [flight("f", 0, 42), flight("g", 0, 8.4)], requests=wishes)
    assert terms(data, "f C c1", "g C a")[["reserve", "workload", "requests"]].tolist() == [-0.125, -42, -2]


def test_squadron_rules():
    flights = [flight("f", 0, 48, flying_hours=12), flight("g", 60, 66)]
    data, rows = squadron("c b", flights), ("f C c", "g C c")
    assert broken(data, *rows, flying_limits="3:18|1:7.5") == []
    assert set(broken(data, *rows, flying_limits="1:7.4")) == {"flying_limit"}  # 6 h of f at a quarter, and g
    assert broken(data, *rows, post_mission_rest=0.26) == ["post_mission_rest"]
    assert broken(data, *rows, post_mission_rest=1, post_mission_rest_cap_hours=12) == []
    for rule, expected in (("together", 2), ("only_with", 1), ("apart", 0)):
        paired = squadron("c b", flights, pairs=[{"pilot": "c", "other": "b", "rule": rule}])
        assert broken(paired, "f C c", "g C b") == [rule] * expected
    assert broken(squadron("c", [flight("f", 3, 4, shifted_hours=3, shift_hours=2)]), "f C c") == ["shift"]


def test_a_flight_left_out_of_its_week_is_open_but_other_weeks_are_not():
    data = squadron(
        "c", [flight("mon", 0, 1), flight("fri", 100, 101), flight("next", 170, 171), flight("far", 400, 401)]
    )
    assert crewlab.check(data, schedule("mon C c")).open_seats.flight.tolist() == ["fri"]
    assert crewlab.check(data, schedule("mon C c", "fri C c")).ok
    assert crewlab.check(data, schedule("fri C c", "next C c")).ok  # a week from Friday
    assert crewlab.check(data, schedule("fri C c"), start=at(0), weeks=2).open_seats.flight.tolist() == ["mon", "next"]
    assert len(crewlab.check(data, schedule()).open_seats) == 4


def test_the_checker_imports_no_solver_and_no_builder():
    code = (
        "import sys, crewlab; crewlab.check, crewlab.replacements, crewlab.fit_delays; "
        "print([m for m in sys.modules if m.startswith(('gurobipy', 'highspy', 'crewlab.models', 'crewlab.solvers'))])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
