"""The baseline: who may fly what (2.2 to 2.7), and the two simplest objectives."""

from collections import Counter
from itertools import combinations
from typing import Any

import gurobipy as gp

from crewlab.models.model import CrewModel, cliques, total
from crewlab.models.printed.overlap import pairwise_overlap
from crewlab.models.roster import Sortie

HALL_ROLES = 5  # with more distinct roles, seat variables are smaller than the 2^k rows of Hall's condition


def assignment_variables(m: CrewModel) -> None:
    """X exists only where the pilot is eligible and free, which is 2.6 and 2.7."""
    window, roster = m.window, m.roster
    sorties = [sortie for choices in window.choices.values() for sortie in choices] + window.ahead
    m.expect(sum(len(roster.eligible(sortie.seats)) for sortie in sorties), "assignment variables")
    wide = (set(sortie.seats) for sortie in sorties if len(set(sortie.seats)) > HALL_ROLES)
    m.expect(sum(len(roster.eligible((role,))) for roles in wide for role in roles), "seat variables")
    taken = {pilot: m.committed(pilot, m.first_start) for pilot in roster.qualification}
    free: dict[tuple[int, int, int], set[str]] = {}

    def candidates(sortie: Sortie) -> list[str]:
        if (times := (sortie.start, sortie.end, sortie.rest)) not in free:
            free[times] = {pilot for pilot in taken if m.has_time(pilot, sortie, taken[pilot])}
        able, flight = free[times], sortie.flight
        return [p for p in roster.eligible(sortie.seats) if p in able and (p, flight) not in roster.excluded]

    for flight, choices in window.choices.items():
        name = "x" if len(choices) == 1 else "x_as"
        for sortie in choices:
            m.chosen[sortie] = 1 if len(choices) == 1 else m.var("as", *sortie.key, binary=True)
            m.crew[sortie] = m.pilot_vars(name, candidates(sortie), sortie, binary=True)
            for pilot, x in m.crew[sortie].items():
                m.duties[pilot].append((sortie, x))
        _link_choices(m, flight, choices)
        m.open[flight] = m.var("open", flight, ub=0)
        m.shortfalls["open"].append(m.open[flight])
        for _, pilot in window.pins.get(flight, ()):
            m.row("fixed", (pilot, flight), m.x.get((pilot, flight), gp.LinExpr()), "=", 1)
    for sortie in window.ahead:
        crew = m.pilot_vars("ahead", candidates(sortie), sortie, binary=False)
        for pilot, x in crew.items():
            m.ahead[pilot].append((sortie, x))
        m.shortfalls["ahead"].append(short := m.var("open_ahead", sortie.flight, ub=0))
        _, seats = window.split_seats(sortie)
        m.row("ahead_size", sortie.key, total([*crew.values(), short]), "=", len(seats))
        _qualified(m, sortie, seats, crew, short, 1)


def _link_choices(m: CrewModel, flight: str, choices: list[Sortie]) -> None:
    if len(choices) == 1:
        m.x.update({(pilot, flight): x for pilot, x in m.crew[choices[0]].items()})
        return
    m.row("one_way", (flight,), total(m.chosen[sortie] for sortie in choices), "=", 1)
    for pilot in dict.fromkeys(pilot for sortie in choices for pilot in m.crew[sortie]):
        m.x[pilot, flight] = m.var("x", pilot, flight, binary=True)
        ways = {sortie: m.crew[sortie][pilot] for sortie in choices if pilot in m.crew[sortie]}
        m.row("any_way", (pilot, flight), total(ways.values()), "=", m.x[pilot, flight])
        for sortie, x in ways.items():
            m.row("this_way", (pilot, *sortie.key), x, "<", m.chosen[sortie])


def crew_rules(m: CrewModel) -> None:
    """seats <= crew + open <= max_crew (2.2, 2.3), and every seat has its own eligible pilot (2.4)."""
    for flight, choices in m.window.choices.items():
        shorts = [m.open[flight]] if len(choices) == 1 else [m.var("open_as", *s.key, ub=len(s.seats)) for s in choices]
        if len(choices) > 1:
            m.row("open_any_way", (flight,), total(shorts), "=", m.open[flight])
        for sortie, short in zip(choices, shorts, strict=True):
            crew, chosen = m.crew[sortie], m.chosen[sortie]
            sense = "=" if sortie.max_crew == len(sortie.seats) else "<"
            m.row("crew_size", sortie.key, total([*crew.values(), short]), sense, sortie.max_crew * chosen)
            pinned, seats = m.window.split_seats(sortie)
            seated = {pilot for _, pilot in pinned}
            _qualified(m, sortie, seats, {p: x for p, x in crew.items() if p not in seated}, short, chosen)


def _qualified(
    m: CrewModel, sortie: Sortie, seats: list[str], crew: dict[str, gp.Var], short: gp.Var, chosen: Any
) -> None:
    """Hall's condition: for each set of roles, the crew eligible for any of them number at least their seats."""
    demand = Counter(seats)
    if len(demand) > HALL_ROLES:
        return _seat_variables(m, sortie, demand, crew, short, chosen)
    strongest: dict[tuple[str, ...], tuple[str, ...]] = {}  # of the sets with the same pilots, only the largest binds
    for size in range(1, len(demand) + 1):
        for roles in combinations(demand, size):
            strongest[tuple(m.roster.eligible(roles))] = roles
    for pilots, roles in strongest.items():
        covering = total([*(crew[pilot] for pilot in pilots if pilot in crew), short])
        m.row("seats", (*sortie.key, *roles), covering, ">", sum(demand[role] for role in roles) * chosen)
    return None


def _seat_variables(
    m: CrewModel, sortie: Sortie, demand: Counter[str], crew: dict[str, gp.Var], short: gp.Var, chosen: Any
) -> None:
    """2.4 as a transport of pilots to roles, which is integral once X is."""
    sits: dict[str, list[gp.Var]] = {pilot: [] for pilot in crew}
    seated: list[gp.Var] = []
    for role, count in demand.items():
        here = {p: m.var("sits", p, *sortie.key, role) for p in m.roster.eligible((role,)) if p in crew}
        m.row("role", (*sortie.key, role), total(here.values()), "<", count)
        seated += here.values()
        for pilot, y in here.items():
            sits[pilot].append(y)
    for pilot, places in sits.items():
        m.row("one_seat", (pilot, *sortie.key), total(places), "<", crew[pilot])
    m.row("seats", sortie.key, total([*seated, short]), ">", demand.total() * chosen)


def no_overlap(m: CrewModel) -> None:
    """2.5, as one row for each pilot and largest set of flights that share an instant."""
    if m.printed:
        return pairwise_overlap(m)
    for pilot in m.roster.qualification:
        for k, clique in enumerate(cliques(m.duties.get(pilot, []) + m.ahead.get(pilot, []))):
            if len(clique) > 1:
                m.row("overlap", (pilot, k), total(clique), "<", 1)
    return None


def assignments(m: CrewModel) -> gp.LinExpr:
    """2.1: minus the number of assignments."""
    return -total(m.x.values())


def senior(m: CrewModel) -> gp.LinExpr:
    """2.8: minus the assignments of instructors and evaluators."""
    seniors = set(m.pilots.index[m.pilots.senior])
    return -total(x for (pilot, _), x in m.x.items() if pilot in seniors)
