"""CrewModel, the gurobipy model that terms and rules are written against, and the naming of its parts."""

import functools
import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Concatenate, ParamSpec, TypeVar

import gurobipy as gp
import pandas as pd

from crewlab import limits
from crewlab.errors import InputError
from crewlab.models.facts import Facts
from crewlab.models.flight import Duty, Flight, clock
from crewlab.models.window import Window
from crewlab.options import Formulation

# Gurobi takes the attributes that can be set on a model in any case. Other lower-case names are free for Python.
_GUROBI_ATTRIBUTES = ("modelsense", "modelname", "objcon", "objn", "numobj", "numstart", "numscenarios", "scenn")


class CrewModel(gp.Model):
    """The gurobipy Model of one window. Every rule and term gets it as its argument `m`.

    Attributes:
        x: X_if, as `x[pilot, flight]`. It exists only where the pilot is eligible and free, so prefer `x.sum` and
            `x.get`.
        open: The number of open seats, as `open[flight]`. It is held at 0 unless no full schedule exists.
        x_ahead: As `x`, for the flights of the look-ahead, where it is continuous. So is `open_ahead`.
        crew: X_if as `crew[f][pilot]`, where f is a Flight. `crew_ahead` holds the look-ahead's.
        duties: X_if as `duties[pilot]`, a list of Duty. `duties_ahead` holds the look-ahead's.
        unfilled: The open seats of each Flight.
        chosen: For each Flight, 1 if it is the way in which its flight is flown.
        terms: The expression of each term that has been built.
    """

    def __init__(self, facts: Facts, window: Window, formulation: Formulation, env: gp.Env) -> None:
        super().__init__("crewlab", env=env)
        self.facts, self.window, self.squadron = facts, window, facts.squadron
        self.settings, self.weights, self.without = formulation.settings, formulation.weights, formulation.without
        self.x: gp.tupledict[Any, gp.Var] = gp.tupledict()
        self.x_ahead: gp.tupledict[Any, gp.Var] = gp.tupledict()
        self.open: gp.tupledict[Any, gp.Var] = gp.tupledict()
        self.open_ahead: gp.tupledict[Any, gp.Var] = gp.tupledict()
        self.crew: dict[Flight, dict[str, gp.Var]] = {}
        self.crew_ahead: dict[Flight, dict[str, gp.Var]] = {}
        self.duties: dict[str, list[Duty]] = {pilot: [] for pilot in facts.pilots}
        self.duties_ahead: dict[str, list[Duty]] = {pilot: [] for pilot in facts.pilots}
        self.unfilled: dict[Flight, gp.Var] = {}
        self.chosen: dict[Flight, Any] = {}  # a variable, or 1 if there is no other way
        self.terms: dict[str, Any] = {}
        # Variables that stay at 0 if they can, and are otherwise minimized in this order, before the objective.
        self.shortfalls: dict[str, list[gp.Var]] = {"pins_ahead": [], "open": [], "ahead": []}
        # By term: pairs of expressions whose products add up to it. They guide the search for a first solution.
        self.products: dict[str, list[tuple[gp.LinExpr, gp.LinExpr]]] = defaultdict(list)
        self.own_rows: dict[int, str] = {}  # by the index of a constraint: the user's rule or term that added it
        self.first_departure = min((f.start for ways in window.choices.values() for f in ways), default=0)
        self._pieces: dict[Any, Any] = {}
        self._labels = Labels()

    def __setattr__(self, name: str, value: Any) -> None:
        if name.islower() and not name.startswith(_GUROBI_ATTRIBUTES):
            object.__setattr__(self, name, value)
        else:
            super().__setattr__(name, value)

    @functools.cached_property
    def flights(self) -> pd.DataFrame:
        """The window's rows of the table of flights, by identifier."""
        return self.squadron.flights.set_index("flight").loc[list(self.window.choices)]

    @functools.cached_property
    def flights_ahead(self) -> pd.DataFrame:
        """The look-ahead's rows of the table of flights, by identifier."""
        return self.squadron.flights.set_index("flight").loc[list(self.window.ahead)]

    @functools.cached_property
    def pilots(self) -> pd.DataFrame:
        """The table of pilots by identifier, each with their first qualification and its rank and track."""
        pilots = self.squadron.pilots.assign(qualification=[held.name for held in self.facts.pilots.values()])
        qualifications = self.squadron.qualifications
        return pilots.merge(qualifications, "left", "qualification", suffixes=("_own", "")).set_index("pilot")

    @property
    def earlier(self) -> pd.DataFrame:
        """The assignments before this window: pilot, flight, kind, start and end."""
        flown = self.window.history.flown
        rows = [(pilot, f.name, f.kind, clock(f.start), clock(f.end)) for pilot in flown for f in flown[pilot]]
        frame = pd.DataFrame(rows, columns=["pilot", "flight", "kind", "start", "end"])
        return frame.astype({"start": "datetime64[s]", "end": "datetime64[s]"})

    @property
    def printed(self) -> bool:
        """Whether the setting `form` asks for the equations as the thesis prints them."""
        return self.settings.form == "printed"

    def keeps(self, rule: str) -> bool:
        """Whether a built-in rule is in the model, so that a builder may rely on it."""
        return rule not in self.without

    def settled(self, pilot: str, since: float) -> list[Flight]:
        """The pilot's flights outside this model, earlier or pinned later, whose rest ends after the minute `since`."""
        outside = (*self.window.history.flown.get(pilot, ()), *self.window.reserved.get(pilot, ()))
        return [f for f in outside if f.ready > since]

    def timeline(self, pilot: str) -> list[Duty]:
        """All that the pilot has flown, may fly in this model, and is pinned to after it, in order of departure.

        A rule that is written over this list holds across windows and in a repair. A settled flight's `x` is 1.
        """
        duties = [*(Duty(f, 1) for f in self.settled(pilot, -math.inf)), *self.duties[pilot], *self.duties_ahead[pilot]]
        return sorted(duties, key=lambda duty: duty.flight.start)

    def label(self, name: str, *key: Any) -> str:
        """A name that LP and MPS files allow: `m.label("rest", "P01", f)` gives `rest(P01,F001)`."""
        labels = self._labels
        return f"{name}({','.join([labels[part] for part in key])})"

    def expect(self, count: float, what: str, advice: str = "use a shorter window (--window-days)") -> None:
        """Raise an InputError if `count`, the number of `what` about to be built, is over the limit on size."""
        if count > limits.MODEL_SIZE:
            raise InputError(f"one window needs {count:,.0f} {what}, over the limit of {limits.MODEL_SIZE:,}; {advice}")

    def write(self, filename: Any) -> None:
        """As in gurobipy. In an LP or MPS file, `three[P01]` becomes `three(P01)`, which other solvers can read."""
        if not str(filename).endswith((".lp", ".mps")):
            super().write(str(filename))
            return
        self.update()
        with file_names(self, "VarName", self.getVars()), file_names(self, "ConstrName", self.getConstrs()):
            super().write(str(filename))


Arguments = ParamSpec("Arguments")
Piece = TypeVar("Piece")


def shared(
    build: Callable[Concatenate[CrewModel, Arguments], Piece],
) -> Callable[Concatenate[CrewModel, Arguments], Piece]:
    """Decorate a function of the model that several terms use, so that it runs once for each model and arguments.

    A copy that you paste and edit is another function, so it never gets the original's result.
    """

    @functools.wraps(build)
    def once(m: CrewModel, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Piece:
        key = (build, *args, *kwargs.items())
        if key not in m._pieces:
            m._pieces[key] = build(m, *args, **kwargs)
        return m._pieces[key]

    return once


class Labels(dict[Any, str]):
    """The text for each part of a name, made on first use. Different identifiers never get the same text."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def __missing__(self, part: Any) -> str:
        if isinstance(part, Flight):
            text = f"{self[part.name]},{self[part.variant]}" if part.variant else self[part.name]
        else:
            text = re.sub(r"[^A-Za-z0-9_.]", "_", str(part))[:40] or "_"
        if isinstance(part, str):
            if text in self._taken:
                text += f"~{len(self._taken)}"
            self._taken.add(text)
        self[part] = text
        return text


@contextmanager
def file_names(model: gp.Model, attribute: str, items: list[Any]) -> Iterator[None]:
    """Give the variables or constraints plain and distinct names for as long as the block runs."""
    before = model.getAttr(attribute, items) if items else []
    plain: dict[str, None] = {}
    for position, name in enumerate(before):
        text = re.sub(r"[^A-Za-z0-9_.,()~]", "_", name.replace("[", "(").replace("]", ")"))
        plain[f"{text}~{position}" if text in plain else text] = None
    if list(plain) == before:
        yield
        return
    model.setAttr(attribute, items, list(plain))
    model.update()
    try:
        yield
    finally:
        model.setAttr(attribute, items, before)
        model.update()
