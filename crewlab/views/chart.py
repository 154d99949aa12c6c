"""What a Gantt chart shows, apart from how it is drawn: its tables, and the bars that are made of them."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from crewlab.analysis.changes import differences
from crewlab.analysis.crewing import Crewing
from crewlab.analysis.table import schedule_frame
from crewlab.data.schedules import assignments_of
from crewlab.data.squadron import Squadron, qualifications_held, records
from crewlab.errors import InputError, refuse_unknown
from crewlab.io.times import time_argument, when
from crewlab.plans.folder import PlanSource, ResultTables, open_plan
from crewlab.plans.load import load
from crewlab.plans.plan import Plan


@dataclass(frozen=True, repr=False)
class Tables:
    """What a chart is drawn from. `original` and `disruptions` come with a repair."""

    squadron: Squadron
    schedule: pd.DataFrame
    original: pd.DataFrame | None = None
    disruptions: pd.DataFrame | None = None
    notes: tuple[str, ...] = ()

    def changes(self) -> tuple[list[dict[str, Any]], set[tuple[str, str]]]:
        """The original's rows that a repair removed, and the flight and pilot of each assignment that it added."""
        if self.original is None:
            return [], set()
        removed, added = map(set, differences(assignments_of(self.original), assignments_of(self.schedule)))
        return [row for row in records(self.original) if (row["flight"], row["pilot"]) in removed], added


ChartSource: TypeAlias = ResultTables | Tables | Squadron | str | Path


def tables_of(source: ChartSource, schedule: PlanSource | None = None) -> Tables:
    """Find the tables in a result, in a result folder, or in a squadron and a schedule."""
    if isinstance(source, ResultTables | Tables):
        return Tables(source.squadron, source.schedule, source.original, source.disruptions)
    if schedule is None:
        if isinstance(source, Squadron) or not Path(source).exists():
            raise InputError("a Gantt chart needs a result, its folder, or a squadron and a schedule")
        return replace(tables_of(_squadron_of(Path(source)), source), notes=())
    loaded = load(source, schedule)
    plan, table, notes = loaded.stored, schedule_frame(Crewing.of(loaded), loaded.formulation.settings), loaded.notes()
    if not (plan.repaired_from and plan.remembers_data):
        return Tables(loaded.squadron, table, notes=tuple(notes))
    added = {(row["flight"], row["pilot"]) for row in plan.table("added")}
    kept = [row for row in plan.table("schedule") if (row["flight"], row["pilot"]) not in added]
    was = _with_flights(kept, plan) + plan.table("removed")
    original = pd.DataFrame(was, columns=table.columns).astype({"start": "datetime64[s]", "end": "datetime64[s]"})
    return Tables(loaded.squadron, table, original, pd.DataFrame(plan.table("events")), tuple(notes))


def _with_flights(rows: list[dict[str, Any]], plan: Plan) -> list[dict[str, Any]]:
    flights = {row["flight"]: row for row in plan.table("flights")}
    return [flights[row["flight"]] | row for row in rows]


def _squadron_of(path: Path) -> Squadron | Path:
    """A repair's folder holds its squadron, and any plan remembers enough of one to draw it."""
    folder = path if path.is_dir() else path.parent
    if (folder / "squadron").is_dir():
        return folder / "squadron"
    is_result = (folder / "summary.json").is_file()
    plan = open_plan(path).plan if is_result else None
    if plan is None or not plan.remembers_data:
        raise InputError(f"{path} does not say what its squadron is; pass a squadron and a schedule")
    return plan.squadron()


_KINDS = {"mission": "Mission", "local": "Local", "sim": "Simulator"}


@dataclass
class Bar:
    category: str
    row: int  # 0 is the top
    start: datetime
    end: datetime
    label: str
    details: list[str]
    offset: float = 0  # from the row's centre, downward
    height: float = 0.8
    flight: str = ""
    role: str = ""
    pilot: str = ""


class Chart(NamedTuple):
    rows: list[str]
    categories: list[str]
    bars: list[Bar]
    marks: list[Bar]  # disruptions, drawn as lines
    start: datetime
    end: datetime
    time_label: str
    row_of: dict[str, int]  # by pilot


def chart(tables: Tables, start: Any = None, end: Any = None, pilots: Collection[str] | None = None) -> Chart:
    squadron, table, original, events = tables.squadron, tables.schedule, tables.original, tables.disruptions
    seats, old = records(table), [row for row in records(original) if row["pilot"]] if original is not None else []
    first, last = _span(squadron, seats + old, start, end)
    vacancies = _lanes(row for row in seats if not row["pilot"] and row["start"] < last and row["end"] > first)
    names = _pilots(squadron, [row["pilot"] for row in seats + old], pilots)
    lanes = max((bar.row + 1 for bar in vacancies), default=0)
    row_of = {pilot: lanes + k for k, pilot in enumerate(names)}

    gone, added = tables.changes()
    bars = [
        _absence(away, row_of[away["pilot"]]) for away in records(squadron.unavailability) if away["pilot"] in row_of
    ]
    for seat in (seat for seat in seats if seat["pilot"] in row_of):
        category = "Added" if (seat["flight"], seat["pilot"]) in added else _KINDS[seat["kind"]]
        bars.append(_bar(category, row_of[seat["pilot"]], seat))
    removed = [_bar("Removed", row_of[seat["pilot"]], seat) for seat in gone if seat["pilot"] in row_of]
    _share_rows(removed, [bar for bar in bars if bar.category != "Leave"])
    happened = records(events) if events is not None else []
    waits = {event["flight"]: event["hours"] for event in happened if event["event"] == "wait"}
    marks = [mark for event in happened for mark in _marks(event, seats, old, row_of, waits)]
    categories = ["Leave", *_KINDS.values(), *(() if original is None else ("Removed", "Added")), "Open seat"]
    bars, marks = ([bar for bar in items if bar.start < last and bar.end > first] for items in (bars + removed, marks))
    rows = ["Open seats"] * lanes + list(names.values())
    time_label = "Time (UTC)" if squadron.zoned else "Time"
    return Chart(rows, categories, bars + vacancies, marks, first, last, time_label, row_of)


def _absence(away: dict[str, Any], row: int) -> Bar:
    details = [f"{away['pilot']}: {away['reason'] or 'away'}", _times(away)]
    return Bar("Leave", row, away["start"], away["end"], "", details, pilot=away["pilot"])


def _span(squadron: Squadron, seats: list[dict[str, Any]], start: Any, end: Any) -> tuple[datetime, datetime]:
    """From the first day to the last landing, but no more than three days past the last departure."""
    first = min((seat["start"] for seat in seats), default=datetime(2000, 1, 1)).replace(hour=0, minute=0)
    latest = max((seat["start"] for seat in seats), default=first) + timedelta(days=3)
    last = min(max((seat["end"] for seat in seats), default=latest), latest)
    return (
        first if start is None else time_argument("start", start, squadron.date_order, squadron.zoned),
        last if end is None else time_argument("end", end, squadron.date_order, squadron.zoned),
    )


def _pilots(squadron: Squadron, assigned: list[str], only: Collection[str] | None) -> dict[str, str]:
    """Row labels by pilot: track by track, the highest rank on top, and last those who have left."""
    levels = {row["qualification"]: row for row in records(squadron.qualifications)}
    tracks, held = list(squadron.qualifications.track.unique()), defaultdict(list)
    for row in qualifications_held(squadron):
        held[row["pilot"]].append(row)

    def place(pilot: str) -> tuple[int, float, str]:
        own = [levels[row["qualification"]] for row in held[pilot]]
        return *min((tracks.index(level["track"]), -level["rank"]) for level in own), pilot

    names, labels = dict(zip(squadron.pilots.pilot, squadron.pilots["name"], strict=True)), {}
    for pilot in sorted(names, key=place):
        qualifications = " · " + ", ".join(map(_with_dates, held[pilot])) if len(levels) > 1 else ""
        labels[pilot] = f"{pilot} {names[pilot]}".strip() + qualifications
    labels |= {pilot: f"{pilot} (has left)" for pilot in assigned if pilot and pilot not in labels}
    refuse_unknown("pilot", only or (), labels)
    return {p: text if len(text) < 50 else text[:47] + "…" for p, text in labels.items() if only is None or p in only}


def _with_dates(held: dict[str, Any]) -> str:
    since = f" from {held['from']:%d %b}" if held["from"] else ""
    until = f" to {held['until'] - timedelta(minutes=1):%d %b}" if held["until"] else ""
    return held["qualification"] + since + until


def _times(row: dict[str, Any]) -> str:
    return f"{when(row['start'])} to {when(row['end'])}"


def _bar(category: str, row: int, seat: dict[str, Any]) -> Bar:
    sign = {"Added": "+", "Removed": "\u2212"}.get(category, "")
    details = [
        f"{seat['flight']}: {category.lower()}",
        f"Type: {seat['type'] or seat['kind']}",
        _times(seat),
        f"Role: {seat['role']}",
    ]
    if seat["pilot"]:
        details += [
            f"Pilot: {seat['pilot']} ({seat['qualification']})",
            f"Overqualification: {seat['levels_above']} levels",
        ]
    else:
        details.append(seat["reason"])
    whose = {name: seat[name] for name in ("flight", "role", "pilot")}
    return Bar(category, row, seat["start"], seat["end"], sign + seat["flight"], details, **whose)


def _lanes(vacant: Iterable[dict[str, Any]]) -> list[Bar]:
    """Open seats, packed into as few rows as they fit."""
    bars = []
    free_from: list[datetime] = []
    for seat in vacant:
        lane = next((k for k, time in enumerate(free_from) if time <= seat["start"]), len(free_from))
        free_from[lane : lane + 1] = [seat["end"]]
        bars.append(_bar("Open seat", lane, seat))
    return bars


def _share_rows(removed: list[Bar], flown: list[Bar]) -> None:
    """A removed assignment and one that took its time each get half of the row."""
    for gone in removed:
        for bar in flown:
            if bar.row == gone.row and bar.start < gone.end and gone.start < bar.end:
                bar.offset, gone.offset, bar.height, gone.height = -0.22, 0.22, 0.44, 0.44


def _marks(
    event: dict[str, Any], seats: list[Any], old: list[Any], row_of: dict[str, int], waits: dict[str, float]
) -> list[Bar]:
    kind, flight, pilot = event["event"], event["flight"], event["pilot"]
    flown = next((seat for seat in (*seats, *old) if seat["flight"] == flight), None)
    if kind == "unavailable":
        crew, start, end, text = [pilot], event["start"], event["end"], f"{pilot} is unavailable"
    elif flown is None:
        return []
    else:
        crew, start, end = (
            [seat["pilot"] for seat in (*seats, *old) if seat["flight"] == flight],
            flown["start"],
            flown["end"],
        )
        text = f"{flight} " + {"cancel": "is cancelled", "popup": "is a pop-up"}.get(kind, "")
        if kind == "exclude":
            crew, text = [pilot], f"{pilot} is excluded from {flight}"
        elif kind in ("slip", "wait"):
            end = start - timedelta(hours=waits.get(flight, 0) if kind == "slip" else 0)  # it slips, and then waits
            start = end - timedelta(hours=event["hours"])
            text = f"{flight} {'slips by' if kind == 'slip' else 'waits for'} {event['hours']:g} h"
        elif kind == "delay":
            start, end = sorted([end - timedelta(hours=event["hours"]), end])
            text = f"{flight} ends {abs(event['hours']):g} h {'early' if event['hours'] < 0 else 'late'}"
    return [
        Bar("Disruption", row_of[p], start, end, "", [text], offset=0.42, flight=flight or "", pilot=p)
        for p in dict.fromkeys(crew)
        if p in row_of
    ]
