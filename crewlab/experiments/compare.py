"""Plan several formulations under several seeds, try all the plans on the same draws, and tabulate them."""

import inspect
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from crewlab.data.squadron import Squadron, SquadronSource, as_squadron
from crewlab.errors import CrewlabError, InputError, few, mapping, number, refuse_unknown, warn
from crewlab.experiments.jobs import Job, Runner, reason, run_jobs
from crewlab.experiments.simulation import simulate
from crewlab.experiments.sweep import for_workers, solve_options
from crewlab.io.html import card
from crewlab.io.output import staged, write_csv
from crewlab.options import DEFAULT_WEIGHTS, Formulation, Solving
from crewlab.planning.solve import solve
from crewlab.plans.load import load
from crewlab.views.labels import label_points
from crewlab.views.style import PALETTE

PLAN = "plan"  # the source of the metrics that need no simulation
_HEADLINE = ("score", "seconds", "pd_hours", "changes")


class Estimate(NamedTuple):
    mean: float
    low: float
    high: float


@dataclass(frozen=True, repr=False)
class Comparison:
    """Formulations side by side. docs/simulation.md explains the intervals.

    Attributes:
        table: A row for each formulation, source and metric. The source is "plan" or the name of a simulation. It has
            the `mean` with its 95% interval from `low` to `high`, and likewise the paired `difference` from the
            baseline. The metric `score` is overqualification plus training.
        runs: Every single value, by formulation, squadron, seed, source, metric and replication.
        baseline: The name of the formulation from which the differences are taken.
    """

    table: pd.DataFrame
    runs: pd.DataFrame
    baseline: str

    def metric(self, name: str, source: str | None = None) -> pd.DataFrame:
        """The rows of one metric, by formulation. `source` says which, where several have that metric."""
        refuse_unknown("metric", [name], self.table.metric.unique())
        rows = self.table[self.table.metric == name]
        sources = list(rows.source.unique())
        if source is None and len(sources) > 1:
            raise InputError(f"{name} comes from several sources; name one of: {', '.join(sources)}")
        refuse_unknown("source", [source or sources[0]], sources)
        return rows[rows.source == (source or sources[0])].set_index("formulation")

    def plot(self, x: str = "score", y: str = "pd_hours", source: str | None = None, ax: Any = None) -> Any:
        """Draw `y`, from the simulation `source`, against the plans' `x`, and return the matplotlib axes."""
        import matplotlib.pyplot as plt

        ax = ax or plt.subplots()[1]
        across, up = self.metric(x, PLAN), self.metric(y, source)
        curves: dict[str, list[str]] = {}
        for name in across.index.intersection(up.index):
            curves.setdefault(name.rpartition(" at ")[0] or name, []).append(name)
        for k, (curve, names) in enumerate(curves.items()):
            xs, ys = across.loc[names], up.loc[names]
            look = {"color": PALETTE[k % len(PALETTE)], "marker": "osD^vP"[k % 6], "elinewidth": 0.8}
            label = curve.replace("$", r"\$")
            ax.errorbar(xs["mean"], ys["mean"], (ys.high - ys["mean"]).fillna(0), label=label, **look)
        for k, (curve, names) in enumerate(curves.items()):
            weighted = [name for name in names if name != curve]
            points = [(across["mean"][name], up["mean"][name], name.rpartition(" at ")[2]) for name in weighted]
            label_points(ax, points, above=k % 2 == 1, size=8, color=PALETTE[k % len(PALETTE)])
        ax.set(xlabel=x.replace("_", " "), ylabel=y.replace("_", " "))
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        return ax

    def write(self, folder: str | Path) -> Path:
        """Write comparison.csv and runs.csv."""
        with staged(Path(folder)) as scratch:
            write_csv(self.table, scratch / "comparison.csv")
            write_csv(self.runs, scratch / "runs.csv")
        return Path(folder)

    def _heading(self) -> str:
        return f"Means and differences from {self.baseline}, with 95% intervals. `table` has every metric."

    def _headline(self) -> pd.DataFrame:
        return self.table[self.table.metric.isin(_HEADLINE)].round(2)

    def __repr__(self) -> str:
        return f"{self._heading()}\n{self._headline().to_string(index=False)}"

    def _repr_html_(self) -> str:
        return card(self._heading(), self._headline(), [])


def summarize(runs: pd.DataFrame, baseline: str) -> pd.DataFrame:
    """With several squadrons, each is one observation: the mean of its replications."""
    observation = "squadron" if runs.squadron.nunique() > 1 else "replication"
    rows = []
    for (source, metric), of_metric in runs.groupby(["source", "metric"], sort=False):
        grids = {
            name: values.groupby(["seed", observation]).value.mean().unstack().to_numpy()
            for name, values in of_metric.groupby("formulation", sort=False)
        }
        for name, grid in grids.items():
            difference = estimate(grid - grids[baseline]) if baseline in grids else Estimate(np.nan, np.nan, np.nan)
            rows.append((name, source, metric, *estimate(grid), *difference))
    columns = ["formulation", "source", "metric", *Estimate._fields, "difference", "difference_low", "difference_high"]
    return pd.DataFrame(rows, columns=columns)


def estimate(grid: np.ndarray) -> Estimate:
    """The mean of a grid of seeds by observations, with a 95% interval that covers the variation along both.

    Its variance is that of the seeds' mean plus that of the observations' mean, with Welch's degrees of freedom.
    """
    mean = float(grid.mean())
    margins = [margin for margin in (grid.mean(axis=1), grid.mean(axis=0)) if len(margin) > 1]
    if not margins:
        return Estimate(mean, np.nan, np.nan)
    variances = np.array([margin.var(ddof=1) / len(margin) for margin in margins])
    if variances.sum() < 1e-18:
        return Estimate(mean, mean, mean)
    freedom = variances.sum() ** 2 / (variances**2 / [len(margin) - 1 for margin in margins]).sum()
    half = float(stdtrit(freedom, 0.975) * np.sqrt(variances.sum()))
    return Estimate(mean, mean - half, mean + half)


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
    settings = load(squadron, None, Formulation.read(settings=shared.get("settings"))).formulation.settings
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
