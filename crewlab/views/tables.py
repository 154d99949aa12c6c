"""The tables that a view is drawn from, found in whatever the user passes."""

from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeAlias, runtime_checkable

import pandas as pd

from crewlab.analysis.state import load
from crewlab.analysis.table import schedule_frame
from crewlab.data.inherit import inherit
from crewlab.data.plan import Plan
from crewlab.data.plan_folder import PlanSource, open_plan
from crewlab.data.squadron import Squadron, as_squadron
from crewlab.errors import InputError


@runtime_checkable
class HasTables(Protocol):
    """`original` and `disruptions` come with a repair."""

    @property
    def squadron(self) -> Squadron: ...
    @property
    def schedule(self) -> pd.DataFrame: ...
    @property
    def original(self) -> pd.DataFrame | None: ...
    @property
    def disruptions(self) -> pd.DataFrame | None: ...


@runtime_checkable
class Showable(HasTables, Protocol):
    """A Result."""

    @property
    def summary(self) -> dict[str, Any]: ...
    @property
    def all_changes(self) -> pd.DataFrame | None: ...
    def findings(self) -> list[str]: ...


class Tables(NamedTuple):
    squadron: Squadron
    schedule: pd.DataFrame
    original: pd.DataFrame | None = None
    disruptions: pd.DataFrame | None = None
    notes: tuple[str, ...] = ()


ChartSource: TypeAlias = HasTables | Squadron | str | Path


def tables_of(source: ChartSource, schedule: PlanSource | None = None) -> Tables:
    """From a result, from a result folder, or from a squadron and a schedule."""
    if isinstance(source, HasTables):
        return Tables(source.squadron, source.schedule, source.original, source.disruptions)
    if schedule is None:
        if isinstance(source, Squadron) or not Path(source).exists():
            raise InputError("a Gantt chart needs a result, its folder, or a squadron and a schedule")
        return tables_of(_squadron_of(Path(source)), source)._replace(notes=())
    state = load(as_squadron(source), schedule)
    plan = state.situation.plan
    inherited = inherit(state.squadron, plan, None, rules=plan.rules)
    table = schedule_frame(state.crewing, inherited.settings)
    notes = tuple(state.notes(inherited))
    if not (plan.repaired_from and plan.digests):
        return Tables(state.squadron, table, notes=notes)
    added = {(row["flight"], row["pilot"]) for row in plan.table("added")}
    kept = [row for row in plan.table("schedule") if (row["flight"], row["pilot"]) not in added]
    was = _with_flights(kept, plan) + plan.table("removed")
    original = pd.DataFrame(was, columns=table.columns).astype({"start": "datetime64[s]", "end": "datetime64[s]"})
    return Tables(state.squadron, table, original, pd.DataFrame(plan.table("events")), notes)


def _with_flights(rows: list[dict[str, Any]], plan: Plan) -> list[dict[str, Any]]:
    flights = {row["flight"]: row for row in plan.table("flights")}
    return [flights[row["flight"]] | row for row in rows]


def _squadron_of(path: Path) -> Squadron | Path:
    """A repair's folder holds its squadron, and any plan remembers enough of one to draw it."""
    folder = path if path.is_dir() else path.parent
    if (folder / "squadron").is_dir():
        return folder / "squadron"
    is_result = (folder / "summary.json").is_file()
    plan = open_plan(path).plan if is_result else None
    if plan is None or not plan.digests:
        raise InputError(f"{path} does not say what its squadron is; pass a squadron and a schedule")
    return plan.squadron()
