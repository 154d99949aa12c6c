"""Try a schedule against random delays, absences and pop-up flights (section 4.4)."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from crewlab.analysis.changes import differences, reassignments
from crewlab.analysis.check import load
from crewlab.analysis.facts import Crewing
from crewlab.analysis.propagation import Propagated, draw_delays, propagate, slack_metrics
from crewlab.analysis.rules import passes
from crewlab.data.reader import TableSource
from crewlab.data.squadron import SquadronSource, as_squadron
from crewlab.errors import InputError, number, warn
from crewlab.options import Options, Rule, Term, Weights
from crewlab.planning.recovery import reassign
from crewlab.planning.result import FORMAT, versions
from crewlab.planning.rolling import files, input_hash
from crewlab.planning.scenarios import scenario, surprises
from crewlab.progress import progress_bar

# Among repairs with equally few changes, recrew the flight that a delay runs into, not the one that is late.
_LATER_FIRST = {"short_notice_cost": 0.02, "short_notice_hours": 14 * 24}


@dataclass(frozen=True, repr=False)
class Simulation:
    """docs/simulation.md defines the metrics."""

    runs: pd.DataFrame  # one row a replication
    degrees: pd.DataFrame  # Option 1: replication, degree, flights, hours
    record: dict[str, Any]
    inputs: tuple[Path, ...] = ()

    @property
    def summary(self) -> pd.DataFrame:
        """Each metric's mean with its 95% confidence interval (Student's t)."""
        count, mean = len(self.runs), self.runs.mean()
        half = stdtrit(count - 1, 0.975) * self.runs.std() / np.sqrt(count)
        return pd.DataFrame({"mean": mean, "low": mean - half, "high": mean + half}).rename_axis("metric")

    def write(self, folder: str | Path) -> Path:
        """Write metrics.csv, replications.csv, degrees.csv and simulation.json."""
        from crewlab.planning.store import write_simulation

        return write_simulation(self, Path(folder))

    def __repr__(self) -> str:
        heading = f"Option {self.record['option']}, {len(self.runs):,} replications, 95% intervals"
        return f"{heading}\n{self.summary.round(2).to_string()}"

    def _repr_html_(self) -> str:
        from crewlab.views.display import table_html

        return table_html(self.summary.reset_index())


def simulate(
    squadron: SquadronSource,
    schedule: TableSource,
    *,
    option: int = 1,
    delay_fraction: float | None = None,
    delay_hours: Any = None,
    absence_rate: float = 0,
    popups_per_week: float = 0,
    across_weeks: bool = True,
    replications: int | None = None,
    seed: int = 0,
    weights: Weights | None = None,
    settings: Mapping[str, Any] | None = None,
    terms: Mapping[str, Term] | None = None,
    rules: Iterable[Rule] = (),
    solver: str = "auto",
    time_limit: float | None = None,
    gap: float | None = None,
    progress: bool = True,
) -> Simulation:
    """Option 1 lets delay propagate (1,000 replications by default). Option 2 repairs with the fewest changes, or by
    `weights`, `terms` and `rules` (20 replications). One squadron and seed give every schedule the same draws.

    `delay_fraction` and `delay_hours` replace the settings of the same names. `absence_rate` (a pilot, a week) and
    `popups_per_week` need Option 2. Without `across_weeks`, Option 1 stops delay at each week's end, as in the thesis.
    """
    squadron, option = as_squadron(squadron), int(number("option", option, 1, 2, whole=True))
    given = {k: v for k, v in (("delay_fraction", delay_fraction), ("delay_hours", delay_hours)) if v is not None}
    chosen = {**({} if weights or option == 1 else _LATER_FIRST), **(settings or {}), **given}
    options = Options.read(weights or {"changes": 1}, chosen, terms, rules, solver, time_limit, gap, seed)
    count = int(number("replications", (1000, 20)[option - 1] if replications is None else replications, 1, whole=True))
    rates = number("absence_rate", absence_rate, most=1), number("popups_per_week", popups_per_week, most=1000)
    if option == 1 and any(rates):
        raise InputError("absences and pop-up flights call for reassignment: use option 2")
    if options.weights.get("wait") or options.weights.get("shift"):
        raise InputError("a simulated repair does not move flights; compare_recoveries blends waiting with reassigning")
    old, windows = load(squadron, schedule)
    if not windows:
        raise InputError("the squadron has no flights")
    legal = passes(old, options.settings)
    if not legal:
        warn("the schedule has open seats or breaks rules before any disruption; `check` lists them")
    draws = draw_delays(old.facts, options.settings, count, options.seed)
    runs = pd.DataFrame({"npd_hours": sum(draws[flight].astype(float) for flight in old.trips) / 60}).rename_axis(
        "replication"
    )
    degrees = pd.DataFrame(columns=["replication", "degree", "flights", "hours"])
    if option == 1:
        late = propagate(old, draws, None if across_weeks else windows)
        runs["pd_hours"] = sum(late.minutes[flight].astype(float) for flight in old.trips) / 60
        runs["total_delay_hours"] = runs.npd_hours + runs.pd_hours
        runs["late_departures"] = sum(late.minutes[flight] > 0 for flight in old.trips)
        runs["max_degree"] = np.max(list(late.degree.values()), axis=0)
        runs, degrees = runs.assign(**slack_metrics(old, windows, options.settings)), _by_degree(late, count)
    else:
        rows = []
        with progress_bar(count, "replications", progress) as advance:
            for k in range(count):
                events = surprises(old.facts, windows, *rates, options.seed, k)
                disrupted = scenario(old, {flight: int(draws[flight][k]) for flight in old.trips}, events)
                rows.append(_repair_metrics(old, reassign(old, disrupted, windows, options), options))
                advance()
        runs = runs.join(pd.DataFrame(rows))
    record: dict[str, Any] = {
        "format": FORMAT,
        "option": option,
        "replications": count,
        "seed": options.seed,
        "schedule_ok": legal,
    }
    record |= {"absence_rate": rates[0], "popups_per_week": rates[1], "across_weeks": across_weeks}
    record |= {"options": options.record(), "input_hash": input_hash(squadron, old.rows), "versions": versions()}
    return Simulation(runs, degrees, record, files(squadron, schedule))


def _by_degree(late: Propagated, count: int) -> pd.DataFrame:
    """Every replication has a row for every degree that occurs, so that means count the zeros."""
    degree, minutes = np.array(list(late.degree.values())), np.array(list(late.minutes.values()))
    parts = [
        pd.DataFrame({"replication": range(count), "degree": d, "flights": (at := degree == d).sum(axis=0)}).assign(
            hours=(minutes * at).sum(axis=0) / 60
        )
        for d in range(1, max(1, degree.max()) + 1)
    ]
    return pd.concat(parts, ignore_index=True)


def _repair_metrics(old: Crewing, new: Crewing, options: Options) -> dict[str, float]:
    counts = {
        "changes": sum(map(len, differences(old, new))),
        "open_seats": sum(len(new.open_roles(f)) for f in new.trips),
    }
    return reassignments(old, new, options.settings) | counts
