"""crewlab: assign pilots to flights, repair a disrupted schedule, and build schedules that resist disruption."""

from importlib import import_module
from typing import Any

# Names load on first use, so that checking a file needs neither a solver nor a plotting library.
_HOMES = {
    "errors": ("CrewlabError", "CrewlabWarning", "InputError"),
    "data.squadron": ("Squadron", "read_squadron"),
    "data.write": ("write_squadron",),
    "data.schedules": ("read_schedule",),
    "data.generate": ("generate",),
    "data.nice": ("import_nice",),
    "analysis.check": ("Report", "check"),
    "analysis.replacements": ("replacements",),
    "analysis.propagation": ("fit_delays",),
    "models.model": ("CrewModel",),
    "planning.result": ("Result",),
    "planning.rolling": ("build_model", "solve"),
    "planning.window": ("solve_model",),
    "planning.repair": ("repair",),
    "planning.alternatives": ("repair_options",),
    "planning.weights": ("infer_weights", "suggest_weights"),
    "planning.simulation": ("Simulation", "simulate"),
    "planning.recovery": ("compare_recoveries",),
    "planning.sweep": ("sweep",),
    "views.gantt": ("gantt",),
    "workspace": ("init", "run_figures", "sample"),
}
_MODULES = {name: module for module, names in _HOMES.items() for name in names}
__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'crewlab' has no attribute {name!r}")
    return getattr(import_module(f"crewlab.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
