"""Time limits, interrupts, seeds and the dive."""

import os
import random
import signal
import subprocess
import sys
import time

import gurobipy as gp
import pytest

import crewlab
from crewlab.solvers import environment, search
from tests.conftest import ROOT


def market_split():
    """A model that has easy solutions and is far too hard to prove."""
    rng, m = random.Random(0), gp.Model(env=environment.environment())
    x, miss = m.addVars(60, vtype="B"), m.addVars(7, 2)
    for row in range(7):
        a = [rng.randrange(100) for _ in x]
        m.addConstr(gp.quicksum(a[k] * x[k] for k in x) + miss[row, 0] - miss[row, 1] == sum(a) // 2)
    m.setObjective(-miss.sum(), gp.GRB.MAXIMIZE)
    return m


def run(*words, **env):
    command = [sys.executable, "-c", "import sys, crewlab.cli; sys.exit(crewlab.cli.main())", *map(str, words)]
    return subprocess.run(command, env=os.environ | env, capture_output=True, text=True)


def test_a_time_limit_returns_the_best_solution_with_its_bound(solver):
    solution = crewlab.solve_model(market_split(), solver=solver, time_limit=1)
    assert solution.status == "time_limit" and solution.objective < solution.bound


def test_no_time_means_no_solution_not_zeros(sample, solver):
    result = crewlab.solve(sample, weeks=1, time_limit=0, solver=solver)
    assert (result.status, result.objective, result.bound, result.ok) == ("no_solution", None, None, False)
    assert "time ran out" in result.open_seats.reason[0]


def test_ctrl_c_stops_a_solve(solver):
    code = (
        "import crewlab; from tests.solvers.test_search import market_split\n"
        "m, solve = market_split(), crewlab.solve_model; print('ready', flush=True)\n"
        f"try: solve(m, solver={solver!r})\nexcept KeyboardInterrupt: print('stopped')"
    )
    listen = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    with subprocess.Popen([sys.executable, "-c", listen + code], stdout=subprocess.PIPE, text=True, cwd=ROOT) as child:
        try:
            assert child.stdout.readline() == "ready\n"
            time.sleep(1)
            child.send_signal(signal.SIGINT)
            assert "stopped" in child.communicate(timeout=60)[0]  # uninterrupted, it would run for days
        finally:
            child.kill()


def test_the_same_seed_gives_the_same_schedule_in_another_process(tmp_path, solver):
    weights = ["training=1", "buffer=1", "move_up=0.1", "workload=0.01"]
    for k in "12":
        options = ["--weeks", 1, "--solver", solver, "--gap", 0.05, "--weight", *weights]
        assert run("solve", ROOT / "data/sample", "--out", tmp_path / k, *options, PYTHONHASHSEED=k).returncode == 0
    assert (tmp_path / "1/schedule.csv").read_bytes() == (tmp_path / "2/schedule.csv").read_bytes()


def test_long_work_shows_progress(monkeypatch, capsys):
    from crewlab import progress

    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    crewlab.solve(crewlab.sample(), weeks=2)
    assert "/2 windows" in capsys.readouterr().err


@pytest.mark.parametrize("seed", range(3))
def test_diving_gives_a_valid_bound_and_a_legal_schedule(monkeypatch, seed):
    data = crewlab.generate(20, 2, 1.5 + seed, seed)
    options = {"weights": {"overqualification": 1, "training": 1, "buffer": seed % 2}, "weeks": 1, "lookahead_days": 0}
    exact = crewlab.solve(data, gap=0, **options)
    monkeypatch.setattr(search, "SIFT_FROM", 0)
    monkeypatch.setattr(search, "FIRST", 10)
    assert crewlab.solve(data, solver="highs", gap=0, **options).objective == pytest.approx(exact.objective)
    monkeypatch.setattr(search, "run_highs", None)  # the dive alone has to do it
    rough = crewlab.solve(data, solver="highs", gap=0.5, **options)
    assert rough.ok and rough.objective - 1e-6 <= exact.objective <= rough.bound + 1e-6
    relaxed = crewlab.solve_model(crewlab.build_model(data, weights=options["weights"], lookahead_days=0), relax=True)
    assert rough.bound == pytest.approx(relaxed.objective)
