"""Read a command line into the keyword arguments of a function: `--time-limit 5` becomes `time_limit=5`."""

import argparse
import re
import runpy
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Any

from crewlab.errors import InputError, refuse_unknown
from crewlab.options import RULES, SOLVERS

_INPUTS = {
    "data": "a squadron: a folder of CSV files, or a workbook",
    "schedule": "a result folder, or a CSV file or workbook with the columns flight, role and pilot",
    "disruptions": "a table of events: unavailable, exclude, delay, slip, cancel, popup; edits to DATA need none",
    "source": "a clone of nsidn98/NICE, or its folder 'Minimized Dataset - All Months'",
    "out": "a folder, or a file ending in .xlsx",
}


def parse(argv: list[str]) -> dict[str, Any]:
    """The command, and those of its flags that were given. The defaults are left to the functions.

    `--weight a=1 b=2` is short for `--weight a=1 --weight b=2`, and likewise for the other lists.
    """
    spelled: list[str] = []
    for word in argv:
        flag = spelled[-2] if len(spelled) > 1 else ""
        takes_pairs = flag in ("--weight", "--set", "--solver-option") and re.match(r"[\w.]+=", word)
        if takes_pairs or (flag == "--without" and word in RULES):
            spelled.append(flag)
        spelled.append(word)
    parser = _parser()
    args, left_over = parser.parse_known_args(spelled)
    # argparse loses an optional positional that comes after a flag.
    optional = {"repair": "disruptions", "check": "schedule", "replacements": "pilot"}.get(args.command)
    if optional and getattr(args, optional) is None and len(left_over) == 1 and not left_over[0].startswith("-"):
        setattr(args, optional, left_over.pop())
    if left_over:
        parser.error(f"unrecognized arguments: {' '.join(left_over)}")
    return {name: value for name, value in vars(args).items() if value is not None}


def keywords(flags: dict[str, Any]) -> dict[str, Any]:
    """Most flags are keyword arguments as they stand. This turns the rest into the form that the functions take."""
    given = dict(flags)
    for flag, name in (("weight", "weights"), ("set", "settings")):
        if flag in given:
            given[name] = pairs(f"--{flag}", given.pop(flag))
    if "without" in given:
        given["without"] = [rule.strip() for text in given["without"] for rule in text.split(",") if text != "none"]
    if "within_weeks" in given:
        given["across_weeks"] = not given.pop("within_weeks")
    if ".py" in given.get("recovery", ""):
        given["recovery"] = own_function(given["recovery"])
    for key, value in pairs("--solver-option", given.pop("solver_option", [])).items():
        solver, dot, name = key.partition(".")
        if not dot:
            raise InputError(f"--solver-option {key}: write gurobi.NAME=VALUE or highs.NAME=VALUE")
        given.setdefault("solver_options", {}).setdefault(solver, {})[name] = value
    return given


def own_function(text: str) -> Any:
    """Run the user's file, and return the function that FILE.py:FUNCTION names."""
    file, _, name = text.rpartition(":")
    if not Path(file).is_file():
        raise InputError(f"{text}: write FILE.py:FUNCTION, for a file that exists")
    sys.path.append(str(Path(file).resolve().parent))  # for its own imports
    try:
        names = runpy.run_path(file, run_name=Path(file).stem + "_as_run")
    except Exception as error:
        raise InputError(f"{file} cannot be run: {type(error).__name__}: {error}") from error
    refuse_unknown(f"function in {file}", [name], [key for key, value in names.items() if callable(value)])
    return names[name]


def pairs(flag: str, words: list[str]) -> dict[str, Any]:
    """Read words of the form NAME=VALUE. Errors name the flag that they came with."""
    found: dict[str, Any] = {}
    for word in words:
        name, equals, value = (part.strip() for part in word.partition("="))
        if not equals or name in found:
            raise InputError(f"{flag} {word}: " + (f"{name} is given twice" if equals else "write NAME=VALUE"))
        found[name] = value
    return found


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="crewlab",
        description="Crew scheduling for a flying squadron.",
        epilog="Exit status: 0 complete and legal; 1 open seats, broken rules or no solution in time; 2 bad input.",
    )
    parser.add_argument("--version", action="version", version=f"crewlab {version('crewlab')}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, about: str, *inputs: str, out: bool = False) -> argparse.ArgumentParser:
        """Add a command. An input that ends in ? may be left out, and one that ends in + may be repeated."""
        sub = commands.add_parser(name, help=about, description=about, allow_abbrev=False)
        for positional in inputs:
            bare = positional.rstrip("?+")
            sub.add_argument(bare, metavar=bare.upper(), nargs=positional[len(bare) :] or None, help=_INPUTS.get(bare))
        if out:
            sub.add_argument("--out", required=True, metavar="DIR", help="the folder to write to")
        if inputs and inputs[0].startswith("data"):
            _reading(sub)
            sub.add_argument(
                "--set", action="append", default=[], metavar="NAME=VALUE", help="a setting, such as buffer_hours=8"
            )
        return sub

    solve = command("solve", "assign pilots to flights", "data", out=True)
    _planning(solve)
    _solving(solve)

    repair = command("repair", "repair a disrupted schedule", "data", "schedule", "disruptions?", out=True)
    _span(repair)
    repair.add_argument("--now", metavar="TIME", help="flights that depart before this keep their crews")
    repair.add_argument("--tolerance", type=float, metavar="L", help="how far the other terms may fall (3.4)")
    repair.add_argument("--options", action="store_true", help="write several repairs under different weights")
    _solving(repair)

    check = command(
        "check", "report problems in the data, and a schedule's broken rules and terms", "data", "schedule?"
    )
    _span(check)
    check.add_argument("--window-days", type=float, metavar="DAYS", help="default: the plan's own, or 7")
    check.add_argument("--original", metavar="SCHEDULE", help="the schedule before a repair, to count changes")

    others = command("replacements", "rank who else could take a seat", "data", "schedule", "flight", "pilot?")
    others.add_argument("--role", help="the open seat to fill, if no PILOT is named")
    others.add_argument("--candidate", metavar="PILOT", help="ask about this pilot alone")
    others.add_argument("--weight", action="append", default=[], metavar="NAME=VALUE", help="the weight of a term")

    scenarios = command("scenarios", "draw the scenarios that simulate would, into a table", "data")
    scenarios.add_argument("--out", required=True, metavar="FILE", help="a CSV file, or a folder for scenarios.csv")
    scenarios.add_argument("--seed", type=int, metavar="S", help="default: 0")
    scenarios.add_argument("--force", action="store_true", help="replace the file if it is there")
    _weeks(scenarios)
    _drawing(scenarios)

    simulate = command("simulate", "try a schedule against scenarios", "data", "schedule", out=True)
    _simulating(simulate)
    _spreading(simulate)
    _solving(simulate)

    sweep = command("sweep", "solve a grid; --weight and --set take lists such as training=0,1,2", "data+", out=True)
    sweep.add_argument("--seeds", type=int, nargs="+", metavar="S", help="default: 0")
    _spreading(sweep)
    sweep.add_argument("--force", action="store_true", help="solve every cell again, whatever is stored")
    _planning(sweep)
    _solving(sweep, seed=False)

    compare = command("compare", "try several ways to make a schedule on the same scenarios", "data", out=True)
    named = (
        "give it for each entry: a name with weights and settings, such as 'Careful: training=1 buffer_hours=8'; or "
        "'Ours: schedule=PATH'; or 'Greedy: scheduler=FILE.py:FUNCTION'. Any of them may add squadron=DATA"
    )
    compare.add_argument("--formulation", action="append", required=True, metavar="TEXT", help=named)
    compare.add_argument("--baseline", metavar="NAME", help="default: the first")
    compare.add_argument("--seeds", type=int, nargs="+", metavar="S", help="the solver's (default: 0 1 2)")
    compare.add_argument("--draw-seed", type=int, metavar="S", help="default: 0")
    compare.add_argument("--force", action="store_true", help="do everything again, whatever is stored")
    for add_flags in (_simulating, _spreading, _planning):
        add_flags(compare)
    _solving(compare, seed=False)

    figures = command("figures", "run the notebooks with papermill")
    figures.add_argument("--data", help="a squadron (default: the sample)")
    _reading(figures)
    figures.add_argument("--out", default="figures", metavar="DIR", help="default: figures")
    figures.add_argument("-p", nargs=2, action="append", metavar=("NAME", "VALUE"), help="a parameter, as YAML")
    figures.add_argument("--notebooks", metavar="DIR", help="default: ./notebooks after init, else crewlab's own")
    figures.add_argument("--only", nargs="+", default=(), metavar="NAME", help="parts of notebook names, such as 02")

    nice = command("import-nice", "convert the public squadron of the NICE paper", "source", "out")
    nice.add_argument("--drop-bad-rows", action="store_true", help="leave out rows that cannot be right")
    nice.add_argument("--extra-seats", type=int, default=0, metavar="N", help="riders allowed on every flight")

    generate = command("generate", "make a seeded, fully crewable squadron", "out")
    generate.add_argument("--pilots", type=int, metavar="N", help="default: 87")
    generate.add_argument("--weeks", type=int, metavar="N", help="default: 10")
    generate.add_argument("--density", type=float, metavar="X", help="flights a pilot, relative to the public squadron")
    generate.add_argument("--seed", type=int, metavar="S", help="default: 0")
    generate.add_argument("--loadmasters", type=int, metavar="N", help="default: 0")
    for sub in (nice, generate):
        sub.add_argument("--force", action="store_true", help="replace a squadron that is already at OUT")

    command("init", "put the notebooks, the sample and a workbook to fill in into a folder", "dir")
    return parser


def _reading(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("--date-order", choices=("dmy", "mdy", "ymd"), help="settles dates such as 1/2/2032")
    sub.add_argument("--encoding", help="the code page of files that are not Unicode, such as cp1251")


def _span(sub: argparse.ArgumentParser) -> None:
    default = "the plan's own, or else guessed"
    sub.add_argument("--start", metavar="DATE", help=f"when the schedule's span begins; default: {default}")
    sub.add_argument("--weeks", type=int, metavar="N", help=f"how long it is; default: {default}")


def _simulating(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("--option", type=int, choices=(1, 2), help="1 lets delay propagate (default); 2 repairs")
    sub.add_argument("--within-weeks", action="store_true", help="option 1: stop delay at each week's end")
    sub.add_argument("--scenarios", metavar="TABLE", help="meet these in place of the draws")
    sub.add_argument("--recovery", metavar="POLICY", help="replay the scenarios with wait, repair or FILE.py:FUNCTION")
    sub.add_argument("--notice-hours", type=float, metavar="H", help="in a replay, events are learnt so much sooner")
    _drawing(sub)


def _drawing(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("--replications", type=int, metavar="N", help="default: 1000, or 20 for option 2 and a replay")
    sub.add_argument("--delay-fraction", type=float, metavar="F", help="the chance of a delay (default 0.5)")
    sub.add_argument("--delay-hours", metavar="HOURS", help="1..18 (default), 24|48|72, or sim=1..3;mission=24")
    sub.add_argument("--absence-rate", type=float, metavar="P", help="a pilot's chance of an absence each week")
    sub.add_argument("--popups-per-week", type=float, metavar="N", help="the mean number of pop-up flights")


def _spreading(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("--workers", type=int, metavar="N", help="local processes (default: one a core)")
    sub.add_argument("--dask", metavar="ADDRESS", help="run on this Dask scheduler")


def _weeks(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("--start", metavar="DATE", help="default: the Monday on or before the first departure")
    sub.add_argument("--weeks", type=int, metavar="N", help="default: all")


def _planning(sub: argparse.ArgumentParser) -> None:
    _weeks(sub)
    sub.add_argument("--window-days", type=float, metavar="DAYS", help="default: 7")
    whole = "optimize all weeks together; --time-limit (default 600) and --gap (0.001) then hold for the whole run"
    sub.add_argument("--whole-horizon", action="store_true", default=None, help=whole)
    sub.add_argument("--lookahead-days", type=float, metavar="DAYS", help="later flights kept coverable (default 7)")
    sub.add_argument("--fixed", metavar="SCHEDULE", help="a plan or schedule: the past, and assignments to keep")
    sub.add_argument("--near", metavar="SCHEDULE", help="among equally good plans, change this one the least")


def _solving(sub: argparse.ArgumentParser, seed: bool = True) -> None:
    sub.add_argument(
        "--weight", action="append", default=[], metavar="NAME=VALUE", help="once one is named, the others are 0"
    )
    rules = f"leave out a built-in rule: {', '.join(RULES)}; `none` brings back those that the plan left out"
    sub.add_argument("--without", action="append", metavar="RULE", help=rules)
    sub.add_argument("--log", action="store_true", default=None, help="print the solver's own log")
    native = "a native parameter, such as gurobi.MIPFocus=1 or highs.presolve=off"
    sub.add_argument("--solver-option", action="append", metavar="SOLVER.NAME=VALUE", help=native)
    sub.add_argument("--solver", choices=SOLVERS, help="default: auto")
    sub.add_argument("--time-limit", type=float, metavar="SECONDS", help="for each window")
    sub.add_argument(
        "--gap", type=float, metavar="FRACTION", help="for each window (default 0.0001; 0.01 at the size of a wing)"
    )
    if seed:
        sub.add_argument("--seed", type=int, metavar="S", help="default: 0")
