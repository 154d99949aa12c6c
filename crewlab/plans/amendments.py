"""What repairs did to a squadron, kept in the plan so that the next command may be given the original data again.

An amendment is one row of flights, unavailability or exclusions, before and after. A squadron that holds it already
lists it in its table `amendments`, and then the squadron has the last word, however it was edited since.
"""

import hashlib
from typing import NamedTuple

import pandas as pd

from crewlab.data.squadron import Squadron, records, with_valid_tables
from crewlab.io.schema import SQUADRON, our_columns
from crewlab.io.times import stamp, when
from crewlab.plans.plan import Row

_KEYS = {"unavailability": ("pilot", "start", "end"), "exclusions": ("pilot", "flight")}


class Amended(NamedTuple):
    squadron: Squadron
    amendments: tuple[Row, ...]  # those still worth remembering
    applied: list[str]  # in words, those that the data lacked


def record_amendments(before: Squadron, after: Squadron) -> Amended:
    """The differences between a squadron and its disrupted self, which is returned with them listed."""
    if after is before:
        return Amended(after, (), [])
    found = []
    if not after.flights.equals(before.flights):
        old, new = _flights(before), _flights(after)
        found += [
            _amendment("flights", old.get(name), new.get(name)) for name in old | new if old.get(name) != new.get(name)
        ]
    for table, key in _KEYS.items():
        present = {tuple(row[column] for column in key) for row in records(before.tables[table])}
        added = [row for row in records(after.tables[table]) if tuple(row[column] for column in key) not in present]
        found += [_amendment(table, None, our_columns(table, row)) for row in added]
    found = [amendment | {"id": _new_id(amendment, before)} for amendment in found]
    listed = with_valid_tables(after, amendments=_listing(after, found)) if found else after
    return Amended(listed, tuple(found), [amendment["change"] for amendment in found])


def apply_amendments(squadron: Squadron, amendments: tuple[Row, ...]) -> Amended:
    """Add those that the squadron lacks. One that the user has typed in or overruled is forgotten."""
    listed = set(squadron.amendments.id)
    if all(amendment["id"] in listed for amendment in amendments):
        return Amended(squadron, amendments, [])
    flights = {row["flight"]: row for row in records(squadron.flights)}
    tables = {name: list(records(squadron.tables[name])) for name in (*_KEYS, "requests")}
    pilots, applied = set(squadron.pilots.pilot), []
    for amendment in (amendment for amendment in amendments if amendment["id"] not in listed):
        name, row = amendment["table"], amendment["after"]
        if name == "flights":
            fits = _amend_flight(flights, amendment["before"], row)
        else:
            present = any(all(other[column] == row[column] for column in _KEYS[name]) for other in tables[name])
            fits = not present and row["pilot"] in pilots
            tables[name] += [row] if fits else []
        if fits:
            applied.append(amendment)
    for name in ("exclusions", "requests"):
        tables[name] = [row for row in tables[name] if row["flight"] in flights]
    tables["flights"] = list(flights.values())
    frames = {name: pd.DataFrame(rows, columns=squadron.tables[name].columns) for name, rows in tables.items()}
    kept = tuple(amendment for amendment in amendments if amendment["id"] in listed or amendment in applied)
    amended = squadron.replace(amendments=_listing(squadron, applied), **frames)
    return Amended(amended, kept, [amendment["change"] for amendment in applied])


def _amend_flight(flights: dict[str, Row], before: Row | None, after: Row | None) -> bool:
    """Change the flight if the data still has it as it was, and say whether it did."""
    if before is None:
        assert after is not None
        return flights.setdefault(after["flight"], after) is after
    name = before["flight"]
    if name not in flights or (flights[name]["start"], flights[name]["end"]) != (before["start"], before["end"]):
        return False
    if after is None:
        del flights[name]
    else:
        flights[name] = flights[name] | {column: cell for column, cell in after.items() if cell != before[column]}
    return True


def _flights(squadron: Squadron) -> dict[str, Row]:
    ours = [column.name for column in SQUADRON["flights"]]
    return {row["flight"]: row for row in records(squadron.flights[ours])}


def _amendment(table: str, before: Row | None, after: Row | None) -> Row:
    row = after or before
    assert row is not None
    if table == "unavailability":
        change = f"{row['pilot']} is away from {when(row['start'])} to {when(row['end'])}"
    elif table == "exclusions":
        change = f"{row['pilot']} is excluded from {row['flight']}"
    elif after is None:
        change = f"{row['flight']} is cancelled"
    else:
        verb = "is a pop-up" if before is None else "now runs"
        change = f"{row['flight']} {verb} from {when(row['start'])} to {when(row['end'])}"
    return {"change": change, "table": table, "before": before, "after": after}


def _new_id(amendment: Row, squadron: Squadron) -> str:
    """It depends on the amendments so far, so that one which is taken back and reported again counts as new."""
    sides = [side for side in (amendment["before"], amendment["after"]) if side]
    times = [stamp(side[column]) for side in sides for column in ("start", "end") if column in side]
    text = repr([amendment["change"], times, *squadron.amendments.id])
    return "a" + hashlib.sha256(text.encode()).hexdigest()[:11]  # the letter keeps it from being read as a number


def _listing(squadron: Squadron, amendments: list[Row]) -> pd.DataFrame:
    rows = [*records(squadron.amendments), *amendments]
    return pd.DataFrame(rows, columns=["id", "change"], dtype="str").drop_duplicates("id", ignore_index=True)
