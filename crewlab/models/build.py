"""Put the rules and the weighted terms together into one model."""

from numbers import Real

import gurobipy as gp

from crewlab.errors import CrewlabError
from crewlab.models import assignment, connections, disruption, move_up, overqualification, squadron_rules, training
from crewlab.models.model import CrewModel
from crewlab.models.roster import Roster, Window
from crewlab.options import Options, Rule, Term

RULES: tuple[Rule, ...] = (
    assignment.crew_rules,
    assignment.no_overlap,
    squadron_rules.flying_limits,
    squadron_rules.post_mission_rest,
    squadron_rules.pairs,
)
BUILT_IN: dict[str, Term] = {
    term.__name__: term
    for term in (
        assignment.assignments,
        assignment.senior,
        overqualification.overqualification,
        training.training_count,
        training.training,
        training.training_urgent,
        disruption.changes,
        overqualification.reserve,
        connections.buffer,
        connections.delay,
        move_up.move_up,
        move_up.swap,
        move_up.seat_cover,
        connections.expected_delay,
        disruption.wait,
        disruption.shift,
        squadron_rules.requests,
        squadron_rules.workload,
    )
}


def build(roster: Roster, window: Window, options: Options) -> CrewModel:
    m = CrewModel(roster, window, options)
    assignment.assignment_variables(m)
    m.update()
    for rule in (*RULES, *options.rules):
        rule(m)
    for name, weight in options.weights.items():
        if weight or name in options.terms:
            value = (BUILT_IN | options.terms)[name](m)
            if isinstance(value, gp.MVar | gp.MLinExpr | gp.MQuadExpr) and value.size == 1:
                value = value.item()
            m.terms[name] = value
            if not isinstance(value, gp.LinExpr | gp.QuadExpr | gp.Var | Real):
                raise CrewlabError(f"the term {name!r} returned {type(value).__name__}, not a gurobipy expression")
    m.update()
    if m.IsMultiObj:
        raise CrewlabError("several objectives (setObjectiveN) are not supported; return each as a weighted term")
    if (options.rules or options.terms) and (m.NumQNZs or any(m.getAttr("Obj", m.getVars()))):
        raise CrewlabError("a rule or term sets the objective itself; return that expression as a weighted term")
    m.setObjective(gp.quicksum(options.weights[name] * term for name, term in m.terms.items()), gp.GRB.MAXIMIZE)
    m.update()
    return m
