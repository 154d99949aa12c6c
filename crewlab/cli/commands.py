"""Each subcommand is a few lines over a public function. What it needs is imported only when it runs."""

import atexit
import gc
import io
import os
import sys
import threading
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import crewlab
from crewlab.cli.arguments import draws, given, pairs, parse, scoring, solving
from crewlab.errors import CrewlabError, CrewlabWarning, InputError
from crewlab.garbage_collection import rare_collections

_HORIZON = ("start", "weeks", "window_days")


def main(argv: list[str] | None = None) -> int:
    args = parse(sys.argv[1:] if argv is None else argv)
    atexit.register(gc.freeze)  # a process that is ending need not look for garbage
    with warnings.catch_warnings(), rare_collections():
        warnings.simplefilter("default", CrewlabWarning)
        warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        try:
            return _leaving(0 if _COMMANDS[args.command](args) else 1)
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 1
        except (CrewlabError, OSError) as error:
            print(f"error: {error}", file=sys.stderr)
            return error.exit_status if isinstance(error, CrewlabError) else 2
        except KeyboardInterrupt:
            print("\ninterrupted", file=sys.stderr, flush=True)
            return _leaving(130)


def _leaving(status: int) -> int:
    """After Ctrl-C, HiGHS may be in a phase that it cannot leave, and a normal exit would crash into it."""
    for thread in threading.enumerate():
        if thread.name.startswith("HiGHS"):
            thread.join(1)
            if thread.is_alive():
                sys.stdout.flush()
                os._exit(status)
    return status


def _squadron(args: Namespace) -> Any:
    """Every command says how it took other names and forms. `check` gives the whole account."""
    squadron = crewlab.read_squadron(args.data, date_order=args.date_order, encoding=args.encoding)
    if squadron.taken and args.command != "check":
        print("Taken as:", *(f"  {line}" for line in squadron.taken), sep="\n")
    return squadron


def _deliver(result: Any, out: str) -> bool:
    """A run that found nothing at all leaves an earlier schedule in place."""
    if all(window["status"] == "no_solution" for window in result.summary["windows"]):
        from crewlab.planning.store import write_failure

        write_failure(result, Path(out))
        stopped_by = result.summary["windows"][0]["stopped_by"]
        cause = "within the time limit; raise --time-limit" if stopped_by == "time_limit" else f"({stopped_by})"
        print(f"no_solution: no schedule was found {cause}")
    else:
        result.write(out)
        print(f"{result}\nWritten to {out}")
    return result.ok


def _check_target(args: Namespace, names: Iterable[str], squadron: Any, schedule: str | None, *others: Any) -> None:
    """Refuse the output folder before any long work."""
    from crewlab.io.output import check_target

    schedules = [Path(schedule, name) for name in ("schedule.csv", "schedule.xlsx")] if schedule else []
    is_folder = schedule and Path(schedule).is_dir()
    check_target(Path(args.out), names, [*squadron.files, *(schedules if is_folder else [schedule]), *others])


def _solve(args: Namespace) -> bool:
    from crewlab.planning.store import SCHEDULE_FILES

    squadron = _squadron(args)
    _check_target(args, SCHEDULE_FILES, squadron, args.fixed)
    options = given(args, *_HORIZON, "lookahead_days", "whole_horizon", "fixed")
    return _deliver(crewlab.solve(squadron, **scoring(args), **solving(args), **options), args.out)


def _repair(args: Namespace) -> bool:
    from crewlab.planning.store import REPAIR_FILES

    squadron = _squadron(args)
    options = scoring(args) | solving(args) | given(args, "now", "start", "weeks", "tolerance")
    if args.options:
        if options.pop("weights"):
            raise InputError("--options tries weights of its own; leave out --weight")
        found = crewlab.repair_options(squadron, args.schedule, args.disruptions, **options)
        print(f"{found}\nWritten to {found.write(args.out)}")
        return all(result.ok for result in found)
    _check_target(args, REPAIR_FILES, squadron, args.schedule, args.disruptions)
    result = crewlab.repair(squadron, args.schedule, args.disruptions, **options)
    for line in [] if result.all_changes is None else result.all_changes.description:
        print(line)
    return _deliver(result, args.out)


def _check(args: Namespace) -> bool:
    squadron = _squadron(args)
    print(squadron, *squadron.account, sep="\n")
    if args.schedule is None:
        print(f"The data is valid. Warnings: {len(squadron.warnings)}.")
        return True
    options = given(args, *_HORIZON, "original")
    report = crewlab.check(squadron, args.schedule, settings=pairs("--set", args.set), **options)
    print(*report.account, report, sep="\n")
    return report.ok


def _replacements(args: Namespace) -> bool:
    options = scoring(args) | given(args, "role", "candidate")
    table = crewlab.replacements(_squadron(args), args.schedule, args.flight, args.pilot, **options)
    print(*table.attrs["notes"], table.round(4).to_string(index=False, na_rep=""), sep="\n")
    return bool(table.can.any())


def _compare(args: Namespace) -> bool:
    """--weight and --set hold for every formulation, unless it has its own value."""
    from crewlab.settings import Settings

    shared, formulations = scoring(args), {}
    for text in args.formulation:
        name, _, words = (part.strip() for part in text.partition(":"))
        if name in formulations or "=" in name:
            raise InputError(f"--formulation {text}: write a new name, a colon, and then NAME=VALUE for each part")
        values = pairs("--formulation", words.split())
        settings = {key: value for key, value in values.items() if key in vars(Settings())}
        weights = {key: value for key, value in values.items() if key not in settings}
        formulations[name] = {"weights": shared["weights"] | weights, "settings": settings}
    names = (*_HORIZON, "lookahead_days", "whole_horizon", "fixed", "baseline", "seeds", "draw_seed", "workers", "dask")
    options: dict[str, Any] = given(args, *names, "out", "force") | solving(args) | {"settings": shared["settings"]}
    simulations = {f"option {args.option or 1}": draws(args)}
    comparison = crewlab.compare(_squadron(args), formulations, simulations=simulations, **options)
    print(f"{comparison}\nWritten to {Path(args.out, 'comparison.csv')}")
    return not (
        comparison.metric("open_seats", "plan")["mean"].any() or comparison.metric("broken_rules")["mean"].any()
    )


def _simulate(args: Namespace) -> bool:
    from crewlab.experiments.simulation import SIMULATION_FILES

    squadron = _squadron(args)
    _check_target(args, SIMULATION_FILES, squadron, args.schedule)
    options: dict[str, Any] = scoring(args) | solving(args) | given(args, "workers", "dask")
    simulation = crewlab.simulate(squadron, args.schedule, **draws(args), **options)
    print(f"{simulation}\nWritten to {simulation.write(args.out)}")
    return simulation.record["schedule_ok"]


def _sweep(args: Namespace) -> bool:
    grid: dict[str, Any] = {}
    for kind, values in scoring(args).items():
        grid[kind] = {name: text.split(",") for name, text in values.items()}
    names = (
        *_HORIZON,
        "lookahead_days",
        "whole_horizon",
        "fixed",
        "seeds",
        "workers",
        "dask",
        "date_order",
        "encoding",
    )
    table = crewlab.sweep(args.data, out=args.out, force=args.force, **grid, **solving(args), **given(args, *names))
    shown = table.filter(regex="^(data|seed|weight_.*|set_.*|status|scope|objective|open_seats|error)$")
    print(f"{shown.to_string(index=False, max_rows=40)}\nWritten to {Path(args.out, 'sweep.csv')}")
    solved = not table.status.isin(["failed", "no_solution"]).any()
    return solved and not (table.open_seats.any() or table.broken_rules.any())


def _figures(args: Namespace) -> bool:
    import yaml

    def value(name: str, text: str) -> Any:
        try:
            parsed = text if name in ("data", "out", "start") else yaml.safe_load(text)
        except (yaml.YAMLError, ValueError):
            raise InputError(f"-p {name}: {text!r} is not valid YAML") from None
        return text if hasattr(parsed, "isoformat") else parsed

    parameters = {name: value(name, text) for name, text in args.p or ()}
    data = _squadron(args) if args.data and (args.date_order or args.encoding) else args.data
    print(f"Written {crewlab.run_figures(data, args.out, parameters, notebooks=args.notebooks, only=args.only)}")
    return True


def _import_nice(args: Namespace) -> bool:
    squadron = crewlab.import_nice(args.source, drop_bad_rows=args.drop_bad_rows, extra_seats=args.extra_seats)
    path = crewlab.write_squadron(squadron, args.out, overwrite=args.force)
    print(*squadron.warnings, squadron, f"Written to {path}", sep="\n")
    return True


def _generate(args: Namespace) -> bool:
    squadron = crewlab.generate(**given(args, "pilots", "weeks", "density", "seed", "loadmasters"))
    print(f"Generated {squadron}\nWritten to {crewlab.write_squadron(squadron, args.out, overwrite=args.force)}")
    return True


def _init(args: Namespace) -> bool:
    print(f"Copied {len(crewlab.init(args.dir))} files to {args.dir}. There, run: jupyter lab notebooks")
    print("For a squadron of your own, fill in squadron.xlsx.")
    return True


_COMMANDS: dict[str, Callable[[Namespace], bool]] = {
    "solve": _solve,
    "repair": _repair,
    "check": _check,
    "replacements": _replacements,
    "simulate": _simulate,
    "sweep": _sweep,
    "compare": _compare,
    "figures": _figures,
    "import-nice": _import_nice,
    "generate": _generate,
    "init": _init,
}
