"""From flags to the arguments of the functions."""

from argparse import Namespace
from typing import Any

from crewlab.cli.arguments import pairs
from crewlab.errors import InputError


def given(args: Namespace, *names: str) -> dict[str, Any]:
    """The flags that were given. The functions hold the defaults."""
    values = {name: getattr(args, name, None) for name in names}
    return {name: value for name, value in values.items() if value is not None}


def solving(args: Namespace) -> dict[str, Any]:
    options = given(args, "solver", "time_limit", "gap", "seed", "log")
    if args.without is not None:
        options["without"] = [name.strip() for names in args.without for name in names.split(",") if name != "none"]
    for key, value in pairs("--solver-option", args.solver_option).items():
        solver, dot, name = key.partition(".")
        if not dot:
            raise InputError(f"--solver-option {key}: write gurobi.NAME=VALUE or highs.NAME=VALUE")
        options.setdefault("solver_options", {}).setdefault(solver, {})[name] = value
    return options


def scoring(args: Namespace) -> dict[str, Any]:
    return {"weights": pairs("--weight", args.weight), "settings": pairs("--set", args.set)}


def draws(args: Namespace) -> dict[str, Any]:
    names = ("option", "replications", "delay_fraction", "delay_hours", "absence_rate", "popups_per_week")
    return given(args, *names) | {"across_weeks": not args.within_weeks}
