"""Move-up crews (§4.3), swaps (§4.3.1) and seat cover."""

from collections import Counter

import gurobipy as gp

from crewlab.models.flight import Flight, overlapping_sets
from crewlab.models.model import CrewModel, shared
from crewlab.models.printed.move_up import four_index, is_free, ranks_with


def move_up(m: CrewModel) -> gp.LinExpr:
    """§4.3 sum(m_ifjg), with i and g summed out: u_fj counts those of f's crew whom pilot j could replace.

    (4.9)          u_fj <= sum(X_if for i whom j ranks with)
    (4.10), (4.11) u_fj <= I_f^max * (j could move up to f)
    """
    if m.printed:
        return four_index(m, move_up_sources(m), swap=False)
    total = gp.LinExpr()
    for f, x in m.crew.items():
        for j, ways in movers(m, f).items():
            below = ranks_with(m, f, j)
            replaceable = gp.quicksum([x[i] for i in x if i in below])
            if not replaceable.size():
                continue
            most = largest_crew(m, f)
            for k, able in enumerate(ways):
                u = m.addVar(ub=most, name=m.label("move_up", f, j, k))
                m.addLConstr(u <= replaceable, name=m.label("ranks_with", f, j, k))
                m.addLConstr(u <= min(most, replaceable.size()) * able, name=m.label("can_move", f, j, k))
                m.products["move_up"].append((able, replaceable))
                total.add(u)
    return total


def swap(m: CrewModel) -> gp.LinExpr:
    """§4.3.1 sum(m_ifjg) with i summed out: u_fjg counts those of f's crew with whom pilot j of g could swap.

    (4.12), (4.13) u_fjg <= I_f^max * (j flies g, and is free for f without it)
    (4.14), (4.15) u_fjg <= sum((i flies f, and is free for g without it) for i whom j ranks with)
    """
    if m.printed:
        return four_index(m, move_up_sources(m), swap=True)
    total = gp.LinExpr()
    for f, sources in move_up_sources(m).items():
        most = largest_crew(m, f)
        for g in sources:
            leavers = {i: could_switch(m, i, g, f) for i in m.crew[f] if i in m.crew[g] and is_free(m, i, g)}
            for j in m.crew[g]:
                below = ranks_with(m, f, j)
                partners = [able for i, able in leavers.items() if i in below]
                if not partners or not is_free(m, j, f):
                    continue
                able, replaceable = could_switch(m, j, f, g), gp.quicksum(partners)
                u = m.addVar(ub=most, name=m.label("swap", f, j, g))
                m.addLConstr(u <= min(most, len(partners)) * able, name=m.label("can_swap", f, j, g))
                m.addLConstr(u <= replaceable, name=m.label("swaps_with", f, j, g))
                m.products["swap"].append((able, replaceable))
                total.add(u)
    return total


def seat_cover(m: CrewModel) -> gp.LinExpr:
    """sum(seats_fr c_fr), where c_fr <= seat_cover_cap and c_fr <= sum((j could move up to f) for j eligible in r)."""
    total, cap = gp.LinExpr(), m.settings.seat_cover_cap
    for f in m.crew:
        able = {j: in_any_way(m, f, j, ways) for j, ways in movers(m, f).items()}
        for role, seats in Counter(f.seats).items():
            eligible = [able[j] for j in m.facts.eligible(f, (role,)) if j in able]
            if not eligible:
                continue
            cover = m.addVar(ub=cap, name=m.label("cover", f, role))
            m.addLConstr(cover <= gp.quicksum(eligible), name=m.label("covered_by", f, role))
            if isinstance(m.chosen[f], gp.Var):
                m.addLConstr(cover <= cap * m.chosen[f], name=m.label("cover_if_flown", f, role))
            total.add(cover, seats)
    return total


@shared
def move_up_sources(m: CrewModel) -> dict[Flight, list[Flight]]:
    """S_f: for each flight f, the flights from which a pilot could move up to it.

    Those depart with f or up to move_up_hours later, and do not end before it.
    """
    m.expect(len(m.crew) ** 2 / 10, "pairs of flights to compare")
    latest = m.settings.move_up_hours * 60
    sources = {
        f: [g for g in m.crew if 0 <= g.start - f.start <= latest and g.end >= f.end and g.name != f.name]
        for f in m.crew
    }
    m.expect(sum(len(m.crew[g]) for flights in sources.values() for g in flights), "move-up options")
    return sources


@shared
def movers(m: CrewModel, f: Flight) -> dict[str, list[gp.LinExpr]]:
    """For each pilot who might move up to f, a list of expressions that can be 1 only if they are free to do so.

    The list has one expression, unless f is so short that a pilot could fly several of its sources.
    """
    sources = move_up_sources(m)[f]
    # The sources that depart while f is out all overlap, so a pilot flies one at most, and they share an indicator.
    together = [g for g in sources if g.start < f.end and m.keeps("no_overlap")]
    groups = [together, *([g] for g in sources if g not in together)]
    found = {}
    for j in dict.fromkeys(j for g in sources for j in m.crew[g]):
        if is_free(m, j, f):
            own_groups = [[g for g in group if j in m.crew[g]] for group in groups]
            found[j] = [could_switch(m, j, f, *group) for group in own_groups if group]
    return found


@shared
def could_switch(m: CrewModel, j: str, f: Flight, *given_up: Flight) -> gp.LinExpr:
    """(4.10), (4.11) At most 1, and 0 unless pilot j flies one of `given_up` and nothing else that overlaps f."""
    flies = gp.quicksum([m.crew[g][j] for g in given_up])
    in_the_way = [duty for duty in m.duties[j] if duty.flight.overlaps(f)]
    if m.keeps("no_overlap"):  # then j cannot also be on a flight that overlaps the one given up
        in_the_way = [duty for duty in in_the_way if not all(duty.flight.overlaps(g) for g in given_up)]
        blocking = overlapping_sets(in_the_way)
    else:
        blocking = [[duty.x] for duty in in_the_way if duty.flight not in given_up]
    if not blocking:
        return flies
    key = (j, f, given_up[0], len(given_up))
    able = m.addVar(ub=1, name=m.label("able", *key))
    m.addLConstr(able <= flies, name=m.label("gives_up", *key))
    for k, others in enumerate(blocking):
        m.addLConstr(gp.quicksum([able, *others]) <= 1, name=m.label("then_free", *key, k))
    return gp.LinExpr(able)


def in_any_way(m: CrewModel, f: Flight, j: str, ways: list[gp.LinExpr]) -> gp.LinExpr:
    """At most 1, and 0 unless one of pilot j's ways to move up to f is open."""
    if len(ways) == 1:
        return ways[0]
    able = m.addVar(ub=1, name=m.label("able_any", j, f))
    m.addLConstr(able <= gp.quicksum(ways), name=m.label("able_some_way", j, f))
    return gp.LinExpr(able)


def largest_crew(m: CrewModel, f: Flight) -> int:
    """I_f^max, or everyone if (2.3) is left out."""
    return f.max_crew if m.keeps("crew_size") else len(m.crew[f])
