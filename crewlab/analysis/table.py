"""A schedule as the table that users see."""

from collections.abc import Mapping

import pandas as pd

from crewlab.analysis.explain import why_open
from crewlab.analysis.facts import Crewing
from crewlab.data.schedules import Schedule
from crewlab.options import Settings

COLUMNS = ["flight", "role", "pilot", "qualification", "levels_above", "type", "kind", "start", "end", "reason"]


def schedule_frame(c: Crewing, settings: Settings, if_free: Mapping[str, str] | None = None) -> pd.DataFrame:
    """One row for each seat and rider, in order of departure and seat. An open seat has a reason and no pilot.

    `if_free` says, by flight, why an eligible and free pilot is not in an open seat.
    """
    rows = []
    for name, trip in c.trips.items():
        places = c.seated[name] + [(role, "") for role in c.open_roles(name)]
        order = {role: i for i, role in enumerate(dict.fromkeys(trip.seats))}
        for role, pilot in sorted(places, key=lambda place: order.get(place[0], len(order))):
            if pilot:
                about, reason = (c.facts.people[pilot].qualification, c.facts.levels_above(pilot, role, trip)), ""
            else:
                about, reason = ("", None), why_open(c, trip, role, settings, (if_free or {}).get(name, "free"))  # type: ignore[assignment]
            rows.append((name, role, pilot, *about, trip.type, trip.kind, trip.start, trip.end, reason))
    types = dict.fromkeys(COLUMNS, "str") | {"levels_above": "Int64", "start": "datetime64[s]", "end": "datetime64[s]"}
    return Schedule(pd.DataFrame(rows, columns=COLUMNS).astype(types))


def open_seats(schedule: pd.DataFrame) -> pd.DataFrame:
    return schedule.loc[schedule.pilot == "", ["flight", "role", "start", "reason"]].reset_index(drop=True)
