"""Write results to a folder."""

import json
import shutil
from collections.abc import Iterable, Sequence
from datetime import timedelta
from itertools import count
from pathlib import Path
from typing import Protocol

import pandas as pd

from crewlab.data.files.output import check_target, staged, write_csv, write_json, write_text
from crewlab.data.files.xlsx_output import new_workbook
from crewlab.data.plan_folder import HasPlan, file_hash
from crewlab.data.schedules import view_stamp
from crewlab.data.schema import SQUADRON
from crewlab.data.write import write_squadron
from crewlab.errors import warn
from crewlab.views.gantt import gantt
from crewlab.views.sheets import reading_sheets
from crewlab.views.tables import HasTables

SCHEDULE_FILES = ("schedule.csv", "schedule.xlsx", "gantt.html", "summary.json", "changes.csv")
REPAIR_FILES = (*SCHEDULE_FILES, *(f"squadron/{name}.csv" for name in SQUADRON))


class Storable(HasPlan, HasTables, Protocol):
    """A Result."""

    @property
    def inputs(self) -> tuple[Path, ...]: ...
    @property
    def violations(self) -> pd.DataFrame: ...
    @property
    def change_log(self) -> pd.DataFrame | None: ...


def write_result(result: Storable, folder: Path) -> Path:
    names = SCHEDULE_FILES if result.change_log is None else REPAIR_FILES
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
    zone, views = timedelta() if result.squadron.zoned else None, reading_sheets(result)
    stamp = view_stamp(cell for view in views.values() for row in (view.columns, *view.to_numpy()) for cell in row)
    write_csv(result.schedule, folder / "schedule.csv", zone)
    with new_workbook(folder / "schedule.xlsx", stamp) as book:
        book.add_table("schedule", result.schedule, zone)
        for title, view in views.items():
            book.add_table(title, view).protect()
    page = gantt(result).to_html(include_plotlyjs=True, div_id="gantt", config={"displaylogo": False})
    write_text(page, folder / "gantt.html")
    if result.change_log is not None:
        write_csv(result.change_log, folder / "changes.csv")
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
