"""Take over a schedule, with its plan if it has one, and square it with the squadron as it is now."""

from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

import pandas as pd

from crewlab.data.schedules import Assignment, Gone, Schedule, assignments_of, schedule_table
from crewlab.data.squadron import Squadron, SquadronSource, as_squadron, records
from crewlab.errors import InputError, few, unknown, warn
from crewlab.io.schema import EXTRA
from crewlab.io.table import Table
from crewlab.io.times import parse_moment, when
from crewlab.plans.amendments import apply_amendments
from crewlab.plans.edits import anything, data_edits, known_to, plausible
from crewlab.plans.folder import Opened, PlanSource, open_plan
from crewlab.plans.plan import Plan, Row


@dataclass
class Situation:
    squadron: Squadron  # with what earlier repairs did to it, and with every flight that has been flown
    plan: Plan  # an empty one for a bare schedule
    label: str  # what messages call the plan. It is empty for a bare schedule
    table: Table
    rows: list[Assignment]  # they may name pilots who have left, and flights that were deleted
    now: datetime | None
    recorded: dict[str, Row]  # the schedule's flights as they were when it was made, as far as that is known
    files: tuple[Path, ...]
    amendments: tuple[Row, ...] = ()
    carried: list[str] = field(default_factory=list)  # the amendments that the data lacked
    edits: list[str] = field(default_factory=list)  # to the data, since the plan was made
    hand_edited: bool = False

    @property
    def pins(self) -> list[Assignment]:
        """The plan's pins after its span, but for those whose pilot or flight is gone or that are now listed."""
        flights = set(self.squadron.flights.flight) - {row.flight for row in self.rows}
        pilots = set(self.squadron.pilots.pilot)
        pins = [Assignment(**row) for row in self.plan.table("pins")]
        return [pin for pin in pins if pin.flight in flights and pin.pilot in pilots]


def read_schedule(source: PlanSource, squadron: SquadronSource) -> pd.DataFrame:
    """Read a schedule, and check its names against a squadron.

    Args:
        source: A CSV file, a workbook, a DataFrame, a result folder or a Result.
        squadron: A Squadron, or its path.

    Returns:
        A DataFrame with the columns flight, role, pilot and type, and any others. An open seat has the pilot "".

    Example:
        >>> result = crewlab.solve(crewlab.sample(), weeks=1)
        >>> list(crewlab.read_schedule(result, crewlab.sample()).pilot) == list(result.schedule.pilot)
        True
    """
    opened = open_plan(source)
    amended = apply_amendments(as_squadron(squadron), opened.plan.amendments if opened.plan else ())
    return Schedule(schedule_table(opened.schedule, amended.squadron, _gone(opened, False)).frame())


def take_over(squadron: Squadron, source: PlanSource, now: datetime | None = None, guess: bool = False) -> Situation:
    """With `guess`, a name in a bare schedule that the squadron lacks is taken to be gone unless it looks mistyped."""
    opened = open_plan(source)
    plan = opened.plan or Plan()
    amended = apply_amendments(squadron, plan.amendments)
    table = schedule_table(opened.schedule, amended.squadron, _gone(opened, guess))
    if now and plan.now and now < plan.now:
        warn(f"{opened.label} was repaired as of {when(plan.now)}, so flights that departed before then stay as flown")
    situation = Situation(
        squadron=amended.squadron,
        plan=plan,
        label=opened.label,
        table=table,
        rows=assignments_of(table),
        now=max((time for time in (now, plan.now) if time), default=None),
        recorded={row["flight"]: row for row in plan.table("flights")} or _flights_shown(table, squadron),
        files=opened.files,
        amendments=amended.amendments,
        carried=amended.applied,
    )
    flown = _flown(situation, reopen=now is not None)
    _restore_crews(situation, flown)
    _restore_flights(situation, flown)
    if plan.digests:
        written = [(row["flight"], row["role"], row["pilot"], row["type"]) for row in plan.table("schedule")]
        situation.hand_edited = Counter(situation.rows) != Counter(written)
        situation.edits = data_edits(plan, situation.squadron)
    else:
        situation.edits = _names_gone(situation, certain=opened.as_written)
    _warn_of_other_times(situation)
    return situation


def _gone(opened: Opened, guess: bool) -> Gone | None:
    if opened.plan and opened.plan.digests:
        return known_to(opened.plan)
    if opened.as_written:
        return anything
    return plausible if guess else None


def _flights_shown(table: Table, squadron: Squadron) -> dict[str, Row]:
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


def _flown(situation: Situation, reopen: bool) -> set[str]:
    """The recorded flights that are in the past. A --now says what that is; otherwise the plan does."""
    now = situation.now
    listed = {row.flight for row in situation.rows} | {row["flight"] for row in situation.plan.table("schedule")}
    departed = {name for name, row in situation.recorded.items() if now and row["start"] < now and name in listed}
    return departed if reopen else departed | situation.plan.past


def _restore_crews(situation: Situation, flown: set[str]) -> None:
    """Rows of the past that were deleted from the schedule come back from the plan."""
    lost = (flown & situation.plan.past) - {row.flight for row in situation.rows}
    rows = [row for row in situation.plan.table("schedule") if row["flight"] in lost]
    situation.rows += [Assignment(row["flight"], row["role"], row["pilot"], row["type"]) for row in rows]
    if rows:
        warn(f"the schedule lacks {few(sorted(lost))}, which the plan has in its past; the past is carried along")


def _restore_flights(situation: Situation, flown: set[str]) -> None:
    """A flight that has been flown can be corrected in the data, but neither deleted nor moved into the future."""
    flights = {row["flight"]: row for row in records(situation.squadron.flights)}
    deleted = sorted(flown - flights.keys())
    then = situation.plan.now
    moved = [
        name
        for name in sorted(flown & flights.keys())
        if then and situation.recorded[name]["start"] < then <= flights[name]["start"]
    ]
    if then and moved:
        warn(f"{few(moved)} had departed by {when(then)}, and stays as flown; to fly it again, give it a new name")
    if newly := [name for name in deleted if name not in situation.plan.past]:
        warn(f"the data no longer has {few(newly)}, which had departed by --now and so stays as flown")
    if not deleted and not moved:
        return
    flights |= {name: flights.get(name, {}) | situation.recorded[name] for name in deleted + moved}
    try:
        situation.squadron = situation.squadron.replace(flights=pd.DataFrame(flights.values()))
    except InputError as error:
        causes = few(dict.fromkeys(problem.cause for problem in error.problems), 3, "; ")
        raise InputError(f"{few(deleted + moved)} has been flown, but the data lacks what it needs: {causes}") from None


def _names_gone(situation: Situation, certain: bool) -> list[str]:
    """The edits that show without a record of the data: names that the squadron no longer has."""
    edits = []
    for column, valid, event in (
        ("pilot", list(situation.squadron.pilots.pilot), "has left"),
        ("flight", list(situation.squadron.flights.flight), "was deleted"),
    ):
        gone = dict.fromkeys(situation.table[column]).keys() - {"", *valid}
        edits += [f"{name} {event}" for name in sorted(gone)]
        if gone and not certain:
            doubts = few([unknown(column, name, valid) for name in sorted(gone)[:3]], 3, "; ")
            warn(
                f"{situation.table.source} comes without its plan, so a typing mistake cannot be told from a "
                f"{column} that {event}, which is what is assumed for {few(sorted(gone))} ({doubts})"
            )
    return edits


def _warn_of_other_times(situation: Situation) -> None:
    """Times in a schedule are there for people. If they differ from the data's, say which of the two counts."""
    flights = {row["flight"]: row for row in records(situation.squadron.flights[["flight", "start", "end"]])}
    planned = {row["flight"]: row for row in situation.plan.table("flights")}
    table, differing = situation.table, {}
    for side in {"start", "end"} & table.columns.keys():
        for i, (flight, cell) in enumerate(zip(table["flight"], table[side], strict=True)):
            expected = [rows[flight][side] for rows in (flights, planned) if flight in rows]
            if expected and cell and not _shows(cell, expected, situation.squadron):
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
