"""The worked examples of docs/simulation.md, and the draws."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import crewlab
from crewlab import InputError
from crewlab.analysis.changes import reassignments
from crewlab.analysis.crewing import Crewing
from crewlab.analysis.facts import Facts
from crewlab.settings import Settings
from tests.cases import at, away, crews, events, flight, schedule, squadron

CHAIN = squadron(
    "c1 c2",
    [flight("f", 0, 4, rest_hours=2), flight("g", 8, 10, "C|C", kind="sim"), flight("h", 15, 16, kind="sim")],
)
PLAN = schedule("f C c1", "g C c1", "g C c2", "h C c2")
TEN_LATE = {"delay_hours": "mission=10", "delay_fraction": 1, "replications": 1}


def test_option_1_worked_example():
    simulation = crewlab.simulate(CHAIN, PLAN, **TEN_LATE)
    assert simulation.runs.iloc[0].to_dict() == {
        "npd_hours": 10,
        "pd_hours": 11,
        "total_delay_hours": 21,
        "late_departures": 2,
        "max_degree": 2,
        "total_buffer_hours": 9,
        "tight_connections": 1,
        "tight_across_weeks": 0,
    }
    assert simulation.degrees[["degree", "flights", "hours"]].to_numpy().tolist() == [[1, 1, 8], [2, 1, 3]]


def test_the_week_boundary():
    data, plan = squadron("c", [flight("f", 160, 166), flight("g", 169, 170, kind="sim")]), schedule("f C c", "g C c")
    across, within = (
        crewlab.simulate(data, plan, across_weeks=flag, **TEN_LATE).runs.iloc[0] for flag in (True, False)
    )
    assert (across.pd_hours, within.pd_hours, across.tight_across_weeks) == (7, 0, 1)
    assert across.total_buffer_hours == 2 + 166  # a lone flight counts to the end of its week


@pytest.mark.parametrize(
    ("new", "expected"),
    [("k j", [1, 0, 0, 6, 0]), ("j k", [1, 1, 0, 10, 4]), ("j i", [0, 0, 1, 6, 8]), ("i j", [0, 0, 0, 0, 0])],
)
def test_option_2_worked_example(new, expected):
    facts = Facts(
        squadron([{"pilot": p, "qualification": "C"} for p in "ijk"], [flight("f", 0, 6), flight("g", 2, 10)])
    )
    before, after = (
        Crewing(facts, [(f, "C", p, "") for f, p in zip("fg", c.split(), strict=True)]) for c in ("i j", new)
    )
    assert list(reassignments(before, after, Settings()).values()) == expected


def test_option_2_repairs_and_lets_leave_start_late(solver):
    flights = [flight("f", 0, 4, "A"), flight("g", 8, 10, kind="sim")]
    data = squadron("a c", flights, unavailability=[away("a", 12, 50)])
    run = crewlab.simulate(data, schedule("f A a", "g C a"), option=2, solver=solver, **TEN_LATE).runs.iloc[0]
    assert (run.call_ups, run.changes, run.open_seats, run.new_active_hours) == (1, 2, 0, 2)


def test_option_2_recrews_the_flight_that_the_delay_runs_into(solver):
    data = squadron("c1 c2", [flight("late", 0, 4), flight("next", 8, 10, kind="sim")])
    run = crewlab.simulate(data, schedule("late C c1", "next C c1"), option=2, solver=solver, **TEN_LATE).runs.iloc[0]
    assert run.new_active_hours == 2


def test_draws_depend_on_the_seed_and_not_on_the_schedule(sample):
    baseline, robust = (
        crewlab.solve(sample, weights={"training": 1} | extra, weeks=3).schedule
        for extra in ({}, {"buffer": 10, "delay": 10})
    )
    a, b, again, other = (
        crewlab.simulate(sample, s, seed=k) for s, k in ((baseline, 0), (robust, 0), (baseline, 0), (baseline, 1))
    )
    assert a.runs.npd_hours.equals(b.runs.npd_hours) and a.runs.equals(again.runs) and not a.runs.equals(other.runs)
    assert b.summary.high.pd_hours < a.summary.low.pd_hours
    assert a.summary["mean"].npd_hours == pytest.approx(48 * 0.5 * 9.5, rel=0.02)
    interval = stats.t.interval(0.95, 999, a.runs.pd_hours.mean(), stats.sem(a.runs.pd_hours))
    assert a.summary.loc["pd_hours", ["low", "high"]].tolist() == pytest.approx(interval)
    assert a.degrees.groupby("replication").hours.sum().tolist() == pytest.approx(a.runs.pd_hours.tolist())
    assert crewlab.simulate(sample, robust, option=2, replications=2).runs.npd_hours.equals(a.runs.npd_hours[:2])


@pytest.mark.parametrize(("hours", "mean"), [("24|48", 36), ([0, 3], 1.5), (stats.expon(scale=6), 6), ({"sim": 3}, 2)])
def test_distributions(hours, mean):
    runs = crewlab.simulate(CHAIN, PLAN, delay_hours=hours, delay_fraction=1, replications=4000).runs
    assert runs.npd_hours.mean() / 3 == pytest.approx(mean, rel=0.04)


def test_absences_and_popups(sample, sample_week):
    def changes(**mishaps):
        return crewlab.simulate(
            sample, sample_week.schedule, option=2, delay_fraction=0, replications=3, **mishaps
        ).runs.changes.sum()

    assert changes() == 0 and changes(absence_rate=0.3) > 0 and changes(popups_per_week=2) > 0
    with pytest.raises(InputError, match="use option 2"):
        crewlab.simulate(sample, sample_week.schedule, absence_rate=0.1)


def test_blended_recovery_never_costs_more_than_either_option(sample, sample_week, solver):
    table = crewlab.compare_recoveries(sample, sample_week.schedule, replications=6, call_up_cost=6, solver=solver)
    cost = table.pivot(index="replication", columns="strategy", values="cost")
    saving = np.minimum(cost.wait, cost.reassign) - cost.blended
    assert saving.min() > -1e-6 and saving.max() > 0


def test_delays_fitted_by_kind_steer_the_schedule(solver):
    flights = [flight("m", 0, 4, "A"), flight("s", 0, 4, "B", kind="sim"), flight("next", 10, 12, kind="sim")]
    data = squadron("a b", flights)
    for actual, expected in (([20, 3], "b"), ([4, 20], "a")):
        settings = crewlab.fit_delays(data, pd.DataFrame({"flight": ["m", "s"], "actual_hours": actual}))
        result = crewlab.solve(data, weights={"expected_delay": 1}, settings=settings, solver=solver)
        assert crews(result)["next"] == expected
    assert settings["delay_hours"] == {"mission": [0], "sim": [16], "local": [0, 16]}


@pytest.mark.filterwarnings("ignore::crewlab.CrewlabWarning")
def test_option_2_sees_a_clash_across_the_weekend(solver):
    data = squadron("b c", [flight("sun", 156, 166), flight("mon", 170, 174, "B", kind="sim")])
    draws = {"option": 2, "delay_fraction": 1, "delay_hours": "mission=8", "replications": 1, "solver": solver}
    assert crewlab.simulate(data, schedule("sun C b", "mon B b"), **draws).runs[
        ["open_seats", "call_ups"]
    ].sum().tolist() == [0, 1]


@pytest.mark.filterwarnings("ignore::crewlab.CrewlabWarning")
def test_a_flight_waits_for_post_mission_rest(solver):
    data, late = (
        squadron("c", [flight("m", 0, 10), flight("g", 16, 20)]),
        events({"event": "delay", "flight": "m", "hours": 8}),
    )
    how = {"weights": {"changes": 1, "wait": 0.01}, "settings": {"post_mission_rest": 0.5}, "solver": solver}
    result = crewlab.repair(data, schedule("m C c", "g C c"), late, now=at(9), **how)
    assert result.ok and result.schedule.start[1] == at(27)
