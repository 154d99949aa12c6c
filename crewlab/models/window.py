"""A window, which is the flights of one model, together with what is already settled around them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from crewlab.data.schedules import Assignment, Seat
from crewlab.models.facts import Facts
from crewlab.models.flight import Flight


class History:
    """What each pilot has flown and trained before a window begins."""

    def __init__(self, facts: Facts) -> None:
        self._needs = facts.needs
        self.flown: dict[str, list[Flight]] = defaultdict(list)  # by pilot
        self.hours: dict[str, float] = defaultdict(float)  # by pilot
        self.trained: Counter[tuple[str, str, int | None]] = Counter()  # by pilot, requirement and deadline

    def add(self, f: Flight, crew: Iterable[Seat]) -> None:
        for pilot in dict.fromkeys(seat.pilot for seat in crew if seat.pilot in self._needs):
            self.flown[pilot].append(f)
            self.hours[pilot] += f.hours
            for requirement in f.trains:
                if need := self._needs[pilot].get(requirement):
                    self.trained[pilot, requirement, need.due_for(f.start)] += 1

    def add_all(self, crews: Mapping[Flight, Iterable[Seat]]) -> None:
        for f, crew in crews.items():
            self.add(f, crew)


@dataclass
class Window:
    """The flights of one model, as `m.window`. Each flight is listed by its name, with the ways to fly it."""

    start: int
    end: int
    choices: dict[str, list[Flight]]  # the flights to crew
    history: History
    ahead: dict[str, list[Flight]] = field(default_factory=dict)  # later flights that only have to stay coverable
    exact: frozenset[str] = frozenset()  # flights of `ahead` that get whole crews and count like the window's own
    pins: dict[str, list[Seat]] = field(default_factory=dict)
    reserved: dict[str, list[Flight]] = field(default_factory=dict)  # by pilot: pinned flights beyond `ahead`
    original: dict[str, list[Seat]] = field(default_factory=dict)  # the schedule under repair
    original_types: dict[str, str] = field(default_factory=dict)
    near: list[Assignment] = field(default_factory=list)  # among equally good crews, those nearest to these are chosen
    judged: dict[str, list[Seat]] = field(default_factory=dict)  # crews being checked; even illegal ones get variables

    def pinned_seats(self, f: Flight) -> list[Seat]:
        """The pins on f that name a role."""
        return [seat for seat in self.pins.get(f.name, ()) if seat.role]

    def free_seats(self, f: Flight) -> list[str]:
        """The role of each seat of f that is not pinned to a pilot."""
        roles = list(f.seats)
        for seat in self.pinned_seats(f):
            if seat.role in roles:
                roles.remove(seat.role)
        return roles
