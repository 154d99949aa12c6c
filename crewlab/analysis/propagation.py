"""How delay passes from flight to flight when nobody is reassigned: Option 1 of §4.4.1, for many scenarios at once."""

from datetime import timedelta
from typing import NamedTuple

import numpy as np

from crewlab.analysis.crewing import Crewing
from crewlab.analysis.facts import HOUR, span
from crewlab.options import Formulation
from crewlab.plans.span import ScoredWindow
from crewlab.settings import Settings

MINUTE = timedelta(minutes=1)


class Waits(NamedTuple):
    """Both have a row for each scenario and a column for each flight."""

    minutes: np.ndarray  # how long the flight waits for its crew
    degree: np.ndarray  # 0 if it is on time, and otherwise 1 more than that of the flight that it waited longest for


def rest_settings(formulation: Formulation) -> Settings:
    """The settings by which crews rest while flights wait. They are those by which a repair would let them rest."""
    return Settings() if "post_mission_rest" in formulation.without else formulation.settings


def propagate(
    c: Crewing,
    settings: Settings,
    overruns: np.ndarray,
    slips: np.ndarray,
    only_within: list[ScoredWindow] | None = None,
) -> Waits:
    """Let each flight wait until all its crew have landed and rested. `only_within` stops delay at each window's end.

    `overruns` and `slips` are minutes, by scenario and flight. Crews take their flights in the order in which those
    are due, which after slips differs from one scenario to the next.
    """
    flights, count = list(c.flights.values()), len(overruns)
    due = np.array([(f.start - flights[0].start) // MINUTE for f in flights]) + slips
    lengths = np.array([(f.end - f.start) // MINUTE for f in flights]) + overruns
    earned = np.minimum(
        np.rint(settings.post_mission_rest * lengths), span(settings.post_mission_rest_cap_hours) // MINUTE
    )
    rests = np.maximum([(f.ready - f.end) // MINUTE for f in flights], earned * [f.kind == "mission" for f in flights])
    holds, may_wait = lengths + rests.astype(int), np.array([f.name not in c.past.flights for f in flights])

    # Each pilot has a number in each window. Crews are padded to one size with -1, which is nobody.
    window = {flight: k for k, period in enumerate(only_within or ()) for flight in period.flights}
    numbers: dict[tuple[str, int | None], int] = {}
    crews = np.full((len(flights), max(1, *map(len, c.crew.values()))), -1)
    for row, f in zip(crews, flights, strict=True):
        for seat, pilot in enumerate(c.crew[f.name]):
            row[seat] = numbers.setdefault((pilot, window.get(f.name)), len(numbers))
    rested, depth = np.zeros((2, count, len(numbers) + 1), dtype=int)  # of each pilot, after their latest flight

    waits, scenario = Waits(np.zeros_like(due), np.zeros_like(due)), np.arange(count)
    for flight in np.argsort(due, axis=1, kind="stable").T:  # the next one to be due, in each scenario
        here, crew = (scenario, flight), (scenario[:, None], crews[flight])
        rested[:, -1] = 0
        last = rested[crew].max(axis=1)
        wait = np.maximum(0, last - due[here]) * may_wait[flight]
        degree = (wait > 0) * (1 + np.where(rested[crew] == last[:, None], depth[crew], 0).max(axis=1))
        waits.minutes[here], waits.degree[here] = wait, degree
        rested[crew], depth[crew] = (due[here] + wait + holds[here])[:, None], degree[:, None]
    return waits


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
