"""The value of every objective term for a given schedule, counted directly and without a model."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import chain, pairwise
from typing import NamedTuple

import pandas as pd

from crewlab.analysis.crewing import Crewing
from crewlab.analysis.facts import HOUR, Facts, Flight
from crewlab.analysis.move_ups import count_move_ups
from crewlab.options import TERMS
from crewlab.plans.span import ScoredWindow
from crewlab.settings import KINDS, Settings

Chances = dict[timedelta, float]


class Credit(NamedTuple):
    """What a flight adds to a term, in the window that holds the flight."""

    term: str
    flight: str
    value: float


def score(c: Crewing, windows: list[ScoredWindow], settings: Settings) -> pd.DataFrame:
    """Count every term but `changes` in each window. A flight in no window only counts as having been flown."""
    names = [name for name in TERMS if name != "changes"]
    index = pd.Index([window.start for window in windows], name="window")
    return pd.DataFrame(_by_window(c, windows, settings, set(names)), index, names, dtype=float) + 0.0


def term_totals(c: Crewing, windows: list[ScoredWindow], settings: Settings, names: list[str]) -> dict[str, float]:
    """Count only some terms, over all the windows. That is quick enough to try every pilot in a seat."""
    by_window = _by_window(c, windows, settings, set(names))
    return {name: sum(values[name] for values in by_window) for name in names}


def _by_window(c: Crewing, windows: list[ScoredWindow], settings: Settings, wanted: set[str]) -> list[dict[str, float]]:
    """The terms that are slow to count are left at 0 unless they are `wanted`."""
    totals = [dict.fromkeys(TERMS, 0.0) for _ in windows]
    where = {flight: k for k, window in enumerate(windows) for flight in window.flights}
    opens = {flight: windows[k].start for flight, k in where.items()}
    credits = [_assignments(c), _training(c, opens, settings)]
    if wanted & {"buffer", "delay", "expected_delay", "expected_changes"}:
        credits.append(_connections(c, settings))
    for credit in chain(*credits):
        if credit.flight in where:
            totals[where[credit.flight]][credit.term] += credit.value
    with_move_ups = bool(wanted & {"move_up", "swap", "seat_cover"})
    for values, of_window in zip(totals, _window_terms(c, windows, settings, with_move_ups), strict=True):
        values.update(of_window)
    return totals


def _assignments(c: Crewing) -> Iterator[Credit]:
    facts = c.facts
    for name, f in c.flights.items():
        yield Credit("wait", name, -f.row["waited_hours"])
        yield Credit("shift", name, -abs(f.row["shifted_hours"]))
        roles = {seat.pilot: seat.role for seat in c.seated[name]}
        for pilot in c.crew[name]:
            held = facts.qualification(pilot, roles[pilot], f)
            ranks = {other.rank for other in facts.accepted(f.seats) if other.track == held.track}
            penalty = -sum(rank <= held.rank for rank in ranks) / (len(ranks) or 1)
            for flight_type in ("", f.type):
                penalty = facts.own_penalties.get((held.name, flight_type), penalty)
            yield Credit("overqualification", name, penalty)
            yield Credit("assignments", name, -1)
            yield Credit("senior", name, -held.senior)
            yield Credit("requests", name, facts.requests.get((pilot, name), 0))


def _training(c: Crewing, opens: dict[str, datetime], settings: Settings) -> Iterator[Credit]:
    for pilot, duties in c.duties.items():
        bonus = 1 + settings.training_rank_bonus * c.facts.pilots[pilot].seniority
        done: Counter[tuple[str, datetime]] = Counter()
        for f in duties:
            for requirement in sorted(f.trains):
                need = c.facts.needs.get((pilot, requirement))
                if need is None:
                    continue
                due = need["due"] or c.facts.last_end
                while need["every_days"] and due <= f.start:
                    due += timedelta(days=need["every_days"])
                outstanding = need["needed"] - done[requirement, due]
                done[requirement, due] += 1
                if outstanding > 0 and f.name in opens:
                    days = ((due - timedelta(minutes=1)).date() - opens[f.name].date()).days
                    yield Credit("training_count", f.name, 1)
                    yield Credit("training", f.name, bonus * outstanding)
                    yield Credit("training_urgent", f.name, bonus * outstanding / max(days, 1))


def _connections(c: Crewing, settings: Settings) -> Iterator[Credit]:
    threshold = settings.buffer_hours
    for duties in c.duties.values():
        for before, after in pairwise(duties):
            spare = (after.start - before.expected_ready) / HOUR
            if spare < 0:
                yield Credit("delay", after.name, spare - 1)
            elif spare <= threshold:
                yield Credit("buffer", after.name, spare / (threshold + 1) - 1)
            slack, overruns = (after.start - before.ready) / HOUR, settings.delay_hours[before.kind]
            late = sum(hours - slack for hours in overruns if hours > slack)
            yield Credit("expected_delay", after.name, -settings.delay_fraction * late / len(overruns))
    for flight, chance in chances_of_breaking(c, settings):
        yield Credit("expected_changes", flight, -chance)


def _window_terms(
    c: Crewing, windows: list[ScoredWindow], settings: Settings, with_move_ups: bool
) -> Iterator[dict[str, float]]:
    """For each window in turn, the terms that belong to it as a whole."""
    hours: dict[str, float] = dict.fromkeys(c.duties, 0.0)
    known: dict[str, list[Flight]] = defaultdict(list)

    def enter(flights: list[str]) -> None:
        for flight in flights:
            for pilot in c.crew[flight]:
                hours[pilot] += c.flights[flight].hours
                known[pilot].append(c.flights[flight])

    scored = {flight for window in windows for flight in window.flights}
    enter([flight for flight in c.flights if flight not in scored])
    for window in windows:
        flights = sorted((c.flights[flight] for flight in window.flights), key=lambda f: f.start)
        spread_before = _spread(c.facts, hours)
        enter(window.flights)
        if flights:
            for duties in known.values():
                duties[:] = [f for f in duties if f.ready > flights[0].start]
        yield {
            "workload": spread_before - _spread(c.facts, hours),
            "reserve": -_highest_utilization(c, flights, window),
            **(count_move_ups(c, flights, known, settings) if with_move_ups else {}),
        }


def _highest_utilization(c: Crewing, flights: list[Flight], window: ScoredWindow) -> float:
    group = c.facts.groups or {pilot: held.name for pilot, held in c.facts.pilots.items()}
    sizes = Counter(group.values())
    shares: dict[str, float] = defaultdict(float)
    for f in flights:
        for pilot in c.crew[f.name]:
            if pilot in group:
                shares[group[pilot]] += (f.end - f.start) / (window.end - window.start) / sizes[group[pilot]]
    return max(shares.values(), default=0)


def _spread(facts: Facts, hours: dict[str, float]) -> float:
    peers = defaultdict(list)
    for pilot, held in facts.pilots.items():
        peers[held.name].append(hours[pilot])
    return sum(max(values) - min(values) for values in peers.values())


def chances_of_breaking(c: Crewing, settings: Settings) -> Iterator[tuple[str, float]]:
    """For `expected_changes`: each chance that a flight runs into a pilot's leave or into their flight before it."""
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
