"""A plan once it is loaded: its schedule, with everything that a command needs to know about it."""

from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import cached_property
from pathlib import Path

import pandas as pd

from crewlab.data.schedules import Assignment
from crewlab.data.squadron import Squadron, records
from crewlab.errors import few
from crewlab.io.schema import our_columns
from crewlab.io.table import Table
from crewlab.io.times import when
from crewlab.options import Formulation, name_of
from crewlab.plans.calendar import calendar_events
from crewlab.plans.past import Past
from crewlab.plans.plan import REMEMBERED, Plan, Row, table_digests
from crewlab.plans.span import WEEK, Departures, ScoredWindow, Span


@dataclass(frozen=True, kw_only=True)
class LoadedPlan:
    squadron: Squadron  # with what earlier repairs did to it, and with every flight that has been flown
    formulation: Formulation  # the caller's, completed from the squadron and the plan
    stored: Plan  # what it remembered. This is empty for a schedule without a plan
    rows: list[Assignment]  # they may name pilots who have left, and flights that were deleted
    pins: list[Assignment] = field(default_factory=list)  # on flights that are not among `flights`
    flights: list[str] = field(default_factory=list)  # all that it has to crew or carry along, the past included
    past: Past = field(default_factory=Past)
    span: Span = Span(datetime.min, datetime.min)  # noqa: RUF009 (a Span cannot be changed)
    since: datetime = datetime.min  # from here to the span's start, every flight is in the past
    window_length: timedelta
    now: datetime | None
    amendments: tuple[Row, ...]
    files: tuple[Path, ...]  # which no output may replace

    # The rest is for messages and notes.
    label: str  # what they call the plan. It is empty for a schedule without one
    table: Table  # the schedule as it was read, with its row numbers
    hand_edited: bool
    span_is_named: bool  # by the caller, wholly or in part
    edits: list[str]  # to the data, since the plan was made
    reapplied: list[str]  # earlier disruptions that the data lacked
    from_plan: list[str]  # settings, and rules that are left out
    from_table: list[str]  # settings from the squadron's table

    @cached_property
    def departs(self) -> Departures:
        """When each flight of the squadron departs."""
        return {row["flight"]: row["start"] for row in records(self.squadron.flights)}

    @cached_property
    def planned(self) -> Departures:
        """When each was planned to depart, before a repair shifted it or let it wait. This decides its window."""
        planned = dict(self.departs)
        for row in records(self.squadron.flights):
            for hours in filter(None, (row["shifted_hours"], row["waited_hours"])):
                planned[row["flight"]] -= timedelta(minutes=round(hours * 60))
        return planned

    @property
    def ahead(self) -> list[str]:
        """Its flights that are not in the past. These are the ones whose crews can still change."""
        return [name for name in self.flights if name not in self.past.flights]

    @property
    def opens(self) -> datetime:
        """When the part of the span begins that can still be changed."""
        return max(self.now or self.span.start, self.span.start)

    def windows(self, flights: list[str] | None = None) -> list[ScoredWindow]:
        """The windows of the given flights, or of all that are ahead."""
        return self.span.windows(self.planned, self.ahead if flights is None else flights, self.window_length)

    def weeks(self) -> list[ScoredWindow]:
        """The flights ahead by whole weeks, however long the plan's windows were."""
        return self.span._replace(end=datetime.max).windows(self.planned, self.ahead, WEEK)

    def continued(self, span: Span, window_length: timedelta) -> "LoadedPlan":
        """The plan as the beginning of one with a new span: what is before that is the past, and the rest are pins."""
        stored, opens = self.stored, max(span.start, self.now or span.start)
        follows_on = stored.since and stored.end and stored.since <= span.start <= stored.end
        since = stored.since if follows_on and stored.since else span.start
        rows = [row for row in self.rows + self.pins if row.flight in self.departs]
        known = {row.flight for row in rows} | set(Span(since, opens).flights(self.planned))
        past, pilots = {name for name in known if self.departs[name] < opens}, set(self.squadron.pilots.pilot)
        return replace(
            self,
            rows=[row for row in rows if row.flight in past],
            pins=[row for row in rows if row.flight not in past and row.pilot in pilots],
            flights=sorted(past),
            past=Past.of(stored, past),
            span=span,
            since=since,
            window_length=window_length,
            span_is_named=True,
        )

    def to_remember(self, schedule: pd.DataFrame, of_a_repair: dict[str, list[Row]]) -> Plan:
        """What the result has to remember once this plan has got its new schedule."""
        squadron, formulation = self.squadron, self.formulation
        tables = {name: records(squadron.tables[name]) for name in REMEMBERED}
        flights = {*schedule.flight.tolist(), *(pin.flight for pin in self.pins)}
        tables["flights"] = [row for row in tables["flights"] if row["flight"] in flights]
        last = max([self.span.end, *(row["end"] for row in tables["flights"])])
        tables["unavailability"] = [
            row for row in tables["unavailability"] if row["start"] < last and row["end"] > self.since
        ]
        tables = {name: [our_columns(name, row) for row in rows] for name, rows in tables.items()}
        tables["schedule"] = records(schedule[["flight", "role", "pilot", "type", "qualification", "levels_above"]])
        tables["pins"] = [pin._asdict() for pin in self.pins]
        tables["calendar"] = calendar_events(self.stored, tables | of_a_repair, self.amendments, self.opens)
        return Plan(
            start=self.span.start,
            end=self.span.end,
            since=self.since,
            now=self.now,
            repaired_from=self.opens if of_a_repair else None,
            window_days=self.window_length / timedelta(days=1),
            zoned=squadron.zoned,
            settings=formulation.settings.changed(),
            without=formulation.without,
            rules=tuple(dict.fromkeys([*self.stored.rules, *map(name_of, formulation.rules)])),
            past=self.past.flights,
            tables=tables | of_a_repair,
            amendments=self.amendments,
            digests=table_digests(squadron),
        )

    def notes(self) -> list[str]:
        """Say in words what was taken over or assumed, and how the data has changed."""
        taken = [f"the span {self.span}"] if self.stored.start and not self.span_is_named else []
        taken += self.from_plan
        taken += [f"the past (flights: {len(self.past.flights):,})"] if self.past.flights else []
        taken += [f"pins: {len(self.pins):,}"] if self.pins else []
        if self.reapplied:
            taken.append(f"earlier disruptions that the data lacks ({few(self.reapplied, 3, '; ')})")
        notes = [] if self.stored.start or self.span_is_named else self._on_the_guessed_span()
        if self.label or taken:
            source = (self.label or self.table.source) + (", edited by hand" if self.hand_edited else "")
            notes.append(f"Took over from {source}: {', '.join(taken) or 'its assignments'}.")
        if self.edits:
            notes.append(f"The data has changed under the schedule: {few(self.edits, 12, '; ')}.")
        if self.from_table:
            notes.append(f"From the table of settings: {', '.join(self.from_table)}.")
        return notes

    def _on_the_guessed_span(self) -> list[str]:
        def listing(names: list[str]) -> str:
            return few(f"{name} ({when(self.departs[name])})" for name in names)

        text, (start, end) = f"Assumed the span {self.span}", self.span
        for side, week in (("before", Span(start - WEEK, start)), ("after", Span(end, end + WEEK))):
            missing = set(week.flights(self.planned)) - set(self.flights)
            if nearest := sorted(missing, key=lambda name: (self.departs[name], name), reverse=side == "before"):
                text += f"; just {side} it, and not in the schedule: {listing(nearest)}"
        notes = [f"{text}. --start and --weeks name another."]
        if strays := [name for name in self.flights if self.planned[name] >= end]:
            notes.append(f"Listed after that span, as if moved or popped up: {listing(strays)}.")
        return notes
