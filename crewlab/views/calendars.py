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
from crewlab.views.chart import Tables


def write_calendars(tables: Tables, path: Path) -> None:
    """An event keeps its identifier from one result to the next. One that a repair took away is marked cancelled."""
    seats, crews = records(tables.schedule), defaultdict(list)
    own: dict[str, list[str]] = defaultdict(list)
    for seat in seats:
        crews[seat["flight"]].append(f"{seat['pilot'] or 'OPEN'} ({seat['role']})")
    removed, _ = tables.changes()
    zone, stamp = "Z" if tables.squadron.zoned else "", f"{datetime.now(UTC):%Y%m%dT%H%M%SZ}"
    for status, rows in (("CONFIRMED", seats), ("CANCELLED", removed)):
        for seat in rows:
            own[seat["pilot"]] += _event(seat, crews[seat["flight"]], status, zone, stamp)
    with writing(path), zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for pilot, name in _file_names([pilot for pilot in own if pilot]).items():
            lines = ["BEGIN:VCALENDAR", "VERSION:2.0", "PRODID:-//crewlab//schedule//EN", *own[pilot], "END:VCALENDAR"]
            archive.writestr(name, "".join(map(_folded, lines)))


def _event(seat: dict[str, Any], crew: list[str], status: str, zone: str, stamp: str) -> list[str]:
    key = hashlib.sha256(repr((seat["flight"], seat["pilot"])).encode()).hexdigest()[:24]
    title = f"{'Cancelled: ' if status == 'CANCELLED' else ''}{seat['flight']} as {seat['role']}"
    about = f"{seat['type'] or seat['kind']}. Crew: {', '.join(crew) or 'none'}"
    return [
        "BEGIN:VEVENT",
        f"UID:crewlab-{key}",
        f"DTSTAMP:{stamp}",
        f"DTSTART:{seat['start']:%Y%m%dT%H%M%S}{zone}",
        f"DTEND:{seat['end']:%Y%m%dT%H%M%S}{zone}",
        f"SUMMARY:{_text(title)}",
        f"DESCRIPTION:{_text(about)}",
        f"STATUS:{status}",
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
    names, taken = {}, {"con", "prn", "aux", "nul"}
    for pilot in sorted(pilots):
        name = re.sub(r"[^\w-]+", "_", pilot)[:60]
        while name.casefold() in taken:
            name += "_"
        taken.add(name.casefold())
        names[pilot] = f"{name}.ics"
    return names
