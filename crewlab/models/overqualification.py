"""Use the lowest qualified pilot who will do (§2.3), and keep scarce groups in reserve (§3.2.2)."""

from collections import Counter, defaultdict

import gurobipy as gp

from crewlab.models.facts import Qualification
from crewlab.models.flight import Flight
from crewlab.models.model import CrewModel, shared


def senior(m: CrewModel) -> gp.LinExpr:
    """(2.8) -sum(X_if for i an instructor or evaluator): minus the assignments of senior pilots."""
    return -gp.quicksum(x for f in m.crew for q, x in ranked_crew(m, f) if q.senior)


def overqualification(m: CrewModel) -> gp.LinExpr:
    """(2.10) sum(O_if X_if)."""
    total = gp.LinExpr()
    for f in m.crew:
        penalty, crew = overqualification_penalties(m, f.seats, f.type), ranked_crew(m, f)
        total.addTerms([penalty[q.name] for q, _ in crew], [x for _, x in crew])
    return total


@shared
def ranked_crew(m: CrewModel, f: Flight) -> list[tuple[Qualification, gp.Var]]:
    """The possible crew of f, as pairs of the qualification by which pilot i is ranked and the variable X_if.

    A pilot who is qualified in two of the flight's tracks is ranked by their seat. Then every X_if of the flight is
    split into y_ir, for each role r that i may fill and for riding along, and the seats have to be filled by y.
    """
    x = m.crew[f]
    if not (m.keeps("qualified_seats") and any(m.facts.ranked_by_seat(i, f) for i in x)):
        return [(m.facts.qualification(i, f), x[i]) for i in x]
    pinned = {seat.pilot: seat.role for seat in m.window.pinned_seats(f)}
    demand = Counter(m.window.free_seats(f))
    places = [(i, role) for role in demand for i in m.facts.eligible(f, (role,)) if i in x and i not in pinned]
    y = gp.tupledict({(i, role): m.addVar(ub=1, name=m.label("ranked_as", i, f, role)) for i, role in places})
    riding = {i: m.addVar(ub=1, name=m.label("riding", i, f)) for i in x if i not in pinned}
    for i in riding:
        m.addLConstr(y.sum(i, "*") + riding[i] == x[i], name=m.label("one_place", i, f))
    for role, seats in demand.items():
        m.addLConstr(y.sum("*", role) <= seats, name=m.label("places", f, role))
    m.addLConstr(y.sum() + m.unfilled[f] >= demand.total() * m.chosen[f], name=m.label("places", f))
    ranked = [(m.facts.qualification(i, f, role), y[i, role]) for i, role in places]
    ranked += [(m.facts.qualification(i, f), riding[i]) for i in riding]
    return ranked + [
        (m.facts.qualification(i, f, role if role in f.seats else ""), x[i]) for i, role in pinned.items() if i in x
    ]


@shared
def overqualification_penalties(m: CrewModel, seats: tuple[str, ...], flight_type: str) -> dict[str, float]:
    """(2.9) O_if = -rank_if / N_f, by qualification, unless the squadron's own table gives a value.

    N_f counts the ranks of the track that some seat accepts, and rank_if is the place of pilot i's rank among them.
    """
    accepted = [m.facts.qualifications[name] for name in set().union(*(m.facts.accepts[role] for role in seats))]
    penalty = {}
    for q in m.facts.qualifications.values():
        if ranks := {other.rank for other in accepted if other.track == q.track}:
            penalty[q.name] = -sum(rank <= q.rank for rank in ranks) / len(ranks)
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
