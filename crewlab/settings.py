"""The settings: the numbers that the built-in terms and rules depend on, and how they are read from text."""

import re
from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from crewlab.errors import InputError, mapping, number, refuse_unknown, warn

KINDS = ("mission", "local", "sim")
Distribution = dict[str, tuple[float, ...]]  # for each kind of flight, equally likely hours


@dataclass(frozen=True)
class Settings:
    """Every setting with its default. docs/models.md says what each one does."""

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
    flying_limits: dict[float, float] = field(default_factory=dict)  # the most hours, for each number of days
    post_mission_rest: float = 0
    post_mission_rest_cap_hours: float = 96
    slip_hours: Distribution = field(default_factory=lambda: distribution("24|48|72"))
    slip_fraction: float = 0
    delay_correlation: float = 0

    @classmethod
    def read(cls, given: "Mapping[str, Any] | Settings | None") -> "Settings":
        """Check the given settings. The others keep their defaults."""
        if isinstance(given, Settings):
            return given
        values = mapping("settings", given)
        refuse_unknown("setting", values, [setting.name for setting in fields(cls)])
        return cls(**{name: _read_one(name, value) for name, value in values.items()})

    def changed(self) -> dict[str, Any]:
        """The settings that differ from their defaults."""
        defaults = vars(Settings())
        return {name: copy(value) for name, value in vars(self).items() if value != defaults[name]}


# The settings that say which schedules are legal.
RULE_SETTINGS = ("flying_limits", "post_mission_rest", "post_mission_rest_cap_hours")
COSTS = tuple(setting.name for setting in fields(Settings) if setting.name.endswith("_cost"))  # of a repair's changes
# The settings that only steer one run. A plan does not pass them on to later runs.
OF_ONE_RUN = ("form", *COSTS, "short_notice_hours", "shift_step_hours")


def spelled(settings: Settings, name: str) -> str:
    """Write a setting as `--set` takes it, such as "flying_limits=7:56". A long value is cut short."""
    value = getattr(settings, name)
    if name == "flying_limits":
        text = "|".join(f"{days:g}:{hours:g}" for days, hours in value.items())
    elif name in ("delay_hours", "slip_hours"):
        by_kind = {kind: "|".join(f"{hour:g}" for hour in hours) for kind, hours in value.items()}
        alike = len(set(by_kind.values())) == 1
        text = by_kind["mission"] if alike else ";".join(f"{kind}={hours}" for kind, hours in by_kind.items())
    else:
        text = value if isinstance(value, str) else f"{value:g}"
    return f"{name}={text if len(text) <= 40 else text[:37] + '...'}"


def _read_one(name: str, value: Any) -> Any:
    if name == "form":
        refuse_unknown("form", [value], ("fast", "printed"))
        return value
    if name in ("delay_hours", "slip_hours"):
        return distribution(value, name)
    if name == "flying_limits":
        return _flying_limits(value)
    least = 1 / 60 if name in ("shift_step_hours", "short_notice_hours") else 0
    most = 1 if name in ("delay_fraction", "slip_fraction", "delay_correlation") else 100_000
    return number(name, value, least, most, whole=name == "seat_cover_cap")


def distribution(spec: Any, setting: str = "delay_hours") -> Distribution:
    """Read a distribution of hours, such as "1..18" (whole hours), "24|48|72", a list or a frozen scipy distribution.

    A dict, or text such as "sim=1..3;mission=24|48", gives one for each kind of flight. A kind left out is never late.
    """
    if isinstance(spec, str) and "=" in spec:
        spec = {kind.strip(): hours for kind, _, hours in (part.partition("=") for part in spec.split(";"))}
    if not isinstance(spec, Mapping):
        return dict.fromkeys(KINDS, _hours(spec, setting))
    refuse_unknown(f"kind of flight in {setting}", spec, KINDS)
    return {kind: _hours(spec.get(kind, 0), setting) for kind in KINDS}


def _hours(spec: Any, setting: str) -> tuple[float, ...]:
    values: list[Any]
    if hasattr(spec, "iloc") and any(isinstance(label, str) for label in spec.index):
        warn(
            f"{setting} takes the values of a Series as equally likely for every flight, and ignores its index; "
            "to give each flight its own, pass a table of scenarios"
        )
    if isinstance(spec, str) and (span := re.fullmatch(r"\s*(\d{1,4})\s*\.\.\s*(\d{1,4})\s*", spec)):
        values = list(range(int(span[1]), int(span[2]) + 1))
    elif isinstance(spec, str):
        values = re.split("[|,]", spec)
    elif hasattr(spec, "ppf"):
        values = list(np.maximum(0, spec.ppf((np.arange(200) + 0.5) / 200)))
    else:
        values = list(spec) if isinstance(spec, Iterable) else [spec]
    if not values:
        raise InputError(f"{setting} holds no values: {spec!r}")
    return tuple(round(number(setting, value, most=10_000) * 60) / 60 for value in values)


def _flying_limits(value: Any) -> dict[float, float]:
    """Read "7:56|30:125", or a dict of hours by days."""
    if not isinstance(value, Mapping):
        parts = [part.partition(":") for part in str(value).replace(",", "|").split("|") if part]
        value = {days: hours for days, _, hours in parts}
    label = "in flying_limits (DAYS:HOURS|DAYS:HOURS)"
    return {number(f"days {label}", days, 0.01, 3660): number(f"hours {label}", hours) for days, hours in value.items()}
