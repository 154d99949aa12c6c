"""Each pilot's flights as an iCalendar file (RFC 5545), all in one zip file."""

import hashlib
import re
import zipfile
from collections import defaultdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from crewlab.data.squadron import records
from crewlab.io.output import writing
from crewlab.plans.calendar import first_day
from crewlab.plans.folder import ResultTables
from crewlab.plans.plan import Plan

_RESERVED = {"con", "prn", "aux", "nul"} | {port + n for port in ("com", "lpt") for n in "0123456789\xb9\xb2\xb3"}
_last_sequence = 0


def write_calendars(result: ResultTables, path: Path) -> None:
    """An event keeps its identifier from one plan to the next. One that the plan no longer has is marked cancelled."""
    plan, crews = Plan.from_summary(result.summary), defaultdict(list)
    pinned = {(pin.flight, pin.pilot) for pin in plan.assignments("pins")}
    events = {(row["flight"], row["pilot"]): row for row in plan.table("calendar")}
    events = {key: row | {"status": "CANCELLED"} for key, row in events.items() if key not in pinned}
    for seat in records(result.schedule):
        key = seat["flight"], seat["pilot"]
        events[key] = {"day": first_day(seat)} | events.pop(key, {}) | seat | {"status": "CONFIRMED"}
        crews[seat["flight"]].append(f"{seat['pilot'] or 'OPEN'} ({seat['role']})")
    now = datetime.now(UTC)
    own: dict[str, list[str]] = defaultdict(list)
    version = [f"DTSTAMP:{now:%Y%m%dT%H%M%SZ}", f"SEQUENCE:{_next_sequence(now)}"]
    for event in sorted(events.values(), key=lambda event: event["start"]):
        own[event["pilot"]] += _event(event, crews[event["flight"]], "Z" if result.squadron.zoned else "", version)
    with writing(path), zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for pilot, name in _file_names([pilot for pilot in own if pilot]).items():
            lines = ["BEGIN:VCALENDAR", "VERSION:2.0", "PRODID:-//crewlab//schedule//EN", *own[pilot], "END:VCALENDAR"]
            archive.writestr(name, "".join(map(_folded, lines)))


def _next_sequence(now: datetime) -> int:
    """The seconds since 2020. Unlike a count of repairs, they also rise when a plan is made again from the start."""
    global _last_sequence
    _last_sequence = max(_last_sequence + 1, int((now - datetime(2020, 1, 1, tzinfo=UTC)).total_seconds()))
    return _last_sequence


def _event(seat: dict[str, Any], crew: list[str], zone: str, version: list[str]) -> list[str]:
    identity = tuple(filter(None, (seat["flight"], seat["pilot"], seat["day"])))
    title = f"{'Cancelled: ' if seat['status'] == 'CANCELLED' else ''}{seat['flight']} as {seat['role']}"
    about = f"{seat.get('type') or seat.get('kind', 'You are no longer on it')}. Crew: {', '.join(crew) or 'none'}"
    return [
        "BEGIN:VEVENT",
        f"UID:crewlab-{hashlib.sha256(repr(identity).encode()).hexdigest()[:24]}",
        *version,
        f"DTSTART:{seat['start']:%Y%m%dT%H%M%S}{zone}",
        f"DTEND:{seat['end']:%Y%m%dT%H%M%S}{zone}",
        f"SUMMARY:{_text(title)}",
        f"DESCRIPTION:{_text(about)}",
        f"STATUS:{seat['status']}",
        "END:VEVENT",
    ]


def _text(text: str) -> str:
    return re.sub(r"[\x00-\x1f]+", " ", re.sub(r"([\\;,])", r"\\\1", text))


def _folded(line: str) -> str:
    """A line may have 75 bytes, and a letter takes up to four."""
    width = 74 if line.isascii() else 18
    return "\r\n ".join(line[k : k + width] for k in range(0, len(line), width)) + "\r\n"


def _file_names(pilots: list[str]) -> dict[str, str]:
    """Names that are safe on any disk, and distinct even where case does not count."""
    names, taken = {}, set(_RESERVED)
    for pilot in sorted(pilots):
        name = re.sub(r"[^\w-]+", "_", pilot)[:60]
        while name.casefold() in taken:
            name += "_"
        taken.add(name.casefold())
        names[pilot] = f"{name}.ics"
    return names
