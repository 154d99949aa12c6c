"""schedule.xlsx: the sheet that is read back, and the sheets that are there for reading and printing.

Times in the latter are text, so that an edit to them can be noticed.
"""

from collections import Counter, defaultdict
from collections.abc import Collection
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from crewlab.analysis.crewing import Crewing
from crewlab.analysis.facts import Facts
from crewlab.data.schedules import assignments_of, view_stamp
from crewlab.data.squadron import records
from crewlab.io.times import monday as monday_of
from crewlab.io.xlsx_output import lines_of, new_workbook
from crewlab.views.chart import Tables

WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
GRID_WIDTHS = [12, 13, *[16] * 7]  # in characters
PAGE_LINES = 35
FOR_THE_WALL = {"changes", "by flight", "weekly grid"}  # the sheets that print
Row = dict[str, Any]


class Sheet(NamedTuple):
    table: pd.DataFrame
    marked: Collection[int] = ()  # the rows that a repair has changed
    headings: Collection[int] = ()  # the rows that begin a printed page
    widths: list[int] | None = None


class Listing:
    """A schedule's seats, with what a repair did to each."""

    def __init__(self, result: Tables, log: pd.DataFrame | None) -> None:
        self.squadron, self.is_repair = result.squadron, log is not None
        self.seats = records(result.schedule)
        self.removed, self.added = result.changes()
        self.changes: dict[str, list[Row]] = defaultdict(list)
        for change in records(log) if log is not None else ():
            self.changes[change["flight"]].append(change)

    def times(self, seat: Row) -> list[str]:
        return [f"{seat[side]:%Y-%m-%d %H:%M}{'Z' if self.squadron.zoned else ''}" for side in ("start", "end")]

    def mark(self, seat: Row) -> str:
        if (seat["flight"], seat["pilot"]) in self.added:
            return "added"
        own = [c for c in self.changes.get(seat["flight"], ()) if not c["role"] or c["change"] == "reseated"]
        return ", ".join(dict.fromkeys(change["change"] for change in own))

    def sheet(self, rows: list[list[str]], columns: list[str]) -> Sheet:
        """The last cell of each row says what has changed. A plan has no such column."""
        table = pd.DataFrame(rows, columns=[*columns, "change"])
        return Sheet(table if self.is_repair else table[columns], {k for k, row in enumerate(rows) if row[-1]})


def write_schedule_workbook(result: Tables, log: pd.DataFrame | None, path: Path) -> None:
    listing = Listing(result, log)
    views = _reading_sheets(result, listing, log)
    tables = [view.table for view in views.values()]
    stamp = view_stamp(cell for table in tables for row in (table.columns, *table.to_numpy().tolist()) for cell in row)
    changed = {k for k, seat in enumerate(listing.seats) if listing.mark(seat)}
    with new_workbook(path, stamp) as book:
        zone = timedelta() if result.squadron.zoned else None
        sheets = {"schedule": book.add_table("schedule", result.schedule, zone, changed)}
        for title, view in views.items():
            sheets[title] = book.add_table(title, view.table, None, view.marked, view.headings, view.widths)
            sheets[title].protect("", {"autofilter": True, "format_columns": True, "format_rows": True})
        for title in sheets.keys() - FOR_THE_WALL:
            sheets[title].print_area("Z2:Z2")  # an empty cell, so that printing the workbook leaves this sheet out
        sheets["weekly grid"].print_area(0, 1, len(views["weekly grid"].table), len(WEEKDAYS) + 1)


def _reading_sheets(result: Tables, listing: Listing, log: pd.DataFrame | None) -> dict[str, Sheet]:
    facts = Facts(result.squadron)
    by_flight, by_day = _by_flight_and_day(listing)
    return ({} if log is None else {"changes": Sheet(log[["flight", "change", "description", "cause"]])}) | {
        "by flight": by_flight,
        "by pilot": _by_pilot(listing),
        "by day": by_day,
        "weekly grid": _weekly_grid(listing, facts),
        "training": _training(Crewing(facts, assignments_of(result.schedule))),
    }


class Status(NamedTuple):
    pilot: str
    requirement: str
    last_day: str  # empty if it has no deadline
    done: int
    left: int


def training_status(c: Crewing) -> list[Status]:
    """What each pilot completes and has left, for each deadline up to the first after the last flight."""
    last, rows = max((f.start for f in c.flights.values()), default=None), []
    for (pilot, requirement), need in c.facts.needs.items():
        dues = [need["due"]]
        while need["due"] and need["every_days"] and last and dues[-1] <= last:
            dues.append(dues[-1] + timedelta(days=need["every_days"]))
        starts = [f.start for f in c.duties[pilot] if requirement in f.trains]
        flown = Counter(next((due for due in dues[:-1] if start < due), dues[-1]) for start in starts)
        for due in dues:
            done = min(flown[due], need["needed"])
            last_day = f"{due - timedelta(minutes=1):%Y-%m-%d}" if due else ""
            rows.append(Status(pilot, requirement, last_day, done, need["needed"] - done))
    return rows


def _training(c: Crewing) -> Sheet:
    own, rows = defaultdict(list), []
    for status in training_status(c):
        own[status.pilot].append(status)
    for pilot in (pilot for pilot in c.facts.pilots if pilot in own):
        done = ", ".join(f"{s.requirement} {s.done}" for s in own[pilot] if s.done)
        due = ", ".join(f"{s.requirement} {s.left}{s.last_day and f' by {s.last_day}'}" for s in own[pilot] if s.left)
        rows.append([pilot, sum(s.done for s in own[pilot]), sum(s.left for s in own[pilot]), done, due])
    return Sheet(pd.DataFrame(rows, columns=["crew member", "done", "still due", "what is done", "what is still due"]))


def _days(start: datetime, end: datetime) -> list[date]:
    count = ((end - timedelta(minutes=1)).date() - start.date()).days + 1
    return [start.date() + timedelta(days=k) for k in range(min(count, 366))]


def _by_flight_and_day(listing: Listing) -> tuple[Sheet, Sheet]:
    seats, days, rows = defaultdict(list), defaultdict(list), []
    for seat in listing.seats:
        seats[seat["flight"]].append(seat)
    for name, own in seats.items():
        crew = ", ".join(f"{seat['pilot'] or 'OPEN'} ({seat['role']})" for seat in own)
        changes = "; ".join(dict.fromkeys(map(_in_short, listing.changes.get(name, ()))))
        rows.append([name, *listing.times(own[0]), own[0]["type"], own[0]["kind"], crew, changes])
        for day in _days(own[0]["start"], own[0]["end"]):
            days[day].append(rows[-1])
    about = ["flight", "start", "end", "type", "kind", "crew"]
    by_day = [[f"{day:%Y-%m-%d %a}", *row] for day in sorted(days) for row in days[day]]
    return listing.sheet(rows, about), listing.sheet(by_day, ["day", *about])


def _in_short(change: Row) -> str:
    parts = [f"{change[side]} {word}" for side, word in (("added", "on"), ("removed", "off")) if change[side]]
    return ", ".join(parts) or change["change"]


def _by_pilot(listing: Listing) -> Sheet:
    rows: dict[str, list[list[str]]] = {pilot: [] for pilot in listing.squadron.pilots.pilot}
    for seat in (seat for seat in listing.seats if seat["pilot"]):
        cells = [seat["qualification"], *listing.times(seat), seat["flight"], seat["role"], seat["type"]]
        rows.setdefault(seat["pilot"], []).append([seat["pilot"], *cells, listing.mark(seat)])
    for seat in listing.removed:  # without times, so that nobody reports for it
        rows.setdefault(seat["pilot"], []).append([seat["pilot"], *[""] * 6, f"off {seat['flight']}"])
    columns = ["crew member", "qualification", "start", "end", "flight", "seat", "type"]
    return listing.sheet([row for own in rows.values() for row in own], columns)


def _on_the_day(seat: Row, day: date, mark: str) -> str:
    """A flight as the grid shows it, with those of its times that fall within the day."""
    begins, ends = (seat[side].date() == day and seat[side].time() != time() for side in ("start", "end"))
    start, end = f"{seat['start']:%H:%M}", f"{seat['end']:%H:%M}"
    times = f"{start}\u2013{end}" if begins and ends else f"from {start}" if begins else f"to {end}" if ends else ""
    return " ".join(filter(None, [seat["flight"], "" if mark == "off" else times, mark and f"({mark})"]))


def _weekly_grid(listing: Listing, facts: Facts) -> Sheet:
    """The sheet for the wall. Each week begins a page, and has a row for everyone who flies in it."""
    cells: dict[tuple[str, date], list[str]] = defaultdict(list)
    changed = set()
    flown = [(seat, listing.mark(seat)) for seat in listing.seats] + [(seat, "off") for seat in listing.removed]
    for seat, mark in flown:
        for day in _days(seat["start"], seat["end"]):
            cells[seat["pilot"], day].append(_on_the_day(seat, day, mark))
            changed |= {(seat["pilot"], day)} if mark else set()
    names = dict(zip(listing.squadron.pilots.pilot, listing.squadron.pilots["name"], strict=True))
    rows: list[list[str]] = []
    marked, headings = set(), []
    for monday in sorted({monday_of(seat["start"]).date() for seat in listing.seats}):
        week, room = [monday + timedelta(days=k) for k in range(7)], 0
        title = f"{monday:%Y}{', times in UTC' if listing.squadron.zoned else ''}"
        for pilot in (pilot for pilot in ("", *names) if any((pilot, day) in cells for day in week)):
            texts = ["\n".join(cells.get((pilot, day), []) + _away(facts, pilot, day)) for day in week]
            row = [str(monday), f"{pilot} {names[pilot]}".strip() if pilot else "OPEN", *texts]
            room -= lines_of(row, GRID_WIDTHS)
            if room < 0:
                headings.append(len(rows))
                rows.append([str(monday), title, *(f"{day:%d %b}" for day in week)])
                room = PAGE_LINES - lines_of(row, GRID_WIDTHS)
            marked |= {len(rows)} if any((pilot, day) in changed for day in week) else set()
            rows.append(row)
    return Sheet(pd.DataFrame(rows, columns=["week of", "crew member", *WEEKDAYS]), marked, headings, GRID_WIDTHS)


def _away(facts: Facts, pilot: str, day: date) -> list[str]:
    midnight = datetime.combine(day, time())
    leave = facts.leave.get(pilot, ())
    return (
        ["away"]
        if any(away["start"] < midnight + timedelta(days=1) and midnight < away["end"] for away in leave)
        else []
    )
