"""Move-up crews (4.3), swaps (4.3.1) and seat cover."""

from collections import Counter
from typing import Any

import gurobipy as gp

from crewlab.models.model import CrewModel, cliques, total
from crewlab.models.printed.move_up import four_index
from crewlab.models.roster import Sortie


def sources(m: CrewModel) -> dict[Sortie, list[Sortie]]:
    """S_f: the flights that depart with f or up to move_up_hours later, and do not end before it."""

    def find() -> dict[Sortie, list[Sortie]]:
        m.expect(len(m.crew) ** 2 / 10, "pairs of flights to compare")
        latest = m.settings.move_up_hours * 60
        found = {
            f: [g for g in m.crew if g.flight != f.flight and 0 <= g.start - f.start <= latest and g.end >= f.end]
            for f in m.crew
        }
        m.expect(sum(len(m.crew[g]) for gs in found.values() for g in gs), "move-up options")
        return found

    return m.once("sources", find)


def _able(m: CrewModel, pilot: str, taken: Sortie, given_up: list[Sortie]) -> Any:
    """At most 1, and 0 unless the pilot flies one of `given_up` (which all overlap) and is then free for `taken`."""

    def build() -> Any:
        flies = total(m.crew[g][pilot] for g in given_up)
        blocks = [
            (other, x)
            for other, x in m.duties[pilot]
            if other.overlaps(taken) and not all(other.overlaps(g) for g in given_up)
        ]
        if not blocks:
            return flies
        key = (pilot, *taken.key, *given_up[0].key, len(given_up))
        able = m.var("able", *key)
        m.row("gives_up", key, able, "<", flies)
        for k, clique in enumerate(cliques(blocks)):
            m.row("then_free", (*key, k), total([able, *clique]), "<", 1)
        return gp.LinExpr(able)

    return m.once(("able", pilot, taken, *given_up), build)


def movers(m: CrewModel, f: Sortie) -> dict[str, list[Any]]:
    """For each pilot, the indicators that they could move up to f. Only a very short f gives one pilot several."""

    def build() -> dict[str, list[Any]]:
        candidates = sources(m)[f]
        groups = [[g for g in candidates if g.start < f.end], *([g] for g in candidates if g.start >= f.end)]
        found: dict[str, list[Any]] = {}
        for pilot in dict.fromkeys(pilot for g in candidates for pilot in m.crew[g]):
            if m.is_free(pilot, f, _recent(m, pilot)):
                own = ([g for g in group if pilot in m.crew[g]] for group in groups)
                found[pilot] = [_able(m, pilot, f, group) for group in own if group]
        return found

    return m.once(("movers", f), build)


def _recent(m: CrewModel, pilot: str) -> list[Sortie]:
    flown = m.window.history.flown.get(pilot, ())
    return m.once(("recent", pilot), lambda: [sortie for sortie in flown if sortie.ready > m.first_start])


def _ranks_with(m: CrewModel, j: str, i: str) -> bool:
    (track_j, rank_j), (track_i, rank_i) = m.roster.level[j], m.roster.level[i]
    return i != j and track_i == track_j and rank_j >= rank_i


def move_up(m: CrewModel) -> gp.LinExpr:
    """The sum of m_ifjg, with i and g summed out: u_fj counts those of f's crew whom j could replace."""
    if m.printed:
        return four_index(m, ((f, g) for f, gs in sources(m).items() for g in gs), swap=False)
    counts = []
    for f, crew in m.crew.items():
        for j, ways in movers(m, f).items():
            if below := [x for i, x in crew.items() if _ranks_with(m, j, i)]:
                for k, able in enumerate(ways):
                    key = (*f.key, j, k)
                    counts.append(u := m.var("move_up", *key, ub=f.max_crew))
                    m.row("can_move", key, u, "<", min(f.max_crew, len(below)) * able)
                    m.row("ranks_with", key, u, "<", replaceable := total(below))
                    m.products["move_up"].append((able, replaceable))
    return total(counts)


def swap(m: CrewModel) -> gp.LinExpr:
    """The move-ups in which the replaced pilot is eligible and free for the flight given up."""
    pairs = [(f, g) for f, gs in sources(m).items() for g in gs]
    if m.printed:
        return four_index(m, pairs, swap=True)
    counts = []
    for f, g in pairs:
        leavers = {i: _able(m, i, g, [f]) for i in m.crew[f] if i in m.crew[g]}
        for j in m.crew[g]:
            below = [able for i, able in leavers.items() if _ranks_with(m, j, i)]
            if below and m.is_free(j, f, _recent(m, j)):
                key = (*f.key, j, *g.key)
                counts.append(u := m.var("swap", *key, ub=f.max_crew))
                m.row("can_swap", key, u, "<", min(f.max_crew, len(below)) * _able(m, j, f, [g]))
                m.row("swaps_with", key, u, "<", replaceable := gp.quicksum(below))
                m.products["swap"].append((_able(m, j, f, [g]), replaceable))
    return total(counts)


def seat_cover(m: CrewModel) -> gp.LinExpr:
    """For each seat, the pilots who could move up and are eligible for its role, up to seat_cover_cap."""
    cover, cap = gp.LinExpr(), m.settings.seat_cover_cap
    for f in m.crew:
        able = {pilot: _any(m, ways, (pilot, *f.key)) for pilot, ways in movers(m, f).items()}
        for role, seats in Counter(f.seats).items():
            if pilots := [able[pilot] for pilot in m.roster.eligible((role,)) if pilot in able]:
                count = m.var("cover", *f.key, role, ub=cap)
                m.row("covered_by", (*f.key, role), count, "<", gp.quicksum(pilots))
                if isinstance(m.chosen[f], gp.Var):
                    m.row("cover_if_flown", (*f.key, role), count, "<", cap * m.chosen[f])
                cover += seats * count
    return cover


def _any(m: CrewModel, ways: list[Any], key: tuple[str, ...]) -> Any:
    if len(ways) == 1:
        return ways[0]
    either = m.var("able_any", *key)
    m.row("able_some_way", key, either, "<", gp.quicksum(ways))
    return either
