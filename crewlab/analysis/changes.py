"""What differs between two schedules: the change log, its cost, and the metrics of section 4.4.2."""

from collections import Counter
from datetime import datetime, timedelta
from itertools import zip_longest

import pandas as pd

from crewlab.analysis.facts import HOUR, Crewing, Trip, when
from crewlab.options import Settings

LOG_COLUMNS = ["flight", "change", "role", "removed", "added", "description"]


def differences(old: Crewing, new: Crewing) -> tuple[list[tuple[str, str]], list[tuple[str, str]]]:
    """The (flight, pilot) assignments removed, and those added."""
    before, after = (dict.fromkeys((row[0], row[2]) for row in c.rows if row[2]) for c in (old, new))
    return [key for key in before if key not in after], [key for key in after if key not in before]


def _retyped(old: Crewing, new: Crewing) -> list[str]:
    choosable = (name for name, trip in new.trips.items() if trip.row["may_become"] and name in old.trips)
    return [name for name in choosable if old.trips[name].type != new.trips[name].type]


def change_costs(old: Crewing, new: Crewing, s: Settings, now: datetime) -> dict[str, float]:
    """The cost of the changes to each flight. Nobody chose those of a cancelled flight: they cost cancel_cost flat."""
    costs: dict[str, float] = dict.fromkeys(_retyped(old, new), s.retype_cost)
    for base, assignments in zip((s.cancel_cost, s.add_cost), differences(old, new), strict=True):
        for flight, pilot in assignments:
            cost = base
            if trip := new.trips.get(flight):
                notice = min(max((trip.planned - now) / HOUR, 0), s.short_notice_hours)
                cost *= 1 + s.short_notice_cost * (s.short_notice_hours - notice) / s.short_notice_hours
                cost *= {"mission": s.mission_cost, "local": s.local_cost, "sim": s.sim_cost}[trip.kind]
                cost *= (1 + s.rank_cost * new.facts.people[pilot].seniority) * (1 + s.length_cost * trip.hours / 24)
            costs[flight] = costs.get(flight, 0) + cost
    return costs


def change_log(old: Crewing, new: Crewing) -> pd.DataFrame:
    """Every difference in plain words, in order of departure."""
    rows, retyped = [], _retyped(old, new)
    trips = new.trips | old.trips
    for name in sorted(trips, key=lambda name: (trips[name].start, name)):
        was, now = ({pilot: role for role, pilot in c.seated.get(name, ())} for c in (old, new))
        trip = new.trips.get(name, trips[name])
        label = f"{name} ({when(trip.start)})"
        if name not in new.trips:
            rows += [(name, "cancelled", r, p, "", f"{label} is cancelled: {p} is released.") for p, r in was.items()]
            continue
        if trip.start != trips[name].start:
            text = f"{name} now departs {when(trip.start)}, not {when(trips[name].start)}."
            rows.append((name, "retimed", "", "", "", text))
        if name in retyped:
            rows.append((name, "retyped", "", "", "", f"{label} becomes {trip.type}, not {trips[name].type}."))
        gone, come = [p for p in was if p not in now], [p for p in now if p not in was]
        for role in dict.fromkeys([*was.values(), *now.values()]):
            for off, on in zip_longest([p for p in gone if was[p] == role], [p for p in come if now[p] == role]):
                if off and on:
                    rows.append((name, "replaced", role, off, on, f"{on} replaces {off} as {role} on {label}."))
                elif on:
                    rows.append((name, "added", role, "", on, f"{on} joins {label} as {role}."))
                else:
                    left = ", and the seat stays open" if role in new.open_roles(name) else ""
                    rows.append((name, "removed", role, off, "", f"{off} comes off {label} as {role}{left}."))
        for pilot in (p for p in now if was.get(p, now[p]) != now[p]):
            text = f"{pilot} stays on {label}, as {now[pilot]} in place of {was[pilot]}."
            rows.append((name, "reseated", now[pilot], "", "", text))
    return pd.DataFrame(rows, columns=LOG_COLUMNS, dtype="str")


def reassignments(old: Crewing, new: Crewing, settings: Settings) -> dict[str, float]:
    """Call-ups, move-ups, swaps, new active hours and switch hours, as docs/simulation.md defines them."""
    removed, added = differences(old, new)
    times = old.trips | new.trips
    vacated = dict.fromkeys(key for key in removed if key[0] in times)
    unclassed, counts = dict.fromkeys(added), Counter[str]()

    def near(f: Trip, g: Trip) -> bool:
        return f.clashes(g) or abs(g.start - f.start) / HOUR <= settings.move_up_hours

    for f, j in added:
        partners = ((g, i) for g, i in unclassed if (g, j) in vacated and (f, i) in vacated)
        if (f, j) in unclassed and (partner := next(partners, None)):
            g, i = partner
            del unclassed[f, j], unclassed[g, i], vacated[g, j], vacated[f, i]
            counts["swaps"] += 1
    for f, j in unclassed:
        left = [
            g for g, pilot in vacated if pilot == j and times[g].start >= times[f].start and near(times[f], times[g])
        ]
        counts["move_ups" if left else "call_ups"] += 1
        if left:
            del vacated[left[0], j]
    switched = active = timedelta()
    for flight, pilot in added:
        trip, covered_to = times[flight], times[flight].start
        active += trip.end - trip.start
        for other in (times[earlier.name] for earlier in old.duty[pilot]):
            if (overlap := min(trip.end, other.end) - max(covered_to, other.start)) > timedelta():
                switched, covered_to = switched + overlap, min(trip.end, other.end)
    hours = {"new_active_hours": (active - switched) / HOUR, "switch_hours": switched / HOUR}
    return {name: counts[name] for name in ("call_ups", "move_ups", "swaps")} | hours
