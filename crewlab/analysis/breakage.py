"""The checker's count of `expected_changes`: the chance that slips and overruns break each assignment."""

from collections import Counter
from collections.abc import Iterator
from datetime import timedelta
from itertools import pairwise

from crewlab.analysis.crewing import Crewing
from crewlab.analysis.facts import Flight
from crewlab.delays import KINDS
from crewlab.settings import Settings

Chances = dict[timedelta, float]


def chances_of_breaking(c: Crewing, settings: Settings) -> Iterator[tuple[str, float]]:
    """A flight with the chance that it runs into a pilot's leave, or clashes with that pilot's flight before it."""
    slips = {kind: _chances(settings.slip_hours[kind], settings.slip_fraction) for kind in KINDS}
    overruns = {kind: _chances(settings.delay_hours[kind], settings.delay_fraction) for kind in KINDS}
    furthest = {kind: max(slips[kind]) + max(overruns[kind]) for kind in KINDS}
    gains = {(first, second): _difference(slips[first], slips[second]) for first in KINDS for second in KINDS}

    def still_busy(f: Flight, spare: timedelta) -> float:
        return sum(chance for overrun, chance in overruns[f.kind].items() if overrun > spare)

    for pilot, duties in c.duties.items():
        for f, g in pairwise(duties):
            if g.start < f.ready + furthest[f.kind]:
                for gain, chance in gains[f.kind, g.kind].items():
                    both = still_busy(f, g.start - f.ready - gain) * still_busy(g, f.start + gain - g.ready)
                    yield g.name, chance * both
        for f in duties:
            latest = f.end + furthest[f.kind]
            near = [away for away in c.facts.leave.get(pilot, ()) if away["start"] < latest and f.start < away["end"]]
            for slip, chance in slips[f.kind].items() if near else ():
                if begins := [away["start"] for away in near if f.start + slip < away["end"]]:
                    yield f.name, chance * still_busy(f, min(begins) - f.end - slip)


def _chances(hours: tuple[float, ...], fraction: float) -> Chances:
    counts = Counter(timedelta(minutes=round(value * 60)) for value in hours)
    chances = {time: fraction * count / len(hours) for time, count in counts.items()}
    chances[timedelta()] = chances.get(timedelta(), 0) + 1 - fraction
    return {time: chance for time, chance in chances.items() if chance}


def _difference(first: Chances, second: Chances) -> Chances:
    found: Chances = {}
    for a, p in first.items():
        for b, q in second.items():
            found[a - b] = found.get(a - b, 0) + p * q
    return found
