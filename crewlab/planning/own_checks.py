"""Hold a schedule against the user's own rules and terms.

They are functions of a model, so the built-in checker cannot judge them. Instead each window's model is built with the
schedule fixed in it. A rule holds if that model still has a solution once the rule is added.
"""

import math
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import replace
from datetime import timedelta
from typing import Any

import gurobipy as gp
from gurobipy import GRB

from crewlab import solvers
from crewlab.analysis.crewing import Crewing
from crewlab.analysis.rules import Violation, faults
from crewlab.errors import CrewlabError, few
from crewlab.models.build import as_expression, bare_model, call_own
from crewlab.models.facts import Facts
from crewlab.models.flight import minutes
from crewlab.models.model import CrewModel
from crewlab.models.window import History, Window
from crewlab.options import RULES, Solving, name_of
from crewlab.planning.disrupted import flown_as, reserved_by
from crewlab.planning.optimize import describe
from crewlab.plans.loaded import LoadedPlan
from crewlab.plans.span import ScoredWindow, Span
from crewlab.solvers.conflict import find_conflict
from crewlab.solvers.environment import exclusive
from crewlab.solvers.request import Request

NAMED = 12  # constraints that a message names


def check_own(
    plan: LoadedPlan,
    c: Crewing,
    windows: list[ScoredWindow],
    lookahead_days: float,
    original: Crewing | None,
    solving: Solving,
) -> tuple[list[Violation], list[dict[str, float]]]:
    """The rules that are broken, and the value of each term in each window. The past is not judged."""
    if not plan.formulation.own_names:
        return [], [{} for _ in windows]
    # A piece may rely on a built-in rule, as the flow of connections relies on (2.5). It is told which are broken.
    breaches = {violation.rule for violation in faults(c, plan.formulation.settings)}
    broken = [name for name, rule in RULES.items() if breaches.intersection(rule.reported_as)]
    weights = plan.formulation.weights | plan.stored.weights
    formulation = replace(plan.formulation, weights=weights, without=(*plan.formulation.without, *broken))
    facts, violations, values = Facts(c.facts.squadron), [], []
    for period in windows:
        later = Span(period.end, period.end + timedelta(days=lookahead_days))
        window = _window(facts, c, period, later.flights(plan.planned), original)
        values.append(dict.fromkeys(formulation.terms, 0.0))
        if not window.choices:
            continue
        with exclusive(), closing(bare_model(facts, window, formulation)) as m:
            held = _HeldSchedule(m, c, replace(solving, gap=0))
            for rule in formulation.rules:
                held.add(name_of(rule), rule)
            for name, term in formulation.terms.items():
                values[-1][name] = held.best_value(name, term)
        for name, conflict in held.conflicts:
            message = f"in the window from {period.start:%Y-%m-%d}, the schedule breaks {few(conflict, NAMED)}"
            violations.append(Violation(name, "", "", message))
    return violations, values


def _window(facts: Facts, c: Crewing, period: ScoredWindow, later: list[str], original: Crewing | None) -> Window:
    """The window as `solve` or `repair` would have built it, after the schedule's earlier flights."""
    own = [name for name in period.flights if name not in c.past.flights]
    earlier = [name for name, f in c.flights.items() if name in c.past.flights or f.planned < period.start]
    ahead = [name for name in later if name not in own and name not in earlier]
    history = History(facts)
    history.add_all({flown_as(facts, c, name): c.seated[name] for name in earlier if name not in own})
    original = original or c
    return Window(
        start=minutes(period.start),
        end=minutes(period.end),
        choices={name: facts.types(name) for name in own},
        history=history,
        ahead={name: facts.types(name) for name in ahead},
        reserved=reserved_by(facts, [pin for pin in c.pins if pin.flight not in ahead]),
        original=original.seated,
        original_types={name: flown_as(facts, original, name).type for name in own},
        judged=c.with_pins.seated,
    )


class _HeldSchedule:
    """A model whose crews are those of a schedule. Functions are added to it one by one, and the broken ones undone."""

    def __init__(self, m: CrewModel, c: Crewing, solving: Solving) -> None:
        self.m, self.solving = m, solving
        self.conflicts: list[tuple[str, list[str]]] = []  # each broken function, with its constraints at fault
        self.held: dict[gp.Var, float] = {}
        for f, x in (m.crew | m.crew_ahead).items():
            open_seats = m.open[f.name] if f in m.crew else m.open_ahead[f.name]
            open_seats.UB = GRB.INFINITY
            if f.name in c.flights:
                is_flown = f.type == c.flights[f.name].type
                self.held |= {x[i]: float(is_flown and i in c.crew[f.name]) for i in x}
                self.held[open_seats] = len(c.open_roles(f.name))
                if isinstance(m.chosen[f], gp.Var):
                    self.held[m.chosen[f]] = float(is_flown)
                    m.unfilled[f].UB = len(f.seats) * is_flown
        self.held |= {m.x_ahead[key]: 1 for pin in c.pins if (key := (pin.pilot, pin.flight)) in m.x_ahead}
        self._hold()

    def add(self, name: str, function: Callable[[CrewModel], Any]) -> Any:
        """Call a rule or term, and return what it returns. If it cannot hold, note why and take it out again."""
        m = self.m
        counts, variables = [len(group) for group in self._constraints()], m.getVars()
        bounds = {side: m.getAttr(side, variables) for side in ("LB", "UB")}
        value = call_own(m, name, function)
        conflict = [f"the bound on {x.VarName}" for x, held in self.held.items() if not x.LB <= held <= x.UB]
        self._hold()
        if not conflict and self._solve(0, GRB.MAXIMIZE) is None:
            conflict = self._conflict(range(counts[0], m.NumConstrs)) or ["its constraints"]
        if conflict:
            self.conflicts.append((name, conflict))
            for count, group in zip(counts, self._constraints(), strict=True):
                m.remove(group[count:])
            for side, numbers in bounds.items():
                m.setAttr(side, variables, numbers)
            m.update()
        return value

    def best_value(self, name: str, term: Callable[[CrewModel], Any]) -> float:
        """The highest value, or the lowest if the plan gave the term a negative weight. NaN if it cannot hold."""
        faults_before = len(self.conflicts)
        self.m.terms[name] = as_expression(name, self.add(name, term))
        if len(self.conflicts) > faults_before:
            return math.nan
        value = self._solve(self.m.terms[name], GRB.MINIMIZE if self.m.weights[name] < 0 else GRB.MAXIMIZE)
        return math.nan if value is None else value

    def _hold(self) -> None:
        for side in ("LB", "UB"):
            self.m.setAttr(side, list(self.held), list(self.held.values()))
        self.m.update()

    def _constraints(self) -> list[list[Any]]:
        return [self.m.getConstrs(), self.m.getQConstrs(), self.m.getGenConstrs(), self.m.getSOSs()]

    def _solve(self, objective: Any, sense: int) -> float | None:
        """The best value of the objective, or None if the model is infeasible."""
        self.m.setObjective(gp.LinExpr() + objective, sense)
        found = solvers.run(self.m, Request(self.solving, users_objective=False))
        if found.status not in ("optimal", "infeasible"):
            raise CrewlabError(f"your rules and terms could not be checked, as the solver stopped: {found.stopped_by}")
        return found.objective

    def _conflict(self, rows: Iterable[int]) -> list[str]:
        members = find_conflict(self.m, list(rows), given=list(self.held))
        return describe(self.m, [member for member in members if member.row is None or member.row in self.m.own_rows])
