"""What `compare` returns: a table of means and paired differences with their intervals, and its plot."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from crewlab.errors import InputError, refuse_unknown
from crewlab.io.html import card
from crewlab.io.output import staged, write_csv
from crewlab.views.labels import label_points
from crewlab.views.style import PALETTE

PLAN = "plan"  # the source of the metrics that need no simulation
COMPARISON_FILES = ("comparison.csv", "runs.csv", "failures.csv")
_HEADLINE = ("score", "seconds", "pd_hours", "changes")
_FAULTS = ("open_seats", "broken_rules")  # these join the headline if any entry has them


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
        runs: Every single value, by formulation, squadron, seed, source, metric and replication. The last is the
            label of the scenario.
        baseline: The name of the formulation from which the differences are taken.
        failures: By name, why an entry could not be planned or tried. It has no rows.
    """

    table: pd.DataFrame
    runs: pd.DataFrame
    baseline: str
    failures: dict[str, str] = field(default_factory=dict)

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
        """Write comparison.csv and runs.csv, and failures.csv if there are any."""
        failures = pd.DataFrame(self.failures.items(), columns=["formulation", "error"])
        with staged(Path(folder), stale=COMPARISON_FILES) as scratch:
            if self.failures:
                write_csv(failures, scratch / "failures.csv")
            write_csv(self.table, scratch / "comparison.csv")
            write_csv(self.runs, scratch / "runs.csv")
        return Path(folder)

    def _heading(self) -> str:
        return f"Means and differences from {self.baseline}, with 95% intervals. `table` has every metric."

    def _headline(self) -> pd.DataFrame:
        occurs = self.table.groupby(["source", "metric"])["mean"].transform("any")
        return self.table[self.table.metric.isin(_HEADLINE) | (self.table.metric.isin(_FAULTS) & occurs)].round(2)

    def __repr__(self) -> str:
        return "\n".join([self._heading(), self._headline().to_string(index=False), *self.failures.values()])

    def _repr_html_(self) -> str:
        return card(self._heading(), self._headline(), list(self.failures.values()))


def summarize(runs: pd.DataFrame, baseline: str) -> pd.DataFrame:
    """With several squadrons, each is one observation: the mean of its replications."""
    observation = "squadron" if runs.squadron.nunique() > 1 else "replication"
    rows = []
    for (source, metric), of_metric in runs.groupby(["source", "metric"], sort=False):
        grids = {
            name: values.groupby(["seed", observation], sort=False).value.mean().unstack(sort=False).to_numpy()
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
