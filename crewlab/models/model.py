"""The gurobipy model that terms and rules are written against."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import gurobipy as gp
import pandas as pd
from gurobipy import GRB

from crewlab import limits
from crewlab.errors import InputError
from crewlab.models.roster import Roster, Sortie, Window, clock
from crewlab.options import Options
from crewlab.solvers.licence import environment

T = TypeVar("T")
Duties = list[tuple[Sortie, gp.Var]]


class CrewModel(gp.Model):
    """A gurobipy Model of one window.

    x[pilot, flight]   binary; exists only where the pilot is eligible and free, so prefer x.sum() and x.get()
    open[flight]       the number of open seats, held at 0 unless no full schedule exists
    flights, pilots    DataFrames indexed by identifier: this window's flights, and the pilots with their ranks
    earlier            a DataFrame of the assignments before this window
    terms              the expression of each weighted term
    """

    def __init__(self, roster: Roster, window: Window, options: Options) -> None:
        super().__init__("crewlab", env=environment())
        self.roster, self.window, self.squadron = roster, window, roster.squadron
        self.settings, self.weights = options.settings, options.weights
        self.x: gp.tupledict[Any, gp.Var] = gp.tupledict()
        self.open: gp.tupledict[Any, gp.Var] = gp.tupledict()
        self.terms: dict[str, Any] = {}
        # The same decisions as x, by sortie: the two differ where a flight has several ways to be flown.
        self.crew: dict[Sortie, dict[str, gp.Var]] = {}
        self.duties: dict[str, Duties] = defaultdict(list)
        self.ahead: dict[str, Duties] = defaultdict(list)
        self.chosen: dict[Sortie, Any] = {}  # a binary variable, or 1
        # Variables that stay at 0 if they can, and are otherwise minimized in this order, before the objective.
        self.shortfalls: dict[str, list[gp.Var]] = {"open": [], "ahead": []}
        # By term: pairs of expressions whose products add up to it. They guide the search for a first solution.
        self.products: dict[str, list[tuple[gp.LinExpr, gp.LinExpr]]] = defaultdict(list)
        self._made: dict[Any, Any] = {}
        self._labels: dict[Any, str] = {}
        self._taken: set[str] = set()

    def __setattr__(self, name: str, value: Any) -> None:
        if name.islower() and not hasattr(GRB.Attr, name):
            object.__setattr__(self, name, value)
        else:
            super().__setattr__(name, value)

    @property
    def flights(self) -> pd.DataFrame:
        return self.once("flights", lambda: self.squadron.flights.set_index("flight").loc[list(self.window.choices)])

    @property
    def pilots(self) -> pd.DataFrame:
        pilots, levels = self.squadron.pilots, self.squadron.qualifications
        return self.once(
            "pilots", lambda: pilots.merge(levels, "left", "qualification", suffixes=("_own", "")).set_index("pilot")
        )

    @property
    def earlier(self) -> pd.DataFrame:
        flown = self.window.history.flown
        rows = [(p, s.flight, s.kind, clock(s.start), clock(s.end)) for p, sorties in flown.items() for s in sorties]
        frame = pd.DataFrame(rows, columns=["pilot", "flight", "kind", "start", "end"])
        return frame.astype({"start": "datetime64[s]", "end": "datetime64[s]"})

    @property
    def printed(self) -> bool:
        return self.settings.form == "printed"

    def once(self, key: Any, make: Callable[[], T]) -> T:
        """Build what several terms share a single time."""
        if key not in self._made:
            self._made[key] = make()
        return self._made[key]

    def var(self, name: str, *key: Any, ub: float = 1, binary: bool = False) -> gp.Var:
        return self.addVar(0, ub, 0, GRB.BINARY if binary else GRB.CONTINUOUS, self.label(name, key))

    def pilot_vars(self, name: str, pilots: list[str], sortie: Sortie, binary: bool) -> dict[str, gp.Var]:
        """`var` for many pilots on one sortie. These are most of a model, so the name is put together once."""
        add, labels, kind = self.addVar, self._labels, GRB.BINARY if binary else GRB.CONTINUOUS
        tail = self.label("", sortie.key)[1:]
        return {p: add(0, 1, 0, kind, f"{name}({labels.get(p) or self._new_label(p)},{tail}") for p in pilots}

    def row(self, name: str, key: Iterable[Any], left: Any, sense: str, right: Any) -> None:
        self.addLConstr(left, sense, right, self.label(name, key))

    def label(self, name: str, key: Iterable[Any]) -> str:
        """name(a,b), in characters that LP and MPS files allow."""
        labels = self._labels
        return f"{name}({','.join([labels.get(part) or self._new_label(part) for part in key])})"

    def _new_label(self, part: Any) -> str:
        text = re.sub(r"[^A-Za-z0-9_.]", "_", str(part))[:40] or "_"
        if isinstance(part, str):
            text += f"~{len(self._taken)}" if text in self._taken else ""
            self._taken.add(text)
        self._labels[part] = text
        return text

    def expect(self, count: float, what: str, advice: str = "use a shorter window (--window-days)") -> None:
        """Refuse a model that is too large before it is built."""
        if count > limits.MODEL_SIZE:
            raise InputError(f"one window needs {count:,.0f} {what}, over the limit of {limits.MODEL_SIZE:,}; {advice}")

    def is_free(self, pilot: str, sortie: Sortie, taken: Iterable[Sortie]) -> bool:
        """Not away (2.6, 3.6), not excluded (3.5), and clear of the flights already `taken`."""
        return (pilot, sortie.flight) not in self.roster.excluded and self.has_time(pilot, sortie, taken)

    def has_time(self, pilot: str, sortie: Sortie, taken: Iterable[Sortie]) -> bool:
        start, end, ready = sortie.start, sortie.end, sortie.end + sortie.rest
        for away, back in self.roster.leave.get(pilot, ()):
            if away < end and start < back:
                return False
        return not (taken and any(other.start < ready and start < other.ready for other in taken))

    def committed(self, pilot: str, since: int) -> list[Sortie]:
        """The pilot's flights outside this window, earlier or pinned later, that still hold them after `since`."""
        outside = (*self.window.history.flown.get(pilot, ()), *self.window.reserved.get(pilot, ()))
        return [sortie for sortie in outside if sortie.end + sortie.rest > since]

    @property
    def first_start(self) -> int:
        return self.once("first", lambda: min((s.start for c in self.window.choices.values() for s in c), default=0))


def total(variables: Iterable[gp.Var]) -> gp.LinExpr:
    variables = list(variables)
    return gp.LinExpr([1.0] * len(variables), variables)


def cliques(duties: Duties, ready: Callable[[Sortie], int] = lambda s: s.end + s.rest) -> list[list[gp.Var]]:
    """The largest sets of a pilot's flights that share an instant."""
    found, first_free = [], math.inf
    active: list[tuple[int, gp.Var]] = []
    for sortie, x in sorted(duties, key=lambda duty: duty[0].start):
        if first_free <= sortie.start:
            found.append([x for _, x in active])
            active = [entry for entry in active if entry[0] > sortie.start]
            first_free = min([free for free, _ in active], default=math.inf)
        active.append((free := ready(sortie), x))
        if free < first_free:
            first_free = free
    return [*found, [x for _, x in active]] if active else found
