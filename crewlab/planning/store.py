"""Write results to a folder."""

import hashlib
import json
import shutil
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import timedelta
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from crewlab.data.output import refuse_inputs, staged, write_csv, write_json, write_workbook
from crewlab.data.schedules import VIEWS, view_stamp
from crewlab.data.schema import SQUADRON
from crewlab.data.write import write_squadron
from crewlab.errors import InputError, Problem, warn
from crewlab.planning.result import Result

if TYPE_CHECKING:
    from crewlab.planning.simulation import Simulation

SCHEDULE_FILES = ("schedule.csv", "schedule.xlsx", "gantt.html", "summary.json", "changes.csv")
REPAIR_FILES = (*SCHEDULE_FILES, *(f"squadron/{name}.csv" for name in SQUADRON))
SIMULATION_FILES = ("metrics.csv", "replications.csv", "degrees.csv", "simulation.json")


def check_target(folder: Path, names: Iterable[str], inputs: Iterable[str | Path | None]) -> None:
    """Refuse a folder that cannot take the files. Commands call this before they start on long work."""
    for place in (folder, *folder.parents):
        if place.exists() and not place.is_dir():
            raise InputError(Problem("is a file, not a folder", str(place)))
    refuse_inputs([folder / name for name in names], inputs)


def write_result(result: Result, folder: Path) -> Path:
    names = SCHEDULE_FILES if result.change_log is None else REPAIR_FILES
    check_target(folder, names, result.inputs)
    with staged(folder, stale=names) as scratch:
        _write_files(result, scratch)
        _keep_edited(folder, names)
    return folder


def write_failure(result: Result, folder: Path) -> None:
    """Record that no schedule was found, unless the folder holds an earlier result."""
    if not any((folder / name).exists() for name in SCHEDULE_FILES):
        with staged(folder) as scratch:
            write_json(result.summary, scratch / "summary.json")


def write_alternatives(results: Sequence[Result], table: pd.DataFrame, folder: Path) -> Path:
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


def write_simulation(simulation: "Simulation", folder: Path) -> Path:
    check_target(folder, SIMULATION_FILES, simulation.inputs)
    with staged(folder) as scratch:
        write_csv(simulation.summary.reset_index(), scratch / "metrics.csv")
        write_csv(simulation.runs.reset_index(), scratch / "replications.csv")
        write_csv(simulation.degrees, scratch / "degrees.csv")
        write_json(simulation.record, scratch / "simulation.json")
    return folder


def _write_files(result: Result, folder: Path) -> None:
    zoned, views = result.squadron.zoned, _views(result)
    stamp = view_stamp(cell for view in views.values() for row in (view.columns, *view.to_numpy()) for cell in row)
    write_csv(result.schedule, folder / "schedule.csv", zoned)
    write_workbook({"schedule": result.schedule} | views, folder / "schedule.xlsx", zoned, VIEWS, stamp)
    result.gantt().write_html(
        folder / "gantt.html", include_plotlyjs=True, div_id="gantt", config={"displaylogo": False}
    )
    if result.change_log is not None:
        write_csv(result.change_log, folder / "changes.csv")
        write_squadron(result.squadron, folder / "squadron")
    hashes = {name: _hash(folder / name) for name in REPAIR_FILES if (folder / name).exists()}
    broken = result.violations.to_dict("records")
    write_json(result.summary | {"violations": broken, "files": hashes}, folder / "summary.json")


def _hash(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()[:16]


def _keep_edited(folder: Path, names: Iterable[str]) -> None:
    """Copy aside any table about to be replaced that is not as crewlab last wrote it."""
    try:
        written = dict(json.loads((folder / "summary.json").read_text(encoding="utf-8"))["files"])
    except (OSError, ValueError, KeyError, TypeError):
        written = {}
    for name in names:
        path = folder / name
        if path.suffix in (".csv", ".xlsx") and path.is_file() and _hash(path) != written.get(name):
            copies = (folder / f"edited-{k}-{path.name}" for k in count(1))
            copy = shutil.copy2(path, next(copy for copy in copies if not copy.exists()))
            warn(f"{path} was not as crewlab left it, so it is kept as {copy}")


def _views(result: Result) -> dict[str, pd.DataFrame]:
    """The schedule for reading. All is text, so that an edit to a view can be noticed."""
    suffix = "Z" if result.squadron.zoned else ""
    flights: dict[str, list[str]] = {}
    pilots: dict[str, list[list[str]]] = {pilot: [] for pilot in result.squadron.pilots.pilot}
    crews, days = defaultdict(list), defaultdict(list)
    for row in result.schedule.itertuples():
        times = [f"{time:%Y-%m-%d %H:%M}{suffix}" for time in (row.start, row.end)]
        crews[row.flight].append(f"{row.pilot or 'OPEN'} ({row.role})")
        if row.pilot:
            pilots[row.pilot].append([row.pilot, row.qualification, *times, row.flight, row.role, row.type])
        if row.flight not in flights:
            flights[row.flight] = [row.flight, *times, row.type, row.kind]
            for day in pd.date_range(row.start.date(), (row.end - timedelta(minutes=1)).date())[:366]:
                days[day].append(row.flight)
    about = ["flight", "start", "end", "type", "kind", "crew"]
    flights = {name: [*cells, ", ".join(crews[name])] for name, cells in flights.items()}
    by_pilot = [row for rows in pilots.values() for row in rows]
    by_day = [[f"{day:%Y-%m-%d %a}", *flights[name]] for day in sorted(days) for name in days[day]]
    tables = (
        pd.DataFrame(flights.values(), columns=about),
        pd.DataFrame(by_pilot, columns=["crew member", "qualification", "start", "end", "flight", "seat", "type"]),
        pd.DataFrame(by_day, columns=["day", *about]),
    )
    return dict(zip(VIEWS, tables, strict=True))
