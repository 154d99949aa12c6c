"""One replication's mishaps as a disrupted squadron (§4.1)."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from crewlab.analysis.crewing import Crewing
from crewlab.analysis.facts import Facts
from crewlab.data.disruptions import disrupt, read_disruptions, retimed
from crewlab.data.squadron import Squadron, with_valid_tables
from crewlab.plans.span import ScoredWindow


def surprises(
    facts: Facts, windows: list[ScoredWindow], absence_rate: float, popups: float, seed: int, replication: int
) -> list[dict[str, Any]]:
    """Each week, each pilot is absent for 1 to 3 days with probability `absence_rate`, and on average `popups`
    copies of the squadron's flights appear on a random day, at their usual time of day."""
    events, names = [], sorted(facts.flights)
    for week in windows:
        rng = np.random.default_rng([seed, 1, replication, week.start.toordinal()])
        for pilot in sorted(facts.pilots):
            luck, day, days = rng.random(), int(rng.integers(7)), int(rng.integers(1, 4))
            if luck < absence_rate:
                start = week.start + timedelta(days=day)
                events.append(
                    {"event": "unavailable", "pilot": pilot, "start": start, "end": start + timedelta(days=days)}
                )
        for k in range(rng.poisson(popups)):
            model = facts.flights[names[rng.integers(len(names))]]
            start = week.start + timedelta(
                days=int(rng.integers(7)), hours=model.start.hour, minutes=model.start.minute
            )
            name = f"pop-up {week.start:%Y%m%d}.{k + 1}"
            events.append(
                model.row | {"event": "popup", "flight": name, "start": start, "end": start + (model.end - model.start)}
            )
    return events


def scenario(
    old: Crewing,
    overruns: Mapping[str, int],
    events: list[dict[str, Any]],
    waits: Mapping[str, int] | None = None,
    slips: Mapping[str, int] | None = None,
) -> Squadron:
    """The squadron with flights late by `overruns` minutes and moved by `slips` minutes, and with `events`.

    A pilot whose own flight overruns into their leave starts the leave late, as under Option 1, and is not taken off
    the flight for it. With `waits`, that also holds for flights that depart up to so many minutes late.
    """
    waits, slips, leave = waits or {}, slips or {}, []
    for pilot, absences in old.facts.leave.items():
        for f in old.duties[pilot]:
            due_back = f.end + timedelta(minutes=slips.get(f.name, 0))
            back = due_back + timedelta(minutes=overruns[f.name] + waits.get(f.name, 0))
            absences = [a | {"start": back} if due_back <= a["start"] < back else a for a in absences]
        leave += [absence for absence in absences if absence["start"] < absence["end"]]
    before = old.facts.squadron
    delays, slipped = ({flight: late / 60 for flight, late in drawn.items() if late} for drawn in (overruns, slips))
    squadron = with_valid_tables(
        before,
        flights=retimed(before.flights, delays, slipped),
        unavailability=pd.DataFrame(leave, columns=before.unavailability.columns).astype(before.unavailability.dtypes),
    )
    return disrupt(squadron, read_disruptions(pd.DataFrame(events), squadron)) if events else squadron
