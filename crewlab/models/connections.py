"""Buffers and delay propagation (§4.2), on a unit flow through each pilot's time."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable
from functools import cache

import gurobipy as gp

from crewlab.models.flight import Connection, Flight
from crewlab.models.model import CrewModel, shared
from crewlab.models.printed.buffers import pair_indicators


def buffer(m: CrewModel) -> gp.LinExpr:
    """(4.3) sum(b B), where (4.2) b = -(T + 1 - buffer) / (T + 1) for a buffer of 0 to T hours.

    (4.1) buffer = d_f - (d_f' + mu_f' + MINSIT_f'), and B is 1 if the pilot flies f' and next f.
    """
    threshold, total = m.settings.buffer_hours, gp.LinExpr()
    for arc in connection_arcs(m):
        hours = (arc.departure - arc.after.expected_ready) / 60
        if 0 <= hours <= threshold:
            total.add(arc.flown, -(threshold + 1 - hours) / (threshold + 1))
    return total


def delay(m: CrewModel) -> gp.LinExpr:
    """(4.8) sum(h H), where h = -DelayProp - 1 for each connection that a flight of mean length makes late.

    (4.7) DelayProp = (d_f' + mu_f' + MINSIT_f') - d_f, and H is 1 if the pilot flies f' and next f.
    """
    total = gp.LinExpr()
    for arc in connection_arcs(m):
        hours = (arc.after.expected_ready - arc.departure) / 60
        if hours > 0:
            total.add(arc.flown, -hours - 1)
    return total


def expected_delay(m: CrewModel) -> gp.LinExpr:
    """-sum(E[max(0, overrun - slack)] B): minus the hours of delay that each connection is expected to pass on.

    A flight overruns with probability delay_fraction, by one of delay_hours. The slack runs from the end of its rest.
    """

    @cache
    def passed_on(kind: str, slack: int) -> float:
        overruns = m.settings.delay_hours[kind]
        return m.settings.delay_fraction * sum(max(0, hours - slack / 60) for hours in overruns) / len(overruns)

    total = gp.LinExpr()
    for arc in connection_arcs(m, overruns=True):
        if hours := passed_on(arc.after.kind, arc.departure - arc.after.ready):
            total.add(arc.flown, -hours)
    return total


def connection_arcs(m: CrewModel, overruns: bool = False, slips: bool = False) -> list[Connection]:
    """B and H: a Connection for each pair of flights that a pilot could fly with at most buffer_hours between them.

    `overruns` adds the pairs that a delay can bring together, and `slips` those that a slip and a delay can.
    """
    slips = slips or bool(m.weights.get("expected_changes"))
    return all_arcs(m, overruns or slips or bool(m.weights.get("expected_delay")), slips)


@shared
def all_arcs(m: CrewModel, overruns: bool, slips: bool) -> list[Connection]:
    s = m.settings

    @cache
    def reach(f: Flight) -> float:
        """The last departure that gets an arc from f."""
        overrun = max(s.delay_hours[f.kind]) if s.delay_fraction or not slips else 0
        slip = max(s.slip_hours[f.kind]) if slips and s.slip_fraction else 0
        return max(f.expected_ready + s.buffer_hours * 60, f.ready + (overrun + slip) * 60 if overruns else 0)

    departures = sorted({f.start for f in m.crew})
    count = sum(
        len(x) * (bisect_right(departures, reach(f)) - bisect_left(departures, f.ready)) for f, x in m.crew.items()
    )
    m.expect(count, "connection arcs", "lower buffer_hours or use a shorter window (--window-days)")
    # A unit flow cannot be on two flights at once, so it would bring (2.5) back where that was left out.
    by_pairs = m.printed or not m.keeps("no_overlap")
    arcs = []
    for i, duties in m.duties.items():
        if duties:
            previous = max(m.window.history.flown.get(i, ()), key=lambda f: (f.start, f.name), default=None)
            arcs += pair_indicators(m, i, previous, reach) if by_pairs else unit_flow(m, i, previous, reach, slips)
    return arcs


def unit_flow(
    m: CrewModel, i: str, previous: Flight | None, reach: Callable[[Flight], float], slips: bool
) -> list[Connection]:
    """In place of (4.4) to (4.6): one unit enters at pilot i's previous flight and follows the flights that i flies.

    After a flight, the unit takes an arc to a departure within reach, or else joins the idle chain at the first
    departure beyond reach:

        after     sum(the arcs out of f) <= X_if
        departs   sum(the arcs into departure k) <= sum(X_if for f departing at k)
        flow      idle_k = idle_(k-1) + what joins at k - (what departs at k - the arcs into k)

    An arc has to be followed by a flight at once, so the arcs are exact indicators whatever their penalties are.
    """
    # Flights that are alike share their arcs. What a slip breaks depends on more than their times of arrival and
    # departure, since a short flight can slip clean past the next one.
    departing = together(m, i, (lambda f: (f.start, f.ready, f.kind)) if slips else (lambda f: f.start))
    sources = together(m, i, lambda f: (f.ready, f.expected_ready, f.kind, f.start if slips else None))
    departures = sorted(departing, key=lambda f: f.start)
    times = [f.start for f in departures]
    joining: dict[int, gp.LinExpr] = defaultdict(gp.LinExpr)
    arriving: dict[int, gp.LinExpr] = defaultdict(gp.LinExpr)
    if previous:
        sources[previous] = gp.LinExpr(1)
    else:
        joining[0].addConstant(1)

    found = []
    for f, supply in sources.items():
        first = bisect_left(times, f.ready)
        beyond = max(first, bisect_right(times, reach(f)))
        joining[beyond].add(supply)
        if first < beyond:
            arcs = {k: m.addVar(ub=1, name=m.label("connect", i, f, k)) for k in range(first, beyond)}
            connecting = gp.quicksum(arcs.values())
            m.addLConstr(connecting <= supply, name=m.label("after", i, f))
            joining[beyond].add(connecting, -1)
            for k, arc in arcs.items():
                arriving[k].add(arc)
                found.append(Connection(i, f, departures[k], arc))
    if not found:
        return found

    idle = gp.LinExpr()
    for k, g in enumerate(departures):
        if k in joining:
            idle.add(joining[k])
        idle.add(departing[g], -1)
        if k in arriving:
            m.addLConstr(departing[g] >= arriving[k], name=m.label("departs", i, k))
            idle.add(arriving[k])
        if k + 1 in joining or k + 1 == len(times):  # the chain only falls in between, so one variable is enough
            left = m.addVar(ub=1, name=m.label("idle", i, k))
            m.addLConstr(idle == left, name=m.label("flow", i, k))
            idle = gp.LinExpr(left)
    return found


def together(m: CrewModel, i: str, likeness: Callable[[Flight], object]) -> dict[Flight, gp.LinExpr]:
    """Group pilot i's flights by `likeness`. Return the first flight of each group, with the group's sum of X_if."""
    first: dict[object, Flight] = {}
    flown: dict[Flight, gp.LinExpr] = defaultdict(gp.LinExpr)
    for f, x in m.duties[i]:
        flown[first.setdefault(likeness(f), f)].add(x)
    return flown
