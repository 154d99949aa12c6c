"""Plan several formulations under several seeds, and try all the plans on the same draws."""

import inspect
import warnings
from collections.abc import Iterable, Mapping
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from crewlab.data.inherit import inherit
from crewlab.data.plan import Plan
from crewlab.data.squadron import Squadron, SquadronSource, as_squadron
from crewlab.errors import CrewlabError, InputError, few, mapping, number, refuse_unknown, warn
from crewlab.experiments.comparison import PLAN, Comparison, summarize
from crewlab.experiments.jobs import Job, Runner, reason, run_jobs
from crewlab.experiments.simulation import simulate
from crewlab.experiments.sweep import for_workers, solve_options
from crewlab.options import DEFAULT_WEIGHTS, Formulation, Solving
from crewlab.planning.rolling import solve

Arguments = Mapping[str, Any]
# The settings that decide the draws and define the metrics. A formulation may plan with other values of them.
_SAME_FOR_ALL = ("delay_hours", "delay_fraction", "slip_hours", "slip_fraction", "buffer_hours", "move_up_hours")


def compare(
    squadron: SquadronSource | Iterable[SquadronSource],
    formulations: Mapping[str, Arguments],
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
    """Compare named formulations on the same data and the same random draws.

    Args:
        squadron: A Squadron or its path. Given a list of them, the table has the mean over them.
        formulations: By name, the arguments of `solve` that make each, such as `weights`, `settings`, `terms` and
            `rules`. Names such as "buffer at 1" and "buffer at 3" form one curve of the plot.
        baseline: The name from which differences are taken. The default is the first.
        seeds: The solver's seeds. Each may choose another of the equally good schedules.
        simulations: By name, the arguments of `simulate`. The default is Option 1, and `{}` is none.
        draw_seed: The seed of the draws.
        out: A folder for comparison.csv, runs.csv and each finished plan's figures. A later call does only the rest.
        force: Do everything again, whatever is stored.
        version: As in `sweep`.
        workers: How many local processes. The default is one for each core.
        dask: The address of a Dask scheduler, to run there instead.
        progress: Whether to show a bar during long work.
        **options: Arguments of `solve` that hold for all, such as `weeks`, `solver` and `settings`.

    Returns:
        A Comparison, with a tidy `table` and a trade-off `plot`.

    Example:
        >>> careful = {"weights": {"overqualification": 1, "training": 1, "buffer": 1}}
        >>> found = crewlab.compare(crewlab.sample(), {"Baseline": {}, "Buffer": careful}, weeks=1, seeds=[0, 1])
        >>> list(found.table.query("metric == 'pd_hours'").formulation)
        ['Baseline', 'Buffer']
    """
    runner = Runner.read(workers, dask, out, force, version, progress)
    sources = [squadron] if isinstance(squadron, Squadron | str | Path) else squadron
    cases, seeds = [as_squadron(source) for source in sources], list(dict.fromkeys(seeds))
    plans = {name: _planning(name, own, options) for name, own in mapping("formulations", formulations).items()}
    if not (plans and cases and seeds):
        raise InputError("a comparison needs a squadron, a formulation and a seed")
    baseline = next(iter(plans)) if baseline is None else baseline
    refuse_unknown("baseline", [baseline], plans)
    for seed in seeds:
        Solving.read(seed=seed)
    first_draws = int(number("draw_seed", draw_seed, most=2e9, whole=True))
    trials = [_trials(case, simulations, options, first_draws + k) for k, case in enumerate(cases)]

    cells = list(product(plans, range(len(cases)), seeds))
    jobs = [
        Job(
            _plan_and_try,
            {"squadron": cases[k], "trials": trials[k], **for_workers(plans[name], cases[k]), "seed": seed},
        )
        for name, k, seed in cells
    ]
    runs = _runs(cells, run_jobs(jobs, runner, "plans"))
    comparison = Comparison(summarize(runs, baseline), runs, baseline)
    _warn_of_incomplete_plans(runs)
    if runner.folder:
        comparison.write(runner.folder)
    return comparison


def _planning(name: str, own: Arguments, shared: Arguments) -> dict[str, Any]:
    """The arguments of `solve` for one formulation. Its settings add to the shared ones."""
    own = mapping(f"the formulation {name!r}", own)
    settings = mapping("settings", shared.get("settings")) | mapping("settings", own.get("settings"))
    arguments = solve_options({**shared, **own, "settings": settings})
    if "seed" in arguments or "progress" in arguments:
        raise InputError(f"the formulation {name!r} cannot have a seed or progress of its own; pass seeds to compare")
    Formulation.read(
        arguments.get("weights"), settings, arguments.get("terms"), arguments["rules"], arguments.get("without")
    )
    return arguments


def _trials(
    squadron: Squadron, simulations: Mapping[str, Arguments] | None, shared: Arguments, seed: int
) -> dict[str, dict[str, Any]]:
    """The arguments of each simulation, with all that decides the draws spelled out."""
    settings = inherit(squadron, Plan(), shared.get("settings")).settings
    common = {name: getattr(settings, name) for name in _SAME_FOR_ALL}
    trials = {}
    for name, given in mapping("simulations", {"option 1": {}} if simulations is None else simulations).items():
        given = mapping(f"the simulation {name!r}", given)
        refuse_unknown("argument of a simulation", given, list(inspect.signature(simulate).parameters)[2:])
        if name == PLAN:
            raise InputError(f"a simulation cannot be called {PLAN!r}, which the table uses for the plans themselves")
        solving = {"solver": shared.get("solver", "auto"), "seed": seed, "workers": 1, "progress": False}
        trials[name] = solving | given | {"settings": common | mapping("settings", given.get("settings"))}
    return trials


def _plan_and_try(squadron: Squadron, trials: dict[str, dict[str, Any]], **options: Any) -> dict[str, dict[str, list]]:
    """By source and metric, the value in each replication."""
    plan = solve(squadron, progress=False, **options)
    if plan.objective is None:
        raise CrewlabError(f"no schedule was found: {' '.join(plan.summary['obstacles'])}")
    of_the_plan = plan.summary["terms"] | {
        "score": sum(plan.terms[name] for name in DEFAULT_WEIGHTS),
        "objective": plan.objective,
        "proven": float(plan.status == "optimal"),
        "open_seats": plan.summary["open_seats"],
        "broken_rules": len(plan.violations),
        "seconds": plan.summary["seconds"],
    }
    found = {PLAN: {metric: [float(value)] for metric, value in of_the_plan.items()}}
    for name, arguments in trials.items():
        with warnings.catch_warnings():  # the draws differ from what the plan assumed on purpose
            warnings.filterwarnings("ignore", f"({'|'.join(_SAME_FOR_ALL)})=.* holds here")
            warnings.filterwarnings("ignore", "the schedule has open seats")  # the table has them
            runs = simulate(squadron, plan, **{"rules": options["rules"], **arguments}).runs
        found[name] = runs.astype(float).to_dict("list")
    return found


def _runs(cells: list[tuple[str, int, int]], outcomes: list[Any]) -> pd.DataFrame:
    rows = []
    for (name, case, seed), outcome in zip(cells, outcomes, strict=True):
        if isinstance(outcome, BaseException):
            failure = InputError if isinstance(outcome, InputError) else CrewlabError
            raise failure(f"the formulation {name!r} failed with seed {seed}: {reason(outcome)}") from outcome
        for source, metrics in outcome.items():
            for metric, values in metrics.items():
                rows += [(name, case, seed, source, metric, k, value) for k, value in enumerate(values)]
    return pd.DataFrame(rows, columns=["formulation", "squadron", "seed", "source", "metric", "replication", "value"])


def _warn_of_incomplete_plans(runs: pd.DataFrame) -> None:
    left_open = runs[(runs.source == PLAN) & (runs.metric == "open_seats")].groupby("formulation").value.sum()
    if left_open.nunique() > 1:
        warn(
            f"the plans differ in their open seats, which flatters {few(left_open.index[left_open > left_open.min()])}"
        )
