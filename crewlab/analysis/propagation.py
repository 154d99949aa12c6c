"""Random delays, and how they pass from flight to flight when nobody is reassigned (§4.4.1)."""

from collections import defaultdict
from datetime import timedelta
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from crewlab import limits
from crewlab.analysis.crewing import Crewing
from crewlab.analysis.facts import HOUR, Facts
from crewlab.data.squadron import SquadronSource, as_squadron
from crewlab.errors import InputError, Problem, warn
from crewlab.io.names import Names
from crewlab.io.own_columns import account_for_columns
from crewlab.io.reader import Reader, TableSource
from crewlab.io.validate import resolve
from crewlab.plans.span import ScoredWindow
from crewlab.settings import KINDS, Distribution, Settings

Draws = dict[str, np.ndarray]  # by flight, one value a replication
MINUTE = timedelta(minutes=1)


def draw_delays(c: Crewing, settings: Settings, replications: int, seed: int) -> Draws:
    """The minutes by which each flight overruns. They depend on the squadron and seed, never on who flies.

    A flight that is late at one delay_fraction is as late at every higher one. One in the past is never late.
    """
    return _draw(c, settings.delay_hours, settings.delay_fraction, replications, [seed, 0])


def draw_slips(c: Crewing, settings: Settings, replications: int, seed: int) -> Draws:
    """Likewise the minutes by which each flight slips. They leave the overruns of a seed as they are."""
    return _draw(c, settings.slip_hours, settings.slip_fraction, replications, [seed, 2])


def _draw(c: Crewing, hours: Distribution, fraction: float, replications: int, stream: list[int]) -> Draws:
    names = sorted(c.facts.flights)
    if replications * len(names) > limits.DRAWS:
        raise InputError(
            f"replications times flights is over the limit of {limits.DRAWS:,}; ask for fewer replications"
        )
    if not fraction:
        return dict.fromkeys(names, np.zeros(replications, dtype=np.int32))
    luck = np.random.default_rng(stream).random((replications, len(names), 2), dtype=np.float32)
    sizes = {kind: np.rint(np.array(values) * 60).astype(np.int32) for kind, values in hours.items()}
    draws = {}
    for k, name in enumerate(names):
        values = sizes[c.facts.flights[name].kind]
        is_late = (luck[:, k, 0] < fraction) & (name not in c.past.flights)
        draws[name] = is_late * values[(luck[:, k, 1].astype(float) * len(values)).astype(int)]
    return draws


class Propagated(NamedTuple):
    minutes: Draws  # how long each flight waits for its crew
    degree: Draws  # 0 if on time; else 1 more than that of the flight that it waited longest for


def propagate(
    c: Crewing, overruns: Draws, only_within: list[ScoredWindow] | None = None, slips: Draws | None = None
) -> Propagated:
    """Each flight waits until all its crew have landed and rested. `only_within` stops delay at window boundaries."""
    window = {flight: k for k, period in enumerate(only_within or ()) for flight in period.flights}
    if slips and any(slips[name].any() for name in c.flights):
        return _propagate_with_slips(c, overruns, slips, window)
    feeders = defaultdict(set)
    for duty in c.duties.values():
        for before, after in pairwise(duty):
            if window.get(before.name) == window.get(after.name):
                feeders[after.name].add(before.name)
    late: Draws = {}
    degree: Draws = {}
    for name, f in c.flights.items():
        late[name], degree[name] = np.zeros_like(overruns[name]), np.zeros_like(overruns[name])
        for feeder in sorted(feeders[name]) if name not in c.past.flights else ():
            slack = (f.start - c.flights[feeder].ready) // MINUTE
            wait, depth = late[feeder] + overruns[feeder] - slack, degree[feeder] + 1
            longer = (wait > late[name]) | ((wait == late[name]) & (wait > 0) & (depth > degree[name]))
            late[name], degree[name] = np.where(longer, wait, late[name]), np.where(longer, depth, degree[name])
    return Propagated(late, degree)


def _propagate_with_slips(c: Crewing, overruns: Draws, slips: Draws, window: dict[str, int]) -> Propagated:
    """Crews take their flights in the order in which those are now due, which differs between replications."""
    first = min(f.start for f in c.flights.values())
    starts = {name: (f.start - first) // MINUTE for name, f in c.flights.items()}
    lengths = {name: (f.ready - f.start) // MINUTE for name, f in c.flights.items()}
    late, degree = ({name: np.zeros_like(overruns[name]) for name in c.flights} for _ in range(2))
    for k in range(len(next(iter(late.values())))):
        due = {name: start + int(slips[name][k]) for name, start in starts.items()}
        last: dict[tuple[str, int | None], tuple[int, int]] = {}  # by pilot and window: when rested, and the degree
        for name in sorted(due, key=due.__getitem__):
            crew = [(pilot, window.get(name)) for pilot in c.crew[name]]
            rested, depth = max((last[pilot] for pilot in crew if pilot in last), default=(0, 0))
            wait, depth = (rested - due[name], depth + 1) if rested > due[name] else (0, 0)
            if name in c.past.flights:
                wait, depth = 0, 0
            late[name][k], degree[name][k] = wait, depth
            last |= dict.fromkeys(crew, (due[name] + wait + lengths[name] + int(overruns[name][k]), depth))
    return Propagated(late, degree)


def slack_metrics(c: Crewing, windows: list[ScoredWindow], settings: Settings) -> dict[str, float]:
    """Total buffer and tight connections, as docs/simulation.md defines them."""
    window = {flight: period for period in windows for flight in period.flights}
    total, within, across = timedelta(), 0, 0
    for duties in c.duties.values():
        duty = [f for f in duties if f.name in window]
        weeks = [window[f.name] for f in duty]
        for k, f in enumerate(duty):
            follows = k + 1 < len(duty) and weeks[k + 1] is weeks[k]
            if follows:
                total += duty[k + 1].start - f.end
            elif k == 0 or weeks[k - 1] is not weeks[k]:
                total += max(timedelta(), weeks[k].end - f.end)
            if k + 1 < len(duty) and (duty[k + 1].start - f.expected_ready) / HOUR < settings.buffer_hours:
                within, across = within + follows, across + (not follows)
    return {"total_buffer_hours": total / HOUR, "tight_connections": within, "tight_across_weeks": across}


def fit_delays(squadron: SquadronSource, durations: TableSource) -> dict[str, Any]:
    """Fit the distribution of overruns to how long flights really took.

    Each kind of flight gets its own observed overruns, those on time included as 0. A kind without observations
    takes those of all kinds.

    Args:
        squadron: A Squadron, or its path.
        durations: A table with the columns flight and actual_hours.

    Returns:
        The settings delay_hours and delay_fraction that replay the table.

    Example:
        >>> flown = pd.DataFrame({"flight": ["f"], "actual_hours": [7]})
        >>> crewlab.fit_delays(crewlab.examples.toy("i", {"f": (0, 4)}), flown)["delay_hours"]["mission"]
        [3.0]
    """
    squadron, reader = as_squadron(squadron), Reader()
    flights, table = Facts(squadron).flights, reader.read_one(durations, "durations", squadron.encoding, None)
    resolve(reader, table, "flight", Names("flight", list(flights)))
    account_for_columns(table, reader.account, Names("role", []), Names("pilot", []))
    reader.finish()
    reader.warn()
    if not table.lines:
        raise InputError(Problem("has no rows", table.source))
    seen: dict[str, list[float]] = {kind: [] for kind in KINDS}
    for flight, hours in zip(table["flight"], table["actual_hours"], strict=True):
        seen[flights[flight].kind].append(max(0.0, hours - flights[flight].hours))
    for kind in sorted({f.kind for f in flights.values() if not seen[f.kind]}):
        warn(f"{table.source} has no {kind} flights; they take the overruns of all the others")
    pooled = [hours for own in seen.values() for hours in own]
    return {"delay_hours": {kind: sorted(own or pooled) for kind, own in seen.items()}, "delay_fraction": 1.0}
