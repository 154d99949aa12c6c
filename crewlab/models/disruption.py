"""Changes to a published schedule (3.1 to 3.4), what they cost (3.2.2), and moved departures (chapter 5)."""

from collections import defaultdict

import gurobipy as gp

from crewlab import limits
from crewlab.errors import InputError
from crewlab.models.model import CrewModel
from crewlab.models.roster import DAY, Crew, Roster, Sortie
from crewlab.options import REPAIR_TERMS, TERMS, Options, Settings


def reassignment_cost(roster: Roster, s: Settings, pilot: str, sortie: Sortie, now: int) -> float:
    """The product of four factors, each 1 by default: time remaining, flight kind, rank and length."""
    remaining = max(0, sortie.start - sortie.shifted - sortie.waited - now) / 60
    notice = 1 + s.short_notice_cost * max(0, 1 - remaining / s.short_notice_hours)
    rank = 1 + s.rank_cost * roster.seniority(pilot) if s.rank_cost else 1
    return notice * getattr(s, f"{sortie.kind}_cost") * rank * (1 + s.length_cost * (sortie.end - sortie.start) / DAY)


def changes(m: CrewModel) -> gp.LinExpr:
    """Minus the cost of Z. The old X is known, so Z = Y where X = 0 and Z = 1 - Y where X = 1 (3.2, 3.3)."""
    s, window = m.settings, m.window

    def cost(pilot: str, flight: str) -> float:
        return reassignment_cost(m.roster, s, pilot, window.choices[flight][0], window.start)

    old = {(p, f): s.cancel_cost * cost(p, f) for f in window.choices for _, p in window.original.get(f, ()) if p}
    prices = [old[key] if key in old else -s.add_cost * cost(*key) for key in m.x]
    retyped = (
        z for sortie, z in m.chosen.items() if sortie.type != window.original_types.get(sortie.flight, sortie.type)
    )
    return gp.LinExpr(prices, list(m.x.values())) - sum(old.values()) - s.retype_cost * gp.quicksum(retyped)


def tolerance(m: CrewModel, floor: float) -> None:
    """3.4: the weighted terms that measure the schedule itself stay at `floor` or above, or as near as they can."""
    quality = gp.quicksum(m.weights[n] * term for n, term in m.terms.items() if n in TERMS and n not in REPAIR_TERMS)
    m.shortfalls["tolerance"] = [short := m.var("below_tolerance", ub=0)]
    m.addConstr(quality + short >= floor - 1e-7, "tolerance")


def wait(m: CrewModel) -> gp.LinExpr:
    """Minus the hours that flights wait for a late crew."""
    return gp.quicksum(-sortie.waited / 60 * chosen for sortie, chosen in m.chosen.items())


def shift(m: CrewModel) -> gp.LinExpr:
    """Minus the hours by which flights shift within their allowance."""
    return gp.quicksum(-abs(sortie.shifted) / 60 * chosen for sortie, chosen in m.chosen.items())


def departures(
    roster: Roster, original: dict[str, Crew], free: list[str], now: int | None, options: Options
) -> dict[str, list[Sortie]]:
    """The ways to fly each free flight: every type, at every departure that the weights put on offer.

    With a weight on `shift` those are the steps within the allowance. With one on `wait` they are the moments at which
    a member of the original crew is ready again, however long their earlier flights have waited in turn.
    """
    step, choices, count = round(options.settings.shift_step_hours * 60), {}, 0
    ready: dict[str, set[int]] = defaultdict(set)
    movable = set(free)
    for own in sorted(
        (roster.sorties[f] for f in dict.fromkeys([*original, *free]) if f in roster.sorties), key=lambda s: s.start
    ):
        pilots = [pilot for _, pilot in original.get(own.flight, ()) if pilot]
        moves = [(0, 0)]
        if own.flight in movable and options.weights.get("shift"):
            steps = {*range(0, own.allowance, step), own.allowance}
            offsets = sorted({sign * offset - own.shifted for offset in steps for sign in (1, -1)} - {0})
            moves += [(by, 0) for by in offsets if now is None or own.start + by >= now]
        if own.flight in movable and options.weights.get("wait"):
            moves += sorted({(0, time - own.start) for pilot in pilots for time in ready[pilot] if time > own.start})
        for pilot in pilots:
            ready[pilot] |= {own.ready + sum(move) for move in moves}
        if (count := count + len(moves) * len(roster.eligible(own.seats))) > limits.MODEL_SIZE:
            raise InputError(
                f"the repair needs over {limits.MODEL_SIZE:,} assignment variables, the limit; "
                "raise shift_step_hours, pass --now, or repair a shorter schedule"
            )
        if own.flight in movable:
            choices[own.flight] = [
                s.moved(*move) if any(move) else s for s in roster.types(own.flight) for move in moves
            ]
    return choices
