"""The solver within reach: its log, options, callbacks, Env, duals, progress and conflicts."""

import json
import pickle
import subprocess
import sys
from itertools import pairwise

import gurobipy as gp
import highspy
import numpy as np
import pytest
from gurobipy import GRB

import crewlab
from crewlab import CrewlabError, InfeasibleError, InputError
from crewlab.notebook import Panel
from crewlab.solvers import environment
from tests.cases import crews, events, flight, out, squadron
from tests.conftest import ROOT
from tests.test_solvers import market_split

BANNERS = {"gurobi": "Gurobi Optimizer version", "highs": "Running HiGHS"}
DATA = squadron("a b c", [flight("f", 0, 2), flight("g", 30, 32, "B")])


def test_the_log_is_printed_only_on_request(solver, capfd):
    crewlab.solve(DATA, solver=solver)
    assert capfd.readouterr().out == ""
    crewlab.solve(DATA, solver=solver, log=True)
    assert capfd.readouterr().out.count(BANNERS[solver]) == 1
    m = crewlab.build_model(DATA)
    m.Params.OutputFlag = 1
    crewlab.solve_model(m, solver=solver)
    assert BANNERS[solver] in capfd.readouterr().out
    crewlab.solve_model(m, solver=solver, log=False)
    assert BANNERS[solver] not in capfd.readouterr().out and m.Params.OutputFlag == 1


def test_native_options_reach_the_solver_and_the_summary(solver, cli, tmp_path):
    log, name = tmp_path / "solver.log", {"gurobi": "LogFile", "highs": "log_file"}[solver]
    flags = (
        "--solver",
        solver,
        "--solver-option",
        f"{solver}.{name}={log}",
        "gurobi.mipgap=0.25",
        "highs.mip_rel_gap=0.25",
    )
    status, text = cli("solve", ROOT / "data/sample", "--weeks", 1, "--out", tmp_path, *flags)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert status == 0 and BANNERS[solver] not in text and log.stat().st_size > 200
    assert summary["options"]["solver_options"][solver][name] == str(log) and summary["windows"][0]["gap"] == 0.25
    assert (
        BANNERS[solver]
        in cli("solve", ROOT / "data/sample", "--weeks", 1, "--out", tmp_path, "--solver", solver, "--log")[1]
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gurobi": {"MIPFocs": 1}}, "nearest is 'MIPFocus'"),
        ({"gurobi": {"MIPFocus": 9}}, "from 0 to 3"),
        ({"highs": {"presolv": "off"}}, "nearest is 'presolve'"),
        ({"highs": {"presolve": "maybe"}}, "cannot be 'maybe'"),
        ({"Threads": 1}, "unknown solver"),
    ],
)
def test_bad_native_options_are_refused_whichever_solver_runs(options, message, solver):
    with pytest.raises(InputError, match=message):
        crewlab.solve(DATA, solver=solver, solver_options=options)


def test_the_models_parameters_hold_unless_an_argument_overrides_them(solver):
    m = market_split()
    m.Params.TimeLimit, m.Params.Seed = 0.3, 7
    found = crewlab.solve_model(m, solver=solver)
    assert (found.status, found.seed) == ("time_limit", 7)
    m.Params.TimeLimit, m.Params.MIPGap = 1e6, 0.5
    found = crewlab.solve_model(m, solver=solver, time_limit=0.3, gap=0.1, seed=0)
    assert (found.status, found.gap, found.seed) == ("time_limit", 0.1, 0)
    assert (m.Params.TimeLimit, m.Params.MIPGap, m.Params.Seed, m.Params.OutputFlag) == (1e6, 0.5, 7, 0)


def test_gurobi_env_is_honoured_and_forgotten(solver, tmp_path, monkeypatch):
    crewlab.solve(DATA)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "gurobi.env").write_text("MIPGap 0.2\nSeed 5\n")
    result = crewlab.solve(DATA, solver=solver)
    assert (result.windows.gap[0], result.summary["seed"]) == (0.2, 5)
    assert crewlab.solve(DATA, solver=solver, gap=0).windows.gap[0] == 0
    (tmp_path / "gurobi.env").unlink()
    assert crewlab.solve(DATA, solver=solver).windows.gap[0] == 1e-4


@pytest.mark.parametrize(
    ("engine", "options", "status"),
    [
        ("gurobi", {"NodeLimit": 5}, "node_limit"),
        ("gurobi", {"SolutionLimit": 1}, "solution_limit"),
        ("gurobi", {"WorkLimit": 0.01}, "work_limit"),
        ("gurobi", {"BestObjStop": -1e6}, "objective_limit"),
        ("gurobi", {"SoftMemLimit": 0.002}, "memory_limit"),
        ("highs", {"mip_max_nodes": 5}, "node_limit"),
        ("highs", {"mip_max_improving_sols": 1}, "solution_limit"),
    ],
)
def test_the_true_reason_for_stopping(engine, options, status):
    found = crewlab.solve_model(market_split(), solver=engine, solver_options={engine: options}, time_limit=60)
    assert found.stopped_by == status and found.status == ("no_solution" if found.objective is None else status)
    assert found.objective is not None or status == "memory_limit"


def test_a_callback_sees_the_model_and_may_stop_it_or_add_lazy_constraints(sample):
    def stop(model, where):
        if where == GRB.Callback.MIPSOL:
            model.terminate()

    assert crewlab.solve_model(market_split(), callback=stop).status == "interrupted"

    def not_c(m, where):
        if where == GRB.Callback.MIPSOL and m.cbGetSolution(m.x["c", "f"]) > 0.5:
            m.cbLazy(m.x["c", "f"] == 0)

    result = crewlab.solve(DATA, callback=not_c, solver_options={"gurobi": {"LazyConstraints": 1}})
    assert crews(result)["f"] == "b" and result.summary["options"]["callback"] == "not_c"
    with pytest.raises(ZeroDivisionError):
        crewlab.solve(DATA, callback=lambda *_: 1 / 0)
    with pytest.raises(CrewlabError, match="HiGHS cannot take a callback"):
        crewlab.solve(DATA, callback=stop, solver="highs")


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


@pytest.mark.parametrize("unit", [1, 1e-7])
@pytest.mark.parametrize("sense", [GRB.MAXIMIZE, GRB.MINIMIZE])
def test_duals_and_reduced_costs_have_gurobis_signs(solver, sense, unit):
    """max 3x + 2y + z, where x + y + z <= 4 and x <= 3: the optimum is (3, 1, 0)."""
    m, sign = gp.Model(env=environment.environment()), -sense * unit
    v = m.addMVar(3, vtype="I")
    rows = m.addMConstr(np.array([[1, 1, 1], [-1, 0, 0]]), v, np.array(["<", ">"]), np.array([4, -3]))
    m.setObjective(sign * np.array([3, 2, 1]) @ v, sense)
    found = crewlab.solve_model(m, solver=solver, relax=True)
    assert found.dual(rows) == pytest.approx(sign * np.array([2, -1]), rel=1e-6, abs=1e-15)
    assert found.reduced_cost(v) == pytest.approx(sign * np.array([0, 0, -1]), rel=1e-6, abs=1e-15)
    assert found.value(v).tolist() == [3, 1, 0] and found.value(2 * v[:2] + 1).tolist() == [7, 3]
    first, second = rows.tolist()
    m.remove(first)
    late = m.addConstr(v[2].item() <= 9)
    m.update()
    assert found.dual({"x": second}) == {"x": pytest.approx(-sign, rel=1e-6)}  # later edits shift nothing
    with pytest.raises(CrewlabError, match="solve it again"):
        found.dual(late)
    assert pickle.loads(pickle.dumps(found)).objective == found.objective


def test_the_dual_of_a_seat_is_what_one_more_would_cost(solver):
    m = crewlab.build_model(squadron("a b c", [flight("f", 0, 2)]))
    row = m.addConstr(m.x["c", "f"] <= 0.5)
    assert crewlab.solve_model(m, solver=solver, relax=True).dual(row) == pytest.approx(1 / 3)
    with pytest.raises(CrewlabError, match="relax=True"):
        crewlab.solve_model(m, solver=solver).dual(row)


def test_the_incumbent_and_the_bound_over_time(solver, sample):
    found = crewlab.solve_model(market_split(), solver=solver, time_limit=0.5)
    table = found.convergence
    assert len(table) > 2 and table.seconds.is_monotonic_increasing and table.incumbent.dropna().is_monotonic_increasing
    assert table.iloc[-1][["incumbent", "bound"]].tolist() == pytest.approx([found.objective, found.bound])
    plan = crewlab.solve(sample, weeks=2, solver=solver)
    assert plan.convergence.groupby("window").incumbent.last().sum() == pytest.approx(plan.objective)
    repaired = crewlab.repair(sample, plan, events(out("P01", 0, 300)), now="2032-01-07", solver=solver)
    assert repaired.convergence.incumbent.iloc[-1] == pytest.approx(repaired.objective)


@pytest.mark.parametrize("pilots", [12, 120])
def test_a_conflict_is_small_at_any_size(solver, pilots):
    data = crewlab.generate(pilots, 1, 2 if pilots == 12 else 1)

    def clash(m):
        a, b = next((a, b) for own in m.duties.values() for a, b in pairwise(own) if a.flight.overlaps(b.flight))
        m.addConstr(a.x == 1, name="first")
        b.x.LB = 1
        m.addConstrs((m.x.sum(pilot, "*") <= 9 for pilot in m.pilots.index), name="innocent")

    def odd(m):
        m.addConstr(2 * m.x.sum(m.pilots.index[-1], "*") == 1)

    engine = "auto" if pilots > 99 and solver == "gurobi" else solver
    with pytest.raises(InfeasibleError, match=r"cannot all hold: first, overlap\(.*, x\(.*\) = 1$") as caught:
        crewlab.solve(data, rules=[clash], solver=engine)
    assert len(caught.value.conflict) == 3
    (name,) = crewlab.solve_model(crewlab.build_model(data, rules=[odd]), solver=engine).conflict
    assert name.startswith("odd (2 x(") and name.endswith("== 1)")


def test_a_conflict_among_general_constraints():
    def rule(m):
        m.addConstr((m.x["c", "f"] == 1) >> (m.x["b", "g"] >= 2), name="if_c")
        m.addConstr(m.x["c", "f"] == 1, name="c")

    assert set(crewlab.solve_model(crewlab.build_model(DATA, rules=[rule])).conflict) == {"c", "if_c"}


def test_the_quadratic_limit_of_the_free_licence_is_named(sample):
    square = {"terms": {"q": lambda m: -(m.x.sum("P01", "*") ** 2)}, "weights": {"q": 1}, "weeks": 1}
    for engine in ("auto", "gurobi"):
        with pytest.raises(CrewlabError, match="only 200 in a model with quadratic terms") as caught:
            crewlab.solve(sample, solver=engine, **square)
        assert "solver auto" not in str(caught.value)


@pytest.mark.parametrize("size", [1e-6, 1e-10, 1e11])
def test_the_size_of_the_weights_does_not_matter(sample, sample_week, solver, size):
    weights = {"overqualification": size, "training": size}
    result = crewlab.solve(sample, weights=weights, weeks=1, solver=solver)
    assert [result.objective / size, result.bound / size] == pytest.approx([sample_week.objective] * 2, rel=1e-4)


def test_a_tolerance_holds_under_tiny_weights(sample, sample_week, solver):
    def changes(size):
        weights = {"changes": size, "overqualification": size, "training": 0.1 * size}
        sick = events(out(sample_week.schedule.pilot.value_counts().index[0], 0, 168))
        found = crewlab.repair(sample, sample_week, sick, weights=weights, tolerance=0.2 * size, solver=solver, gap=0)
        return found.objective / size, len(found.summary["obstacles"])

    assert changes(1e-8) == pytest.approx(changes(1))


def test_lower_case_attributes_reach_gurobi(solver):
    m = crewlab.build_model(DATA)
    m.modelsense, m.slack = GRB.MINIMIZE, "mine"
    assert crewlab.solve_model(m, solver=solver).objective == -2 and m.slack == "mine"
    with pytest.raises(CrewlabError, match="its sense"):
        crewlab.solve(DATA, rules=[lambda m: setattr(m, "modelsense", GRB.MINIMIZE)])


def test_highs_reads_a_written_model_whatever_its_names(tmp_path):
    def rule(m):
        m.addConstrs((m.x.sum(pilot, "*") <= 1 for pilot in m.pilots.index), name="one each")

    m, highs = crewlab.build_model(DATA, rules=[rule]), highspy.Highs()
    m.write(tmp_path / "week.lp")
    highs.silent()
    assert highs.readModel(str(tmp_path / "week.lp")) == highspy.HighsStatus.kOk and highs.getNumRow() == m.NumConstrs
    assert m.getConstrByName("one each[a]") is not None
