"""What the user has edited since a plan was made, and how a pilot who has left is told from a typing mistake."""

import difflib
import re
from collections import defaultdict
from collections.abc import Collection
from contextlib import suppress
from datetime import datetime

from crewlab.data.schedules import Gone
from crewlab.data.squadron import Squadron, records
from crewlab.errors import few, unknown, warn
from crewlab.io.schema import EXTRA
from crewlab.io.table import Table
from crewlab.io.times import parse_moment, when
from crewlab.plans.plan import Plan, Row, table_digests


def known_to(plan: Plan) -> Gone:
    """A name that the squadron lacks was once right if the plan knows it."""
    known = {column: {row[column] for row in plan.table("schedule")} for column in ("flight", "role", "pilot", "type")}
    known["pilot"] |= {row["pilot"] for row in plan.table("pilots")}
    known["flight"] |= {row["flight"] for row in plan.table("flights")}
    return lambda column, name, _: name in known[column]


def plausible(column: str, name: str, valid: Collection[str]) -> bool:
    """Guess from the spelling alone whether a name that the squadron lacks was once right.

    Among the pilots P01 to P30, P31 is taken to have left and so is Jones, whereas PO1 is a typing mistake.
    """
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
    new = [row for row in leave if (row["pilot"], row["start"], row["end"]) not in was and _touches(plan, row)]
    return [f"{row['pilot']} is away from {when(row['start'])} to {when(row['end'])}" for row in new]


def _touches(plan: Plan, absence: Row) -> bool:
    """Whether an absence overlaps the plan's span. A plan remembers all that do."""
    return bool(plan.since and plan.end and absence["start"] < plan.end and absence["end"] > plan.since)


def _within(plan: Plan, time: datetime) -> bool:
    return bool(plan.since and plan.end and plan.since <= time < plan.end)


def names_gone(table: Table, squadron: Squadron, certain: bool) -> list[str]:
    """The only edits that show when there is no plan: the schedule has names that the squadron lacks."""
    edits = []
    for column, valid, event in (
        ("pilot", list(squadron.pilots.pilot), "has left"),
        ("flight", list(squadron.flights.flight), "was deleted"),
    ):
        gone = dict.fromkeys(table[column]).keys() - {"", *valid}
        edits += [f"{name} {event}" for name in sorted(gone)]
        if gone and not certain:
            doubts = few([unknown(column, name, valid) for name in sorted(gone)[:3]], 3, "; ")
            warn(
                f"{table.source} comes without its plan, so a typing mistake cannot be told from a "
                f"{column} that {event}, which is what is assumed for {few(sorted(gone))} ({doubts})"
            )
    return edits


def flights_shown(table: Table, squadron: Squadron) -> dict[str, Row]:
    """The flights as a schedule shows them, if it has the columns start and end that crewlab writes."""
    if not {"start", "end"} <= table.columns.keys():
        return {}
    seats: dict[str, list[str]] = defaultdict(list)
    first_row: dict[str, int] = {}
    for i, (flight, role) in enumerate(zip(table["flight"], table["role"], strict=True)):
        first_row.setdefault(flight, i)
        seats[flight] += [role] if role not in ("", EXTRA) else []
    found = {}
    for flight, i in first_row.items():
        with suppress(ValueError):
            start, end = (parse_moment(table[side][i], squadron.date_order) for side in ("start", "end"))
            times = {"start": start.resolve(end=False), "end": end.resolve(end=True)}
            kind = table["kind"][i] if "kind" in table.columns else None
            found[flight] = {"flight": flight, **times, "seats": "|".join(seats[flight]), "kind": kind}
    return found


def warn_of_other_times(table: Table, squadron: Squadron, plan: Plan) -> None:
    """Times in a schedule are there for people. If they differ from the data's, say which of the two counts."""
    flights = {row["flight"]: row for row in records(squadron.flights)}
    planned = {row["flight"]: row for row in plan.table("flights")}
    differing = {}
    for side in {"start", "end"} & table.columns.keys():
        for i, (flight, cell) in enumerate(zip(table["flight"], table[side], strict=True)):
            expected = [rows[flight][side] for rows in (flights, planned) if flight in rows]
            if expected and cell and not _shows(cell, expected, squadron):
                differing[i] = flight
    if differing:
        cause = (
            f"the times of {few(dict.fromkeys(differing[i] for i in sorted(differing)))} differ from those in the "
            "table of flights, which are the ones that count; to move a flight, change it there"
        )
        warn(str(table.problem(min(differing), "", cause)))


def _shows(cell: object, times: list[datetime], squadron: Squadron) -> bool:
    """Whether a cell could be one of the times. A spreadsheet may have put the day or the month first."""
    readable = False
    for order in (squadron.date_order, "dmy", "mdy"):
        with suppress(ValueError):
            moment, readable = parse_moment(cell, order), True
            shown = moment.resolve(end=False)
            if any(time == shown or (moment.whole_day and abs(time - shown).days <= 1) for time in times):
                return True
    return not readable
