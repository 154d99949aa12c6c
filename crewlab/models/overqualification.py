"""Use the lowest qualified pilot who will do (§2.3), and keep scarce groups in reserve (§3.2.2)."""

from collections import defaultdict

import gurobipy as gp

from crewlab.models.model import CrewModel, shared


def senior(m: CrewModel) -> gp.LinExpr:
    """(2.8) -sum(X_if for i an instructor or evaluator): minus the assignments of senior pilots."""
    return -gp.quicksum(x[i] for f, x in m.crew.items() for i in x if m.facts.qualification(i, f).senior)


def overqualification(m: CrewModel) -> gp.LinExpr:
    """(2.10) sum(O_if X_if)."""
    total = gp.LinExpr()
    for f, x in m.crew.items():
        penalty = overqualification_penalties(m, f.seats, f.type)
        total.addTerms([penalty[m.facts.qualification(i, f).name] for i in x], list(x.values()))
    return total


@shared
def overqualification_penalties(m: CrewModel, seats: tuple[str, ...], flight_type: str) -> dict[str, float]:
    """(2.9) O_if = -rank_if / N_f, by qualification, unless the squadron's own table gives a value.

    N_f counts the ranks of the track that some seat accepts, and rank_if is the place of pilot i's rank among them.
    """
    accepted = [m.facts.qualifications[name] for name in set().union(*(m.facts.accepts[role] for role in seats))]
    penalty = {}
    for q in accepted:
        ranks = sorted({other.rank for other in accepted if other.track == q.track})
        penalty[q.name] = -(ranks.index(q.rank) + 1) / len(ranks)
    for scope in ("", flight_type):  # a value for this type of flight beats one for any type
        penalty |= m.facts.own_penalties.get(scope, {})
    return penalty


def reserve(m: CrewModel) -> gp.LinExpr:
    """§3.2.2 -u, where for each group G: sum(hours_f X_if for i in G) <= |G| * the window's hours * u.

    So u is the highest utilization of a group. If no pilot has a group, the qualifications are the groups.
    """
    labels = m.pilots.group if (m.pilots.group != "").any() else m.pilots.qualification
    groups = defaultdict(list)
    for i, group in labels[labels != ""].items():
        groups[group].append(i)
    window_hours = (m.window.end - m.window.start) / 60
    highest = m.addVar(name=m.label("highest_utilization"))
    for group, pilots in groups.items():
        hours = gp.quicksum(f.hours * x for i in pilots for f, x in m.duties[i])
        m.addLConstr(hours <= len(pilots) * window_hours * highest, name=m.label("utilization", group))
    return -1 * highest
