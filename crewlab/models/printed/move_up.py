"""4.9 to 4.15: a binary m_ifjg for each pair of assignments."""

from collections.abc import Iterable

import gurobipy as gp

from crewlab.models.model import CrewModel, total
from crewlab.models.roster import Sortie


def four_index(m: CrewModel, pairs: Iterable[tuple[Sortie, Sortie]], swap: bool) -> gp.LinExpr:
    """m_ifjg = 1 only if i flies f, j flies g, j ranks with i or above, and j is free for f once g is given up.

    A swap also needs i eligible for g, and free for it once f is given up.
    """
    pairs, name = list(pairs), "swap" if swap else "m"
    m.expect(sum(len(m.crew[f]) * len(m.crew[g]) / 2 for f, g in pairs), "move-up variables", "use form=fast")
    found = []
    for f, g in pairs:
        movers = {j: _conflicts(m, j, f, g) for j in m.crew[g] if _free(m, j, f)}
        leavers = {i: _conflicts(m, i, g, f) if swap else [] for i in m.crew[f] if not swap or i in m.crew[g]}
        for j, blocks_j in movers.items():
            for i, blocks_i in leavers.items():
                (track_i, rank_i), (track_j, rank_j) = m.roster.level[i], m.roster.level[j]
                if i != j and track_i == track_j and rank_j >= rank_i:
                    key = (i, *f.key, j, *g.key)
                    found.append(option := m.var(name, *key, binary=True))
                    m.row(f"{name}_flies_f", key, option, "<", m.crew[f][i])  # 4.9
                    m.row(f"{name}_flies_g", key, option, "<", m.crew[g][j])  # 4.10
                    if blocks := blocks_j + blocks_i:
                        m.row(f"{name}_free", key, total(blocks), "<", len(blocks) * (1 - option))  # 4.11 to 4.15
    return total(found)


def _free(m: CrewModel, pilot: str, sortie: Sortie) -> bool:
    return m.is_free(pilot, sortie, m.window.history.flown.get(pilot, ()))


def _conflicts(m: CrewModel, pilot: str, taken: Sortie, given_up: Sortie) -> list[gp.Var]:
    return [x for other, x in m.duties[pilot] if other is not given_up and other.overlaps(taken)]
