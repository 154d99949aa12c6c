"""Why a repair made each of its changes."""

from collections import defaultdict

from crewlab.analysis.crewing import Crewing
from crewlab.analysis.facts import HOUR
from crewlab.analysis.rules import rested, violations
from crewlab.settings import Settings

_CLASHES = ("overlap", "rest", "post_mission_rest")
BY_CHOICE = "no rule calls for it: it was chosen for the objective"


def overrun_hours(old: Crewing, new: Crewing, flight: str) -> float:
    return new.flights[flight].hours - old.flights[flight].hours


def slip_hours(old: Crewing, new: Crewing, flight: str) -> float:
    """How far the flight has moved, apart from what a repair chose to shift it or let it wait."""
    return (new.flights[flight].planned - old.flights[flight].planned) / HOUR


class Causes:
    """It puts the old crews on the new flights, and sees what breaks."""

    def __init__(self, old: Crewing, new: Crewing, settings: Settings) -> None:
        self.old, self.new, self.settings = old, new, settings
        self.unrepaired = Crewing(new.facts, old.rows, past=new.past, pins=new.pins)
        self.broken = defaultdict(list)
        for violation in violations(self.unrepaired, settings):
            self.broken[violation.pilot].append(violation)

    def of_removing(self, flight: str, pilot: str) -> str:
        clashing = self._clashing(self.unrepaired, flight, pilot)
        for violation in self.broken[pilot]:
            is_clash = violation.rule in _CLASHES and violation.flight in clashing
            if is_clash or (violation.flight == flight and violation.rule in _CLASHES):
                return "; ".join([*self._mishaps([*clashing, flight]), violation.message])
            if violation.flight == flight and violation.rule == "unavailable":
                was_clear = not self.new.facts.absence(pilot, self.old.flights[flight])
                return "; ".join([*self._mishaps([flight] if was_clear else []), violation.message])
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
        return "; ".join(["it keeps its crew by moving", *self._mishaps(others)])

    def _clashing(self, c: Crewing, flight: str, pilot: str) -> list[str]:
        f, s = self.new.flights[flight], self.settings
        return [
            g.name
            for g in c.duties.get(pilot, ())
            if g.name != flight and g.start < rested(f, s) and f.start < rested(g, s)
        ]

    def _mishaps(self, flights: list[str]) -> list[str]:
        found = []
        for name in dict.fromkeys(flights):
            if name in self.old.flights and name in self.new.flights:
                slip, overrun = slip_hours(self.old, self.new, name), overrun_hours(self.old, self.new, name)
                found += [f"{name} slips by {slip:g} h"] if slip else []
                found += [f"{name} ends {overrun:g} h late"] if overrun > 0 else []
        return found
