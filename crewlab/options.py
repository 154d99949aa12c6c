"""The built-in terms and rules by name, and the two groups of arguments of a run: Formulation and Solving.

A new term takes a line in TERMS, a builder of that name in `crewlab.models`, and a count in `crewlab.analysis.terms`.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from crewlab.errors import InputError, mapping, number, refuse_unknown
from crewlab.settings import Settings


class BuiltInTerm(NamedTuple):
    module: str  # of crewlab.models
    thesis: str = ""  # its equation or section
    either_sign: bool = False  # it takes a negative weight. Most are exact only while the solver maximizes them
    repair_only: bool = False


class BuiltInRule(NamedTuple):
    module: str
    thesis: str
    reported_as: tuple[str, ...]  # what the checker calls a breach of it


TERMS = {
    "assignments": BuiltInTerm("assignment", "(2.1)", either_sign=True),
    "senior": BuiltInTerm("overqualification", "(2.8)", either_sign=True),
    "overqualification": BuiltInTerm("overqualification", "(2.10)", either_sign=True),
    "training_count": BuiltInTerm("training", "(2.11)"),
    "training": BuiltInTerm("training", "(2.15)"),
    "training_urgent": BuiltInTerm("training", "(2.16)"),
    "changes": BuiltInTerm("disruption", "(3.1)", repair_only=True),
    "reserve": BuiltInTerm("overqualification", "§3.2.2"),
    "buffer": BuiltInTerm("connections", "(4.3)"),
    "delay": BuiltInTerm("connections", "(4.8)"),
    "move_up": BuiltInTerm("move_up", "§4.3"),
    "swap": BuiltInTerm("move_up", "§4.3.1"),
    "seat_cover": BuiltInTerm("move_up"),
    "expected_delay": BuiltInTerm("connections"),
    "wait": BuiltInTerm("disruption", repair_only=True),
    "shift": BuiltInTerm("disruption", repair_only=True),
    "requests": BuiltInTerm("squadron_rules", either_sign=True),
    "workload": BuiltInTerm("squadron_rules"),
    "expected_changes": BuiltInTerm("breakage"),
}
REPAIR_TERMS = tuple(name for name, term in TERMS.items() if term.repair_only)

RULES = {
    "crew_size": BuiltInRule("assignment", "(2.3)", ("max_crew",)),
    "qualified_seats": BuiltInRule("assignment", "(2.4)", ("eligibility",)),
    "no_overlap": BuiltInRule("assignment", "(2.5)", ("overlap", "rest")),
    "availability": BuiltInRule("assignment", "(2.6)", ("unavailable",)),
    "exclusions": BuiltInRule("assignment", "(3.5)", ("excluded",)),
    "flying_limits": BuiltInRule("squadron_rules", "", ("flying_limit",)),
    "post_mission_rest": BuiltInRule("squadron_rules", "", ("post_mission_rest",)),
    "pairs": BuiltInRule("squadron_rules", "", ("together", "apart", "only_with")),
}

DEFAULT_WEIGHTS = {"overqualification": 1.0, "training": 1.0}
SOLVERS = ("auto", "gurobi", "highs")

Weights = Mapping[str, float]
Term = Callable[[Any], Any]  # takes the model and returns an expression
Rule = Callable[[Any], object]  # takes the model and adds constraints
Callback = Callable[[Any, int], object]  # Gurobi's: takes the model and `where`
NativeOptions = Mapping[str, Mapping[str, Any]]  # by solver


def read_weights(given: Weights | None, own: Iterable[str] = ()) -> dict[str, float]:
    """Check the weights. `own` names the user's terms, which may take either sign."""
    own, weights = list(own), mapping("weights", given) or DEFAULT_WEIGHTS
    refuse_unknown("term", weights, [*TERMS, *own])
    checked = {}
    for name, value in weights.items():
        either_sign = name in own or TERMS[name].either_sign
        checked[name] = number(f"the weight of {name}", value, -1e12 if either_sign else 0, 1e12)
    return checked


def read_without(given: Iterable[str] | str | None) -> tuple[str, ...]:
    """Check the names of the built-in rules to leave out."""
    names = [given] if isinstance(given, str) else list(given or ())
    refuse_unknown("rule", names, RULES)
    return tuple(name for name in RULES if name in names)


def name_of(function: Callable[..., Any]) -> str:
    """What a user's rule is called in messages and summaries."""
    function = getattr(function, "func", function)  # look through functools.partial
    return getattr(function, "__name__", type(function).__name__)


@dataclass(frozen=True)
class Formulation:
    """What goes into a model: the weighted terms, the rules, and the settings that they depend on."""

    weights: dict[str, float]
    settings: Settings
    terms: dict[str, Term] = field(default_factory=dict)  # the user's
    rules: tuple[Rule, ...] = ()  # the user's
    without: tuple[str, ...] = ()
    # What the caller has named beats what a squadron or a plan says: these settings, and perhaps "without".
    named: frozenset[str] = frozenset()

    @classmethod
    def read(
        cls,
        weights: Weights | None = None,
        settings: Mapping[str, Any] | Settings | None = None,
        terms: Mapping[str, Term] | None = None,
        rules: Iterable[Rule] | Rule = (),
        without: Iterable[str] | None = None,
    ) -> "Formulation":
        terms = mapping("terms", terms)
        rules = (rules,) if callable(rules) else tuple(rules)
        for function in (*terms.values(), *rules):
            if not callable(function):
                raise InputError(f"a rule or term must be a function of the model, not {function!r}")
        checked = read_weights(weights, terms)
        for name in terms:
            if name not in checked:
                raise InputError(f"the term {name!r} has no weight; add it to weights")
        named = set(vars(settings) if isinstance(settings, Settings) else mapping("settings", settings))
        named |= set() if without is None else {"without"}
        return cls(checked, Settings.read(settings), terms, rules, read_without(without), frozenset(named))

    @property
    def own_names(self) -> list[str]:
        """The names of the user's rules and terms."""
        return [*map(name_of, self.rules), *self.terms]

    @property
    def replaced(self) -> list[str]:
        """The built-in terms for which the user gave a function."""
        return [name for name in self.terms if name in TERMS]

    @property
    def waived(self) -> set[str]:
        """The checker's names for the breaches that are allowed because their rule is left out."""
        return {breach for name in self.without for breach in RULES[name].reported_as}

    def weigh(self, terms: Mapping[str, float], skip: Iterable[str] = ()) -> float:
        """The weighted sum of these values. A term that has none counts as 0."""
        return sum(weight * terms.get(name, 0) for name, weight in self.weights.items() if name not in skip)

    def notes(self) -> list[str]:
        """Say in words how it departs from the built-in formulation."""
        notes = []
        if self.replaced:
            notes.append(f"Built-in terms replaced by your own: {', '.join(self.replaced)}.")
        if self.without:
            notes.append(f"Built-in rules left out of the model, but still checked: {', '.join(self.without)}.")
        return notes

    def record(self) -> dict[str, Any]:
        return {
            "weights": self.weights,
            "settings": self.settings.changed(),
            "terms": list(self.terms),
            "rules": [name_of(rule) for rule in self.rules],
            "without": list(self.without),
        }


@dataclass(frozen=True)
class Solving:
    """The solving options. None leaves the choice to the native options, then to the model's own parameters."""

    solver: str = "auto"
    time_limit: float | None = None
    gap: float | None = None
    seed: int | None = None
    log: bool | None = None
    native: dict[str, dict[str, Any]] = field(default_factory=dict)
    callback: Callback | None = None
    env: Any = None  # a gurobipy.Env to build in

    @classmethod
    def read(
        cls,
        solver: str = "auto",
        time_limit: float | None = None,
        gap: float | None = None,
        seed: int | None = None,
        log: bool | None = None,
        solver_options: NativeOptions | None = None,
        callback: Callback | None = None,
        env: Any = None,
    ) -> "Solving":
        refuse_unknown("solver", [solver], SOLVERS)
        native = mapping("solver_options", solver_options)
        refuse_unknown("solver in solver_options", native, ("gurobi", "highs"))
        if callback is not None and not callable(callback):
            raise InputError(f"callback must be a function of the model and `where`, not {callback!r}")
        return cls(
            solver=solver,
            time_limit=None if time_limit is None else number("time_limit", time_limit),
            gap=None if gap is None else number("gap", gap, most=1),
            seed=None if seed is None else int(number("seed", seed, most=2e9, whole=True)),
            log=log,
            native={name: mapping(f"solver_options[{name!r}]", values) for name, values in native.items()},
            callback=callback,
            env=env,
        )

    def record(self) -> dict[str, Any]:
        native = {
            solver: {name: _as_json(value) for name, value in values.items()} for solver, values in self.native.items()
        }
        callback = None if self.callback is None else name_of(self.callback)
        limits = {"time_limit": self.time_limit, "gap": self.gap}
        return {"solver": self.solver, **limits, "solver_options": native, "callback": callback}


def _as_json(value: Any) -> Any:
    """JSON has no infinity, so that is recorded as text."""
    return str(value) if value in (float("inf"), float("-inf")) else value
