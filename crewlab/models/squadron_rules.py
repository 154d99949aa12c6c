"""Rules and terms beyond the thesis. Each does nothing until a setting, a table or a weight asks for it."""

import gurobipy as gp

from crewlab.models.model import CrewModel, cliques, total
from crewlab.models.roster import DAY, Sortie


def flying_limits(m: CrewModel) -> None:
    """In any period of so many days, at most so many flying hours. A flight's hours are spread evenly over it.

    The total peaks in a period that begins with a flight or ends with one, so only those need rows.
    """
    for days, most in m.settings.flying_limits.items():
        length = round(days * DAY)
        for pilot, duties in m.duties.items():
            settled = m.committed(pilot, m.first_start - length)
            sorties = settled + [sortie for sortie, _ in duties]
            for k, start in enumerate(sorted({s.start for s in sorties} | {s.end - length for s in sorties})):
                room = max(0, most - sum(_flown(s, start, start + length) for s in settled))
                hours = [(share, x) for s, x in duties if (share := _flown(s, start, start + length))]
                if sum(share for share, _ in hours) > room:
                    m.row("flying_limit", (pilot, f"{days:g}d", k), gp.quicksum(h * x for h, x in hours), "<", room)


def _flown(sortie: Sortie, start: int, end: int) -> float:
    return sortie.flying_hours * max(0, min(end, sortie.end) - max(start, sortie.start)) / (sortie.end - sortie.start)


def post_mission_rest(m: CrewModel) -> None:
    """After a mission, rest lasts post_mission_rest times the time away, up to the cap, and at least rest_hours."""
    share, cap = m.settings.post_mission_rest, round(m.settings.post_mission_rest_cap_hours * 60)
    if not share:
        return

    def rested(s: Sortie) -> int:
        return max(s.ready, s.end + min(cap, round(share * (s.end - s.start)))) if s.kind == "mission" else s.ready

    for pilot in m.roster.qualification:
        duties = m.duties.get(pilot, []) + m.ahead.get(pilot, [])
        settled = m.committed(pilot, m.first_start - cap)
        if clashes := [x for s, x in duties if any(s.start < rested(c) and c.start < rested(s) for c in settled)]:
            m.row("still_resting", (pilot,), total(clashes), "=", 0)
        for k, clique in enumerate(cliques(duties, rested)):
            if len(clique) > 1:
                m.row("post_mission_rest", (pilot, k), total(clique), "<", 1)


def pairs(m: CrewModel) -> None:
    """together: both fly or neither. apart: never both. only_with: the pilot flies only if the other does."""
    for k, (pilot, other, rule) in enumerate(m.squadron.pairs[["pilot", "other", "rule"]].to_numpy()):
        for flight in m.window.choices:
            if (pilot, flight) in m.x or (other, flight) in m.x:
                x, y = (gp.LinExpr(m.x.get((p, flight), 0)) for p in (pilot, other))
                left, sense, right = (
                    (x + y, "<", 1) if rule == "apart" else (x - y, "=" if rule == "together" else "<", 0)
                )
                m.row(rule, (pilot, other, flight, k), left, sense, right)


def requests(m: CrewModel) -> gp.LinExpr:
    """The values of the requests flown: positive for a flight, negative against it."""
    rows = m.squadron.requests[["pilot", "flight", "value"]].to_numpy()
    return gp.quicksum(value * m.x[pilot, flight] for pilot, flight, value in rows if (pilot, flight) in m.x)


def workload(m: CrewModel) -> gp.LinExpr:
    """Minus the growth, in each qualification, of the gap between the most and the fewest hours assigned so far."""
    growth, before = gp.LinExpr(), m.window.history.hours
    for level, pilots in m.pilots.groupby("qualification").groups.items():
        most, fewest = (m.var(name, level, ub=float("inf")) for name in ("most_hours", "fewest_hours"))
        for pilot in pilots:
            hours = before[pilot] + gp.quicksum(sortie.hours * x for sortie, x in m.duties.get(pilot, ()))
            m.row("at_most", (pilot,), hours, "<", most)
            m.row("at_least", (pilot,), hours, ">", fewest)
        growth += most - fewest - (max(before[p] for p in pilots) - min(before[p] for p in pilots))
    return -growth
