"""(2.4) and (2.5) as printed."""

from itertools import combinations

import gurobipy as gp

from crewlab.models.facts import Qualification
from crewlab.models.flight import Duty, Flight
from crewlab.models.model import CrewModel


def is_ladder(m: CrewModel, f: Flight) -> bool:
    """Whether each of f's roles means "this rank or higher" in one track, as the thesis assumes."""
    floors = [lowest_accepted(m, role) for role in f.seats]
    ladder = [q for q in m.facts.qualifications.values() if q.track == floors[0].track]
    return all(
        m.facts.accepts[role] == {q.name for q in ladder if q.rank >= floor.rank}
        for role, floor in zip(f.seats, floors, strict=True)
    )


def lowest_accepted(m: CrewModel, role: str) -> Qualification:
    return min((m.facts.qualifications[name] for name in sorted(m.facts.accepts[role])), key=lambda q: q.rank)


def ladder_seats(m: CrewModel, f: Flight, x: dict[str, gp.Var]) -> None:
    """(2.4) For each qualification q: sum(z_iq X_if for i) + open_f >= N_fq.

    z_iq is 1 if pilot i holds q or higher, and N_fq counts the seats of f that need q or higher.
    """
    pinned = {seat.pilot for seat in m.window.pinned_seats(f)}
    needs = [lowest_accepted(m, role).rank for role in m.window.free_seats(f)]
    track = lowest_accepted(m, f.seats[0]).track
    for q in m.facts.qualifications.values():
        seats = sum(need >= q.rank for need in needs)
        if q.track == track and seats:
            on_board = gp.quicksum(x[i] for i in x if i not in pinned and m.facts.qualification(i, f).rank >= q.rank)
            m.addLConstr(on_board + m.unfilled[f] >= seats * m.chosen[f], name=m.label("seats", f, q.name))


def pairwise_overlap(m: CrewModel, i: str, duties: list[Duty]) -> None:
    """(2.5) X_if + X_ig <= 1 for every g in U_f, the flights that overlap f."""
    for (f, x_f), (g, x_g) in combinations(duties, 2):
        if f.overlaps(g):
            m.addLConstr(x_f + x_g <= 1, name=m.label("overlap", i, f, g))
