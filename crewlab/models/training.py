"""Training requirements (§2.4)."""

from collections import defaultdict
from typing import NamedTuple

import gurobipy as gp

from crewlab.models.flight import DAY, Duty
from crewlab.models.model import CrewModel, shared
from crewlab.models.printed.training import binary_repetitions


def training_count(m: CrewModel) -> gp.LinExpr:
    """(2.11) sum(r_kis): the repetitions completed."""
    return gp.quicksum(r.done for r in repetitions(m))


def training(m: CrewModel) -> gp.LinExpr:
    """(2.15) sum((R_is - k + 1) r_kis): each repetition earns the number still outstanding."""
    steps = repetitions(m)
    return gp.LinExpr([r.bonus * r.outstanding for r in steps], [r.done for r in steps])


def training_urgent(m: CrewModel) -> gp.LinExpr:
    """(2.16) sum((R_is - k + 1) r_kis / T_is): as (2.15), divided by the days until it is due."""
    steps = repetitions(m)
    return gp.LinExpr([r.bonus * r.outstanding / r.days for r in steps], [r.done for r in steps])


class Repetition(NamedTuple):
    """The k-th repetition of requirement s that pilot i still needs."""

    pilot: str
    requirement: str
    outstanding: int  # R_is - k + 1
    days: int  # T_is
    bonus: float  # 1, unless training_rank_bonus favours senior pilots
    done: gp.Var  # r_kis


@shared
def repetitions(m: CrewModel) -> list[Repetition]:
    """(2.12) For each pilot i and requirement s: sum(r_kis for k) <= sum(X_if for f in F_s).

    It returns a Repetition for each r_kis. Rewards do not rise with k, so r may be continuous and needs
    neither (2.13) nor (2.14).
    """
    if m.printed:
        needed = sum(need.needed for needs in m.facts.needs.values() for need in needs.values())
        m.expect(needed, "training variables", "use form=fast")
    found = []
    for i, needs in m.facts.needs.items():
        bonus = 1 + m.settings.training_rank_bonus * m.facts.pilots[i].seniority
        for period, ((s, due), duties) in enumerate(training_offers(m, i).items()):
            left = needs[s].needed - m.window.history.trained[i, s, due]
            if left <= 0:
                continue
            key = (i, s) if due == needs[s].due else (i, s, f"again{period}")
            if m.printed:
                r = binary_repetitions(m, key, left)
            else:
                r = [m.addVar(ub=1, name=m.label("r", *key, k + 1)) for k in range(min(left, most_flown(m, duties)))]
            flown = gp.quicksum([duty.x for duty in duties])
            m.addLConstr(gp.quicksum(r) <= flown, name=m.label("training", *key))
            last_day = ((m.facts.last_end if due is None else due) - 1) // DAY
            days = max(1, last_day - m.window.start // DAY)
            found += [Repetition(i, s, left - k, days, bonus, done) for k, done in enumerate(r)]
    return found


def training_offers(m: CrewModel, i: str) -> dict[tuple[str, int | None], list[Duty]]:
    """F_s: pilot i's duties, by the requirement s that they train and the deadline that they count toward."""
    needs, offers = m.facts.needs[i], defaultdict(list)
    for duty in m.duties[i]:
        for s in duty.flight.trains:
            if s in needs:
                offers[s, needs[s].due_for(duty.flight.start)].append(duty)
    return offers


def most_flown(m: CrewModel, duties: list[Duty]) -> int:
    """How many of these duties one pilot can fly. No more repetitions than that need a variable."""
    if len(duties) == 1 or not m.keeps("no_overlap"):
        return len(duties)
    count, free_from = 0, float("-inf")
    for ready, start in sorted([(f.ready, f.start) for f, _ in duties]):
        if start >= free_from:
            count, free_from = count + 1, ready
    return count
