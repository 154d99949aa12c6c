"""How the data differs from what a plan was made for, and how a departure is told from a typing mistake."""

import difflib
import re
from collections.abc import Collection
from datetime import datetime

from crewlab.data.schedules import Gone
from crewlab.data.squadron import Squadron, records
from crewlab.io.times import when
from crewlab.plans.plan import Plan, Row, table_digests


def known_to(plan: Plan) -> Gone:
    """A name that the squadron lacks was once right if the plan knows it."""
    known = {column: {row[column] for row in plan.table("schedule")} for column in ("flight", "role", "pilot", "type")}
    known["pilot"] |= {row["pilot"] for row in plan.table("pilots")}
    known["flight"] |= {row["flight"] for row in plan.table("flights")}
    return lambda column, name, _: name in known[column]


def anything(column: str, name: str, valid: Collection[str]) -> bool:
    """In a schedule that is as crewlab wrote it, nothing is mistyped."""
    return True


def plausible(column: str, name: str, valid: Collection[str]) -> bool:
    """Without a plan there is only the spelling to go by. A pilot or flight is taken to be gone if the name is
    numbered like the others, or is not close to any of them."""
    if column not in ("pilot", "flight"):
        return False
    shape = re.sub(r"\d", "0", name)
    if any(shape == re.sub(r"\d", "0", other) for other in valid):
        return True
    return not difflib.get_close_matches(name.casefold()[:100], [other.casefold() for other in valid], 1, 0.6)


def data_edits(plan: Plan, squadron: Squadron) -> list[str]:
    """In words, each edit that bears on the plan. Tables that changed in other ways are named."""
    digests = table_digests(squadron)
    changed = [name for name in digests | plan.digests if digests.get(name) != plan.digests.get(name)]
    finders = {"pilots": _pilot_edits, "flights": _flight_edits, "unavailability": _leave_edits}
    edits = []
    for name in changed:
        found = finders[name](plan, records(squadron.tables[name])) if name in finders else []
        edits += found or [f"the table {name} has changed"]
    return edits


def _pilot_edits(plan: Plan, pilots: list[Row]) -> list[str]:
    was, now = ({row["pilot"]: row["qualification"] for row in rows} for rows in (plan.table("pilots"), pilots))
    edits = [f"{pilot} has left" for pilot in was if pilot not in now]
    edits += [f"{pilot} has joined" for pilot in now if pilot not in was]
    regraded = [pilot for pilot in was if pilot in now and now[pilot] != was[pilot]]
    return edits + [f"{pilot} is now {now[pilot]}, not {was[pilot]}" for pilot in regraded]


def _flight_edits(plan: Plan, flights: list[Row]) -> list[str]:
    was, now = ({row["flight"]: row for row in rows} for rows in (plan.table("flights"), flights))
    edits = []
    for name, old in was.items():
        new = now.get(name)
        if new is None:
            edits.append(f"{name} was deleted")
        elif new["start"] != old["start"]:
            edits.append(f"{name} was moved from {when(old['start'])} to {when(new['start'])}")
        elif new["end"] != old["end"]:
            edits.append(f"{name} now ends {when(new['end'])}, not {when(old['end'])}")
        elif columns := [column for column in old if new.get(column) != old[column]]:
            edits.append(f"{name} has other {' and '.join(columns)}")
    added = [row for name, row in now.items() if name not in was and _within(plan, row["start"])]
    return edits + [f"{row['flight']} was added on {when(row['start'])}" for row in added]


def _leave_edits(plan: Plan, leave: list[Row]) -> list[str]:
    was = {(row["pilot"], row["start"], row["end"]) for row in plan.table("unavailability")}
    new = [row for row in leave if (row["pilot"], row["start"], row["end"]) not in was and touches(plan, row)]
    return [f"{row['pilot']} is away from {when(row['start'])} to {when(row['end'])}" for row in new]


def touches(plan: Plan, absence: Row) -> bool:
    """Whether an absence overlaps the plan's span. A plan remembers all that do."""
    return bool(plan.since and plan.end and absence["start"] < plan.end and absence["end"] > plan.since)


def _within(plan: Plan, time: datetime) -> bool:
    return bool(plan.since and plan.end and plan.since <= time < plan.end)
