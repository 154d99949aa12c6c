"""Plan several formulations under several seeds, try all the plans on the same draws, and tabulate them."""

import inspect
import time
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from crewlab.analysis.crewing import Crewing
from crewlab.data.scenarios import Scenarios
from crewlab.data.squadron import Squadron, SquadronSource, as_squadron
from crewlab.errors import CrewlabError, InputError, few, mapping, number, refuse_unknown, warn
from crewlab.experiments.comparison import COMPARISON_FILES, PLAN, Comparison, summarize
from crewlab.experiments.jobs import Job, Runner, reason, run_jobs
from crewlab.experiments.scenarios import read_for
from crewlab.experiments.simulation import simulate
from crewlab.experiments.sweep import in_memory, read_from, solve_options
from crewlab.io.output import check_target
from crewlab.io.times import monday
from crewlab.options import DEFAULT_WEIGHTS, Formulation, Solving
from crewlab.planning.make_result import judged
from crewlab.planning.result import Result
from crewlab.planning.solve import solve
from crewlab.plans.folder import PlanSource, open_plan
from crewlab.plans.load import load
from crewlab.plans.plan import Plan

Arguments = Mapping[str, Any]
Scheduler = Callable[[Squadron, int], PlanSource]  # it takes a squadron and a seed
Entry = Arguments | PlanSource | Scheduler
Cell = tuple[str, int, int]  # the name of an entry, the position of a squadron, and a seed
# The settings that decide the draws and define the metrics. A formulation may plan with other values of them.
_OF_THE_DRAWS = ("delay_hours", "delay_fraction", "delay_correlation", "slip_hours", "slip_fraction")
_SAME_FOR_ALL = (*_OF_THE_DRAWS, "buffer_hours", "move_up_hours")


def compare(
    squadron: SquadronSource | Iterable[SquadronSource],
    formulations: Mapping[str, Entry],
    *,
    baseline: str | None = None,
    seeds: Iterable[int] = (0, 1, 2),
    simulations: Mapping[str, Arguments] | None = None,
    draw_seed: int = 0,
    out: str | Path | None = None,
    force: bool = False,
    version: str | int | None = None,
    workers: int | None = None,
    dask: str | None = None,
    progress: bool = True,
    **options: Any,
) -> Comparison:
    """Compare ways of making a schedule on the same data and the same scenarios.

    Args:
        squadron: A Squadron or its path. Given a list of them, the table has the mean over them.
        formulations: The entries by name. Each is a dict of the arguments of `solve`, which may also name its own
            `squadron`; or a plan, a schedule table or its path; or a function `f(squadron, seed)` that returns one.
            A dict may hold one of the last two as its `schedule` or `scheduler`.
            Names such as "buffer at 1" and "buffer at 3" form one curve of the plot.
        baseline: The name from which differences are taken. The default is the first that does not fail.
        seeds: The solver's seeds. Each may choose another of the equally good schedules.
        simulations: By name, the arguments of `simulate`, such as `scenarios` and `recovery`.
            The default is Option 1, and `{}` is none.
        draw_seed: The seed of the draws.
        out: A folder for comparison.csv, runs.csv and each finished plan's figures. A later call does only the rest.
        force: Do everything again, whatever is stored.
        version: As in `sweep`.
        workers: How many local processes. The default is one for each core.
        dask: The address of a Dask scheduler, to run there instead.
        progress: Whether to show a bar during long work.
        **options: Arguments of `solve` that hold for all, such as `weeks`, `solver` and `settings`.

    Returns:
        A Comparison, with a tidy `table` and a trade-off `plot`. An entry that fails is named in its `failures`.

    Example:
        >>> careful = {"weights": {"overqualification": 1, "training": 1, "buffer": 1}}
        >>> found = crewlab.compare(crewlab.sample(), {"Baseline": {}, "Buffer": careful}, weeks=1, seeds=[0, 1])
        >>> list(found.table.query("metric == 'pd_hours'").formulation)
        ['Baseline', 'Buffer']
    """
    runner = Runner(workers, dask, out, force, version, progress)
    sources = [squadron] if isinstance(squadron, Squadron | str | Path) else squadron
    cases, seeds = [as_squadron(source) for source in sources], list(dict.fromkeys(seeds))
    for name in ("scenarios", "recovery", "replications", "option", "notice_hours"):
        if name in options:
            raise InputError(f"{name} belongs to a simulation: pass simulations={{'NAME': {{'{name}': ...}}}}")
    options["rules"] = Formulation.read(rules=options.get("rules", ())).rules  # a generator can be read only once
    plans = {name: _entry(name, entry, options) for name, entry in mapping("formulations", formulations).items()}
    if not (plans and cases and seeds):
        raise InputError("a comparison needs a squadron, a formulation and a seed")
    refuse_unknown("baseline", [] if baseline is None else [baseline], plans)
    for seed in seeds:
        Solving.read(seed=seed)
    first_draws = int(number("draw_seed", draw_seed, most=2e9, whole=True))
    trials = [_trials(case, simulations, options, first_draws + k) for k, case in enumerate(cases)]
    if out is not None:
        parts = [*plans.values(), *filter(None, (simulations or {}).values())]
        inputs = [part.get(name) for part in parts for name in ("schedule", "fixed", "near", "scenarios")]
        check_target(Path(out), COMPARISON_FILES, [path for path in inputs if isinstance(path, str | Path)])

    outcomes = run_jobs(_jobs(plans, cases, seeds, trials), runner, "plans")
    failures = _failures(outcomes)
    runs = _runs({cell: outcome for cell, outcome in outcomes.items() if cell[0] not in failures}, trials)
    for message in (*failures.values(), *_unlike_plans(runs)):
        warn(message)
    baseline = runs.formulation.iloc[0] if baseline is None else baseline
    comparison = Comparison(summarize(runs, baseline), runs, baseline, failures)
    if out is not None:
        comparison.write(out)
    return comparison


def _entry(name: str, entry: Entry, shared: Arguments) -> dict[str, Any]:
    """The arguments of `_plan_and_try` for one entry. Its settings add to the shared ones."""
    if callable(entry) or isinstance(entry, PlanSource):
        entry = {"scheduler" if callable(entry) else "schedule": entry}
    if not isinstance(entry, Mapping):
        raise InputError(f"the formulation {name!r} must be a dict, a plan, a table, a path or a function")
    settings = mapping("settings", shared.get("settings")) | mapping("settings", entry.get("settings"))
    arguments = {**shared, **entry, "settings": settings}
    if "seed" in arguments or "progress" in arguments:
        raise InputError(f"the formulation {name!r} cannot have a seed or progress of its own; pass seeds to compare")
    given = {key: arguments.pop(key) for key in ("schedule", "scheduler") if entry.get(key) is not None}
    if len(given) > 1 or (given and "fixed" in entry):
        raise InputError(f"the formulation {name!r} can have only one of schedule, scheduler and fixed")
    if "squadron" in entry:
        given["squadron"] = as_squadron(entry["squadron"])
    return solve_options(arguments) | given


def _jobs(
    entries: dict[str, dict[str, Any]], cases: list[Squadron], seeds: list[int], trials: list[Any]
) -> dict[Cell, Job | CrewlabError]:
    """A schedule that is given needs no seed, so its jobs are the same and run once."""
    jobs: dict[Cell, Job | CrewlabError] = {}
    for (name, entry), (k, case) in product(entries.items(), enumerate(cases)):
        try:
            arguments = entry | in_memory(entry, entry.get("squadron", case)) | {"trials": trials[k]}
            for seed in seeds:
                jobs[name, k, seed] = partial(_plan_and_try, **arguments, seed=0 if "schedule" in entry else seed)
        except CrewlabError as error:
            jobs |= {(name, k, seed): error for seed in seeds}
    return jobs


def _failures(outcomes: dict[Cell, Any]) -> dict[str, str]:
    """By entry, why it first failed. If every entry has failed, that is raised."""
    errors = {cell: outcome for cell, outcome in outcomes.items() if isinstance(outcome, BaseException)}
    failures: dict[str, str] = {}
    for (name, _, seed), error in errors.items():
        failures.setdefault(name, f"the formulation {name!r} failed with seed {seed}: {reason(error)}")
    if all(name in failures for name, _, _ in outcomes):
        first = next(iter(errors.values()))
        raise (InputError if isinstance(first, InputError) else CrewlabError)("; ".join(failures.values())) from first
    return failures


def _trials(
    squadron: Squadron, simulations: Mapping[str, Arguments] | None, shared: Arguments, seed: int
) -> dict[str, dict[str, Any]]:
    """The arguments of each simulation. Its scenarios are read or drawn from this squadron, whatever the entry is."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # planning will say all this
        common = load(squadron, shared.get("fixed"), Formulation.read(settings=shared.get("settings")))
    settings = {name: getattr(common.formulation.settings, name) for name in _SAME_FOR_ALL}
    trials = {}
    for name, given in mapping("simulations", {"option 1": {}} if simulations is None else simulations).items():
        if not isinstance(given, Mapping | None):
            raise InputError(f"the simulation {name!r} must be a dict of arguments, such as {{'scenarios': table}}")
        given = dict(given or {})
        refuse_unknown("argument of a simulation", given, list(inspect.signature(simulate).parameters)[2:])
        if name == PLAN:
            raise InputError(f"a simulation cannot be called {PLAN!r}, which the table uses for the plans themselves")
        table = given.get("scenarios")
        if not isinstance(table, Squadron):
            given["scenarios"] = common.squadron if table is None else read_for(common, table)
        solving = {"solver": shared.get("solver", "auto"), "seed": seed, "workers": 1, "progress": False}
        trials[name] = solving | given | {"settings": settings | mapping("settings", given.get("settings"))}
    return trials


def _plan_and_try(
    squadron: Squadron,
    trials: dict[str, dict[str, Any]],
    schedule: PlanSource | None = None,
    scheduler: Scheduler | None = None,
    **options: Any,
) -> dict[str, dict[str, list]]:
    """By source and metric, the value in each scenario."""
    if scheduler:
        began = time.perf_counter()
        schedule = scheduler(squadron.replace(), options["seed"])  # a copy, which it may edit
        seconds = time.perf_counter() - began
        plan = _as_it_is(squadron, open_plan(schedule), options)
    elif schedule is not None:
        plan, seconds = _as_it_is(squadron, schedule, options), (open_plan(schedule).plan or Plan()).seconds
    else:
        plan = solve(squadron, progress=False, **options)
        seconds = plan.summary["seconds"]
    if plan.objective is None:
        raise CrewlabError(f"no schedule was found: {' '.join(plan.summary['obstacles'])}")
    of_the_plan = plan.summary["terms"] | {
        "score": sum(plan.terms[name] for name in DEFAULT_WEIGHTS),
        "objective": plan.objective,
        "proven": float(plan.status == "optimal"),
        "open_seats": plan.summary["open_seats"],
        "broken_rules": len(plan.violations),
        "flights": plan.schedule.flight.nunique() - len(plan.summary["plan"]["past"]),
        "seconds": seconds,
    }
    found = {PLAN: {metric: [float(value)] for metric, value in of_the_plan.items() if pd.notna(value)}}
    # An entry's settings differ from the simulation's on purpose. Those of a stored plan deserve a warning.
    stored = [
        name
        for source in (schedule, options.get("fixed"))
        if source is not None
        for name in (open_plan(source).plan or Plan()).settings
    ]
    for name, arguments in trials.items():
        with warnings.catch_warnings():
            if on_purpose := [setting for setting in _SAME_FOR_ALL if setting not in stored]:
                warnings.filterwarnings("ignore", f"({'|'.join(on_purpose)})=.* holds here")
            warnings.filterwarnings("ignore", "the schedule has open seats")  # the table has them
            simulation = simulate(plan.squadron, plan, **{"rules": options["rules"], **arguments})
        if skipped := simulation.record["skipped_events"]:
            warn(f"the simulation {name!r} skips events that are outside a plan: {skipped:,}")
        found[name] = simulation.runs.astype(float).to_dict("list")
    return found


def _as_it_is(squadron: Squadron, schedule: PlanSource, options: Arguments) -> Result:
    """Score a schedule that no formulation made. `start` and `weeks` hold for it as they do for the others."""
    start, weeks, days = options.get("start"), options.get("weeks"), options.get("window_days")
    if start is None and weeks is not None:
        start = monday(squadron.flights.start.min())
    plan = load(squadron, schedule, read_from(options, Formulation), start=start, weeks=weeks, window_days=days)
    if weeks is not None:
        flights = [name for name in plan.flights if plan.planned[name] < plan.span.end]
        plan = replace(plan, flights=flights, rows=[row for row in plan.rows if row.flight in set(flights)])
    return judged(plan, Crewing.of(plan), "given", options={"solver": options.get("solver", "auto")})


def _runs(outcomes: dict[Cell, Any], trials: list[dict[str, dict[str, Any]]]) -> pd.DataFrame:
    rows = []
    for (name, case, seed), outcome in outcomes.items():
        for source, metrics in outcome.items():
            table = trials[case].get(source, {}).get("scenarios")
            for metric, values in metrics.items():
                labels = table.labels if isinstance(table, Scenarios) else range(len(values))
                rows += [(name, case, seed, source, metric, *pair) for pair in zip(labels, values, strict=True)]
    return pd.DataFrame(rows, columns=["formulation", "squadron", "seed", "source", "metric", "replication", "value"])


def _unlike_plans(runs: pd.DataFrame) -> list[str]:
    """A plan with less in it has less to go wrong."""
    totals = runs[runs.source == PLAN].groupby(["metric", "formulation"], sort=False).value.sum()
    flattered = {
        "open seats": totals["open_seats"] > totals["open_seats"].min(),
        "flights": totals["flights"] < totals["flights"].max(),
    }
    return [
        f"the plans differ in their {what}, which flatters {few(has.index[has])}"
        for what, has in flattered.items()
        if has.any()
    ]
