"""Use the lowest qualified pilot who will do (2.9, 2.10), and keep scarce groups in reserve (3.2.2)."""

from collections import defaultdict
from functools import partial

import gurobipy as gp

from crewlab.models.model import CrewModel
from crewlab.models.roster import Sortie


def overqualification(m: CrewModel) -> gp.LinExpr:
    """The sum of O_if X_if, where O_if = -rank_if / N_f unless the squadron's own table gives a value."""
    own = {(row.qualification, row.type): row.value for row in m.squadron.overqualification.itertuples()}
    coefficients, variables = list[float](), list[gp.Var]()
    for sortie, crew in m.crew.items():
        values = m.once(("O", sortie.seats, sortie.type), partial(_values, m, sortie, own))
        coefficients += [values[m.roster.qualification[pilot]] for pilot in crew]
        variables += crew.values()
    return gp.LinExpr(coefficients, variables)


def _values(m: CrewModel, sortie: Sortie, own: dict[tuple[str, str], float]) -> dict[str, float]:
    accepted = {q: m.roster.levels[q] for role in sortie.seats for q in m.roster.accepts[role]}
    values = {}
    for q, (track, rank) in accepted.items():
        ranks = sorted({r for t, r in accepted.values() if t == track})
        values[q] = own.get((q, sortie.type), own.get((q, ""), -(ranks.index(rank) + 1) / len(ranks)))
    return values


def reserve(m: CrewModel) -> gp.LinExpr:
    """Minus the highest utilization of a group: hours assigned / (members * hours in the window)."""
    groups = defaultdict(list)
    labels = m.pilots.group if (m.pilots.group != "").any() else m.pilots.qualification
    for pilot, group in labels[labels != ""].items():
        groups[group].append(pilot)
    highest = m.var("highest_utilization", ub=float("inf"))
    for group, pilots in groups.items():
        hours = gp.quicksum(sortie.hours * x for pilot in pilots for sortie, x in m.duties.get(pilot, ()))
        m.row("utilization", (group,), hours, "<", len(pilots) * (m.window.end - m.window.start) / 60 * highest)
    return -1 * highest
