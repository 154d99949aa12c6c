"""The commands. Each hands its flags to a public function, prints the outcome, and returns whether all is well.

A command imports what it needs only when it runs, so that `crewlab --help` answers at once.
"""

import atexit
import gc
import io
import os
import re
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import crewlab
from crewlab.cli.arguments import keywords, own_function, pairs, parse
from crewlab.errors import CrewlabError, CrewlabWarning, InputError
from crewlab.garbage_collection import rare_collections


def main(argv: list[str] | None = None) -> int:
    """Run a command line, and return its exit status."""
    flags = parse(sys.argv[1:] if argv is None else argv)
    atexit.register(gc.freeze)  # a process that is ending need not look for garbage
    with warnings.catch_warnings(), rare_collections():
        warnings.simplefilter("default", CrewlabWarning)
        warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        try:
            return _leaving(0 if _run(**keywords(flags)) else 1)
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
    """Return the exit status, or exit at once if HiGHS is still running after Ctrl-C: a normal exit would crash."""
    for thread in threading.enumerate():
        if thread.name.startswith("HiGHS"):
            thread.join(1)
            if thread.is_alive():
                sys.stdout.flush()
                os._exit(status)
    return status


def _run(command: str, **options: Any) -> bool:
    """Run a command, with its DATA read into a Squadron. `sweep` and `figures` read theirs themselves."""
    if "data" in options and command not in ("sweep", "figures"):
        reading = {name: options.pop(name, None) for name in ("date_order", "encoding")}
        options["data"] = _read(options["data"], quiet=command == "check", **reading)
    return _COMMANDS[command](**options)


def _read(path: str, quiet: bool = False, **reading: Any) -> Any:
    """Read a squadron, and say how any unusual names and forms in it were understood."""
    squadron = crewlab.read_squadron(path, **reading)
    if squadron.taken and not quiet:
        print("Taken as:", *(f"  {line}" for line in squadron.taken), sep="\n")
    return squadron


def _deliver(result: Any, out: str) -> bool:
    """Write a result and print it. If no schedule was found at all, an earlier one in the folder is kept."""
    if all(window["status"] == "no_solution" for window in result.summary["windows"]):
        from crewlab.planning.result import write_failure

        write_failure(result, Path(out))
        stopped_by = result.summary["windows"][0]["stopped_by"]
        cause = "within the time limit; raise --time-limit" if stopped_by == "time_limit" else f"({stopped_by})"
        print(f"no_solution: no schedule was found {cause}")
    else:
        result.write(out)
        print(f"{result}\nWritten to {out}")
    return result.ok


def _check_target(out: str, names: Iterable[str], squadron: Any, schedule: str | None, *others: Any) -> None:
    """Before any long work, refuse an output folder in which the files `names` would replace an input."""
    from crewlab.io.output import check_target

    schedules = [Path(schedule, name) for name in ("schedule.csv", "schedule.xlsx")] if schedule else []
    is_folder = schedule and Path(schedule).is_dir()
    check_target(Path(out), names, [*squadron.files, *(schedules if is_folder else [schedule]), *others])


def _solve(data: Any, out: str, **options: Any) -> bool:
    from crewlab.planning.result import SCHEDULE_FILES

    for name in ("fixed", "near"):
        _check_target(out, SCHEDULE_FILES, data, options.get(name))
    return _deliver(crewlab.solve(data, **options), out)


def _repair(data: Any, schedule: str, out: str, disruptions: str | None = None, **options: Any) -> bool:
    from crewlab.planning.result import REPAIR_FILES

    if options.pop("options"):
        if options.pop("weights"):
            raise InputError("--options tries weights of its own; leave out --weight")
        found = crewlab.repair_options(data, schedule, disruptions, **options)
        print(f"{found}\nWritten to {found.write(out)}")
        return all(result.ok for result in found)
    _check_target(out, REPAIR_FILES, data, schedule, disruptions)
    result = crewlab.repair(data, schedule, disruptions, **options)
    for line in [] if result.all_changes is None else result.all_changes.description:
        print(line)
    return _deliver(result, out)


def _check(data: Any, schedule: str | None = None, **options: Any) -> bool:
    print(data, *data.account, *_first_rows(data), sep="\n")
    if schedule is None:
        print(f"The data is valid. Warnings: {len(data.warnings)}.")
        return True
    report = crewlab.check(data, schedule, **options)
    print(*report.account, report, sep="\n")
    return report.ok


def _first_rows(squadron: Any) -> Iterator[str]:
    """Spell out the first rows of each table that has times, so that a misreading shows at a glance."""
    from crewlab.data.squadron import records
    from crewlab.io.times import FOREVER, length_text

    def spelt(time: Any) -> str:
        return "further notice" if time >= FOREVER else f"{time:%a %d %b %Y %H:%M}"

    for name, (key, more) in {"flights": ("flight", "seats"), "unavailability": ("pilot", "reason")}.items():
        if rows := records(squadron.tables[name].head(3)):
            yield f"The first rows of {name}, as understood{', in UTC' if squadron.zoned else ''}:"
        for row in rows:
            length = f"({length_text(row['end'] - row['start'])})" if row["end"] < FOREVER else ""
            yield f"  {row[key]}: {spelt(row['start'])} to {spelt(row['end'])} {length} {row[more]}".rstrip()


def _replacements(data: Any, schedule: str, flight: str, pilot: str | None = None, **options: Any) -> bool:
    table = crewlab.replacements(data, schedule, flight, pilot, **options)
    print(*table.attrs["notes"], table.round(4).to_string(index=False, na_rep=""), sep="\n")
    return bool(table.can.any())


def _compare(data: Any, formulation: list[str], **options: Any) -> bool:
    """--weight and --set hold for every formulation, unless it has its own value."""
    from crewlab.settings import Settings

    formulations: dict[str, Any] = {}
    for text in formulation:
        name, _, words = (part.strip() for part in text.partition(":"))
        if name in formulations or "=" in name:
            raise InputError(f"--formulation {text}: write a new name, a colon, and then NAME=VALUE for each part")
        values = pairs("--formulation", re.split(r"\s+(?=\w+=)", words) if words else [])  # a path may have spaces
        own = {key: values.pop(key) for key in ("squadron", "schedule", "scheduler") if key in values}
        if "scheduler" in own:
            own["scheduler"] = own_function(own["scheduler"])
        settings = {key: value for key, value in values.items() if key in vars(Settings())}
        weights = {key: value for key, value in values.items() if key not in settings}
        formulations[name] = own | {"weights": options["weights"] | weights, "settings": settings}
    names = ("option", "replications", "delay_fraction", "delay_hours", "absence_rate", "popups_per_week")
    trial = {
        name: options.pop(name)
        for name in (*names, "across_weeks", "scenarios", "recovery", "notice_hours")
        if name in options
    }
    source = "replay" if "recovery" in trial else f"option {trial.get('option', 1)}"
    comparison = crewlab.compare(data, formulations, simulations={source: trial}, **options)
    print(f"{comparison}\nWritten to {Path(options['out'], 'comparison.csv')}")
    open_seats, broken_rules = comparison.metric("open_seats", "plan"), comparison.metric("broken_rules")
    return not (comparison.failures or open_seats["mean"].any() or broken_rules["mean"].any())


def _scenarios(data: Any, out: str, force: bool, **options: Any) -> bool:
    from crewlab.experiments.scenarios import TIMES
    from crewlab.io.output import check_target, staged, write_csv

    if Path(out).suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise InputError(f"{out}: scenarios are written as CSV; name a .csv file or a folder")
    path = Path(out) if Path(out).suffix.lower() == ".csv" else Path(out, "scenarios.csv")
    check_target(path.parent, [path.name], data.files)
    if path.exists() and not force:
        raise InputError(f"{path}: already exists; choose another place, or pass --force")
    options["settings"] |= {name: options.pop(name) for name in ("delay_fraction", "delay_hours") if name in options}
    table = crewlab.draw_scenarios(data, **options)
    table = table.assign(**{name: table[name].dt.tz_localize(None) for name in TIMES})  # write_csv adds the zone
    with staged(path.parent) as scratch:
        write_csv(table, scratch / path.name, data.zone)
    print(f"Drew {table.scenario.nunique():,} scenarios in {len(table):,} rows\nWritten to {path}")
    return True


def _simulate(data: Any, schedule: str, out: str, **options: Any) -> bool:
    from crewlab.experiments.simulation import SIMULATION_FILES

    _check_target(out, SIMULATION_FILES, data, schedule, options.get("scenarios"))
    simulation = crewlab.simulate(data, schedule, **options)
    print(f"{simulation}\nWritten to {simulation.write(out)}")
    return simulation.record["schedule_ok"]


def _sweep(data: list[str], out: str, **options: Any) -> bool:
    for kind in ("weights", "settings"):
        options[kind] = {name: text.split(",") for name, text in options[kind].items()}
    table = crewlab.sweep(data, out=out, **options)
    shown = table.filter(regex="^(data|seed|weight_.*|set_.*|status|scope|objective|open_seats|error)$")
    print(f"{shown.to_string(index=False, max_rows=40)}\nWritten to {Path(out, 'sweep.csv')}")
    solved = not table.status.isin(["failed", "no_solution"]).any()
    return solved and not (table.open_seats.any() or table.broken_rules.any())


def _figures(data: str | None = None, p: Iterable[list[str]] = (), **options: Any) -> bool:
    import yaml

    def value(name: str, text: str) -> Any:
        try:
            parsed = text if name in ("data", "out", "start") else yaml.safe_load(text)
        except (yaml.YAMLError, ValueError):
            raise InputError(f"-p {name}: {text!r} is not valid YAML") from None
        return text if hasattr(parsed, "isoformat") else parsed

    parameters = {name: value(name, text) for name, text in p}
    reading = {name: options.pop(name) for name in ("date_order", "encoding") if name in options}
    squadron = _read(data, **reading) if data and reading else data
    print(f"Written {crewlab.run_figures(squadron, parameters=parameters, **options)}")
    return True


def _import_nice(source: str, out: str, force: bool, **options: Any) -> bool:
    squadron = crewlab.import_nice(source, **options)
    path = crewlab.write_squadron(squadron, out, overwrite=force)
    print(*squadron.warnings, squadron, f"Written to {path}", sep="\n")
    return True


def _generate(out: str, force: bool, **options: Any) -> bool:
    squadron = crewlab.generate(**options)
    print(f"Generated {squadron}\nWritten to {crewlab.write_squadron(squadron, out, overwrite=force)}")
    return True


def _init(dir: str) -> bool:
    print(f"Copied {len(crewlab.init(dir))} files to {dir}. There, run: jupyter lab notebooks")
    print("For a squadron of your own, fill in squadron.xlsx.")
    return True


_COMMANDS: dict[str, Callable[..., bool]] = {
    "solve": _solve,
    "repair": _repair,
    "check": _check,
    "replacements": _replacements,
    "scenarios": _scenarios,
    "simulate": _simulate,
    "sweep": _sweep,
    "compare": _compare,
    "figures": _figures,
    "import-nice": _import_nice,
    "generate": _generate,
    "init": _init,
}
