"""Write results to a folder."""

import json
import shutil
from collections.abc import Iterable, Sequence
from datetime import timedelta
from itertools import count
from pathlib import Path
from typing import Protocol

import pandas as pd

from crewlab.data.write import write_squadron
from crewlab.errors import warn
from crewlab.io.output import check_target, staged, write_csv, write_json, write_text
from crewlab.io.schema import SQUADRON
from crewlab.plans.folder import HasPlan, file_hash
from crewlab.views.board import board_page
from crewlab.views.calendars import write_calendars
from crewlab.views.chart import Showable
from crewlab.views.workbook import write_schedule_workbook

SCHEDULE_FILES = ("schedule.csv", "schedule.xlsx", "gantt.html", "calendars.zip", "summary.json", "changes.csv")
REPAIR_FILES = (*SCHEDULE_FILES, *(f"squadron/{name}.csv" for name in SQUADRON))


class Storable(HasPlan, Showable, Protocol):
    """A Result."""

    @property
    def inputs(self) -> tuple[Path, ...]: ...
    @property
    def violations(self) -> pd.DataFrame: ...


def write_result(result: Storable, folder: Path) -> Path:
    names = SCHEDULE_FILES if result.all_changes is None else REPAIR_FILES
    check_target(folder, names, result.inputs)
    with staged(folder, stale=names) as scratch:
        _write_files(result, scratch)
        _keep_edited(folder, names)
    return folder


def write_failure(result: Storable, folder: Path) -> None:
    """Record that no schedule was found, unless the folder holds an earlier result."""
    if not any((folder / name).exists() for name in SCHEDULE_FILES):
        with staged(folder) as scratch:
            write_json(result.summary, scratch / "summary.json")


def write_alternatives(results: Sequence[Storable], table: pd.DataFrame, folder: Path) -> Path:
    earlier = {file.parent.name for file in folder.glob("option_*/summary.json")}
    places = sorted(earlier | {f"option_{k}" for k in range(len(results))})
    names = [f"{place}/{name}" for place in places for name in REPAIR_FILES]
    check_target(folder, [*names, "options.csv"], results[0].inputs)
    with staged(folder, stale=names) as scratch:
        write_csv(table, scratch / "options.csv")
        for k, result in enumerate(results):
            (scratch / f"option_{k}").mkdir()
            _write_files(result, scratch / f"option_{k}")
        for place in places:
            _keep_edited(folder / place, REPAIR_FILES)
    return folder


def _write_files(result: Storable, folder: Path) -> None:
    write_csv(result.schedule, folder / "schedule.csv", timedelta() if result.squadron.zoned else None)
    write_schedule_workbook(result, result.all_changes, folder / "schedule.xlsx")
    write_calendars(result, folder / "calendars.zip")
    write_text(board_page(result), folder / "gantt.html")
    if result.all_changes is not None:
        write_csv(result.all_changes, folder / "changes.csv")
        write_squadron(result.squadron, folder / "squadron")
    hashes = {name: file_hash(folder / name) for name in REPAIR_FILES if (folder / name).exists()}
    broken = result.violations.to_dict("records")
    write_json(result.summary | {"violations": broken, "files": hashes}, folder / "summary.json")


def _keep_edited(folder: Path, names: Iterable[str]) -> None:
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
