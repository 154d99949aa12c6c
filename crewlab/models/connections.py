"""Buffers and delay propagation (4.1 to 4.8), as a unit flow through each pilot's time."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable
from functools import cache

import gurobipy as gp

from crewlab.models.model import CrewModel, total
from crewlab.models.printed.buffers import pair_indicators
from crewlab.models.roster import Sortie

Connection = tuple[Sortie, int, gp.Var]  # 1 if a pilot's next departure after this sortie is at this minute
Reach = Callable[[Sortie], float]


def connections(m: CrewModel, overruns: bool = False) -> list[Connection]:
    """Every connection with at most buffer_hours of buffer, and with `overruns` every one that a delay can reach."""
    overruns = overruns or bool(m.weights.get("expected_delay"))
    longest = {kind: max(hours) * 60 for kind, hours in m.settings.delay_hours.items()}

    def reach(f: Sortie) -> float:
        return max(f.expected_ready + m.settings.buffer_hours * 60, f.ready + longest[f.kind] if overruns else 0)

    def build() -> list[Connection]:
        starts = sorted({sortie.start for sortie in m.crew})
        arcs = (
            len(crew) * (bisect_right(starts, reach(f)) - bisect_left(starts, f.ready)) for f, crew in m.crew.items()
        )
        m.expect(sum(arcs), "connection arcs", "lower buffer_hours or use a shorter window (--window-days)")
        found = []
        for pilot in list(m.duties):
            previous = max(m.window.history.flown.get(pilot, ()), key=lambda s: (s.start, s.flight), default=None)
            found += (pair_indicators if m.printed else _flow)(m, pilot, previous, reach)
        return found

    return m.once(("connections", overruns), build)


def _flow(m: CrewModel, pilot: str, previous: Sortie | None, reach: Reach) -> list[Connection]:
    """One unit enters at the pilot's last flight and follows the flights that they fly.

    After a flight it takes a connection arc to a departure within reach, or joins the idle chain at the first
    departure beyond reach. A connection arc must be followed by a flight at once, so the arcs are exact indicators
    whatever their penalties are.
    """
    leaving: dict[int, list[gp.Var]] = defaultdict(list)
    alike: dict[tuple[int, int, str], tuple[Sortie, gp.LinExpr]] = {}  # flights that release their crews alike
    for sortie, x in m.duties[pilot]:
        leaving[sortie.start].append(x)
        alike.setdefault((sortie.ready, sortie.expected_ready, sortie.kind), (sortie, gp.LinExpr()))[1].add(x)
    starts = sorted(leaving)
    sources = [*alike.values(), *([(previous, gp.LinExpr(1))] if previous else [])]
    joining = [gp.LinExpr(float(k == 0 and not previous)) for k in range(len(starts) + 1)]
    connecting: list[list[gp.Var]] = [[] for _ in starts]
    found = []
    for sortie, supply in sources:
        first = bisect_left(starts, sortie.ready)
        beyond = max(first, bisect_right(starts, reach(sortie)))
        arcs = [m.var("connect", pilot, *sortie.key, k) for k in range(first, beyond)]
        if arcs:
            m.row("after", (pilot, *sortie.key), total(arcs), "<", supply)
        joining[beyond] += supply - total(arcs)
        for k, arc in enumerate(arcs, first):
            connecting[k].append(arc)
            found.append((sortie, starts[k], arc))
    if not found:
        return found
    idle = gp.LinExpr()
    for k, start in enumerate(starts):
        from_idle = total(leaving[start]) - total(connecting[k])
        if connecting[k]:
            m.row("departs", (pilot, k), from_idle, ">", 0)
        idle += joining[k] - from_idle
        if k + 1 == len(starts) or joining[k + 1].size() or joining[k + 1].getConstant():
            left = m.var("idle", pilot, k)
            m.row("flow", (pilot, k), idle, "=", left)
            idle = gp.LinExpr(left)
    return found


def _price(arcs: list[Connection], penalty: Callable[[Sortie, int], float]) -> gp.LinExpr:
    priced = [(value, arc) for sortie, start, arc in arcs if (value := penalty(sortie, start))]
    return gp.LinExpr([value for value, _ in priced], [arc for _, arc in priced])


def buffer(m: CrewModel) -> gp.LinExpr:
    """4.2, 4.3: -(T + 1 - buffer) / (T + 1) for each connection whose buffer is from 0 to T hours."""
    most = m.settings.buffer_hours

    def penalty(f: Sortie, start: int) -> float:
        hours = (start - f.expected_ready) / 60
        return -(most + 1 - hours) / (most + 1) if 0 <= hours <= most else 0

    return _price(connections(m), penalty)


def delay(m: CrewModel) -> gp.LinExpr:
    """4.7, 4.8: -(hours + 1) for each connection that a flight of mean length makes late."""
    return _price(
        connections(m), lambda f, start: (start - f.expected_ready) / 60 - 1 if start < f.expected_ready else 0
    )


def expected_delay(m: CrewModel) -> gp.LinExpr:
    """Minus the hours of delay that each connection is expected to pass on, under delay_hours and delay_fraction."""

    @cache
    def passed_on(kind: str, slack: int) -> float:
        overruns = m.settings.delay_hours[kind]
        return m.settings.delay_fraction * sum(max(0, hours - slack / 60) for hours in overruns) / len(overruns)

    return _price(connections(m, overruns=True), lambda f, start: -passed_on(f.kind, start - f.ready))
