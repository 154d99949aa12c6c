"""The outcome of `solve` or `repair`."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from crewlab.analysis.table import findings, open_seats
from crewlab.data.squadron import Squadron
from crewlab.io.html import card
from crewlab.io.schema import EXTRA
from crewlab.planning.store import write_result

if TYPE_CHECKING:
    import plotly.graph_objects as go

SHOWN = 30  # findings in a printed result


@dataclass(frozen=True, repr=False)
class Result:
    """A schedule with its score. It is also a plan: pass it, or its folder, wherever a schedule is taken.

    Attributes:
        squadron: The data. After a repair, it is the disrupted squadron.
        schedule: A row for each seat and rider, the past included.
        violations: The rules that are broken ahead, as the checker finds them. A repair adds those that its
            disruptions broke on flights that had already left, which do not count against `ok`.
        summary: What summary.json holds.
        change_log: From a repair, each change that it made, in words and with its cause.
        original: From a repair, the schedule before it.
        disruptions: From a repair, the events.
        inputs: The files that `write` will not replace.
        convergence: The incumbent and the bound over time: window, seconds, incumbent and bound.
        all_changes: From a repair, the change log together with the delays and slips, as in changes.csv.
    """

    squadron: Squadron
    schedule: pd.DataFrame
    violations: pd.DataFrame
    summary: dict[str, Any]
    change_log: pd.DataFrame | None = None
    original: pd.DataFrame | None = None
    disruptions: pd.DataFrame | None = None
    inputs: tuple[Path, ...] = field(default=())
    convergence: pd.DataFrame = field(default_factory=pd.DataFrame)
    all_changes: pd.DataFrame | None = None

    @property
    def status(self) -> str:
        """It is "optimal" if every window is within its gap, "no_solution" if one has no schedule, and otherwise
        what stopped the solver, such as "time_limit". After an edit in the panel it is "edited". `scope`
        says what that is proved for."""
        return self.summary["status"]

    @property
    def scope(self) -> str:
        """What `status` and `bound` hold for: "whole plan", or "week by week", each given the weeks before it."""
        return self.summary["scope"]

    @property
    def objective(self) -> float | None:
        return self.summary["objective"]

    @property
    def bound(self) -> float | None:
        """What no schedule can beat within `scope`. Week by week, a better plan for all the weeks may exist."""
        return self.summary["bound"]

    @property
    def terms(self) -> pd.Series:
        """Every term, weighted or not, as the checker counts it. Your own come from the model."""
        return pd.Series(self.summary["terms"], dtype=float)

    @property
    def windows(self) -> pd.DataFrame:
        return pd.DataFrame(self.summary["windows"])

    @property
    def open_seats(self) -> pd.DataFrame:
        """Those ahead, each with its reason."""
        return open_seats(self.schedule, self.summary["plan"]["past"])

    @property
    def notes(self) -> list[str]:
        """What was taken over or assumed, and what was replaced or left out."""
        return self.summary["notes"]

    @property
    def ok(self) -> bool:
        """Complete, legal and within any tolerance. Faults in the past do not count."""
        return self._broken_ahead.empty and not self.summary["open_seats"] and not self.summary["obstacles"]

    @property
    def _broken_ahead(self) -> pd.DataFrame:
        return self.violations[~self.violations.flight.isin(self.summary["plan"]["past"])]

    def gantt(self, **options: Any) -> "go.Figure":
        """The chart of `crewlab.gantt`, which takes the `options`."""
        from crewlab.views.gantt import gantt  # plotly takes a while to load

        return gantt(self, **options)

    def write(self, folder: str | Path) -> Path:
        """Write the schedule as CSV, a workbook, a chart and calendars, with summary.json. docs/data.md lists them."""
        return write_result(self, Path(folder))

    def headline(self) -> str:
        """The result in one line."""
        past, scope = self.summary["plan"]["past"], "" if self.scope == "whole plan" else f" {self.scope}"
        seats = self.schedule[(self.schedule.role != EXTRA) & ~self.schedule.flight.isin(past)]
        filled = f"{(seats.pilot != '').sum():,} of {len(seats):,} seats filled{' ahead' if past else ''}"
        parts = [f"{self.status}{scope}: {filled}"]
        if "changes" in self.summary:
            parts.append(f"changes {self.summary['changes']}")
        if self.objective is not None:
            parts.append(f"objective {self.objective:.4f}")
            parts += [] if self.bound is None else [f"bound {self.bound:.4f}{scope}"]
        if self.objective is not None and self.bound is not None and self.summary["options"].get("whole_horizon"):
            gap = self.bound - self.objective  # where terms nearly cancel, the relative gap alone says little
            parts.append(f"gap {gap:.4g} ({gap / max(abs(self.objective), 1e-9):.2%})")
        used = [f"windows on {name}: {n}" for name, n in self.windows.solver.value_counts().items() if name]
        took = f"{self.summary['seconds']:.1f} s"
        return f"{', '.join(parts)} ({', '.join([*used, took])})"

    def findings(self) -> list[str]:
        """All that keeps the result from being `ok`, in words."""
        if self.status == "no_solution":
            return self.summary["obstacles"]
        return self.summary["obstacles"] + findings(self._broken_ahead, self.open_seats)

    def __repr__(self) -> str:
        found = self.findings()
        more = [f"and {len(found) - SHOWN} more"] if len(found) > SHOWN else []
        return "\n  ".join([self.headline(), *self.notes, *found[:SHOWN], *more])

    def _repr_html_(self) -> str:
        weights = pd.Series(self.summary["options"]["weights"])
        table = pd.DataFrame({"value": self.terms.reindex(weights.index), "weight": weights}).rename_axis("term")
        return card(self.headline(), table.reset_index(), self.notes + self.findings())
