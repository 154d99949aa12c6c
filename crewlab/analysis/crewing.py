"""The checker's view of a schedule: who is on which flight, looked up either way."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from functools import cached_property

from crewlab.analysis.facts import Facts, Flight
from crewlab.data.schedules import Assignment, Seat
from crewlab.io.schema import split
from crewlab.plans.loaded import LoadedPlan
from crewlab.plans.past import Past
from crewlab.plans.span import DAY, ScoredWindow, Span


class Crewing:
    """The rows of a schedule, with the flights that should be crewed though no row names them, and the pins after it.

    `seated[flight]` lists a flight's seats, `crew[flight]` its pilots, and `duties[pilot]` a pilot's flights in order.
    A pilot who has left the squadron keeps their place in `seated`, but is in neither of the others.
    """

    def __init__(
        self,
        facts: Facts,
        rows: Iterable[tuple[str, str, str, str]],
        flights: Iterable[str] = (),
        past: Past | None = None,
        pins: Iterable[Assignment] = (),
    ) -> None:
        self.facts, self.past, self.pins = facts, past or Past(), list(pins)
        self.rows = [row if isinstance(row, Assignment) else Assignment(*row) for row in rows]
        types = {row.flight: row.type for row in self.rows if row.type}
        names = {*flights, *(row.flight for row in self.rows)} & facts.flights.keys()
        order = sorted((facts.flights[name] for name in names), key=lambda f: (f.start, f.name))
        self.flights = {f.name: self._as_chosen(f, types.get(f.name, "")) for f in order}
        self.seated: dict[str, list[Seat]] = {name: [] for name in self.flights}
        for row in self.rows:
            if row.pilot and row.flight in self.flights:
                self.seated[row.flight].append(Seat(row.role, row.pilot))

    @cached_property
    def crew(self) -> dict[str, list[str]]:
        known = self.facts.pilots
        return {
            name: list(dict.fromkeys([seat.pilot for seat in seats if seat.pilot in known]))
            for name, seats in self.seated.items()
        }

    @cached_property
    def duties(self) -> dict[str, list[Flight]]:
        duties: dict[str, list[Flight]] = {pilot: [] for pilot in self.facts.pilots}
        for name, crew in self.crew.items():
            for pilot in crew:
                duties[pilot].append(self.flights[name])
        return duties

    @classmethod
    def of(cls, plan: LoadedPlan) -> "Crewing":
        return cls(Facts(plan.squadron), plan.rows, plan.flights, plan.past, plan.pins)

    def _as_chosen(self, f: Flight, name: str) -> Flight:
        if name != f.type and name in split(f.row["may_become"]) and name in self.facts.sim_types:
            return replace(f, **self.facts.sim_types[name])
        return f

    @property
    def ahead(self) -> list[str]:
        """The flights that are not in the past, in order of departure."""
        return [name for name in self.flights if name not in self.past.flights]

    @cached_property
    def with_pins(self) -> "Crewing":
        """The schedule together with the pins after it, which hold their pilots like any flight."""
        return Crewing(self.facts, self.rows + self.pins, self.flights, self.past) if self.pins else self

    def with_rows(self, rows: Iterable[Assignment]) -> "Crewing":
        """The same flights, past and pins, with other crews."""
        return Crewing(self.facts, rows, self.flights, self.past, self.pins)

    def open_roles(self, flight: str) -> list[str]:
        seats = self.flights[flight].seats
        roles = sorted(seats, key=seats.index)
        for seat in self.seated[flight]:
            if seat.role in roles:
                roles.remove(seat.role)
        return roles

    def repair_windows(self, span: Span, opens: datetime) -> list[ScoredWindow]:
        """A repair is scored in two windows: the flights of its span that have departed, and all that are to come."""
        departed = [name for name, f in self.flights.items() if name in self.past.flights and f.planned >= span.start]
        return [
            ScoredWindow(span.start, max(opens, span.start + DAY), departed),
            ScoredWindow(opens, max(span.end, opens + DAY), self.ahead),
        ]
