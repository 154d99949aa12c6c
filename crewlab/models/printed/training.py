"""2.13 and 2.14 as printed."""

from itertools import pairwise

import gurobipy as gp

from crewlab.models.model import CrewModel


def binary_repetitions(m: CrewModel, key: tuple[str, ...], needed: int) -> list[gp.Var]:
    """A binary r_k for each repetition needed, with r_k <= r_(k-1)."""
    steps = [m.var("r", *key, k, binary=True) for k in range(1, needed + 1)]
    for k, (before, after) in enumerate(pairwise(steps), 2):
        m.row("in_order", (*key, k), after, "<", before)
    return steps
