"""Gurobi's Env and its licence."""

import subprocess
import sys

import gurobipy as gp
import pytest

import crewlab
from crewlab import CrewlabError
from crewlab.notebook import Panel
from crewlab.solvers import environment
from tests.cases import crews
from tests.conftest import ROOT
from tests.solvers.test_request import DATA
from tests.solvers.test_search import run


def test_one_env_serves_every_thread_and_is_released(sample, monkeypatch):
    started, start = [], environment._start
    crewlab.release_gurobi()
    monkeypatch.setattr(environment, "_start", lambda text: started.append(start(text)) or started[-1])
    panel = Panel(sample, {"training": 1})
    for value in range(2, 5):
        panel.weights["training"].value = value
        assert panel.wait(60)
    m = crewlab.build_model(DATA)
    crewlab.release_gurobi()
    assert len(started) == 1 and crewlab.solve_model(m).status == "optimal"  # a model outlives the release
    with pytest.raises(gp.GurobiError):
        gp.Model(env=started[0])


def test_your_own_env_is_the_only_one_used():
    code = (
        "import crewlab, gurobipy; from crewlab.solvers import environment; environment._start = None\n"
        "with gurobipy.Env(params={'OutputFlag': 0, 'MIPGap': 0.3}) as env:\n"
        "    plan = crewlab.solve(crewlab.sample(), weeks=1, env=env)\n"
        "    crewlab.repair(crewlab.sample(), plan, env=env)\n"
        "    crewlab.simulate(crewlab.sample(), plan, option=2, replications=1, env=env); print(plan.windows.gap[0])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "0.3"


def test_a_rule_may_itself_call_crewlab():
    def rule(m):
        m.addConstr(m.x[crews(crewlab.solve(DATA))["f"], "f"] == 0)

    assert crews(crewlab.solve(DATA, rules=[rule]))["f"] == "b"


def test_the_quadratic_limit_of_the_free_licence_is_named(sample):
    square = {"terms": {"q": lambda m: -(m.x.sum("P01", "*") ** 2)}, "weights": {"q": 1}, "weeks": 1}
    for engine in ("auto", "gurobi"):
        with pytest.raises(CrewlabError, match="only 200 in a model with quadratic terms") as caught:
            crewlab.solve(sample, solver=engine, **square)
        assert "solver auto" not in str(caught.value)


def test_auto_falls_back_and_says_why():
    big = crewlab.generate(weeks=1, density=1.5)
    result = crewlab.solve(big)
    assert result.ok and result.windows.solver[0] == "highs"
    assert "too many for the Gurobi licence" in result.windows.reason[0]
    with pytest.raises(CrewlabError, match="use the solver auto or highs"):
        crewlab.solve(big, solver="gurobi")


@pytest.mark.parametrize("text", ["nonsense", "TYPE=PIP\nVERSION=14\nEXPIRATION=2020-01-01\nKEY=AAAAAAAA\n"])
def test_a_broken_licence_gives_one_warning_and_a_schedule(tmp_path, text):
    (tmp_path / "gurobi.lic").write_text(text)
    done = run(
        "solve", ROOT / "data/sample", "--weeks", 2, "--out", tmp_path, GRB_LICENSE_FILE=str(tmp_path / "gurobi.lic")
    )
    assert done.returncode == 0 and done.stderr.count("warning") == 1 and "licence" in done.stderr
    assert (tmp_path / "schedule.csv").exists()


def test_an_expired_free_licence_says_to_upgrade(monkeypatch):
    def expired(_):
        raise gp.GurobiError(10009, "License expired")

    monkeypatch.setattr(environment, "_start", expired)
    monkeypatch.setattr(environment, "_env", None)
    monkeypatch.setenv("GRB_LICENSE_FILE", "")
    with pytest.raises(CrewlabError, match="upgrade gurobipy"):
        environment.environment()
