"""Weights, settings and solver options, checked once."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any

from crewlab.delays import Distribution, distribution
from crewlab.errors import InputError, number, unknown

TERMS = (
    "assignments",
    "senior",
    "overqualification",
    "training_count",
    "training",
    "training_urgent",
    "changes",
    "reserve",
    "buffer",
    "delay",
    "move_up",
    "swap",
    "seat_cover",
    "expected_delay",
    "wait",
    "shift",
    "requests",
    "workload",
)
REPAIR_TERMS = ("changes", "wait", "shift")
# The other terms are exact only when the solver pushes them up, so they take no negative weight.
_EITHER_SIGN = ("assignments", "senior", "overqualification", "requests")
DEFAULT_WEIGHTS = {"overqualification": 1.0, "training": 1.0}
SOLVERS = ("auto", "gurobi", "highs")

Weights = Mapping[str, float]
Term = Callable[[Any], Any]  # model -> linear expression
Rule = Callable[[Any], object]  # model -> adds constraints


@dataclass(frozen=True)
class Settings:
    """docs/models.md describes each."""

    form: str = "fast"
    buffer_hours: float = 5
    move_up_hours: float = 5
    seat_cover_cap: float = 2
    training_rank_bonus: float = 0
    add_cost: float = 1
    cancel_cost: float = 1
    retype_cost: float = 1
    short_notice_cost: float = 0
    short_notice_hours: float = 72
    mission_cost: float = 1
    local_cost: float = 1
    sim_cost: float = 1
    rank_cost: float = 0
    length_cost: float = 0
    shift_step_hours: float = 1
    delay_hours: Distribution = field(default_factory=lambda: distribution("1..18"))
    delay_fraction: float = 0.5
    flying_limits: dict[float, float] = field(default_factory=dict)  # days: hours
    post_mission_rest: float = 0
    post_mission_rest_cap_hours: float = 96

    @classmethod
    def read(cls, given: "Mapping[str, Any] | Settings | None") -> "Settings":
        if isinstance(given, Settings):
            return given
        names = [f.name for f in fields(cls)]
        for name in _mapping("settings", given).keys() - set(names):
            raise InputError(unknown("setting", str(name), names))
        return cls(**{name: _setting(name, value) for name, value in (given or {}).items()})


def _mapping(name: str, given: Any) -> Mapping[str, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"{name} must be a dict of names and values, not {given!r}")
    return given or {}


def _setting(name: str, value: Any) -> Any:
    if name == "form":
        if value not in ("fast", "printed"):
            raise InputError(unknown("form", str(value), ("fast", "printed")))
        return value
    if name == "delay_hours":
        return distribution(value)
    if name == "flying_limits":
        if not isinstance(value, Mapping):
            parts = [part.partition(":") for part in str(value).replace(",", "|").split("|") if part]
            value = {days: hours for days, _, hours in parts}
        label = "in flying_limits (DAYS:HOURS|DAYS:HOURS)"
        return {number(f"days {label}", d, 0.01, 3660): number(f"hours {label}", h) for d, h in value.items()}
    least = 1 / 60 if name in ("shift_step_hours", "short_notice_hours") else 0
    return number(name, value, least, 1 if name == "delay_fraction" else 100_000, whole=name == "seat_cover_cap")


def read_weights(given: Weights | None, own: Iterable[str] = ()) -> dict[str, float]:
    weights = {}
    for name, value in (_mapping("weights", given) or DEFAULT_WEIGHTS).items():
        if name not in TERMS and name not in own:
            raise InputError(unknown("term", str(name), [*TERMS, *own]))
        least = -1e12 if name in _EITHER_SIGN or name not in TERMS else 0
        weights[name] = number(f"the weight of {name}", value, least, 1e12)
    return weights


@dataclass(frozen=True)
class Options:
    weights: dict[str, float]
    settings: Settings
    terms: dict[str, Term]
    rules: tuple[Rule, ...]
    solver: str
    time_limit: float | None
    gap: float | None
    seed: int

    @classmethod
    def read(
        cls,
        weights: Weights | None = None,
        settings: Mapping[str, Any] | Settings | None = None,
        terms: Mapping[str, Term] | None = None,
        rules: Iterable[Rule] = (),
        solver: str = "auto",
        time_limit: float | None = None,
        gap: float | None = None,
        seed: int = 0,
    ) -> "Options":
        terms = dict(_mapping("terms", terms))
        for name in terms:
            if name in TERMS:
                raise InputError(f"the term {name!r} is built in; give yours another name")
            if name not in (weights or {}):
                raise InputError(f"the term {name!r} has no weight; add it to weights")
        if solver not in SOLVERS:
            raise InputError(unknown("solver", str(solver), SOLVERS))
        return cls(
            read_weights(weights, terms),
            Settings.read(settings),
            terms,
            (rules,) if callable(rules) else tuple(rules),
            solver,
            None if time_limit is None else number("time_limit", time_limit),
            None if gap is None else number("gap", gap, most=1),
            int(number("seed", seed, most=2e9, whole=True)),
        )

    def weigh(self, terms: Mapping[str, float], without: Iterable[str] = ()) -> float:
        """The weighted sum of these values. A term that has none counts as 0."""
        return sum(weight * terms.get(name, 0) for name, weight in self.weights.items() if name not in without)

    def record(self) -> dict[str, Any]:
        """The options as JSON. Of the settings it holds those that differ from the defaults."""
        defaults = asdict(Settings())
        return {
            "weights": self.weights,
            "settings": {name: value for name, value in asdict(self.settings).items() if value != defaults[name]},
            "terms": list(self.terms),
            "rules": [getattr(rule, "__name__", type(rule).__name__) for rule in self.rules],
            "solver": self.solver,
            "time_limit": self.time_limit,
            "gap": self.gap,
        }
