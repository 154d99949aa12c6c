"""Tiny squadrons: written out by hand, or random from a seed."""

import random
from datetime import datetime, timedelta

import pandas as pd

from crewlab import Squadron

MONDAY = datetime(2032, 1, 5)
LADDER = [{"qualification": q, "rank": rank, "senior": q == "A"} for rank, q in enumerate("CBA", 1)]


def at(hours):
    return MONDAY + timedelta(hours=hours)


def flight(name, start, end, seats="C", **columns):
    return {"flight": name, "start": at(start), "end": at(end), "seats": seats, **columns}


def away(pilot, start, end, **columns):
    return {"pilot": pilot, "start": at(start), "end": at(end), **columns}


def need(pilot, requirement, needed, **columns):
    return {"pilot": pilot, "requirement": requirement, "needed": needed, **columns}


def squadron(pilots, flights, qualifications=LADDER, **tables):
    """`pilots` is such as "a b c1 c2": each holds the qualification of its first letter, and A is highest."""
    if isinstance(pilots, str):
        pilots = [{"pilot": name, "qualification": name[0].upper()} for name in pilots.split()]
    tables |= {"pilots": pilots, "flights": flights, "qualifications": qualifications}
    return Squadron(**{name: pd.DataFrame(rows) for name, rows in tables.items()})


def schedule(*rows):
    """Each row is "flight role pilot", or "flight role" for an open seat."""
    return pd.DataFrame([[*row.split(), ""][:3] for row in rows], columns=["flight", "role", "pilot"])


def events(*rows):
    return pd.DataFrame(rows)


def out(pilot, start, end):
    return {"event": "unavailable"} | away(pilot, start, end)


def crews(result):
    """Who flies what, such as {"f": "a b"}."""
    seats = result.schedule[result.schedule.pilot != ""]
    return {name: " ".join(sorted(rows.pilot)) for name, rows in seats.groupby("flight")}


def random_squadron(seed, flights=4, spread=24, types=False):
    """Four pilots with roles that do not nest, tied ranks, two tracks, riders, rest, overruns, leave and training."""
    rng = random.Random(seed)
    levels = [*LADDER, {"qualification": "D", "rank": 2}, {"qualification": "L", "rank": 1, "track": "load"}]
    pilots = [
        {"pilot": f"p{k}", "qualification": rng.choice("AABBCCDL" if k else "A"), "group": rng.choice(["g", "h", ""])}
        for k in range(4)
    ]
    names, seats = [pilot["pilot"] for pilot in pilots], ["C", "C", "C", "B", "odd", "even"]
    rows = []
    for k in range(flights):
        start, length = rng.randrange(0, spread, 2), rng.choice([1, 2, 4, 6, 9])
        roles = rng.choices(seats, k=rng.choice([1, 1, 2]))
        rows.append(
            flight(f"f{k}", start, start + length, roles, max_crew=len(roles) + (rng.random() < 0.25))
            | {"rest_hours": rng.choice([0, 0, 1, 3]), "mean_hours": max(1, length + rng.choice([-1, 0, 0, 2, 5]))}
            | {"trains": rng.sample(["s", "t"], rng.randrange(3)), "type": rng.choice("xy")}
            | {"kind": rng.choice(["mission", "local", "sim"]), "flying_hours": rng.choice([None, 1, 3])}
            | {"may_become": "z" if types and k < 2 else ""}
        )
    dues = [{}, {"due": at(0)}, {"due": at(100)}, {"due": at(10), "every_days": 3}]
    return squadron(
        pilots,
        rows,
        levels,
        roles=[{"role": r, "qualification": q} for r, held in (("odd", "ACL"), ("even", "BCD")) for q in held],
        unavailability=[away(rng.choice(names), start := rng.randrange(spread), start + rng.randint(1, 5))],
        exclusions=[{"pilot": rng.choice(names), "flight": "f0"}] * (seed % 3 == 0),
        training=[need(p, s, rng.randint(1, 3), **rng.choice(dues)) for p in names for s in "st" if rng.random() < 0.6],
        overqualification=[{"qualification": "A", "value": -0.2}, {"qualification": "A", "type": "x", "value": -3}]
        * (seed % 2),
        requests=[{"pilot": p, "flight": f"f{rng.randrange(flights)}", "value": rng.randint(-2, 2)} for p in names],
        sim_types=[{"type": "z", "seats": rng.choices(seats, k=rng.choice([1, 2])), "trains": "s|t"}],
    )
