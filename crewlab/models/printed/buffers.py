"""4.4 to 4.6: a big-M indicator for each pilot and pair of flights."""

from collections.abc import Callable
from typing import Any

import gurobipy as gp

from crewlab.models.model import CrewModel, total
from crewlab.models.roster import Sortie

BIG_M, EPSILON = 3, 0.01


def pair_indicators(
    m: CrewModel, pilot: str, previous: Sortie | None, reach: Callable[[Sortie], float]
) -> list[tuple[Sortie, int, gp.Var]]:
    """B = 1 exactly when the pilot flies f and then g with nothing between.

    As printed, 4.5 sets B for every pair flown and 4.6 forbids two, so three close flights are infeasible.
    Subtracting the flights between does what 4.6 intends.
    """
    duties = m.duties[pilot]
    earlier: list[tuple[Sortie, Any]] = [*duties, *([(previous, 1)] if previous else [])]
    found = []
    for f, x in earlier:
        for g, y in duties:
            if f.flight != g.flight and f.ready <= g.start <= reach(f):
                key = (pilot, *f.key, *g.key)
                b = m.var("B", *key, binary=True)
                between = [z for e, z in duties if f.ready <= e.start and e.ready <= g.start]
                m.row("both_flown", key, x + y, ">", 2 - BIG_M * (1 - b))  # 4.4
                m.row("counted", key, x + y - total(between) - BIG_M * b, "<", 2 - EPSILON)  # 4.5
                if between:
                    m.row("immediate", key, total(between), "<", len(between) * (1 - b))  # 4.6
                found.append((f, g.start, b))
    return found
