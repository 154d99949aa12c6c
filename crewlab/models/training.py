"""Training requirements (2.11 to 2.16)."""

from collections import defaultdict
from typing import NamedTuple

import gurobipy as gp

from crewlab.models.model import CrewModel, Duties, total
from crewlab.models.printed.training import binary_repetitions
from crewlab.models.roster import DAY


class Repetition(NamedTuple):
    """r_kis: the k-th repetition that a pilot still needs."""

    pilot: str
    outstanding: int  # R - k + 1
    days: int  # T
    done: gp.Var


def repetitions(m: CrewModel) -> list[Repetition]:
    """sum_k r_kis <= sum of X over the flights that train s (2.12).

    Rewards do not rise with k, so r may be continuous and needs no ordering (2.13, 2.14).
    """
    return m.once("repetitions", lambda: _repetitions(m))


def _repetitions(m: CrewModel) -> list[Repetition]:
    found = []
    if m.printed:
        needed = sum(need.needed for needs in m.roster.needs.values() for need in needs.values())
        m.expect(needed, "training variables", "use form=fast")
    for pilot, duties in m.duties.items():
        needs = m.roster.needs.get(pilot, {})
        offers: dict[tuple[str, int | None], Duties] = defaultdict(list)
        for sortie, x in duties:
            for name in sortie.trains:
                if name in needs:
                    offers[name, needs[name].due_for(sortie.start)].append((sortie, x))
        for period, ((name, due), flights) in enumerate(offers.items()):
            left = needs[name].needed - m.window.history.trained[pilot, name, due]
            if left <= 0:
                continue
            key = (pilot, name) if due == needs[name].due else (pilot, name, f"again{period}")
            if m.printed:
                steps = binary_repetitions(m, key, left)
            else:
                steps = [m.var("r", *key, k + 1) for k in range(min(left, _most_flown(flights)))]
            m.row("training", key, total(steps), "<", total(x for _, x in flights))
            last_day = ((m.roster.last_end if due is None else due) - 1) // DAY
            days = max(1, last_day - m.window.start // DAY)
            found += [Repetition(pilot, left - k, days, r) for k, r in enumerate(steps)]
    return found


def _most_flown(flights: Duties) -> int:
    """How many of these flights one pilot can fly."""
    count, free = 0, float("-inf")
    for ready, start in sorted((sortie.end + sortie.rest, sortie.start) for sortie, _ in flights):
        if start >= free:
            count, free = count + 1, ready
    return count


def _rewards(m: CrewModel, urgent: bool) -> gp.LinExpr:
    bonus, steps = m.settings.training_rank_bonus, repetitions(m)
    factor = {pilot: 1 + bonus * m.roster.seniority(pilot) if bonus else 1 for pilot in m.duties}
    rewards = [factor[r.pilot] * r.outstanding / (r.days if urgent else 1) for r in steps]
    return gp.LinExpr(rewards, [r.done for r in steps])


def training_count(m: CrewModel) -> gp.LinExpr:
    """2.11: the repetitions completed."""
    return total(r.done for r in repetitions(m))


def training(m: CrewModel) -> gp.LinExpr:
    """2.15: each repetition earns the number still outstanding."""
    return _rewards(m, urgent=False)


def training_urgent(m: CrewModel) -> gp.LinExpr:
    """2.16: as 2.15, divided by the days until it is due."""
    return _rewards(m, urgent=True)
