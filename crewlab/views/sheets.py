"""The sheets of a schedule's workbook that are there for reading."""

from collections import defaultdict
from datetime import timedelta

import pandas as pd

from crewlab.data.schedules import VIEWS
from crewlab.views.tables import HasTables


def reading_sheets(result: HasTables) -> dict[str, pd.DataFrame]:
    """The schedule for reading. All is text, so that an edit to a view can be noticed."""
    suffix = "Z" if result.squadron.zoned else ""
    flights: dict[str, list[str]] = {}
    pilots: dict[str, list[list[str]]] = {pilot: [] for pilot in result.squadron.pilots.pilot}
    crews, days = defaultdict(list), defaultdict(list)
    for row in result.schedule.itertuples():
        times = [f"{time:%Y-%m-%d %H:%M}{suffix}" for time in (row.start, row.end)]
        crews[row.flight].append(f"{row.pilot or 'OPEN'} ({row.role})")
        if row.pilot:
            pilots.setdefault(row.pilot, []).append(
                [row.pilot, row.qualification, *times, row.flight, row.role, row.type]
            )
        if row.flight not in flights:
            flights[row.flight] = [row.flight, *times, row.type, row.kind]
            for day in pd.date_range(row.start.date(), (row.end - timedelta(minutes=1)).date())[:366]:
                days[day].append(row.flight)
    about = ["flight", "start", "end", "type", "kind", "crew"]
    flights = {name: [*cells, ", ".join(crews[name])] for name, cells in flights.items()}
    by_pilot = [row for rows in pilots.values() for row in rows]
    by_day = [[f"{day:%Y-%m-%d %a}", *flights[name]] for day in sorted(days) for name in days[day]]
    tables = (
        pd.DataFrame(flights.values(), columns=about),
        pd.DataFrame(by_pilot, columns=["crew member", "qualification", "start", "end", "flight", "seat", "type"]),
        pd.DataFrame(by_day, columns=["day", *about]),
    )
    return dict(zip(VIEWS, tables, strict=True))
