"""Count the move-ups, swaps and seat cover of one window."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable
from datetime import datetime
from typing import NamedTuple

from crewlab.analysis.crewing import Crewing
from crewlab.analysis.facts import HOUR, Flight, Qualification
from crewlab.settings import Settings


class Likeness(NamedTuple):
    """Flights that agree in all this have the same movers, and the same pilots could take them."""

    start: datetime
    end: datetime
    ready: datetime
    seats: tuple[str, ...]
    requires: tuple[str, ...]
    name: str  # only of a flight from which someone is excluded


class Pool(NamedTuple):
    """Movers who give up flights like `source`, and are ranked in one track."""

    source: Flight
    track: str
    ranks: list[float]  # sorted


def count_move_ups(
    c: Crewing, flights: list[Flight], known: dict[str, list[Flight]], settings: Settings
) -> Counter[str]:
    """`flights` are in order of departure, and `known` holds each pilot's flights up to the window's end.

    Flights that are alike are counted together: a wing has far more pairs of assignments than could be visited.
    """
    facts, starts = c.facts, [f.start for f in flights]
    special = {flight for _, flight in facts.excluded}

    def likeness(f: Flight) -> Likeness:
        return Likeness(f.start, f.end, f.ready, f.seats, f.requires, f.name if f.name in special else "")

    def could_switch(pilot: str, old: Flight, new: Flight) -> bool:
        busy = any(f is not old and f.overlaps(new) for f in known[pilot])
        return not (busy or facts.absence(pilot, new) or (pilot, new.name) in facts.excluded)

    def movers_to(f: Flight) -> dict[Flight, list[str]]:
        """By the flight that they would give up. f's own crew are among them, and have to be left out."""
        movers = {}
        for g in flights[bisect_left(starts, f.start) :]:
            if (g.start - f.start) / HOUR > settings.move_up_hours:
                break
            if g.end >= f.end:
                movers[g] = [j for j in c.crew[g.name] if could_switch(j, g, f)]
        return movers

    alike = defaultdict(list)
    for f in flights:
        alike[likeness(f)].append(f)
    counts: Counter[str] = Counter()
    for group in alike.values():
        movers = movers_to(group[0])
        counts["seat_cover"] += _seat_cover(c, group, movers, int(settings.seat_cover_cap))
        pools = _pools(c, group[0], movers, likeness)
        for f in group:
            own = [facts.qualification(j, "", f) for j in movers[f]]
            for i in c.crew[f.name]:
                held = facts.qualification(i, "", f)
                for pool in pools:
                    above = _ranking_with(held, pool, own if likeness(pool.source) == likeness(f) else [])
                    counts["move_up"] += above
                    if above and facts.may_fill(i, "", pool.source) and could_switch(i, f, pool.source):
                        counts["swap"] += above
    return counts


def _seat_cover(c: Crewing, group: list[Flight], movers: dict[Flight, list[str]], cap: int) -> int:
    everyone, total = {j for pilots in movers.values() for j in pilots}, 0
    for role, seats in Counter(group[0].seats).items():
        eligible = {j for j in everyone if c.facts.may_fill(j, role, group[0])}
        for f in group:
            total += seats * min(cap, len(eligible) - len(eligible.intersection(movers[f])))
    return total


def _pools(
    c: Crewing, f: Flight, movers: dict[Flight, list[str]], likeness: Callable[[Flight], Likeness]
) -> list[Pool]:
    pools: dict[tuple[Likeness, str], Pool] = {}
    for g, pilots in movers.items():
        for j in pilots:
            held = c.facts.qualification(j, "", f)
            pools.setdefault((likeness(g), held.track), Pool(g, held.track, [])).ranks.append(held.rank)
    for pool in pools.values():
        pool.ranks.sort()
    return list(pools.values())


def _ranking_with(held: Qualification, pool: Pool, left_out: list[Qualification]) -> int:
    """How many of the pool are of this track, and of this rank or higher."""
    if pool.track != held.track:
        return 0
    above = len(pool.ranks) - bisect_left(pool.ranks, held.rank)
    return above - sum(other.track == held.track and other.rank >= held.rank for other in left_out)
