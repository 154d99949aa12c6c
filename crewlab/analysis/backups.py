"""Count the move-ups, swaps and seat cover of one window."""

from bisect import bisect_left
from collections import Counter, defaultdict
from typing import Any

from crewlab.analysis.facts import HOUR, Crewing, Trip
from crewlab.options import Settings


def backups(c: Crewing, trips: list[Trip], known: dict[str, list[Trip]], settings: Settings) -> Counter[str]:
    """`trips` are in order of departure, and `known` holds each pilot's flights up to the window's end.

    Flights at the same times have the same movers, so they are counted together: a wing has far more pairs of
    assignments than could be visited one by one.
    """
    facts, starts, counts = c.facts, [trip.start for trip in trips], Counter[str]()
    special = {flight for _, flight in facts.barred}

    def times(trip: Trip) -> tuple[Any, ...]:
        return trip.start, trip.end, trip.ready, trip.name in special and trip.name

    def could_switch(pilot: str, old: Trip, new: Trip) -> bool:
        busy = any(trip is not old and trip.clashes(new) for trip in known[pilot])
        return not (busy or facts.absence(pilot, new) or (pilot, new.name) in facts.barred)

    alike = defaultdict(list)
    for trip in trips:
        alike[times(trip)].append(trip)
    for group in alike.values():
        movers: dict[Trip, list[str]] = {}
        for g in trips[bisect_left(starts, group[0].start) :]:
            if (g.start - group[0].start) / HOUR > settings.move_up_hours:
                break
            if g.end >= group[0].end:
                movers[g] = [j for j in c.crew[g.name] if could_switch(j, g, group[0])]
        pools: dict[tuple[Any, ...], tuple[Trip, list[float]]] = {}  # the movers' ranks, by what they give up
        for g, pilots in movers.items():
            for person in (facts.people[j] for j in pilots):
                pools.setdefault((times(g), g.seats, person.track), (g, []))[1].append(person.rank)
        for _, ranks in pools.values():
            ranks.sort()
        everyone = {j for pilots in movers.values() for j in pilots}
        roles = {role for f in group for role in f.seats}
        eligible = {role: {j for j in everyone if facts.may_fill(j, role, group[0])} for role in roles}
        for f in group:  # its own crew are among the movers, and have to be left out
            for role in f.seats:
                others = len(eligible[role]) - len(eligible[role].intersection(movers[f]))
                counts["seat_cover"] += min(int(settings.seat_cover_cap), others)
            for i in c.crew[f.name]:
                track, rank = facts.people[i].track, facts.people[i].rank
                own = sum(facts.people[j].track == track and facts.people[j].rank >= rank for j in movers[f])
                for key, (g, ranks) in pools.items():
                    above = len(ranks) - bisect_left(ranks, rank) - own * (key[:2] == (times(f), f.seats))
                    if key[2] == track and above:
                        counts["move_up"] += above
                        counts["swap"] += above * (facts.may_fill(i, "", g) and could_switch(i, f, g))
    return counts
