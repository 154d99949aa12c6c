"""What a solver can be asked for: its log, options, callbacks and progress."""

import json

import highspy
import pytest
from gurobipy import GRB

import crewlab
from crewlab import CrewlabError, InputError
from tests.cases import crews, events, flight, out, squadron
from tests.conftest import ROOT
from tests.solvers.test_search import market_split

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


def test_the_incumbent_and_the_bound_over_time(solver, sample):
    found = crewlab.solve_model(market_split(), solver=solver, time_limit=0.5)
    table = found.convergence
    assert len(table) > 2 and table.seconds.is_monotonic_increasing and table.incumbent.dropna().is_monotonic_increasing
    assert table.iloc[-1][["incumbent", "bound"]].tolist() == pytest.approx([found.objective, found.bound])
    plan = crewlab.solve(sample, weeks=2, solver=solver)
    assert plan.convergence.groupby("window").incumbent.last().sum() == pytest.approx(plan.objective)
    repaired = crewlab.repair(sample, plan, events(out("P01", 0, 300)), now="2032-01-07", solver=solver)
    assert repaired.convergence.incumbent.iloc[-1] == pytest.approx(repaired.objective)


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
