"""No answer leaves the solvers unless it satisfies the model, however badly that is scaled."""

import itertools
import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction

import gurobipy as gp
import highspy
import numpy as np
import pandas as pd
import pytest

import crewlab
from crewlab import CrewlabError, solvers
from crewlab.examples import toy
from crewlab.solvers import search
from crewlab.solvers.environment import environment


def badly_scaled(seed):
    """Rows of coefficients and a limit over eight binaries: big-M rows of both kinds, and rows of any sizes."""
    rng, rows = random.Random(seed), []

    def size(least, most):
        return Fraction(rng.randint(1, 9)) * Fraction(10) ** rng.randint(least, most)

    for _ in range(rng.randint(2, 5)):
        switch, *others = rng.sample(range(8), rng.randint(2, 5))
        small, big = {k: size(-3, 0) for k in others}, min(size(2, 8), 10**8)
        kind = rng.choice(["on", "off", "any"])
        if kind == "on":
            rows.append((small | {switch: -big}, 0))
        elif kind == "off":
            rows.append((small | {switch: big}, big + min(small.values())))
        else:
            row = {k: rng.choice([-1, 1]) * size(-3, 7) for k in (switch, *others)}
            rows.append((row, sum(a for a in row.values() if rng.random() < 0.5)))
    rows.append((dict.fromkeys(rng.sample(range(8), 4), 1), rng.randint(1, 2)))
    return rows, [rng.choice([-1, 1, 1]) * size(*rng.choice([(0, 0), (-3, 3), (-3, 7)])) for _ in range(8)]


def holds(rows, values):
    return all(sum(a * values[k] for k, a in row.items()) <= limit for row, limit in rows)


def against_brute_force(seed, solver):
    rows, gains = badly_scaled(seed)
    legal = [values for values in itertools.product((0, 1), repeat=8) if holds(rows, values)]
    m = gp.Model(env=environment())
    x = m.addVars(8, vtype="B")
    copies = m.addVars(8)  # continuous, and bounded only through a row
    m.addConstrs(copies[k] == x[k] for k in x)
    for row, limit in rows:
        left = gp.quicksum(float(a) * (copies if seed % 2 and abs(a) < 10 else x)[k] for k, a in row.items())
        m.addConstr(left <= float(limit) if seed % 3 else -left >= -float(limit))
    m.setObjective(gp.quicksum(float(gain) * x[k] for k, gain in enumerate(gains)), gp.GRB.MAXIMIZE)
    found = crewlab.solve_model(m, solver=solver, gap=0)
    if not legal:
        assert found.status == "infeasible"
        return
    assert found.status == "optimal"
    taken = list(found.value(x).values())
    assert set(taken) <= {0, 1} and holds(rows, [int(value) for value in taken])
    best = max(sum(gain for gain, taken in zip(gains, values, strict=True) if taken) for values in legal)
    assert found.objective == pytest.approx(found.value(m.getObjective()), rel=1e-14)
    assert found.objective == pytest.approx(float(best), rel=1e-9, abs=1e-6) and found.objective <= found.bound


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_coefficients_of_every_size_against_brute_force(first, solver):
    for seed in range(first, first + 50):
        against_brute_force(seed, solver)


@pytest.mark.parametrize("big", [1e4, 1e6, 1e7, 1e8])
def test_a_big_m_caps_the_people(big, solver):
    squadron = toy("ijk", {"f": (0, 2), "g": (10, 12), "h": (20, 22)})
    squadron = squadron.replace(requests=pd.DataFrame({"pilot": list("ijk"), "flight": list("fgh"), "value": 1}))

    def one_person(m):
        used = m.addVars(m.pilots.index, vtype="B")
        m.addConstrs(m.x.sum(pilot, "*") <= big * used[pilot] for pilot in used)
        m.addConstr(used.sum() <= 1)

    result = crewlab.solve(squadron, rules=[one_person], weights={"requests": 1}, solver=solver)
    assert (result.status, result.objective, result.schedule.pilot.nunique()) == ("optimal", 1, 1)


def leaky():
    m = gp.Model(env=environment())
    hours, used = m.addVar(ub=5), m.addVar(vtype="B")
    m.addConstr(hours <= 50_000 * used, name="only_if_used")
    m.setObjective(hours - 10 * used, gp.GRB.MAXIMIZE)
    return m


def test_a_solver_that_is_told_to_be_sloppy_is_asked_again(solver):
    sloppy = {"gurobi": {"IntFeasTol": 0.1, "Presolve": 0}, "highs": {"mip_feasibility_tolerance": 0.01}}
    found = crewlab.solve_model(leaky(), solver=solver, solver_options=sloppy)
    assert (found.status, found.objective, list(found.values)) == ("optimal", 0, [0, 0])


def test_an_answer_that_stays_wrong_is_refused_with_its_constraint(solver, monkeypatch):
    m, honest = leaky(), solvers._on_a_solver
    m.update()
    m.addConstr(m.getVars()[0] >= 1)
    monkeypatch.setattr(solvers, "_on_a_solver", lambda *given: replace(honest(*given), values=np.array([5, 1e-4])))
    with pytest.raises(CrewlabError, match=r"only_if_used.*M of 50000 is too large"):
        crewlab.solve_model(m, solver=solver)


def test_no_step_of_the_search_can_slip_in_a_wrong_solution(sample, monkeypatch):
    right = crewlab.solve(sample, weeks=1, solver="highs", gap=0)
    monkeypatch.setattr(search, "dive", lambda lp: np.minimum(lp.matrix.upper, 1))
    result = crewlab.solve(sample, weeks=1, solver="highs", gap=0)
    assert result.ok and result.objective == pytest.approx(right.objective)
    assert result.convergence.incumbent.max() == pytest.approx(right.objective)


@pytest.mark.parametrize(
    ("kind", "lower", "upper", "sense", "most", "best"),
    [
        ("S", 1, np.inf, -1, 200_000, 200_000),
        ("N", 2.5, np.inf, -1, 150_000.5, 150_000),
        ("S", 3, 9, -1, 2, 0),
        ("S", 200_000, 1e7, -1, 300_000, 300_000),
        ("S", 0, np.inf, -1, 200_000, 200_000),
    ],
)
def test_a_semi_continuous_variable_needs_no_bound(kind, lower, upper, sense, most, best, solver):
    m = gp.Model(env=environment())
    hours = m.addVar(lb=lower, ub=upper, vtype=kind)
    m.addConstr(hours <= most)
    m.setObjective(hours, sense)
    assert crewlab.solve_model(m, solver=solver, gap=0).objective == pytest.approx(best)


CUTOFFS = {"gurobi": {"Cutoff": 300}, "highs": {"objective_bound": -300}}


def test_a_cutoff_says_nothing_about_the_data(sample, solver):
    result = crewlab.solve(sample, weeks=1, solver=solver, solver_options=CUTOFFS)
    if result.status != "optimal":  # HiGHS may ignore the bound
        assert (result.status, result.windows.stopped_by[0]) == ("no_solution", "objective_limit")
    assert result.status == "no_solution" or solver == "highs"


def test_a_cutoff_does_not_hold_while_the_open_seats_are_counted():
    short = toy("i", {"f": (0, 2), "g": (1, 3)}).replace(
        requests=pd.DataFrame({"pilot": ["i"], "flight": "g", "value": 7})
    )
    result = crewlab.solve(short, weights={"requests": 1}, solver="gurobi", solver_options={"gurobi": {"Cutoff": 5}})
    assert (result.status, result.objective, list(result.open_seats.flight)) == ("optimal", 7, ["f"])


def test_highs_runs_in_a_thread_that_has_used_it_with_other_options(sample):
    def work():
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", 3)
        highs.maximize(highs.addIntegral(0, 3))
        return crewlab.solve(sample, weeks=1, solver="highs", solver_options={"highs": {"threads": 2}}).status

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(work).result() == "optimal"


def test_an_error_of_highs_comes_with_its_cause(capfd):
    m = gp.Model(env=environment())
    m.addConstr(1e18 * m.addVar() <= 1)
    with pytest.raises(CrewlabError, match=r"1e\+18"):
        crewlab.solve_model(m, solver="highs")
    assert capfd.readouterr().out == ""
