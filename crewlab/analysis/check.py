"""Check any schedule: broken rules, open seats and the value of every term."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import pandas as pd

from crewlab.analysis.changes import change_costs
from crewlab.analysis.facts import Crewing, Facts, rows_of
from crewlab.analysis.periods import Period, covered
from crewlab.analysis.rules import Violation, violations
from crewlab.analysis.table import open_seats, schedule_frame
from crewlab.analysis.terms import score
from crewlab.data.reader import TableSource
from crewlab.data.schedules import schedule_table
from crewlab.data.squadron import Squadron, SquadronSource, as_squadron
from crewlab.data.times import time_argument
from crewlab.errors import number
from crewlab.options import Settings


@dataclass(frozen=True, repr=False)
class Report:
    violations: pd.DataFrame  # rule, flight, pilot, message
    open_seats: pd.DataFrame  # flight, role, start, reason
    terms: pd.Series
    by_window: pd.DataFrame  # the terms, and levels_above
    flights: int  # how many flights the schedule answers for

    @property
    def ok(self) -> bool:
        """Complete and legal."""
        return self.violations.empty and self.open_seats.empty

    def __repr__(self) -> str:
        counts = f"broken rules: {len(self.violations)}, open seats: {len(self.open_seats)}"
        lines = [f"{'Passed' if self.ok else 'Failed'}. Flights: {self.flights}, {counts}."]
        lines += [f"  {line}" for line in findings(self.violations, self.open_seats)]
        return "\n".join([*lines, "Terms:", *(f"  {name:<18}{value:>14.4f}" for name, value in self.terms.items())])


def findings(broken: pd.DataFrame, seats: pd.DataFrame) -> list[str]:
    lines = [f"{row.rule}: {row.message}" for row in broken.itertuples()]
    return lines + [f"open seat on {row.flight}: {row.reason}" for row in seats.itertuples()]


def violation_frame(crewing: Crewing, settings: Settings) -> pd.DataFrame:
    return pd.DataFrame(violations(crewing, settings), columns=list(Violation._fields), dtype="str")


def load(
    squadron: Squadron, schedule: TableSource, start: Any = None, weeks: int | None = None, window_days: float = 7
) -> tuple[Crewing, list[Period]]:
    """A schedule with the windows that it answers for."""
    facts, rows = Facts(squadron), rows_of(schedule_table(schedule, squadron))
    length = timedelta(days=number("window_days", window_days, 1, 36_500))
    first = None if start is None else time_argument("start", start, squadron.date_order, squadron.zoned)
    listed = {row[0] for row in rows}
    windows = covered(facts, listed, length, first)
    if weeks is not None and windows:
        first = first or windows[0].start
        windows = covered(
            facts, listed, length, first, first + timedelta(weeks=number("weeks", weeks, 1, 10_000, True))
        )
    return Crewing(facts, rows, [flight for window in windows for flight in window.flights]), windows


def check(
    squadron: SquadronSource,
    schedule: TableSource,
    *,
    settings: Mapping[str, Any] | None = None,
    start: Any = None,
    weeks: int | None = None,
    window_days: float = 7,
    original: TableSource | None = None,
) -> Report:
    """Check a schedule, hand-made or not. It needs the columns flight, role and pilot.

    The schedule answers for every flight in the windows that it touches, or in those that `start` and `weeks` name.
    With the `original` that it was repaired from, the terms include `changes`.
    """
    squadron, chosen = as_squadron(squadron), Settings.read(settings)
    crewing, windows = load(squadron, schedule, start, weeks, window_days)
    by_window, table = score(crewing, windows, chosen), schedule_frame(crewing, chosen)
    terms = by_window.sum()
    if original is not None and windows:
        old = Crewing(crewing.facts, rows_of(schedule_table(original, squadron, past=True)))
        terms["changes"] = 0.0 - sum(change_costs(old, crewing, chosen, windows[0].start).values())
    above = table.groupby("flight").levels_above.sum()
    by_window["levels_above"] = [int(above[window.flights].sum()) for window in windows]
    return Report(violation_frame(crewing, chosen), open_seats(table), terms, by_window, len(crewing.trips))
