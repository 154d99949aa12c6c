"""`check` with the user's own rules and terms, and the manual's recipes against brute force."""

import itertools
import random
import re

import gurobipy as gp
import pandas as pd
import pytest

import crewlab
from crewlab.examples import crews, hour, toy
from crewlab.models import DAY, TERMS, minutes
from tests.cases import random_squadron, schedule
from tests.conftest import ROOT

THREE = toy("ijk", {"f": (0, 2), "g": (10, 12), "h": (20, 22), "next": (170, 172)})


def recipe(name):
    """The function of that name, as the manual prints it."""
    text = "".join(page.read_text(encoding="utf-8") for page in sorted(ROOT.glob("docs/*.md")))
    names = {"gp": gp, "pd": pd, "DAY": DAY, "minutes": minutes}
    exec(re.search(rf"^def {name}\(.*?\n\n", text, re.S | re.M)[0], names)
    return names[name]


def two_flights(m):
    m.addConstrs((m.x.sum(pilot, "*") <= 2 for pilot in m.pilots.index), name="two")


def two_people(m):
    m.used = m.addVars(m.pilots.index, vtype="B", name="used")
    m.addConstrs((m.x.sum(pilot, "*") <= 1e7 * m.used[pilot] for pilot in m.used), name="flies")
    m.addConstr(m.used.sum() <= 2, name="cap")


def broken(squadron, plan, *rules, **options):
    report = crewlab.check(squadron, plan, rules=rules, **options)
    assert report.ok == (report.violations.empty and report.open_seats.empty)
    return dict(zip(report.violations.rule, report.violations.message, strict=True))


def test_each_broken_rule_is_named_with_its_constraints(solver):
    rules = (two_flights, two_people)
    assert broken(THREE, crews(f="i", g="i", h="j", next="k"), *rules, solver=solver) == {}
    assert broken(THREE, crews(f="i", g="i", h="i", next="k"), *rules, solver=solver) == {
        "two_flights": "in the window from 2032-01-05, the schedule breaks two[i]"
    }
    found = broken(THREE, crews(f="i", g="j", h="k", next="k"), *rules, solver=solver)
    assert list(found) == ["two_people"] and found["two_people"].endswith("flies[i], flies[j], flies[k], cap")


def test_bounds_unnamed_rows_and_general_constraints_count_too():
    def grounded(m):
        m.x["k", "f"].UB = 0

    def unnamed(m):
        m.addConstr(m.x["j", "g"] == 0)

    def indicator(m):
        m.addGenConstrIndicator(m.x["k", "f"], True, m.x["i", "h"] == 0, name="not_both")

    found = broken(THREE, crews(f="k", g="j", h="i"), grounded, unnamed, indicator, two_flights)
    assert list(found) == ["grounded", "unnamed", "indicator"]
    assert "x(k,f)" in found["grounded"] and "x(j,g) == 0" in found["unnamed"] and "not_both" in found["indicator"]


def test_a_schedule_that_is_illegal_or_incomplete_is_judged_as_it_is():
    clash = toy("ij", {"f": (0, 2), "g": (1, 3), "h": (20, 22), "e": (30, 32)})
    clash = clash.replace(exclusions=pd.DataFrame({"pilot": ["i"], "flight": "h"}))
    terms = {"open": lambda m: m.open.sum(), "flown": lambda m: m.x.sum()}
    report = crewlab.check(clash, crews(f="i", g="i", h="i"), rules=[two_flights, two_people], terms=terms)
    assert sorted(report.violations.rule) == ["excluded", "overlap", "two_flights"]
    assert (report.terms["open"], report.terms["flown"]) == (1, 3)


def test_the_look_ahead_has_the_schedules_own_crews():
    def not_both(m):
        m.addConstr(m.x.sum("i", "h") + m.x_ahead.sum("i", "next") <= 1, name="not_both")

    assert list(broken(THREE, crews(f="j", g="j", h="i", next="i"), not_both)) == ["not_both"]
    assert broken(THREE, crews(f="j", g="j", h="i"), not_both) == {}


def test_a_term_gets_its_best_value_and_may_use_what_a_rule_made(solver):
    def most(m):
        peak = m.addVar()
        m.addConstrs(peak >= m.x.sum(pilot, "*") for pilot in m.pilots.index)
        return peak

    own = {"rules": [two_people], "terms": {"people": lambda m: -m.used.sum(), "most": most}, "solver": solver}
    plan = crewlab.solve(THREE, weights={"people": 1, "most": -2}, **own)
    report = crewlab.check(THREE, plan, **own)
    assert report.ok and list(report.by_window.people) == [-2, -1]
    assert report.terms[["people", "most"]].tolist() == pytest.approx([-3, 3])
    assert plan.terms[["people", "most"]].tolist() == pytest.approx([-3, 3])


@pytest.mark.parametrize("seed", range(4))
def test_a_built_in_term_passed_as_ones_own_has_the_checkers_value(seed, solver):
    squadron = random_squadron(seed, flights=6, spread=60, types=seed % 2)
    plan = crewlab.solve(squadron, window_days=1, without=["no_overlap"] * (seed == 3))
    names = ["overqualification", "training", "buffer", "delay", "expected_delay", "workload", "seat_cover"]
    report = crewlab.check(squadron, plan, terms={f"my {name}": TERMS[name] for name in names}, solver=solver)
    assert [report.terms[f"my {name}"] for name in names] == pytest.approx(report.terms[names].tolist(), abs=1e-6)


def test_a_double_turn_is_legal_but_not_a_long_day_or_a_short_night():
    day = toy("i", {"early": (150, 154), "noon": (158, 162), "late": (162.5, 166.5), "monday": (173, 176)})

    def legal(*flights):
        return broken(day, crews(**dict.fromkeys(flights, "i")), recipe("duty_day")) == {}

    assert legal("early", "noon") and legal("late", "monday") and legal("early", "monday")
    assert not legal("early", "late") and not legal("noon", "late", "monday")


def keeps_the_duty_day(flights):
    began = landed = -1000
    for start, end in sorted(flights):
        if start - landed >= 12:
            began = start
        elif end - began > 16:
            return False
        landed = end
    return True


def keeps_currency(flights, last, sims):
    for start, end in sorted(flights):
        if (start, end) not in sims and start - last > 45 * 24:
            return False
        last = end
    return True


def random_case(name, seed):
    """Five flights of two pilots on both sides of a week's end, and whether a pilot may fly a set of them."""
    rng, times, clock = random.Random(seed), {}, 150
    for k in range(5):
        start = clock + (rng.choice([1, 3, 5, 11, 12]) if name == "duty_day" else 24 * rng.choice([1, 20, 30]))
        times[f"f{k}"] = (start, clock := start + rng.choice([1, 2, 4, 6]))
    if name == "duty_day":
        return toy("ij", times), times, lambda _, flights: keeps_the_duty_day(flights)
    last = {"i": -24 * rng.choice([1, 30]), "j": rng.choice([-24 * 30, -1e9])}
    squadron = toy("ij", times, night="yes", kind=["mission", "sim", "mission", "mission", "mission"])
    column = [f"{hour(hours):%Y-%m-%d}" if hours > -1e9 else "" for hours in last.values()]
    squadron = squadron.replace(pilots=squadron.pilots.assign(last_night=column))
    return squadron, times, lambda pilot, flights: keeps_currency(flights, last[pilot], [times["f1"]])


@pytest.mark.parametrize("name", ["duty_day", "night_currency"])
@pytest.mark.parametrize("seed", range(3))
def test_a_recipe_against_brute_force_in_check_solve_and_repair(name, seed, solver):
    (squadron, times, may_fly), own = random_case(name, seed), {"rules": [recipe(name)], "solver": solver}

    def is_legal(pilots):
        return all(may_fly(p, [time for time, q in zip(times.values(), pilots, strict=True) if q == p]) for p in "ij")

    def table(pilots):
        return schedule(*(f"{flight} Pilot {pilot}" for flight, pilot in zip(times, pilots, strict=True)))

    every = list(itertools.product(["i", "j", ""], repeat=5))
    legal = [pilots for pilots in every if is_legal(pilots)]
    rng = random.Random(seed)
    for pilots in rng.sample(legal, 2) + rng.sample([pilots for pilots in every if pilots not in legal], 2):
        assert crewlab.check(squadron, table(pilots), **own).violations.empty == is_legal(pilots)

    plan = crewlab.solve(squadron, **own)
    assert is_legal(plan.schedule.pilot) and crewlab.check(squadron, plan, **own).violations.empty
    flown = tuple(plan.schedule.pilot[:2])
    event = pd.DataFrame({"event": "exclude", "pilot": ["i"], "flight": "f2"})
    repaired = crewlab.repair(squadron, plan, event, now=hour(times["f1"][1]), **own)
    fewest = min(pilots[2:].count("") for pilots in legal if pilots[:2] == flown and pilots[2] != "i")
    assert is_legal(repaired.schedule.pilot) and len(repaired.open_seats) == fewest
    assert crewlab.check(squadron, repaired, **own).violations.empty
