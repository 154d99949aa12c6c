"""What differs between two schedules: each change with its cause and its cost, and the metrics of §4.4.2."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import datetime, timedelta
from itertools import zip_longest
from typing import Any, NamedTuple

import pandas as pd

from crewlab.analysis.crewing import Crewing
from crewlab.analysis.facts import HOUR, Flight
from crewlab.analysis.rules import rested, violations
from crewlab.data.schedules import Assignment
from crewlab.io.times import when
from crewlab.settings import Settings


class Change(NamedTuple):
    """A row of the change log."""

    flight: str
    change: str
    description: str
    role: str = ""
    removed: str = ""
    added: str = ""
    cause: str = ""


class Differences(NamedTuple):
    """Pairs of a flight and a pilot."""

    removed: list[tuple[str, str]]
    added: list[tuple[str, str]]

    @property
    def total(self) -> int:
        return len(self.removed) + len(self.added)


_CLASHES = ("overlap", "rest", "post_mission_rest")
BY_CHOICE = "no rule calls for it: it was chosen for the objective"
LOG_COLUMNS = ["flight", "change", "role", "removed", "added", "description", "cause"]


def differences(old: Iterable[Assignment], new: Iterable[Assignment]) -> Differences:
    """The assignments that only the old rows have, and those that only the new ones have. Roles do not count."""
    before, after = (dict.fromkeys((row.flight, row.pilot) for row in rows if row.pilot) for rows in (old, new))
    return Differences([key for key in before if key not in after], [key for key in after if key not in before])


def _retyped(old: Crewing, new: Crewing) -> list[str]:
    choosable = (name for name, f in new.flights.items() if f.row["may_become"] and name in old.flights)
    return [name for name in choosable if old.flights[name].type != new.flights[name].type]


def change_costs(old: Crewing, new: Crewing, s: Settings, now: datetime) -> dict[str, float]:
    """The cost of the changes to each flight. Nobody chose those of a cancelled flight: they cost cancel_cost flat."""
    costs: dict[str, float] = dict.fromkeys(_retyped(old, new), s.retype_cost)
    for base, assignments in zip((s.cancel_cost, s.add_cost), differences(old.rows, new.rows), strict=True):
        for flight, pilot in assignments:
            cost = base
            if f := new.flights.get(flight):
                notice = min(max((f.planned - now) / HOUR, 0), s.short_notice_hours)
                cost *= 1 + s.short_notice_cost * (s.short_notice_hours - notice) / s.short_notice_hours
                cost *= {"mission": s.mission_cost, "local": s.local_cost, "sim": s.sim_cost}[f.kind]
                cost *= 1 + s.length_cost * f.hours / 24
                if pilot in new.facts.pilots:
                    cost *= 1 + s.rank_cost * new.facts.pilots[pilot].seniority
            costs[flight] = costs.get(flight, 0) + cost
    return costs


def overrun_hours(old: Crewing, new: Crewing, flight: str) -> float:
    return new.flights[flight].hours - old.flights[flight].hours


def slip_hours(old: Crewing, new: Crewing, flight: str) -> float:
    """How far the flight has moved, apart from what a repair chose to shift it or let it wait."""
    return (new.flights[flight].planned - old.flights[flight].planned) / HOUR


class Causes:
    """Finds why a repair made a change, by putting the old crews on the new flights and seeing what breaks."""

    def __init__(self, old: Crewing, new: Crewing, settings: Settings, by_hand: Collection[tuple[str, str]]) -> None:
        self.old, self.new, self.settings, self.by_hand = old, new, settings, by_hand
        self.unrepaired = Crewing(new.facts, old.rows, past=new.past, pins=new.pins)
        self.broken = defaultdict(list)
        for violation in violations(self.unrepaired, settings):
            self.broken[violation.pilot].append(violation)

    def of_removing(self, flight: str, pilot: str) -> str:
        clashing = self._clashing(self.unrepaired, flight, pilot)
        for violation in self.broken[pilot]:
            is_clash = violation.rule in _CLASHES and violation.flight in clashing
            if is_clash or (violation.flight == flight and violation.rule in _CLASHES):
                return "; ".join([*self._disruptions([*clashing, flight]), violation.message])
            if violation.flight == flight and violation.rule == "unavailable":
                was_clear = not self.new.facts.absence(pilot, self.old.flights[flight])
                return "; ".join([*self._disruptions([flight] if was_clear else []), violation.message])
            if violation.flight == flight or violation.rule == "flying_limit":
                return violation.message
        if needed := self._clashing(self.new, flight, pilot):
            return f"{pilot} is needed on {', '.join(needed)}"
        return BY_CHOICE

    def of_adding(self, flight: str, role: str) -> str:
        if flight not in self.old.flights:
            return f"{flight} is new"
        if role in self.old.open_roles(flight):
            return "the seat was open"
        return self.of_rearranging(flight)

    def of_rearranging(self, flight: str) -> str:
        gone = [seat.pilot for seat in self.old.seated.get(flight, ()) if seat.pilot not in self.new.crew[flight]]
        return self.of_removing(flight, gone[0]) if gone else BY_CHOICE

    def of_retiming(self, flight: str) -> str:
        others = [f.name for pilot in self.new.crew[flight] for f in self.new.duties[pilot] if f.name != flight]
        return "; ".join(["it keeps its crew by moving", *self._disruptions(others)])

    def _clashing(self, c: Crewing, flight: str, pilot: str) -> list[str]:
        f, s = self.new.flights[flight], self.settings
        return [
            g.name
            for g in c.duties.get(pilot, ())
            if g.name != flight and g.start < rested(f, s) and f.start < rested(g, s)
        ]

    def _disruptions(self, flights: list[str]) -> list[str]:
        found = []
        for name in dict.fromkeys(flights):
            if name in self.old.flights and name in self.new.flights:
                slip, overrun = slip_hours(self.old, self.new, name), overrun_hours(self.old, self.new, name)
                found += [f"{name} slips by {slip:g} h"] if slip else []
                found += [f"{name} ends {overrun:g} h late"] if overrun > 0 else []
        return found


def change_log(changes: pd.DataFrame) -> pd.DataFrame:
    """The rows of `all_changes` that change a crew or that the repair chose."""
    return changes[~changes.change.isin(["slipped", "delayed", "shortened"])].reset_index(drop=True)


def all_changes(
    old: Crewing, new: Crewing, settings: Settings, by_hand: Collection[tuple[str, str]] = ()
) -> pd.DataFrame:
    """Every difference in plain words and with its cause, in order of departure."""
    changes, retyped, causes = [], _retyped(old, new), Causes(old, new, settings, by_hand)
    flights = new.flights | old.flights
    for name in sorted(flights, key=lambda name: (flights[name].start, name)):
        was = flights[name]
        if name not in new.flights:
            changes += _released(old, name, f"{name} ({when(was.start)})")
            continue
        f = new.flights[name]
        if name in old.flights:
            changes += _time_changes(old, new, name, causes)
        if name in retyped:
            text = f"{name} ({when(f.start)}) becomes {f.type}, not {was.type}."
            changes.append(Change(name, "retyped", text, cause=causes.of_rearranging(name)))
        changes += [change._replace(cause=_cause(change, causes)) for change in _crew_changes(old, new, f)]
    for name in dict.fromkeys(row.flight for row in old.rows if row.flight not in flights):
        changes += _released(old, name, name)  # it is gone from the data, and nothing says when it was
    return pd.DataFrame(changes, columns=list(Change._fields), dtype="str")[LOG_COLUMNS]


def _time_changes(old: Crewing, new: Crewing, name: str, causes: Causes) -> Iterator[Change]:
    was, f = old.flights[name], new.flights[name]
    slip, overrun = slip_hours(old, new, name), overrun_hours(old, new, name)
    departs = f"{name} now departs {when(f.start)}, not {when(was.start)}."
    if slip:
        yield Change(name, "slipped", departs, cause=f"it slips by {slip:g} h")
    if f.start - was.start != f.planned - was.planned:
        yield Change(name, "retimed", departs, cause=causes.of_retiming(name))
    if overrun:
        cause = f"it lasts {abs(overrun):g} h {'longer' if overrun > 0 else 'less'}"
        text = f"{name} now ends {when(f.end)}, not {when(was.end)}."
        yield Change(name, "delayed" if overrun > 0 else "shortened", text, cause=cause)


def _cause(change: Change, causes: Causes) -> str:
    if change.removed:
        cause = causes.of_removing(change.flight, change.removed)
    else:
        cause = causes.of_adding(change.flight, change.role) if change.added else causes.of_rearranging(change.flight)
    if (change.flight, change.added) in causes.by_hand:
        return (
            f"{change.added} was chosen by hand"
            if cause == BY_CHOICE
            else f"{cause}; {change.added} was chosen by hand"
        )
    return cause


def _released(old: Crewing, flight: str, label: str) -> list[Change]:
    seats = {row.pilot: row.role for row in old.rows if row.flight == flight and row.pilot}
    return [
        Change(
            flight,
            "cancelled",
            f"{label} is cancelled: {pilot} is released.",
            role,
            pilot,
            cause=f"{flight} is cancelled",
        )
        for pilot, role in seats.items()
    ]


def _crew_changes(old: Crewing, new: Crewing, f: Flight) -> Iterator[Change]:
    was = {seat.pilot: seat.role for seat in old.seated.get(f.name, ())}
    now = {seat.pilot: seat.role for seat in new.seated[f.name]}
    if was == now:
        return
    label = f"{f.name} ({when(f.start)})"
    for role in dict.fromkeys([*was.values(), *now.values()]):
        gone = [pilot for pilot in was if was[pilot] == role and pilot not in now]
        come = [pilot for pilot in now if now[pilot] == role and pilot not in was]
        for off, on in zip_longest(gone, come):
            if off and on:
                yield Change(f.name, "replaced", f"{on} replaces {off} as {role} on {label}.", role, off, on)
            elif on:
                yield Change(f.name, "added", f"{on} joins {label} as {role}.", role, added=on)
            else:
                left = ", and the seat stays open" if role in new.open_roles(f.name) else ""
                yield Change(f.name, "removed", f"{off} comes off {label} as {role}{left}.", role, removed=off)
    for pilot, role in now.items():
        if was.get(pilot, role) != role:
            yield Change(f.name, "reseated", f"{pilot} stays on {label}, as {role} in place of {was[pilot]}.", role)


def reassignments(old: Crewing, new: Crewing, settings: Settings) -> dict[str, float]:
    """Call-ups, move-ups, swaps, new active hours and switch hours, as docs/simulation.md defines them."""
    removed, added = differences(old.rows, new.rows)
    flights = old.flights | new.flights
    vacated = dict.fromkeys((flight, pilot) for flight, pilot in removed if flight in flights)
    unclassed = list(added)
    counts: Counter[str] = Counter()
    for f, j in added:
        partners = [(g, i) for g, i in unclassed if (f, i) in vacated and (g, j) in vacated]
        if (f, j) in unclassed and partners:
            g, i = partners[0]
            unclassed = [key for key in unclassed if key not in ((f, j), (g, i))]
            del vacated[g, j], vacated[f, i]
            counts["swaps"] += 1
    for f, j in unclassed:
        given_up = [g for g, pilot in vacated if pilot == j and _moves_up(flights[f], flights[g], settings)]
        counts["move_ups" if given_up else "call_ups"] += 1
        if given_up:
            del vacated[given_up[0], j]
    active = sum((flights[flight].end - flights[flight].start for flight, _ in added), timedelta())
    switched = timedelta()
    for flight, pilot in added:
        switched += _time_due_anyway(flights[flight], [flights[f.name] for f in old.duties[pilot]])
    hours = {"new_active_hours": (active - switched) / HOUR, "switch_hours": switched / HOUR}
    return {name: counts[name] for name in ("call_ups", "move_ups", "swaps")} | hours


def _moves_up(taken: Flight, given_up: Flight, settings: Settings) -> bool:
    later_by = (given_up.start - taken.start) / HOUR
    return later_by >= 0 and (taken.overlaps(given_up) or later_by <= settings.move_up_hours)


def _time_due_anyway(f: Flight, duties: list[Flight]) -> timedelta:
    """The part of f during which the pilot was due to be on other flights."""
    total, counted_to = timedelta(), f.start
    for other in duties:
        until = min(f.end, other.end)
        if until > max(counted_to, other.start):
            total += until - max(counted_to, other.start)
            counted_to = until
    return total


def moved_terms(before: Mapping[str, float], after: Mapping[str, float]) -> str:
    """How the terms of `before` have moved, such as "overqualification -0.90, training +3.00"."""
    steps = {name: after[name] - value for name, value in before.items()}
    return ", ".join(f"{name} {step:+.2f}" for name, step in steps.items() if abs(step) >= 5e-3)


def cost_in_words(summary: Mapping[str, Any]) -> str:
    """A repair's changes and what they cost. Its objective says little, since the weight of a change dominates it."""
    moved = moved_terms(summary.get("terms_before", {}), summary["terms"])
    return f"changes {summary['changes']} at a cost of {abs(summary['terms']['changes']):.4g}" + (
        moved and f", {moved}"
    )
