"""Find the schedule and the plan in whatever a user passes: a Result, a result folder, a file or a DataFrame."""

import hashlib
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from crewlab.data.squadron import Squadron
from crewlab.errors import InputError, Problem, warn
from crewlab.io.reader import TableSource
from crewlab.plans.plan import FORMAT, Plan

SCHEDULES = ("schedule.csv", "schedule.xlsx")


@dataclass(frozen=True, repr=False)
class ResultTables:
    """The fields of a Result, for the layers that only read or draw one. `crewlab.Result` describes them."""

    squadron: Squadron
    schedule: pd.DataFrame
    violations: pd.DataFrame
    summary: dict[str, Any]
    change_log: pd.DataFrame | None = None
    original: pd.DataFrame | None = None
    disruptions: pd.DataFrame | None = None
    inputs: tuple[Path, ...] = ()
    convergence: pd.DataFrame = field(default_factory=pd.DataFrame)
    all_changes: pd.DataFrame | None = None


class Opened(NamedTuple):
    """A schedule that has yet to be read, and its plan if it has one."""

    schedule: TableSource
    plan: Plan | None = None
    label: str = ""  # what messages call the plan
    files: tuple[Path, ...] = ()  # which no output may replace
    as_written: bool = False  # the schedule is known not to have been edited


PlanSource: TypeAlias = ResultTables | Opened | pd.DataFrame | str | Path


def open_plan(source: PlanSource) -> Opened:
    if isinstance(source, Opened):
        return source
    if isinstance(source, pd.DataFrame):
        return Opened(source)
    if isinstance(source, ResultTables):
        return Opened(source.schedule, Plan.from_summary(source.summary), "the result")
    if not isinstance(source, str | Path):
        raise InputError(f"a schedule is a result, its folder, a file or a DataFrame, not {type(source).__name__}")
    path = Path(source).expanduser()
    folder = path if path.is_dir() else path.parent
    belongs = path.is_dir() or (path.stem.casefold().startswith("schedule") and path.is_file())
    summary = _read_summary(folder / "summary.json") if belongs else None
    if summary is None:
        path = _only_schedule(folder) if path.is_dir() else path
        return Opened(path, files=(path.resolve(),))
    edited = [name for name in SCHEDULES if (folder / name).is_file() and not is_as_written(folder, name, summary)]
    if path.is_dir():
        path = _edited_or_first(folder, edited)
    elif edited and path.name not in edited and path.name in SCHEDULES:
        warn(f"{folder / edited[0]} was edited, but {path.name} is read; name the folder to take the edited one")
    as_written = path.name in SCHEDULES and path.name not in edited
    return Opened(path, _plan_in(summary, folder), str(folder), (path.resolve(),), as_written)


def file_hash(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()[:16]


def is_as_written(folder: Path, name: str, summary: dict[str, Any]) -> bool:
    return file_hash(folder / name) == summary["files"].get(name)


def _read_summary(path: Path) -> dict[str, Any] | None:
    """None if there is none, or if it is not the summary of one of crewlab's schedules."""
    if not path.is_file():
        return None
    try:
        summary = json.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise _damaged(path, error) from None
    if not isinstance(summary, dict) or not isinstance(summary.get("format"), int):
        return None
    if summary["format"] > FORMAT:
        raise InputError(Problem(f"has format {summary['format']}, from a later crewlab; upgrade crewlab", str(path)))
    return summary if isinstance(summary.get("files"), dict) else None


def _plan_in(summary: dict[str, Any], folder: Path) -> Plan:
    try:
        return Plan.from_summary(summary)
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise _damaged(folder / "summary.json", error) from None


def _damaged(path: Path, error: Exception) -> InputError:
    advice = "restore it, or copy the schedule elsewhere to use it without its span, rules and past"
    return InputError(Problem(f"cannot be read ({type(error).__name__}: {error}); {advice}", str(path)))


def _only_schedule(folder: Path) -> Path:
    found = [folder / name for name in SCHEDULES if (folder / name).is_file()]
    if len(found) != 1:
        cause = "has no summary.json; name the schedule file" if found else "holds no schedule.csv"
        raise InputError(Problem(cause, str(folder)))
    return found[0]


def _edited_or_first(folder: Path, edited: list[str]) -> Path:
    if len(edited) > 1:
        raise InputError(Problem("schedule.csv and schedule.xlsx were both edited; name the one to read", str(folder)))
    present = [name for name in SCHEDULES if (folder / name).is_file()]
    return folder / (edited or present)[0] if present else _only_schedule(folder)
