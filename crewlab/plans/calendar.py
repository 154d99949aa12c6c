"""What a plan remembers of the events in its pilots' calendars, so that a later plan can move or cancel them."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from crewlab.plans.plan import Plan, Row


def first_day(flight: Row) -> str:
    """The day on which a flight was to depart, before a repair shifted it or let it wait."""
    moved = timedelta(hours=flight.get("shifted_hours", 0) + flight.get("waited_hours", 0))
    return (flight["start"] - moved).date().isoformat()


def calendar_events(
    stored: Plan, tables: dict[str, list[Row]], amendments: Iterable[Row], opens: datetime
) -> list[Row]:
    """An event for each assignment in the new plan's `tables`, and for each one still ahead that an earlier plan had.

    An event is known by its flight, its pilot and the `day` for which the flight was first planned. That day is empty
    for the events of a plan that remembers no calendar, as their identifiers were made without it.
    """
    flights = {row["flight"]: row for row in tables["flights"]}
    undisturbed = [row["before"] for row in amendments if row["table"] == "flights" and row["before"]]
    as_planned = flights | {row["flight"]: row for row in reversed(undisturbed)}
    earlier = stored.table("calendar") or [row | {"day": ""} for row in _seats(stored.tables)]
    days = {(row["flight"], row["pilot"]): row["day"] for row in earlier}
    events = {}
    for row in [row for row in earlier if row["end"] > opens] + _seats(tables):
        flight, pilot = key = row["flight"], row["pilot"]
        day = days[key] if key in days else first_day(as_planned.get(flight, row))
        events[key] = {"flight": flight, "pilot": pilot, "day": day} | {k: row[k] for k in ("role", "start", "end")}
    return list(events.values())


def _seats(tables: dict[str, list[Row]]) -> list[Row]:
    """The assignments that a repair removed and those of the schedule, with their times."""
    flights = {row["flight"]: row for row in tables.get("flights", [])}
    kept = [flights[row["flight"]] | row for row in tables.get("schedule", []) if row["flight"] in flights]
    return [row for row in tables.get("removed", []) + kept if row["pilot"]]
