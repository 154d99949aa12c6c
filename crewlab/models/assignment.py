"""The baseline of §2.2: who may fly what.

Each rule covers the window's flights (`m.crew`, `m.duties`) and the look-ahead's (`m.crew_ahead`, `m.duties_ahead`).
`m.unfilled[f]` is 0 unless no full schedule exists, and `m.chosen[f]` is 1 unless f has several ways to be flown.
"""

from collections import Counter
from itertools import combinations
from typing import Any, NamedTuple

import gurobipy as gp

from crewlab.models.flight import Flight, overlapping_sets
from crewlab.models.model import CrewModel
from crewlab.models.printed.assignment import is_ladder, ladder_seats, pairwise_overlap

MOST_ROLES = 5  # with more distinct roles, seat variables are smaller than a row for each set of roles


def assignments(m: CrewModel) -> gp.LinExpr:
    """(2.1) -sum(X_if): minus the number of assignments."""
    return -gp.quicksum(m.x.values())


def crew_size(m: CrewModel) -> None:
    """(2.2), (2.3) I_f^min <= sum(X_if for i) + open_f <= I_f^max.

    I_f^min is the number of seats. (2.4) implies that side, so it gets a row only when (2.4) is left out.
    """
    for f, x in (m.crew | m.crew_ahead).items():
        size = gp.quicksum(x.values()) + m.unfilled[f]
        if f.max_crew == len(f.seats):
            m.addLConstr(size == f.max_crew * m.chosen[f], name=m.label("crew_size", f))
            continue
        m.addLConstr(size <= f.max_crew * m.chosen[f], name=m.label("crew_size", f))
        if not m.keeps("qualified_seats"):
            m.addLConstr(size >= len(f.seats) * m.chosen[f], name=m.label("crew_least", f))


def qualified_seats(m: CrewModel) -> None:
    """(2.4) For each set R of f's roles: sum(X_if for i eligible in R) + open_f >= the seats in R.

    This is Hall's condition, so every seat can be given its own pilot. Where roles nest, it is the thesis's count.
    """
    wide = [f for f in m.crew | m.crew_ahead if len(set(f.seats)) > MOST_ROLES]
    m.expect(sum(len(m.facts.eligible(f, (role,))) for f in wide for role in set(f.seats)), "seat variables")
    for f, x in (m.crew | m.crew_ahead).items():
        if m.printed and is_ladder(m, f):
            ladder_seats(m, f, x)
        elif len(set(f.seats)) > MOST_ROLES:
            seat_variables(m, f, x)
        else:
            for roles, pilots, seats in binding_role_sets(m, f):
                on_board = gp.quicksum([x[i] for i in pilots])
                m.addLConstr(on_board + m.unfilled[f] >= seats, name=m.label("seats", f, *roles))


class RoleSet(NamedTuple):
    roles: tuple[str, ...]
    pilots: list[str]  # those who are eligible for any of the roles, and have a variable on the flight
    seats: Any  # how many seats have these roles, times m.chosen[f]


def binding_role_sets(m: CrewModel, f: Flight) -> list[RoleSet]:
    """The sets of f's roles that need a row of (2.4), each as (roles, eligible pilots, number of seats).

    Where several sets have the same eligible pilots, only the largest is needed. Pinned seats and pilots are left out.
    """
    x = m.crew[f] if f in m.crew else m.crew_ahead[f]
    unseated = x.keys() - {seat.pilot for seat in m.window.pinned_seats(f)}
    demand = Counter(m.window.free_seats(f))
    largest = {}
    for size in range(1, len(demand) + 1):
        for roles in combinations(demand, size):
            largest[tuple(m.facts.eligible(f, roles))] = roles
    return [
        RoleSet(roles, [i for i in eligible if i in unseated], sum(demand[role] for role in roles) * m.chosen[f])
        for eligible, roles in largest.items()
    ]


def seat_variables(m: CrewModel, f: Flight, x: dict[str, gp.Var]) -> None:
    """(2.4) as a transport of pilots to roles: y_ir is 1 if i sits in role r. It is whole once X is."""
    pinned = {seat.pilot for seat in m.window.pinned_seats(f)}
    demand = Counter(m.window.free_seats(f))
    places = [(i, role) for role in demand for i in m.facts.eligible(f, (role,)) if i in x and i not in pinned]
    y = gp.tupledict({(i, role): m.addVar(ub=1, name=m.label("sits", i, f, role)) for i, role in places})
    for role, seats in demand.items():
        m.addLConstr(y.sum("*", role) <= seats, name=m.label("role", f, role))
    for i in x:
        if i not in pinned:
            m.addLConstr(y.sum(i, "*") <= x[i], name=m.label("one_seat", i, f))
    m.addLConstr(y.sum() + m.unfilled[f] >= demand.total() * m.chosen[f], name=m.label("seats", f))


def no_overlap(m: CrewModel) -> None:
    """(2.5) For each pilot i and each largest set C of flights that share an instant: sum(X_if for f in C) <= 1.

    A flight lasts until its rest is over. X_if = 0 where f overlaps a flight that is settled already.
    """
    if m.printed:
        pairs = sum(len(m.duties[i] + m.duties_ahead[i]) ** 2 / 2 for i in m.facts.pilots)
        m.expect(pairs, "pairs of flights", "use form=fast")
    for i in m.facts.pilots:
        duties = m.duties[i] + m.duties_ahead[i]
        if m.printed:
            pairwise_overlap(m, i, duties)
        else:
            for k, together in enumerate(overlapping_sets(duties)):
                if len(together) > 1:
                    flown = gp.LinExpr([1.0] * len(together), together)  # most of the matrix: faster than quicksum
                    m.addLConstr(flown <= 1, name=m.label("overlap", i, k))
        for other in m.settled(i, m.first_departure):
            for f, x in duties:
                if f.overlaps(other):
                    m.addLConstr(x == 0, name=m.label("overlap", i, f, other))


def availability(m: CrewModel) -> None:
    """(2.6), (3.6) X_if = 0 if pilot i is away at any time during f.

    crewlab keeps this rule by making no such variable, so the rows below arise only if you pass this function back.
    """
    for f, x in (m.crew | m.crew_ahead).items():
        for i in x:
            if m.facts.is_away(i, f):
                m.addLConstr(x[i] == 0, name=m.label("away", i, f))


def exclusions(m: CrewModel) -> None:
    """(3.5) X_if = 0 for each (i, f) in D, the table of exclusions.

    crewlab keeps this rule by making no such variable, so the rows below arise only if you pass this function back.
    """
    for f, x in (m.crew | m.crew_ahead).items():
        for i in x:
            if (i, f.name) in m.facts.excluded:
                m.addLConstr(x[i] == 0, name=m.label("excluded", i, f))
