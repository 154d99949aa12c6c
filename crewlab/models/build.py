"""Put the rules and the weighted terms together into one model."""

from collections.abc import Callable, Mapping
from importlib import import_module
from numbers import Real
from types import MappingProxyType
from typing import Any

import gurobipy as gp
from gurobipy import GRB

from crewlab import options
from crewlab.errors import CrewlabError, InputError
from crewlab.garbage_collection import rare_collections
from crewlab.models.facts import Facts
from crewlab.models.model import CrewModel
from crewlab.models.variables import assignment_variables
from crewlab.models.window import Window
from crewlab.options import Formulation, Rule, Term, name_of
from crewlab.solvers.environment import environment, exclusive


def _builders(table: Mapping[str, options.BuiltInTerm | options.BuiltInRule]) -> Mapping[str, Any]:
    """Look up each built-in term or rule of options.py: it is the function of that name in the module given there."""
    found = {name: getattr(import_module(f"crewlab.models.{line.module}"), name) for name, line in table.items()}
    return MappingProxyType(found)


TERMS: Mapping[str, Term] = _builders(options.TERMS)
"""The built-in terms by name. Each is a function from a CrewModel to an expression that is maximized."""
RULES: Mapping[str, Rule] = _builders(options.RULES)
"""The built-in rules by name. Each is a function that adds constraints to a CrewModel."""
_KEPT_BY_THE_VARIABLES = ("availability", "exclusions")  # X_if is not made where these would set it to 0


def build(facts: Facts, window: Window, formulation: Formulation, env: gp.Env | None = None) -> CrewModel:
    """The model of one window: its variables, then the rules, and then the weighted terms as its objective."""
    with exclusive(), rare_collections():
        m = bare_model(facts, window, formulation, env)
        for name, rule in RULES.items():
            if m.keeps(name) and name not in _KEPT_BY_THE_VARIABLES:
                rule(m)
        for rule in formulation.rules:
            call_own(m, name_of(rule), rule)
        for name, weight in formulation.weights.items():
            if name in formulation.terms:
                m.terms[name] = as_expression(name, call_own(m, name, formulation.terms[name]))
            elif weight:
                m.terms[name] = TERMS[name](m)
        m.update()
        if formulation.rules or formulation.terms:
            _refuse_own_objective(m)
        m.setObjective(gp.quicksum(m.weights[name] * term for name, term in m.terms.items()), GRB.MAXIMIZE)
        m.update()
    return m


def bare_model(facts: Facts, window: Window, formulation: Formulation, env: gp.Env | None = None) -> CrewModel:
    """The variables of one window, with no rule and no objective yet."""
    if env is not None and not isinstance(env, gp.Env):
        raise InputError(f"env must be a gurobipy.Env, not {env!r}")
    m = CrewModel(facts, window, formulation, env or environment())
    m.ModelSense = GRB.MAXIMIZE
    assignment_variables(m)
    m.update()
    return m


def call_own(m: CrewModel, name: str, function: Callable[[CrewModel], Any]) -> Any:
    """Call a user's rule or term, and note which constraints it adds, so that a conflict can name it."""
    m.update()
    first = m.NumConstrs
    value = function(m)
    m.update()
    m.own_rows |= dict.fromkeys(range(first, m.NumConstrs), name)
    return value


def as_expression(name: str, value: Any) -> Any:
    if isinstance(value, gp.MVar | gp.MLinExpr | gp.MQuadExpr) and value.size == 1:
        return value.item()
    if not isinstance(value, gp.LinExpr | gp.QuadExpr | gp.Var | Real):
        raise CrewlabError(f"the term {name!r} returned {type(value).__name__}, not a gurobipy expression")
    return value


def _refuse_own_objective(m: CrewModel) -> None:
    if m.IsMultiObj:
        raise CrewlabError("several objectives (setObjectiveN) are not supported; return each as a weighted term")
    if m.NumQNZs or m.ObjCon or m.ModelSense != GRB.MAXIMIZE or any(m.getAttr("Obj", m.getVars())):
        raise CrewlabError(
            "a rule or term sets the objective or its sense itself; return that expression as a weighted term, "
            "negated if it is to be minimized"
        )
