"""A Result, which is what `solve` and `repair` return, and the folder that it is written to."""

import json
import shutil
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from crewlab.analysis.changes import cost_in_words
from crewlab.analysis.table import findings_of, open_seats
from crewlab.data.write import write_squadron
from crewlab.errors import warn
from crewlab.io.html import card
from crewlab.io.output import check_target, staged, write_csv, write_json, write_text
from crewlab.io.schema import EXTRA, SQUADRON
from crewlab.plans.folder import ResultTables, file_hash
from crewlab.views.board import board_page
from crewlab.views.calendars import write_calendars
from crewlab.views.chart import tables_of
from crewlab.views.workbook import write_schedule_workbook

if TYPE_CHECKING:
    import plotly.graph_objects as go

SCHEDULE_FILES = ("schedule.csv", "schedule.xlsx", "gantt.html", "calendars.zip", "summary.json", "changes.csv")
REPAIR_FILES = (*SCHEDULE_FILES, *(f"squadron/{name}.csv" for name in SQUADRON))
SHOWN = 30  # findings in a printed result


@dataclass(frozen=True, repr=False)
class Result(ResultTables):
    """A schedule with its score. It is also a plan: pass it, or its folder, wherever a schedule is taken.

    Attributes:
        squadron: The data. After a repair, it is the disrupted squadron.
        schedule: A row for each seat and rider, the past included.
        violations: The rules that the checker finds broken, outside the past. A repair also lists those that its
            disruptions broke on flights that had already left. These do not count against `ok`.
        summary: What summary.json holds.
        change_log: From a repair, each change that it made, in words and with its cause.
        original: From a repair, the schedule before it.
        disruptions: From a repair, the events.
        inputs: The files that `write` will not replace.
        convergence: The incumbent and the bound over time: window, seconds, incumbent and bound.
        all_changes: From a repair, the change log together with the delays and slips, as in changes.csv.
    """

    @property
    def status(self) -> str:
        """Why the solver stopped. It is "optimal" if every window is within its gap; `scope` says what that proves.

        It is "no_solution" if a window has no schedule, "edited" after an edit in the panel, and otherwise the limit
        that was reached, such as "time_limit".
        """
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
        """The seats that nobody fills, each with the reason. Those of the past are left out."""
        return open_seats(self.schedule, self.summary["plan"]["past"])

    @property
    def notes(self) -> list[str]:
        """What was taken over or assumed, and what was replaced or left out."""
        return self.summary["notes"]

    @property
    def ok(self) -> bool:
        """Whether every seat is filled, every rule is kept and any tolerance is met. The past does not count."""
        return not self.findings()

    def gantt(self, **options: Any) -> "go.Figure":
        """The chart of `crewlab.gantt`, which takes the `options`."""
        from crewlab.views.gantt import gantt  # plotly takes a while to load

        return gantt(self, **options)

    def write(self, folder: str | Path) -> Path:
        """Write the schedule as CSV, a workbook, a chart and calendars, with summary.json. docs/data.md lists them."""
        names = SCHEDULE_FILES if self.all_changes is None else REPAIR_FILES
        check_target(Path(folder), names, self.inputs)
        with staged(Path(folder), stale=names) as scratch:
            write_files(self, scratch)
            keep_edited(Path(folder), names)
        return Path(folder)

    def headline(self) -> str:
        """The result in one line."""
        past, scope = self.summary["plan"]["past"], "" if self.scope == "whole plan" else f" {self.scope}"
        seats = self.schedule[(self.schedule.role != EXTRA) & ~self.schedule.flight.isin(past)]
        filled = f"{(seats.pilot != '').sum():,} of {len(seats):,} seats filled{' ahead' if past else ''}"
        parts = [f"{self.status}{scope}: {filled}"]
        if "changes" in self.summary:
            parts.append(cost_in_words(self.summary))
        elif self.objective is not None:
            parts.append(f"objective {self.objective:.4f}")
            parts += [] if self.bound is None else [f"bound {self.bound:.4f}{scope}"]
        has_gap = self.summary["options"].get("whole_horizon") or (
            "changes" in self.summary and self.status != "optimal"
        )
        if self.objective is not None and self.bound is not None and has_gap:
            gap = self.bound - self.objective  # where terms nearly cancel, the relative gap alone says little
            parts.append(f"gap {gap:.4g} ({gap / max(abs(self.objective), 1e-9):.2%})")
        used = [f"windows on {name}: {n}" for name, n in self.windows.solver.value_counts().items() if name]
        took = f"{self.summary['seconds']:.1f} s"
        return f"{', '.join(parts)} ({', '.join([*used, took])})"

    def findings(self) -> list[str]:
        """All that keeps the result from being `ok`, in words."""
        return findings_of(self)

    def __repr__(self) -> str:
        found = self.findings()
        more = [f"and {len(found) - SHOWN} more"] if len(found) > SHOWN else []
        return "\n  ".join([self.headline(), *self.notes, *found[:SHOWN], *more])

    def _repr_html_(self) -> str:
        weights = pd.Series(self.summary["options"]["weights"])
        table = pd.DataFrame({"value": self.terms.reindex(weights.index), "weight": weights}).rename_axis("term")
        return card(self.headline(), table.reset_index(), self.notes + self.findings())


def write_failure(result: Result, folder: Path) -> None:
    """Record that no schedule was found, unless the folder holds an earlier result."""
    if not any((folder / name).exists() for name in SCHEDULE_FILES):
        with staged(folder) as scratch:
            write_json(result.summary, scratch / "summary.json")


def write_files(result: Result, folder: Path) -> None:
    write_csv(result.schedule, folder / "schedule.csv", timedelta() if result.squadron.zoned else None)
    write_schedule_workbook(tables_of(result), result.all_changes, folder / "schedule.xlsx")
    write_calendars(result, folder / "calendars.zip")
    write_text(board_page(result), folder / "gantt.html")
    if result.all_changes is not None:
        write_csv(result.all_changes, folder / "changes.csv")
        write_squadron(result.squadron, folder / "squadron")
    hashes = {name: file_hash(folder / name) for name in REPAIR_FILES if (folder / name).exists()}
    broken = result.violations.to_dict("records")
    write_json(result.summary | {"violations": broken, "files": hashes}, folder / "summary.json")


def keep_edited(folder: Path, names: Iterable[str]) -> None:
    """Copy aside any table about to be replaced that is not as crewlab last wrote it."""
    try:
        written = dict(json.loads((folder / "summary.json").read_text(encoding="utf-8"))["files"])
    except (OSError, ValueError, KeyError, TypeError):
        written = {}
    for name in names:
        path = folder / name
        if path.suffix in (".csv", ".xlsx") and path.is_file() and file_hash(path) != written.get(name):
            copies = (folder / f"edited-{k}-{path.name}" for k in count(1))
            copy = shutil.copy2(path, next(copy for copy in copies if not copy.exists()))
            warn(f"{path} was not as crewlab left it, so it is kept as {copy}")
