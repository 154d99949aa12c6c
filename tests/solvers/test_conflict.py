"""The constraints that cannot hold together."""

from itertools import pairwise

import pytest

import crewlab
from crewlab import InfeasibleError
from tests.solvers.test_request import DATA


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
