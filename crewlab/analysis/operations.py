"""The day of operations: a schedule as it is flown, given the events that are known and the decisions made so far."""

from collections import defaultdict
from collections.abc import Iterable
from copy import copy
from datetime import datetime, timedelta
from typing import NamedTuple

from crewlab.analysis.crewing import Crewing
from crewlab.analysis.facts import HOUR, Facts, Flight, flight_of, span
from crewlab.analysis.rules import rested
from crewlab.data.schedules import Assignment, Seat
from crewlab.plans.past import Past
from crewlab.plans.plan import Row
from crewlab.settings import Settings


class Departure(NamedTuple):
    time: datetime
    rested: datetime  # when its crew may fly again
    degree: int  # as in Option 1
    crew: list[Seat]  # without those who have been taken ill or excluded, and not replaced


class Operations:
    """`flights` has each flight at the time at which it is due, and `fly` works out when it really departs."""

    def __init__(self, c: Crewing, settings: Settings) -> None:
        self.settings, self.past, self.pins, self.planned = settings, c.past, c.pins, c.facts
        self.flights = {name: c.facts.flights[name] for name in c.flights}
        self.seated = dict(c.seated)
        self.types = {name: f.type for name, f in c.flights.items()}
        self.lengths = {name: f.end - f.start for name, f in c.flights.items()}  # as planned
        self.not_before: dict[str, datetime] = {}  # a flight cannot depart before the decision that let it go
        self.absences: dict[str, list[Row]] = defaultdict(list)  # by pilot, the events that have been learnt
        self.excluded: set[tuple[str, str]] = set()

    def learn(self, event: Row, now: datetime) -> None:
        kind, name = event["event"], event["flight"]
        if kind == "unavailable":
            self.absences[event["pilot"]].append(event | {"known": now})
        elif kind == "popup":
            f = self.flights[name] = flight_of(event)
            self.seated[name], self.types[name], self.lengths[name] = [], f.type, f.end - f.start
        elif name not in self.flights:
            return  # it has been cancelled
        elif kind == "cancel":
            del self.flights[name], self.seated[name]
        elif kind == "exclude":
            self.excluded.add((event["pilot"], name))
        elif kind == "slip":
            self.flights[name] = _moved(self.flights[name], span(event["hours"]))
        else:
            row = self.flights[name].row
            end = row["end"] + span(event["hours"])
            mean = row["mean_hours"] and max(row["mean_hours"], (end - row["start"]) / HOUR)
            self.flights[name] = flight_of(row | {"end": end, "mean_hours": mean})

    def decide(self, new: Crewing, flights: Iterable[str], now: datetime) -> None:
        """Take over the crews, types and departures that a policy has chosen for these flights."""
        for name in flights:
            chosen, f = new.flights[name], self.flights[name]
            self.seated[name], self.types[name] = new.seated[name], chosen.type
            if shift := chosen.row["shifted_hours"] - f.row["shifted_hours"]:
                self.flights[name] = _moved(f, span(shift), "shifted_hours")
            if chosen.start > self.flights[name].start:
                self.not_before[name] = max(chosen.start, now)

    def earliest(self, name: str) -> datetime:
        due = self.flights[name].start
        return max(due, self.not_before.get(name, due))

    def fly(self) -> dict[str, Departure]:
        """Each flight departs once it is due and its crew is back and rested."""
        departures: dict[str, Departure] = {}
        last: dict[str, tuple[datetime, int]] = {}  # by pilot: when they are rested, and their flight's degree
        earliest = {name: (f.start, f.start) for name, f in self.flights.items()}
        earliest |= {name: (self.earliest(name), earliest[name][1]) for name in self.not_before if name in earliest}
        for name in sorted(earliest, key=earliest.__getitem__):
            f, crew, latest = self.flights[name], self.seated[name], (earliest[name][0], 0)
            if name not in self.past.flights:
                crew = self._present(name, crew, latest[0])
                for _, pilot in crew:
                    if pilot in last and last[pilot] > latest:
                        latest = last[pilot]
                crew = self._present(name, crew, latest[0])
            time, degree = latest[0], latest[1] + 1 if latest[0] > f.start else 0
            ready = time + (rested(f, self.settings) - f.start)
            departures[name] = Departure(time, ready, degree, crew)
            for seat in crew:
                last[seat.pilot] = ready, degree
        return departures

    def _present(self, name: str, crew: list[Seat], time: datetime) -> list[Seat]:
        """A pilot stays behind who is away at the departure, or is known by then to be away before the landing."""
        if not (self.absences or self.excluded):
            return crew

        def is_away(pilot: str) -> bool:
            landing = time + self.lengths[name]
            absences = [away for away in self.absences.get(pilot, ()) if time < away["end"]]
            return any(
                away["start"] <= time or (away["known"] <= time and away["start"] < landing) for away in absences
            )

        return [seat for seat in crew if (seat.pilot, name) not in self.excluded and not is_away(seat.pilot)]

    def as_of(self, now: datetime, departures: dict[str, Departure], only: Iterable[str] | None = None) -> Crewing:
        """The schedule, or some flights of it, as a scheduler sees it. A flight that is waiting is due now."""
        flights, rows, departed = {}, [], set(self.past.flights)
        for name in self.flights if only is None else only:
            f, (time, _, _, crew) = self.flights[name], departures[name]
            if time < now:
                departed.add(name)
            else:
                time, crew = max(self.earliest(name), now), self.seated[name]
            flights[name] = f if time == f.start else _moved(f, time - f.start, "waited_hours")
            rows += [Assignment(name, *seat, self.types[name]) for seat in crew or [Seat("", "")]]
        past = Past(frozenset(departed), self.past.pilots)
        return Crewing(self.facts(flights), rows, past=past, pins=self.pins)

    def as_flown(self, departures: dict[str, Departure]) -> Crewing:
        """The schedule at the actual times. A seat is open in it if the flight is due during the pilot's leave."""
        c = self.as_of(datetime.max, departures)

        def is_on_leave(row: Assignment) -> bool:
            f, due = c.flights[row.flight], self.flights[row.flight].start
            length, leave = min(self.lengths[row.flight], f.end - f.start), self.planned.leave.get(row.pilot, ())
            return all(any(a["start"] < time + length and time < a["end"] for a in leave) for time in (due, f.start))

        rows = [
            row._replace(pilot="") if row.flight not in self.past.flights and is_on_leave(row) else row
            for row in c.rows
        ]
        return Crewing(c.facts, rows, past=self.past)

    def facts(self, flights: dict[str, Flight]) -> Facts:
        """The squadron with these as the plan's flights, and with the absences and exclusions that are known."""
        facts = copy(self.planned)
        facts.flights = facts.flights | flights
        for cancelled in self.lengths.keys() - self.flights.keys():
            facts.flights.pop(cancelled, None)
        facts.leave = facts.leave | {pilot: facts.leave.get(pilot, []) + own for pilot, own in self.absences.items()}
        facts.excluded = facts.excluded | self.excluded
        return facts


def _moved(f: Flight, by: timedelta, counted_in: str = "") -> Flight:
    counted = {counted_in: f.row[counted_in] + by / HOUR} if counted_in else {}
    return flight_of(f.row | {"start": f.start + by, "end": f.end + by} | counted)
