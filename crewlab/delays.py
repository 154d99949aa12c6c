"""Distributions of how far a flight slips or overruns, shared by the simulation and the terms that expect them."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from crewlab.errors import InputError, number, refuse_unknown

KINDS = ("mission", "local", "sim")
Distribution = dict[str, tuple[float, ...]]  # for each kind of flight, equally likely hours


def distribution(spec: Any, setting: str = "delay_hours") -> Distribution:
    """Read "1..18" (whole hours), "24|48|72", "sim=1..3;mission=24|48", a list, a frozen scipy distribution, or a
    dict of these by kind. A kind that is left out is never late."""
    if isinstance(spec, str) and "=" in spec:
        spec = {kind.strip(): hours for kind, _, hours in (part.partition("=") for part in spec.split(";"))}
    if not isinstance(spec, Mapping):
        return dict.fromkeys(KINDS, _hours(spec, setting))
    refuse_unknown(f"kind of flight in {setting}", spec, KINDS)
    return {kind: _hours(spec.get(kind, 0), setting) for kind in KINDS}


def _hours(spec: Any, setting: str) -> tuple[float, ...]:
    values: list[Any]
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
