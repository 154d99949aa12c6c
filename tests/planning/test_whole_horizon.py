"""All the weeks as one model: its optimum, its bound, and what is left when it is stopped."""

import signal
import subprocess
import sys

import gurobipy as gp
import pandas as pd
import pytest

import crewlab
from crewlab.planning import whole_horizon
from crewlab.solvers import search
from tests import brute
from tests.cases import crews, flight, need, random_squadron, schedule, squadron
from tests.conftest import ROOT

WEEK = 168
BDP = {"overqualification": 1, "training": 1, "buffer": 1, "delay": 1}


def short_sighted():
    """Week by week, c1 gets the first flight, which is the only one on which c2 could have trained."""
    flights = [flight("f", 0, 4, trains="x"), flight("g", WEEK, WEEK + 4, trains="x")]
    away = [{"pilot": "c2", "start": flights[1]["start"], "end": flights[1]["end"]}]
    pilots = [need("c1", "x", 1), need("c2", "x", 1)]
    return squadron("c1 c2", flights, training=pilots, unavailability=away, requests=[WISH])


WISH = {"pilot": "c1", "flight": "f", "value": 0.1}


def test_it_sees_what_planning_by_weeks_cannot(solver):
    options = {"weights": {"training": 1, "requests": 1}, "solver": solver}
    weekly, whole = (crewlab.solve(short_sighted(), whole_horizon=flag, **options) for flag in (False, True))
    assert (weekly.objective, crews(weekly)) == (pytest.approx(1.1), {"f": "c1", "g": "c1"})
    assert (whole.objective, whole.bound, crews(whole)) == (2, pytest.approx(2), {"f": "c2", "g": "c1"})


def test_pins_and_own_functions_hold(solver):
    options = {"weights": {"training": 1}, "solver": solver, "whole_horizon": True}
    assert crews(crewlab.solve(short_sighted(), fixed=schedule("f C c1"), **options))["f"] == "c1"

    def c1_flies_twice(m):
        m.addConstr(gp.quicksum(x for _, x in m.duties["c1"]) == 2)

    result = crewlab.solve(short_sighted(), rules=[c1_flies_twice], **options)
    assert result.ok and result.objective == 1
    assert any("c1_flies_twice" in note for note in result.summary["notes"])


@pytest.mark.parametrize("seed", range(8))
def test_against_brute_force(seed, solver):
    data = random_squadron(seed, spread=70)
    data = data.replace(pairs=pd.DataFrame([{"pilot": "p0", "other": "p1", "rule": "apart"}]))
    settings = {"buffer_hours": 30, "flying_limits": "2:9", "post_mission_rest": 1, "slip_fraction": 0.5}
    weights = BDP | {"expected_changes": 1, "expected_delay": 0.1, "workload": 0.05}
    fewest, found = brute.fullest(data, settings)
    best = brute.weighted(brute.terms_of(found, settings), weights).max()
    options = {"weights": weights, "settings": settings, "solver": solver, "window_days": 1, "gap": 0}
    result = crewlab.solve(data, whole_horizon=True, **options)
    assert result.violations.empty and result.summary["open_seats"] == fewest
    assert (result.objective, result.bound) == (pytest.approx(best, abs=1e-4), pytest.approx(best, abs=1e-3))


@pytest.mark.parametrize("seed", range(3))
def test_the_search_keeps_valid_bounds(monkeypatch, seed):
    data = crewlab.generate(10, 5, 1.5, seed)
    options = {"weights": BDP, "solver": "highs", "progress": False}
    m = crewlab.build_model(data, weights=BDP, window_days=35, lookahead_days=0)
    with monkeypatch.context() as patched:  # HiGHS's own answer, without the search
        patched.setattr(search.Search, "_first_steps", lambda self: None)
        exact = crewlab.solve_model(m, solver="highs", gap=0).objective
    rough = crewlab.solve(data, whole_horizon=True, gap=0.02, **options)
    assert rough.ok and crewlab.solve(data, **options).objective - 1e-6 <= rough.objective <= exact + 1e-6
    assert (rough.convergence.bound.dropna() >= exact - 1e-6).all() and rough.bound >= exact - 1e-6
    assert crewlab.solve(data, whole_horizon=True, gap=0, **options).objective == pytest.approx(exact)


def test_an_interrupted_build_leaves_the_weekly_plan(monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(whole_horizon, "plan_window", interrupted)
    result = crewlab.solve(short_sighted(), whole_horizon=True)
    assert result.ok and any("This is the weekly plan" in note for note in result.summary["notes"])


@pytest.mark.parametrize("how", [{"whole_horizon": True}, {"window_days": 70}])
def test_a_short_time_limit_leaves_a_schedule(how):
    data = crewlab.generate(40, 10)
    result = crewlab.solve(data, weights=BDP, solver="highs", time_limit=3, gap=0, **how)
    assert result.ok and crewlab.check(data, result).ok


def test_ctrl_c_keeps_the_best_plan(tmp_path):
    data = crewlab.write_squadron(crewlab.generate(40, 12), tmp_path / "data")
    code = (
        "import signal, sys, crewlab.cli, crewlab.progress as p; p.QUIET_SECONDS = p.LOG_SECONDS = 0.2\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler); sys.exit(crewlab.cli.main())"
    )
    words = ["solve", data, "--out", tmp_path / "out", "--whole-horizon", "--gap", "0", "--solver", "highs", "--weight"]
    words += ["overqualification=1", "training=1", "buffer=3"]
    with subprocess.Popen([sys.executable, "-c", code, *words], stderr=subprocess.PIPE, text=True, cwd=ROOT) as child:
        try:
            assert any("Ctrl-C keeps the best" in line for line in child.stderr)
            child.send_signal(signal.SIGINT)
            child.communicate(timeout=60)
        finally:
            child.kill()
    assert child.returncode == 0 and crewlab.check(data, tmp_path / "out").ok
