"""What a result remembers, so that the next command can go on from it. It is the entry `plan` of summary.json."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

import pandas as pd

from crewlab.data.schedules import Assignment
from crewlab.data.squadron import Squadron, by_contents, records
from crewlab.io.schema import SQUADRON
from crewlab.io.times import stamp

FORMAT = 2  # of summary.json and of the folder around it
REMEMBERED = ("pilots", "qualifications", "pilot_qualifications", "roles", "sim_types", "flights", "unavailability")
Row = dict[str, Any]
_TIMES = ("start", "end", "due", "from", "until")


@dataclass(frozen=True)
class Plan:
    """What a plan remembers besides its schedule. A result of format 1 fills in only some of this.

    `tables` has the `schedule` as it was written, the `pins` after it, and the rows of the squadron's REMEMBERED
    tables that bear on it. A repair adds the rows that it `removed` and `added`, and its `events`.
    """

    start: datetime | None = None  # of its span
    end: datetime | None = None
    since: datetime | None = None  # the start of the first span in the unbroken chain of plans that led to this one
    now: datetime | None = None  # the latest --now: what departed before it has been flown
    repaired_from: datetime | None = None  # where the window of a repair opened
    window_days: float = 7
    lookahead_days: float = 7  # this, the weights and the seconds are stored elsewhere in the summary
    seconds: float = 0  # that it took to make
    weights: dict[str, float] = field(default_factory=dict)
    zoned: bool = False  # its times are UTC
    settings: dict[str, Any] = field(default_factory=dict)
    without: tuple[str, ...] = ()
    rules: tuple[str, ...] = ()  # the names of the user's own
    past: frozenset[str] = frozenset()  # the flights that are only a record
    tables: dict[str, list[Row]] = field(default_factory=dict)
    amendments: tuple[Row, ...] = ()  # what repairs did to the squadron
    digests: dict[str, str] = field(default_factory=dict)  # of each of the squadron's tables

    def table(self, name: str) -> list[Row]:
        return self.tables.get(name, [])

    def assignments(self, table: str = "schedule") -> list[Assignment]:
        return [Assignment(row["flight"], row["role"], row["pilot"], row["type"]) for row in self.table(table)]

    @property
    def remembers_data(self) -> bool:
        """Whether it knows the squadron that it was made for. A result of format 1 does not."""
        return bool(self.digests)

    def squadron(self) -> Squadron:
        """The part of its squadron that the plan remembers, which is enough to draw it."""
        tables = {name: pd.DataFrame(self.table(name)) for name in REMEMBERED}
        tables["flights"] = pd.DataFrame(self.table("flights"), columns=[column.name for column in SQUADRON["flights"]])
        squadron = Squadron(date_order=None, **tables)
        squadron.zoned = self.zoned
        return squadron

    def to_json(self) -> dict[str, Any]:
        times = {name: getattr(self, name) for name in ("start", "end", "since", "now", "repaired_from")}
        return {name: time and stamp(time) for name, time in times.items()} | {
            "window_days": self.window_days,
            "zoned": self.zoned,
            "settings": self.settings,
            "without": list(self.without),
            "rules": list(self.rules),
            "past": sorted(self.past),
            "digests": self.digests,
            "amendments": [
                amendment | {side: amendment[side] and _stored(amendment[side]) for side in ("before", "after")}
                for amendment in self.amendments
            ],
            "tables": {name: _pack(rows) for name, rows in self.tables.items() if rows},
        }

    @classmethod
    def from_summary(cls, summary: Mapping[str, Any]) -> "Plan":
        if "plan" not in summary:
            return _from_format_1(summary)
        stored, options = summary["plan"], summary.get("options", {})
        return cls(
            start=_time(stored["start"]),
            end=_time(stored["end"]),
            since=_time(stored["since"]),
            now=_time(stored["now"]),
            repaired_from=_time(stored["repaired_from"]),
            window_days=float(stored["window_days"]),
            lookahead_days=float(options.get("lookahead_days", 7)),
            seconds=float(summary.get("seconds", 0)),
            weights=dict(options.get("weights", {})),
            zoned=bool(stored["zoned"]),
            settings=dict(stored["settings"]),
            without=tuple(stored["without"]),
            rules=tuple(stored["rules"]),
            past=frozenset(stored["past"]),
            digests=dict(stored["digests"]),
            amendments=tuple(
                amendment | {side: amendment[side] and _loaded(amendment[side]) for side in ("before", "after")}
                for amendment in stored["amendments"]
            ),
            tables={name: _unpack(table) for name, table in stored["tables"].items()},
        )


def _from_format_1(summary: Mapping[str, Any]) -> Plan:
    """A solve recorded its start and windows. A repair recorded only its --now, so its span has to be guessed."""
    options, windows = summary["options"], summary["windows"]
    known: dict[str, Any] = {"settings": dict(options["settings"]), "rules": tuple(options["rules"])}
    if "changes" in summary:
        return Plan(now=_time(options["now"]), repaired_from=_time(windows[0]["start"]), **known)
    start, days = datetime.fromisoformat(options["start"]), options["window_days"]
    end = datetime.fromisoformat(windows[-1]["start"]) + timedelta(days=days)
    if options["weeks"] is not None:
        end = start + timedelta(weeks=options["weeks"])
    return Plan(start=start, end=end, since=start, window_days=days, **known)


def table_digests(squadron: Squadron) -> dict[str, str]:
    """A short hash of each table that has rows, whatever their order."""
    tables = {name: table for name, table in squadron.tables.items() if name not in ("amendments", "settings")}
    return {name: _digest(table) for name, table in tables.items() if len(table)}


@by_contents
def _digest(table: pd.DataFrame) -> str:
    lines = sorted(repr([cell for cell in row.items() if cell[1] not in (None, "")]) for row in records(table))
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()[:16]


def _time(text: str | None) -> datetime | None:
    return None if text is None else datetime.fromisoformat(text)


def _stored(row: Row) -> Row:
    return {name: _stored_cell(cell) for name, cell in row.items()}


def _stored_cell(cell: Any) -> Any:
    if isinstance(cell, datetime):
        return stamp(cell)
    return cell if cell is None or isinstance(cell, str | int | float) else str(cell)


def _loaded(row: Row) -> Row:
    return {name: _time(cell) if name in _TIMES else cell for name, cell in row.items()}


def _pack(rows: list[Row]) -> dict[str, Any]:
    return {"columns": list(rows[0]), "rows": [[_stored_cell(cell) for cell in row.values()] for row in rows]}


def _unpack(table: Mapping[str, Any]) -> list[Row]:
    return [_loaded(dict(zip(table["columns"], cells, strict=True))) for cells in table["rows"]]
