"""Rules and terms that users write in gurobipy."""

import gurobipy as gp
import highspy
import pytest

import crewlab
from crewlab import CrewlabError
from tests.cases import crews, events, flight, out, schedule, squadron

DATA = squadron("a b c", [flight("f", 0, 2), flight("g", 30, 32), flight("h", 170, 172)])


def once_ever(m):
    flown = m.earlier.pilot.value_counts()
    m.addConstrs((m.x.sum(pilot, "*") <= 1 - flown.get(pilot, 0) for pilot in m.pilots.index), name="once")


def high_rank(m):
    return gp.quicksum(m.pilots.loc[pilot, "rank"] * x for (pilot, _), x in m.x.items())


def test_a_rule_and_a_term_go_through_planning_repair_and_simulation(solver):
    own = {"rules": [once_ever], "terms": {"high": high_rank}, "solver": solver}
    result = crewlab.solve(DATA, weights={"high": 2}, **own)
    assert crews(result)["h"] == "c" and result.terms["high"] == 6 and result.objective == 12
    old = schedule("f C a", "g C b", "h C c")
    repaired = crewlab.repair(DATA, old, events(out("a", 0, 5)), weights={"changes": 1, "high": 1}, **own)
    assert crews(repaired)["f"] != "a" and sorted(crews(repaired).values()) == ["a", "b", "c"]
    options = {"option": 2, "replications": 1, "delay_fraction": 0, "weights": {"changes": 1, "high": 0}}
    assert crewlab.simulate(DATA, schedule("f C c", "g C c", "h C c"), **options, **own).runs.changes[0] == 4


def test_every_linear_feature_gives_the_same_optimum(solver):
    def term(m):
        n, free = m.addVar(vtype="I", lb=-5, ub=9), m.addVar(lb=-gp.GRB.INFINITY)
        semi, vector = m.addVar(vtype="S", lb=2, ub=4), m.addMVar(2, ub=3)
        m.addRange(2 * n, -3, 5)
        m.addConstr(free == -n - 0.5)
        m.addConstr(semi <= 1.5)
        m.addConstr(vector.sum() <= 4)
        return 10 - free + semi + vector.sum()

    result = crewlab.solve(DATA, weeks=1, terms={"t": term}, weights={"t": 1}, solver=solver)
    assert result.objective == pytest.approx(16.5)


@pytest.mark.parametrize(
    ("add", "name"),
    [
        (lambda m, x, y: m.addConstr(x * y <= 0), "quadratic constraints"),
        (lambda m, x, y: m.addGenConstrMax(m.addVar(), [x, y]), "general constraints"),
        (lambda m, x, y: m.addSOS(gp.GRB.SOS_TYPE1, [x, y]), "SOS"),
        (lambda m, x, y: m.setObjectiveN(x + y, 1), "several objectives"),
        (lambda m, x, y: m.setObjective(x * y), "quadratic terms"),
    ],
)
def test_what_highs_cannot_take_is_refused_by_name(add, name):
    m = crewlab.build_model(DATA)
    add(m, m.x["c", "f"], m.x["c", "g"])
    with pytest.raises(CrewlabError, match=name):
        crewlab.solve_model(m, solver="highs")


def test_a_quadratic_term_runs_on_gurobi_only():
    options = {"terms": {"q": lambda m: m.x["a", "f"] * m.x["b", "g"]}, "weights": {"q": 1}, "weeks": 1}
    assert crewlab.solve(DATA, **options).terms["q"] == 1
    with pytest.raises(CrewlabError, match="quadratic terms"):
        crewlab.solve(DATA, solver="highs", **options)


def test_mistakes_in_a_formulation_are_named(solver):
    def impossible(m):
        m.addConstr(m.x.sum() >= 99)

    for options, message in (
        ({"rules": [impossible]}, "impossible"),
        ({"rules": [lambda m: m.setObjective(m.x.sum())]}, "sets the objective"),
        ({"terms": {"t": lambda m: None}, "weights": {"t": 1}}, "returned NoneType"),
        ({"terms": {"t": high_rank}}, "has no weight"),
        ({"terms": {"t": lambda m: m.addVar()}, "weights": {"t": 1}}, "unbounded"),
    ):
        with pytest.raises(CrewlabError, match=message):
            crewlab.solve(DATA, solver=solver, **options)


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_a_written_model_has_readable_names_and_the_same_optimum(tmp_path, suffix):
    pilots = [{"pilot": name, "qualification": "C"} for name in ("Müller", "M ller", "a+b: c")]
    m = crewlab.build_model(
        squadron(pilots, [flight("F-1", 0, 2, "C|C"), flight("F 1", 3, 4)]), weights={"buffer": 1, "assignments": 1}
    )
    assert isinstance(m, gp.Model)
    m.write(str(path := tmp_path / f"model.{suffix}"))
    assert "x(M_ller,F_1)" in path.read_text() and "crew_size(F_1)" in path.read_text()
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    assert highs.getNumCol() == m.NumVars
    assert highs.getObjectiveValue() == pytest.approx(crewlab.solve_model(m).objective) == -3
