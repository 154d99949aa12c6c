"""A schedule, and what is wrong with it, as the tables that users see."""

from collections.abc import Collection, Iterable, Mapping

import pandas as pd

from crewlab.analysis.crewing import Crewing
from crewlab.analysis.explain import why_open
from crewlab.analysis.facts import Flight
from crewlab.analysis.rules import Violation, faults
from crewlab.data.schedules import Schedule, Seat
from crewlab.errors import few, warn
from crewlab.plans.folder import ResultTables
from crewlab.plans.past import AsFlown
from crewlab.settings import Settings

COLUMNS = ["flight", "role", "pilot", "qualification", "levels_above", "type", "kind", "start", "end", "reason"]
OPEN_IN_THE_PAST = "The seat was open when the flight passed into the record."


def schedule_frame(c: Crewing, settings: Settings, if_free: Mapping[str, str] | None = None) -> pd.DataFrame:
    """One row for each seat and rider, in order of departure and seat. An open seat has a reason and no pilot.

    `if_free` says, by flight, why an eligible and free pilot is not in an open seat.
    """
    rows = []
    for name, f in c.flights.items():
        places = c.seated[name] + [Seat(role, "") for role in c.open_roles(name)]
        order = {role: i for i, role in enumerate(dict.fromkeys(f.seats))}
        for seat in sorted(places, key=lambda seat: order.get(seat.role, len(order))):
            if seat.pilot:
                reason = ""
            elif name in c.past.flights:
                reason = OPEN_IN_THE_PAST
            else:
                reason = why_open(c, f, seat.role, settings, (if_free or {}).get(name, "free"))
            rows.append((name, *seat, *_standing(c, f, seat), f.type, f.kind, f.start, f.end, reason))
    types = dict.fromkeys(COLUMNS, "str") | {"levels_above": "Int64", "start": "datetime64[s]", "end": "datetime64[s]"}
    return Schedule(pd.DataFrame(rows, columns=COLUMNS).astype(types))


def _standing(c: Crewing, f: Flight, seat: Seat) -> AsFlown:
    """The pilot's qualification and levels above the seat's: as recorded for the past, and otherwise as they are."""
    if (f.name, seat.pilot) in c.past.pilots:
        return c.past.pilots[f.name, seat.pilot]
    if seat.pilot not in c.facts.pilots:
        return AsFlown("", None)
    held = c.facts.qualification(seat.pilot, seat.role, f)
    return AsFlown(held.name, c.facts.levels_above(seat.pilot, seat.role, f))


def open_seats(schedule: pd.DataFrame, past: Collection[str] = ()) -> pd.DataFrame:
    """The open seats that are not in the past."""
    is_open = (schedule.pilot == "") & ~schedule.flight.isin(past)
    return schedule.loc[is_open, ["flight", "role", "start", "reason"]].reset_index(drop=True)


def judge(
    c: Crewing, settings: Settings, undisrupted: Crewing | None = None, own: Iterable[Violation] = ()
) -> tuple[pd.DataFrame, list[str]]:
    """The table of rules that are broken ahead, and the faults of the past in words. Those fail nothing, but warn.

    Given the schedule before a disruption, it also lists what that disruption broke on flights that had left.
    The breaches of the user's `own` rules, which are found elsewhere, come last.
    """
    found = faults(c, settings)
    listed = [violation for violation in found if violation.flight not in c.past.flights]
    if undisrupted is not None and len(listed) < len(found):
        known = {violation.key for violation in faults(undisrupted, settings)}
        listed = [v for v in found if v.flight not in c.past.flights or v.key not in known]
    past = [violation.message for violation in found if violation.flight in c.past.flights]
    past += [
        f"{name} has an open {role} seat" for name in c.flights if name in c.past.flights for role in c.open_roles(name)
    ]
    if past:
        warn(f"in the past, which stays as it is: {few(past, 3, '; ')}")
    return pd.DataFrame([*listed, *own], columns=list(Violation._fields), dtype="str"), past


def findings(violations: pd.DataFrame, seats: pd.DataFrame) -> list[str]:
    """Broken rules and open seats in words."""
    lines = [f"{row.rule}: {row.message}" for row in violations.itertuples()]
    return lines + [f"open seat on {row.flight}: {row.reason}" for row in seats.itertuples()]


def findings_of(result: ResultTables) -> list[str]:
    """All that keeps a result from being `ok`, in words. Faults in its past do not."""
    summary, past = result.summary, result.summary["plan"]["past"]
    if summary["status"] == "no_solution":
        return summary["obstacles"]
    broken = result.violations[~result.violations.flight.isin(past)]
    return summary["obstacles"] + findings(broken, open_seats(result.schedule, past))
