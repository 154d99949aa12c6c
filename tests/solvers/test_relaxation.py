"""Duals and reduced costs."""

import pickle

import gurobipy as gp
import numpy as np
import pytest
from gurobipy import GRB

import crewlab
from crewlab import CrewlabError
from crewlab.solvers import environment
from tests.cases import flight, squadron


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
