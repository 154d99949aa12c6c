"""A table of scenarios: the table of disruptions, with the scenario of each event and when it becomes known."""

import re
from contextvars import copy_context
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from crewlab import limits
from crewlab.data.disruptions import impossible_landings, read_events
from crewlab.data.squadron import Squadron
from crewlab.errors import InputError, Problem, few, warn
from crewlab.io.grids import room, slug
from crewlab.io.reader import TableSource
from crewlab.io.vocabulary import REMARKS


class ScenarioTable(pd.DataFrame):
    """A DataFrame that saves midnight with its time. pandas would write the date alone, which means the whole day."""

    @property
    def _constructor(self) -> type[pd.DataFrame]:
        return ScenarioTable

    def to_csv(self, *arguments: Any, **options: Any) -> Any:
        return super().to_csv(*arguments, **({"date_format": "%Y-%m-%d %H:%M%z"} | options))


@dataclass(frozen=True)
class Scenarios:
    """A table that has been read. A thousand scenarios repeat the same few hundred events, so each is held once."""

    labels: pd.Index
    events: pd.DataFrame  # as the reader gives them
    rows: pd.DataFrame  # for each row of the table: the position of its `scenario` and of its `event`, and its `hours`

    def of(self, k: int) -> pd.DataFrame:
        """The events of the scenario at position k."""
        rows = self.rows[self.rows.scenario == k]
        events = self.events.iloc[rows.event].assign(hours=rows.hours.to_numpy())
        return events.drop(columns="scenario").reset_index(drop=True)

    def column(self, name: str) -> np.ndarray:
        """A column of the events, with a value for each row of the table."""
        return self.events[name].to_numpy()[self.rows.event]

    def are(self, kind: str) -> np.ndarray:
        """Which rows of the table have this kind of event."""
        return (self.events.event == kind).to_numpy()[self.rows.event]

    def where(self, keep: pd.Series) -> "Scenarios":
        """The same scenarios with only those of the events that are marked."""
        return replace(self, rows=self.rows[keep.to_numpy()[self.rows.event]])


def read_scenarios(source: TableSource | Scenarios, squadron: Squadron) -> Scenarios:
    """Read a DataFrame, a file, or a folder that holds scenarios.csv. Mistakes are named by row."""
    if isinstance(source, Scenarios):
        return source
    if isinstance(source, str | Path) and Path(source).is_dir():
        source = Path(source, "scenarios.csv")
    if isinstance(source, pd.DataFrame) and len(source) > limits.SCENARIO_ROWS:
        raise InputError(Problem(f"over the limit of {limits.SCENARIO_ROWS:,} rows; use fewer scenarios", "scenarios"))
    return read_any_size(source, squadron)


def read_any_size(source: TableSource, squadron: Squadron) -> Scenarios:
    roomy = copy_context()
    roomy.run(room.set, limits.SCENARIO_ROWS / limits.ROWS)
    if isinstance(source, pd.DataFrame):
        source = source.reset_index([name for name in source.index.names if name is not None and name not in source])
    return roomy.run(_read_each_event_once, source, squadron) or roomy.run(_read_every_row, source, squadron)


def _read_every_row(source: TableSource, squadron: Squadron) -> Scenarios:
    reader, table = read_events(source, squadron, "scenarios")
    events, texts = table.frame(), table["scenario"]
    if any(texts):
        reader.problems += [table.problem(i, "scenario", "is empty") for i, text in enumerate(texts) if not text]
    if not table.lines and not reader.problems:
        reader.problems.append(Problem("has no rows; the event 'none' makes a scenario without any", table.source))
    reader.problems += impossible_landings(events, table.lines, table.source, squadron)
    reader.finish()
    reader.warn()
    _warn_of_chances(table.own_columns, table.source)
    if not any(texts):
        _warn_of_other_labels(source, events[table.own_columns], table.source)
    if isinstance(source, pd.DataFrame) and "scenario" in source and any(texts):
        given = source.scenario.iloc[np.array(table.lines) - 2]  # labels in memory keep their type
    elif all(re.fullmatch(r"0|[1-9]\d{0,15}|", text) for text in set(texts)):
        given = pd.Series([int(text or 0) for text in texts])
    else:
        given = events.scenario
    positions, labels = pd.factorize(given)
    return Scenarios(
        labels, events, pd.DataFrame({"scenario": positions, "event": events.index, "hours": events.hours})
    )


def _read_each_event_once(frame: TableSource, squadron: Squadron) -> Scenarios | None:
    """Send only the distinct events of a DataFrame through the reader, which is a hundred times as quick.

    If the reader has anything to say, this returns None, so that every row is read and can be named.
    """
    if not isinstance(frame, pd.DataFrame) or frame.empty:
        return None
    if not (frame.columns.is_unique and {"scenario", "flight"} <= set(frame)):
        return None
    frame = frame.reset_index(drop=True)
    hours = frame.get("hours", pd.Series(np.nan, frame.index))
    try:
        positions, labels = pd.factorize(frame.scenario)
        alike = frame.drop(columns=["scenario", "hours"], errors="ignore").apply(lambda column: pd.factorize(column)[0])
    except TypeError:  # a cell holds a list
        return None
    if hours.dtype.kind not in "fi" or positions.min() < 0 or "" in labels:
        return None
    hours = hours.astype(float)
    # The reader judges only the most extreme hours. An event on a pop-up belongs to its scenario, and stands alone.
    extreme = hours.mask(hours >= 0, hours.max()).mask(hours < 0, hours.min())
    is_popup = ~frame.flight.isin([*squadron.flights.flight, ""]) & frame.flight.notna()
    alike = alike.assign(hours=extreme, alone=np.where(is_popup, frame.index, -1))
    event = alike.groupby(list(alike), dropna=False, sort=False).ngroup().to_numpy()
    first = np.unique(event, return_index=True)[1]
    reader, table = read_events(frame.assign(scenario=positions, hours=extreme).iloc[first], squadron, "scenarios")
    if reader.problems or reader.account.warnings:
        return None
    found = Scenarios(labels, table.frame(), pd.DataFrame({"scenario": positions, "event": event, "hours": hours}))
    if (hours < 0).any():
        every = found.rows.assign(**{name: found.column(name) for name in ("event", "flight", "start", "end")})
        if problems := impossible_landings(every, range(2, len(frame) + 2), table.source, squadron):
            raise InputError(problems)
    _warn_of_chances(table.own_columns, table.source)
    return found


def _warn_of_chances(titles: list[str], source: str) -> None:
    for title in titles:
        if slug(title) in ("probability", "prob", "p", "weight", "chance", "likelihood"):
            warn(f"{source}: the column {title!r} is not used, as all scenarios count equally; weight `runs` yourself")


def _warn_of_other_labels(given: TableSource, own_columns: pd.DataFrame, source: str) -> None:
    """A table without labels is one scenario. Say so, if something else in it could be meant to tell several apart."""
    varying = [title for title in own_columns if own_columns[title].astype(str).nunique() > 1]
    suspects = [repr(title) for title in varying if slug(title) not in REMARKS and not title.startswith("own_")]
    if isinstance(given, pd.DataFrame) and given.index.nlevels > 1:
        suspects.append("its index")
    if suspects:
        warn(
            f"{source} has no column 'scenario', so it is one scenario; if the labels are in {few(suspects)}, rename it"
        )
