"""The columns of every table that crewlab reads, and what each of them may hold."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal

from crewlab.settings import KINDS


@dataclass(frozen=True)
class Column:
    name: str
    kind: Literal["name", "text", "list", "number", "count", "flag", "start", "end"] = "name"
    required: bool = False
    may_be_empty: bool = False  # for a required column: the header must be there, a value need not
    default: Any = None
    least: float = 0
    most: float = 100_000
    choices: tuple[str, ...] = ()
    open_ended: bool = False  # an end that may be left out

    @property
    def blank(self) -> Any:
        if self.default is not None:
            return self.default
        return {"name": "", "text": "", "list": "", "flag": False, "start": None, "end": None}.get(self.kind, math.nan)


EVENTS = ("unavailable", "exclude", "delay", "cancel", "popup", "slip", "none")
EXTRA = "extra"  # the role of a rider: a pilot on board without a seat


def _key(name: str) -> Column:
    return Column(name, required=True)


_START, _END = Column("start", "start", required=True), Column("end", "end", required=True)
_SEATS = Column("seats", "list", required=True)
_TRAINS = Column("trains", "list")
_MAX_CREW = Column("max_crew", "count")
_FLIGHTS = (
    _key("flight"),
    _START,
    _END,
    _SEATS,
    Column("type"),
    Column("kind", default="mission", choices=KINDS),
    _MAX_CREW,
    Column("rest_hours", "number", default=0.0),
    Column("mean_hours", "number"),
    _TRAINS,
    Column("may_become", "list"),
    Column("flying_hours", "number"),
    Column("shift_hours", "number", default=0.0),
    Column("shifted_hours", "number", default=0.0, least=-100_000),
    Column("waited_hours", "number", default=0.0),
    Column("requires", "list"),
)

SQUADRON: dict[str, tuple[Column, ...]] = {
    "pilots": (
        _key("pilot"),
        Column("qualification", required=True, may_be_empty=True),
        Column("name", "text"),
        Column("group"),
    ),
    "qualifications": (
        _key("qualification"),
        Column("rank", "number", required=True, least=-1e9, most=1e9),
        Column("track", default="pilot"),
        Column("senior", "flag"),
    ),
    "flights": _FLIGHTS,
    "roles": (_key("role"), _key("qualification")),
    "unavailability": (_key("pilot"), _START, replace(_END, open_ended=True), Column("reason", "text")),
    "training": (
        _key("pilot"),
        _key("requirement"),
        Column("needed", "count", required=True, most=10_000),
        Column("due", "end"),
        Column("every_days", "count", least=1, most=36_500),
    ),
    "overqualification": (
        _key("qualification"),
        Column("type"),
        Column("value", "number", required=True, least=-100_000, most=0),
    ),
    "exclusions": (_key("pilot"), _key("flight")),
    "sim_types": (_key("type"), _SEATS, _TRAINS, _MAX_CREW),
    "pairs": (_key("pilot"), _key("other"), Column("rule", required=True, choices=("together", "apart", "only_with"))),
    "requests": (_key("pilot"), _key("flight"), Column("value", "number", required=True, least=-100_000)),
    "pilot_qualifications": (_key("pilot"), _key("qualification"), Column("from", "start"), Column("until", "end")),
    "settings": (_key("name"), Column("value", "text", required=True, may_be_empty=True)),
    "amendments": (_key("id"), Column("change", "text")),
}
# Format 1 lacks these tables. The digest leaves them out while they are empty, so that stored digests stay right.
LATER = ("pilot_qualifications", "settings", "amendments")
REQUIRED = ("pilots", "qualifications", "flights")

TABLES = SQUADRON | {
    "schedule": (
        _key("flight"),
        Column("role", required=True, may_be_empty=True),
        Column("pilot", required=True, may_be_empty=True),
        Column("type"),
    ),
    "disruptions": (
        Column("event", required=True, choices=EVENTS),
        Column("pilot"),
        *(replace(column, required=False, open_ended=column.name == "end") for column in _FLIGHTS),
        Column("hours", "number", least=-100_000),
        Column("reason", "text"),
        Column("scenario"),
        Column("known", "start"),
    ),
    "durations": (_key("flight"), Column("actual_hours", "number", required=True)),
}


def our_columns(table: str, row: dict[str, Any]) -> dict[str, Any]:
    """A row without the columns that the user has added."""
    return {column.name: row[column.name] for column in SQUADRON[table]}


def split(cell: str) -> list[str]:
    """The items of a list cell as a Squadron holds it."""
    return cell.split("|") if cell else []
