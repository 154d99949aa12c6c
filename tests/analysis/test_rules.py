"""The checker's rules against cases worked by hand."""

import subprocess
import sys

import crewlab
from tests.cases import at, away, flight, schedule, squadron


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
