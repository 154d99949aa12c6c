"""Every term and rule against brute force, in both forms, on both solvers."""

import random
from functools import cache

import pandas as pd
import pytest

import crewlab
from crewlab.options import REPAIR_TERMS, TERMS
from tests import brute
from tests.cases import flight, random_squadron, schedule, squadron

NAMES = [name for name in TERMS if name not in REPAIR_TERMS]
SEEDS = range(12)


@cache
def case(seed):
    data = random_squadron(seed, spread=12 if seed % 2 else 24, types=seed % 4 == 3)
    settings = {"buffer_hours": 3 + seed % 5, "move_up_hours": 5 + seed % 3, "seat_cover_cap": 1 + seed % 2}
    settings |= {"training_rank_bonus": seed % 2, "delay_hours": "mission=1..9;local=2|4"}
    settings |= {"slip_hours": "mission=3|12|20;local=5;sim=2|30", "slip_fraction": seed % 3 / 2}
    fewest, found = brute.fullest(data, settings)
    return data, settings, fewest, brute.terms_of(found, settings)


def agrees(result, fewest, best):
    assert result.violations.empty
    assert result.summary["open_seats"] == fewest
    assert result.objective == pytest.approx(best, abs=1e-4)  # the checker's score of the solver's schedule
    assert result.bound == pytest.approx(best, abs=1e-3)  # the model's own idea of it


@pytest.mark.parametrize("seed", SEEDS)
def test_each_term_alone(seed, solver):
    data, settings, fewest, table = case(seed)
    for name in NAMES:
        agrees(
            crewlab.solve(data, weights={name: 1}, settings=settings, solver=solver, gap=0), fewest, table[name].max()
        )


@pytest.mark.parametrize("form", ["fast", "printed"])
@pytest.mark.parametrize("seed", SEEDS)
def test_random_weightings(seed, solver, form):
    data, settings, fewest, table = case(seed)
    rng = random.Random(seed)
    for names in (NAMES, ["buffer", "training"], ["delay", "move_up", "swap"], rng.sample(NAMES, 4)):
        weights = {name: rng.choice([0.1, 0.5, 1, 3]) for name in names}
        result = crewlab.solve(data, weights=weights, settings=settings | {"form": form}, solver=solver, gap=0)
        agrees(result, fewest, brute.weighted(table, weights).max())


def test_the_cases_exercise_every_term():
    for name in NAMES:
        assert sum(case(seed)[3][name].nunique() > 1 for seed in SEEDS) >= 2, name
    assert 0 < sum(case(seed)[2] > 0 for seed in SEEDS) < len(SEEDS)


RULES = {
    "flying_limits": ({"flying_limits": "0.5:4|2:7"}, []),
    "post_mission_rest": ({"post_mission_rest": 2.5, "post_mission_rest_cap_hours": 14}, []),
    **{rule: ({}, [{"pilot": "p0", "other": "p1", "rule": rule}]) for rule in ("together", "apart", "only_with")},
}


@pytest.mark.parametrize("rule", RULES)
def test_squadron_rules(rule, solver):
    settings, pairs = RULES[rule]
    weights, bound = {"training": 1, "overqualification": 0.7, "assignments": -1}, 0
    for seed in range(8):
        free = random_squadron(seed)
        data = free.replace(pairs=pd.DataFrame(pairs))
        fewest, found = brute.fullest(data, settings)
        result = crewlab.solve(data, weights=weights, settings=settings, solver=solver, gap=0)
        agrees(result, fewest, brute.weighted(brute.terms_of(found), weights).max())
        bound += not crewlab.check(
            data, crewlab.solve(free, weights=weights).schedule, settings=settings
        ).violations.empty
    assert bound, "the rule never mattered"


@pytest.mark.parametrize("form", ["fast", "printed"])
@pytest.mark.parametrize("seed", range(8))
def test_a_window_after_another(seed, solver, form):
    """Rest, connections, training, workload and rolling limits carry across the boundary."""
    data = random_squadron(100 + seed, flights=5, spread=30)
    settings = {"form": form, "flying_limits": "1:9", "post_mission_rest": 0.8}
    weights = dict.fromkeys(set(NAMES) - {"reserve"}, 0.5)
    cut = sorted(data.flights.start)[2]
    early, late = (list(data.flights.flight[side]) for side in (data.flights.start < cut, data.flights.start >= cut))
    past = brute.fullest(data, settings, early)[1][-1].rows
    fewest, found = brute.fullest(data, settings, late, past)
    fixed = pd.DataFrame(past, columns=["flight", "role", "pilot", "type"])
    result = crewlab.solve(data, weights=weights, settings=settings, start=cut, fixed=fixed, solver=solver, gap=0)
    agrees(result, fewest, brute.weighted(brute.terms_of(found, settings, late, cut.to_pydatetime()), weights).max())


@pytest.mark.parametrize("form", ["fast", "printed"])
def test_three_close_flights_pay_for_immediate_predecessors_only(solver, form):
    data = squadron("c", [flight("e", 0, 1, mean_hours=3), flight("f", 2, 3), flight("g", 4, 5)])
    result = crewlab.solve(data, weights={"buffer": 1, "delay": 1}, settings={"form": form}, solver=solver)
    agrees(result, 0, -2 - 5 / 6)


def test_a_buffer_weight_alone_is_not_dodged_through_a_free_delay_arc(solver):
    """Without `delay` the penalty is 0 at h's departure and -1 at g's, so the flow must not pass through h's."""
    data = squadron("a c", [flight("f", 0, 1, "A", mean_hours=4), flight("h", 2, 9), flight("g", 4, 5, "A")])
    agrees(crewlab.solve(data, weights={"buffer": 1}, solver=solver), 0, -1)


@pytest.mark.parametrize("form", ["fast", "printed"])
def test_a_short_flight_between_blocks_a_move_up(solver, form):
    flights = [flight("f", 0, 6), flight("short", 1, 2, "A"), flight("g", 4, 8, "A")]
    data = squadron("a c", flights)
    agrees(crewlab.solve(data, weights={"move_up": 1}, settings={"form": form}, solver=solver), 0, 0)
    data = squadron("a c", flights[::2])
    agrees(crewlab.solve(data, weights={"move_up": 1}, settings={"form": form}, solver=solver), 0, 1)


def test_many_distinct_roles_use_seat_variables(solver):
    rng = random.Random(1)
    for _ in range(4):
        levels = [{"qualification": f"q{k}", "rank": k} for k in range(7)]
        held = {f"r{r}": rng.sample(range(7), 2) for r in range(6)}
        data = squadron(
            [{"pilot": f"p{k}", "qualification": f"q{k}"} for k in range(7)],
            [flight("f", 0, 1, list(held))],
            levels,
            roles=[{"role": role, "qualification": f"q{k}"} for role, ks in held.items() for k in ks],
        )
        fewest, found = brute.fullest(data)
        agrees(crewlab.solve(data, solver=solver, gap=0), fewest, brute.terms_of(found).overqualification.max())
    model = crewlab.build_model(data)
    assert any(v.VarName.startswith("sits(") for v in model.getVars())


@pytest.mark.parametrize("seed", range(6))
def test_fixed_assignments(seed, solver):
    data, settings, fewest, _ = case(seed)
    found = brute.fullest(data, settings)[1]
    name, role, pilot, _ = next(row for row in found[len(found) // 2].rows if row[2] and row[0] > "f1")
    keeping = [c for c in found if pilot in c.crew[name]]
    result = crewlab.solve(data, fixed=schedule(f"{name} {role} {pilot}").assign(role=""), solver=solver, gap=0)
    agrees(result, fewest, brute.weighted(brute.terms_of(keeping), {"overqualification": 1, "training": 1}).max())
