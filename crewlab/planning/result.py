"""The outcome of `solve` or `repair`."""

import platform
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from crewlab.analysis.check import findings
from crewlab.analysis.table import open_seats
from crewlab.data.schema import EXTRA
from crewlab.data.squadron import Squadron
from crewlab.options import Options

if TYPE_CHECKING:
    import plotly.graph_objects as go

FORMAT = 1  # of summary.json and of the folder around it


@dataclass(frozen=True, repr=False)
class Result:
    """A schedule with its score. `summary` is what summary.json holds."""

    squadron: Squadron  # after a repair, the disrupted one
    schedule: pd.DataFrame
    violations: pd.DataFrame
    summary: dict[str, Any]
    change_log: pd.DataFrame | None = None  # this and the next two come with a repair
    original: pd.DataFrame | None = None
    disruptions: pd.DataFrame | None = None
    inputs: tuple[Path, ...] = field(default=())  # files that `write` will not replace

    @property
    def status(self) -> str:
        """optimal (every window within its gap), time_limit, or no_solution (some window has no schedule)."""
        return self.summary["status"]

    @property
    def objective(self) -> float | None:
        return self.summary["objective"]

    @property
    def bound(self) -> float | None:
        return self.summary["bound"]

    @property
    def terms(self) -> pd.Series:
        """Every term, weighted or not, as the checker counts it."""
        return pd.Series(self.summary["terms"], dtype=float)

    @property
    def windows(self) -> pd.DataFrame:
        return pd.DataFrame(self.summary["windows"])

    @property
    def open_seats(self) -> pd.DataFrame:
        return open_seats(self.schedule)

    @property
    def ok(self) -> bool:
        """Complete, legal and within any tolerance."""
        return self.violations.empty and not self.summary["open_seats"] and not self.summary["obstacles"]

    def gantt(self, **options: Any) -> "go.Figure":
        from crewlab.views.gantt import gantt

        return gantt(self, **options)

    def write(self, folder: str | Path) -> Path:
        """Write schedule.csv, schedule.xlsx, gantt.html and summary.json; a repair adds changes.csv and squadron/."""
        from crewlab.planning.store import write_result

        return write_result(self, Path(folder))

    def headline(self) -> str:
        seats = self.schedule[self.schedule.role != EXTRA]
        text = f"{self.status}: {(seats.pilot != '').sum():,} of {len(seats):,} seats filled"
        if "changes" in self.summary:
            text += f", changes {self.summary['changes']}"
        if self.objective is not None:
            text += f", objective {self.objective:.4f}" + (
                f", bound {self.bound:.4f}" if self.bound is not None else ""
            )
        used = self.windows.solver.value_counts().items() if self.summary["windows"] else ()
        return f"{text} ({''.join(f'windows on {name}: {n}, ' for name, n in used)}{self.summary['seconds']:.1f} s)"

    def findings(self) -> list[str]:
        """All that keeps the result from being `ok`, in words."""
        if self.status == "no_solution":
            return self.summary["obstacles"]
        return self.summary["obstacles"] + findings(self.violations, self.open_seats)

    def __repr__(self) -> str:
        notes = self.findings()
        return "\n  ".join([self.headline(), *notes[:30], *([f"and {len(notes) - 30} more"] if notes[30:] else [])])

    def _repr_html_(self) -> str:
        from crewlab.views.display import result_html

        return result_html(self)


@cache
def _versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in ("crewlab", "gurobipy", "highspy")}


def versions() -> dict[str, str]:
    return dict(_versions())


def summarize(
    windows: list[dict[str, Any]], terms: dict[str, float], schedule: pd.DataFrame, options: Options, **extra: Any
) -> dict[str, Any]:
    """Each window's `objective` and `bound` must already be on the checker's scale."""
    statuses = {window["status"] for window in windows}
    status = next((s for s in ("no_solution", "time_limit") if s in statuses), "optimal")
    objective = options.weigh(terms)
    bounded = all(window["bound"] is not None for window in windows)
    obstacles = [
        f"No schedule was found in time for the window from {window['start']}; raise the time limit."
        for window in windows
        if window["status"] == "no_solution"
    ]
    return {
        "format": FORMAT,
        "status": status,
        "objective": None if status == "no_solution" else objective,
        "bound": objective + sum(w["bound"] - w["objective"] for w in windows) if bounded else None,
        "terms": terms,
        "open_seats": len(open_seats(schedule)),
        "obstacles": obstacles + extra.pop("obstacles", []),
        "options": options.record() | extra.pop("arguments"),
        "seed": options.seed,
        **extra,
        "versions": versions(),
        "windows": windows,
    }


def rescore(record: dict[str, Any], terms: dict[str, float], options: Options, settled: float = 0) -> dict[str, Any]:
    """A window's record with the checker's objective, which a solver stopped early may understate.

    `settled` is the part of the objective that was outside the model.
    """
    if record["objective"] is None:
        return record
    objective = options.weigh(terms)
    return record | {"objective": objective, "bound": None if record["bound"] is None else record["bound"] + settled}
