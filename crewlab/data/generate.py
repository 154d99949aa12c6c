"""Generated squadrons, shaped like the public one.

Each flight is placed together with a crew that could fly it, so a full schedule always exists. That crew is
then forgotten.
"""

import math
import random
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import pandas as pd

from crewlab import limits
from crewlab.data.squadron import Squadron
from crewlab.errors import InputError, number, warn

FIRST_DAY = datetime(2032, 1, 5)  # a Monday
EVENTS_PER_PILOT_WEEK = 31 / 87
AWAY = 20 / 87  # the share of the pilots who are away on a given day
SAMPLE: dict[str, Any] = {"pilots": 30, "weeks": 10, "density": 1.5, "seed": 1}  # the arguments that made data/sample

# The qualifications from lowest to highest, with the share of the pilots who hold each.
_LEVELS = {
    "Copilot": 0.13,
    "Copilot airdrop": 0.10,
    "First pilot": 0.13,
    "First pilot airdrop": 0.07,
    "Commander": 0.13,
    "Commander airdrop": 0.07,
    "Instructor": 0.13,
    "Instructor airdrop": 0.07,
    "Evaluator": 0.10,
    "Evaluator airdrop": 0.07,
}
_LADDER = list(_LEVELS)
_LOADMASTERS = ["Loadmaster", "Instructor loadmaster"]
_ROLES = {
    "any pilot": _LADDER,
    "second seat": _LADDER[2:],
    "command seat": _LADDER[4:],
    "instructor seat": _LADDER[6:],
    "check seat": _LADDER[8:],
    "airdrop lead": _LADDER[5::2],
    "airdrop second": _LADDER[1::2],
}


class _Type(NamedTuple):
    name: str
    kind: str
    share: float
    seats: tuple[str, ...]
    trains: tuple[str, ...]
    extra: int = 0


_TYPES = [
    _Type("instrument sim", "sim", 0.19, ("command seat", "any pilot"), ("instruments", "approaches"), 1),
    _Type("emergency sim", "sim", 0.15, ("instructor seat", "any pilot"), ("emergencies", "crew coordination")),
    _Type("tactics sim", "sim", 0.14, ("second seat", "any pilot"), ("tactics", "threat reaction")),
    _Type("airdrop sim", "sim", 0.08, ("airdrop lead", "airdrop second"), ("airdrop procedures",)),
    _Type("check sim", "sim", 0.05, ("check seat", "any pilot"), ("check ride",)),
    _Type("day local", "local", 0.10, ("instructor seat", "second seat", "any pilot"), ("landings", "refuelling"), 1),
    _Type("night local", "local", 0.06, ("instructor seat", "any pilot"), ("night landings", "night vision"), 1),
    _Type("airdrop local", "local", 0.06, ("airdrop lead", "airdrop second"), ("airdrop", "low level")),
    _Type("cargo mission", "mission", 0.12, ("command seat", "second seat", "any pilot"), ("overseas",)),
    _Type("escort mission", "mission", 0.05, ("command seat", "any pilot"), ("special airfields",)),
]


def generate(
    pilots: int = 87, weeks: int = 10, density: float = 1.0, seed: int = 0, *, loadmasters: int = 0
) -> Squadron:
    """Generate a seeded squadron that can be fully crewed.

    Args:
        pilots: How many.
        weeks: How many weeks of flights.
        density: The flights for each pilot, relative to the public squadron's.
        seed: The same seed gives the same squadron.
        loadmasters: How many to add to the pilots. If there are any, every local and mission needs one.

    Returns:
        A Squadron.

    Example:
        >>> len(crewlab.generate(pilots=20, weeks=1).pilots)
        20
    """
    pilots, weeks = int(number("pilots", pilots, 2, 10_000, True)), int(number("weeks", weeks, 1, 1_000, True))
    loadmasters = int(number("loadmasters", loadmasters, 0, 10_000, True))
    per_week = max(1, round(EVENTS_PER_PILOT_WEEK * pilots * number("density", density, 0.01, 20)))
    if max(per_week, pilots / 5) * weeks > limits.ROWS:
        raise InputError(f"that would be over the limit of {limits.ROWS:,} rows; ask for fewer pilots or weeks")
    rng = random.Random(int(number("seed", seed, 0, 2**31 - 1, True)))
    people = _people(pilots, loadmasters)
    away = [absence for pilot in people for absence in _absences(rng, pilot, weeks)] if pilots > 3 else []
    flights = _flights(rng, people, away, weeks, per_week)
    if len(flights) < per_week * weeks:
        warn(f"only {len(flights)} of {per_week * weeks} flights could be given a crew; the others are left out")
    levels = [(name, rank, "pilot", rank > 6) for rank, name in enumerate(_LADDER, 1)]
    levels += [(name, rank, "loadmaster", rank > 1) for rank, name in enumerate(_LOADMASTERS, 1) if loadmasters]
    return Squadron(
        pilots=pd.DataFrame({"pilot": list(people), "qualification": list(people.values())}).assign(
            group=[_group(level) for level in people.values()]
        ),
        qualifications=pd.DataFrame(levels, columns=["qualification", "rank", "track", "senior"]),
        roles=pd.DataFrame([(r, q) for r, names in _ROLES.items() for q in names], columns=["role", "qualification"]),
        flights=pd.DataFrame(flights),
        unavailability=pd.DataFrame(away),
        training=pd.DataFrame(_training(rng, people, flights)),
    )


def _group(level: str) -> str:
    if level in _LOADMASTERS:
        return "loadmasters"
    return "airdrop leads" if level in _ROLES["airdrop lead"] else "instructors" if level in _LADDER[6:] else "line"


def _people(pilots: int, loadmasters: int) -> dict[str, str]:
    counts = dict.fromkeys(_LADDER, 0) | {_LADDER[-1]: 1}
    for _ in range(pilots - 1):
        counts[max(_LADDER, key=lambda level: _LEVELS[level] * pilots - counts[level])] += 1
    levels = [level for level, count in counts.items() for _ in range(count)]
    people = {f"P{i:0{len(str(pilots))}}": level for i, level in enumerate(levels, 1)}
    return people | {f"L{i:0{len(str(loadmasters))}}": _LOADMASTERS[i % 3 == 0] for i in range(1, loadmasters + 1)}


def _absences(rng: random.Random, pilot: str, weeks: int) -> list[dict[str, Any]]:
    rows, day = [], -60
    while day < 7 * weeks:
        day += 1 + round(rng.expovariate(AWAY / (1 - AWAY) / 11))
        length = 1 + round(rng.expovariate(1 / 10))
        if day < 7 * weeks and day + length > 0:
            start, end = FIRST_DAY + timedelta(days=max(day, 0)), FIRST_DAY + timedelta(days=day + length)
            rows.append({"pilot": pilot, "start": start, "end": end, "reason": rng.choice(["leave", "TDY"])})
        day += length
    return rows


def _timing(rng: random.Random, kind: str, week: int) -> dict[str, Any]:
    day = rng.randrange(7 if kind == "mission" else 5)
    start = FIRST_DAY + timedelta(days=7 * week + day, hours=rng.randint(6, 18))
    if kind == "sim":
        hours, overrun = rng.randint(4, 8), rng.choice([0, 0, 1])
    elif kind == "local":
        hours, overrun = rng.randint(36, 60), rng.randint(0, 4)
    else:
        hours, overrun = round(24 * min(29, max(2, rng.lognormvariate(math.log(7), 0.55)))), rng.randint(0, 12)
    flying = hours if kind == "sim" else round(hours * (0.15 if kind == "local" else 0.2))
    return {
        "start": start,
        "end": start + timedelta(hours=hours),
        "rest_hours": 24 if kind == "mission" else 12,
        "mean_hours": hours + overrun,
        "flying_hours": 0 if kind == "sim" else flying,
    }


def _flights(
    rng: random.Random, people: dict[str, str], away: list[dict[str, Any]], weeks: int, per_week: int
) -> list[dict[str, Any]]:
    accepts = _ROLES | {"Loadmaster": _LOADMASTERS}
    pools = {role: [pilot for pilot, level in people.items() if level in levels] for role, levels in accepts.items()}
    busy: dict[str, list[tuple[datetime, datetime]]] = {pilot: [] for pilot in people}
    for absence in away:
        busy[absence["pilot"]].append((absence["start"], absence["end"]))
    flights: list[dict[str, Any]] = []
    for week in range(weeks):
        today = FIRST_DAY + timedelta(weeks=week)
        busy = {pilot: [span for span in spans if span[1] > today] for pilot, spans in busy.items()}
        for _ in range(per_week):
            for attempt in range(60):
                if attempt % 10 == 0:
                    sort = rng.choices(_TYPES, [t.share for t in _TYPES])[0]
                seats = [*sort.seats, *(["Loadmaster"] if pools["Loadmaster"] and sort.kind != "sim" else [])]
                timing = _timing(rng, sort.kind, week)
                start, ready = timing["start"], timing["end"] + timedelta(hours=timing["rest_hours"])
                crew: list[str] = []
                for seat in seats:
                    free = (
                        p for p in pools[seat] if p not in crew and all(b <= start or ready <= a for a, b in busy[p])
                    )
                    crew += [pilot] if (pilot := next(free, None)) else []
                if len(crew) == len(seats):
                    for pilot in crew:
                        busy[pilot].append((start, ready))
                    about = {"type": sort.name, "kind": sort.kind, "seats": seats, "trains": sort.trains}
                    flights.append(timing | about | {"max_crew": len(seats) + sort.extra})
                    break
    flights.sort(key=lambda flight: flight["start"])
    width = max(3, len(str(len(flights))))
    return [{"flight": f"{'S' if f['kind'] == 'sim' else 'F'}{i:0{width}}"} | f for i, f in enumerate(flights, 1)]


def _training(rng: random.Random, people: dict[str, str], flights: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Give each pilot about 15 repetitions to fly. Sims come round each quarter, and the rest each half-year."""
    flown = {flight["type"] for flight in flights}
    rows = []
    for pilot, level in people.items():
        for sort in _TYPES:
            eligible = any(level in _ROLES[seat] for seat in sort.seats) or (
                level in _LOADMASTERS and sort.kind != "sim"
            )
            for requirement in sort.trains if eligible and sort.name in flown else ():
                rolling = sort.kind == "sim"
                due = FIRST_DAY + timedelta(days=rng.randint(14, 91)) if rolling else datetime(2032, 7, 1)
                if needed := rng.choice([0, 0, 1, 1, 2] if rolling else [0, 0, 1, 2, 3]):
                    every = 91 if rolling else 184
                    rows.append(
                        {"pilot": pilot, "requirement": requirement, "needed": needed, "due": due, "every_days": every}
                    )
    return rows
