"""No stranded seats: the look-ahead, going back, and windows that fail."""

import random

import pandas as pd
import pytest

import crewlab
from crewlab import CrewlabWarning
from tests.cases import away, crews, flight, need, schedule, squadron

pytestmark = pytest.mark.filterwarnings("ignore::crewlab.CrewlabWarning")


def first_week(data, **options):
    """Alone, so that only the look-ahead can have got it right."""
    return crews(crewlab.solve(data, weeks=1, **options))


def test_the_look_ahead_knows_flying_limits(solver):
    data = squadron("b c", [flight("sun", 150, 160), flight("mon", 176, 186)], unavailability=[away("b", 168, 200)])
    assert first_week(data, settings={"flying_limits": "7:15"}, solver=solver) == {"sun": "b"}


def test_the_look_ahead_knows_choices_of_type(solver):
    flights = [flight("m", 128, 224), flight("s", 200, 204, "A", type="check", may_become="basic")]
    tables = {
        "roles": [{"role": "student", "qualification": "C"}],
        "sim_types": [{"type": "basic", "seats": "student"}],
    }
    assert first_week(squadron("b c", flights, **tables), solver=solver) == {"m": "b"}


def test_the_look_ahead_knows_pins_without_a_role_and_their_partners(solver):
    flights = [flight("m", 128, 224, trains="s"), flight("l", 200, 204, "B")]
    data = squadron("b1 b2 c", flights, training=[need("b2", "s", 5)])
    assert first_week(data, fixed=schedule("l B b1").assign(role=""), solver=solver) == {"m": "b2"}
    pairs = [{"pilot": "c", "other": "b", "rule": "only_with"}]
    data = squadron("a b c", [flight("m", 128, 224, "B"), flight("l", 200, 204, "B|C")], pairs=pairs)
    assert first_week(data, fixed=schedule("l C c"), solver=solver) == {"m": "a"}


def test_going_back_reaches_beyond_the_look_ahead(solver):
    flights = [
        flight("long", 100, 600, trains="s"),
        flight("w2", 200, 201),
        flight("w3", 400, 401),
        flight("check", 550, 554, "A"),
    ]
    data = squadron("a c1 c2", flights, training=[need("a", "s", 5)])
    result = crewlab.solve(data, solver=solver)
    assert (
        result.ok
        and result.windows.planned_again.all()
        and result.objective == pytest.approx(result.windows.objective.sum())
    )
    assert not crewlab.solve(data, lookahead_days=0, solver=solver).ok


def random_fortnight(seed):
    """Few pilots and every built-in rule, with the flights crowded around the weekend."""
    rng = random.Random(seed)
    names = ["a1", "b1", "b2", "c1", "c2"][: rng.choice([4, 5])]
    flights = []
    for k in range(rng.randint(6, 9)):
        start, length = rng.randrange(110, 230), rng.choice([4, 6, 10, 10, 30, 70])
        seats = rng.choices("ABCC", k=rng.choice([1, 1, 2]))
        about = {"rest_hours": rng.choice([0, 8]), "flying_hours": min(length, rng.choice([6, 10])), "trains": "s"}
        about |= {"kind": rng.choice(["mission", "sim"]), "may_become": rng.choice(["", "", "z"]), "type": "y"}
        flights.append(flight(f"f{k}", start, start + length, seats, max_crew=len(seats) + (k % 4 == 0), **about))
    one, other = rng.sample(names, 2)
    data = squadron(
        " ".join(names),
        flights,
        unavailability=[away(rng.choice(names), start := rng.randrange(100, 230), start + 40)],
        exclusions=[{"pilot": rng.choice(names), "flight": "f1"}],
        training=[need(pilot, "s", rng.randint(1, 4)) for pilot in names],
        sim_types=[{"type": "z", "seats": rng.choice(["B", "C|C"])}],
        pairs=[{"pilot": one, "other": other, "rule": rng.choice(["together", "apart", "only_with"])}],
    )
    return data, {"flying_limits": f"7:{rng.choice([15, 19, 25])}", "post_mission_rest": rng.choice([0, 0.5])}


def test_weekly_planning_leaves_no_more_seats_open_than_one_window(solver):
    went_back = plain_is_worse = 0
    for seed in range(30):
        data, settings = random_fortnight(seed)
        options = {"settings": settings, "solver": solver}
        weekly, whole = crewlab.solve(data, **options), crewlab.solve(data, window_days=14, **options)
        assert weekly.violations.empty and weekly.summary["open_seats"] == whole.summary["open_seats"], seed
        assert not weekly.open_seats.reason.str.contains("later pin").all() or weekly.ok
        went_back += weekly.windows.planned_again.any()
        plain_is_worse += len(crewlab.solve(data, lookahead_days=0, **options).open_seats) > len(whole.open_seats)
    assert 0 < went_back < plain_is_worse


def test_a_window_that_fails_costs_no_other(solver):
    data = squadron("c", [flight(name, 168 * k, 168 * k + 1) for k, name in enumerate("fgh")])

    def impossible(m):
        m.addConstr(m.x.sum("*", "g") >= ("g" in m.flights.index) * 2, name="two_on_g")

    def broken(m):
        return {"f": 0, "h": 0}[m.flights.index[0]]

    result = crewlab.solve(data, rules=[impossible], solver=solver)
    assert crews(result) == {"f": "c", "h": "c"} and not result.ok and result.status == "no_solution"
    assert "cannot all hold: two_on_g" in result.findings()[0] and "--window-days" in result.findings()[0]
    with pytest.warns(CrewlabWarning, match="2032-01-12 failed: KeyError: 'g' .in broken, line"):
        assert crews(crewlab.solve(data, rules=[broken], solver=solver)) == {"f": "c", "h": "c"}


def test_an_open_seat_names_the_rule_and_the_numbers():
    data = squadron("c", [flight("f", 6, 12), flight("g", 13, 19)])

    def reason(data=data, **settings):
        return crewlab.solve(data, settings=settings, fixed=schedule("f C c")).open_seats.reason[0]

    assert "c: would fly 12 h in a day from 05 Jan 06:00; the limit is 8 h" in reason(flying_limits="1:8")
    assert "c: on post-mission rest after f until 05 Jan 15:00" in reason(post_mission_rest=0.5)
    pairs = pd.DataFrame([{"pilot": "c", "other": "a", "rule": "apart"}])
    apart = squadron("a c", [flight("f", 0, 1, "C|C")]).replace(pairs=pairs)
    assert "a: must fly apart from c" in reason(apart)


def test_several_windows_are_said_to_be_optimal_week_by_week(sample, sample_week, cli, tmp_path):
    result = crewlab.solve(sample, weeks=2)
    assert result.headline().startswith("optimal week by week") and f"{result.bound:.4f} week by week" in repr(result)
    assert result.summary["scope"] == "week by week" and "week by week" in result._repr_html_()
    assert "week by week" not in repr(sample_week)
    assert crewlab.sweep(sample, weeks=2, workers=1).scope[0] == "week by week"
