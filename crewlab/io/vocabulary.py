"""The other names that people give to crewlab's tables and columns."""

import re
from functools import lru_cache
from typing import NamedTuple

from crewlab.io.grids import slug
from crewlab.io.schema import TABLES

_ZONE = r"z|zulu|(?:utc|gmt)(?: ?[+-][\d:]+)?|l|lt|lcl|local|[ecmp][sd]t|[cew]es?t"
_NOTE = re.compile(rf"[(\[](.*?)[)\]]|(?<![a-z0-9])({_ZONE})(?![a-z0-9])", re.IGNORECASE)


class Title(NamedTuple):
    """A header as it is compared. "Takeoff (Z)" is takeoffz as a whole, and has the name takeoff and the note Z."""

    whole: str
    name: str
    note: str


@lru_cache(maxsize=5000)
def title_of(header: str) -> Title:
    text = re.sub(r"(?i)\bt[/.] ?o\b", "takeoff", header[:200])  # without its stroke it would be "to"
    note = " ".join(bracketed or zone for bracketed, zone in _NOTE.findall(text))
    return Title(slug(text), slug(_NOTE.sub("", text)), note.strip())


def is_for_people(header: str) -> bool:
    return slug(header) in REMARKS or header.casefold().startswith("own_")


def _words(text: str) -> frozenset[str]:
    """Turn a list of names into slugs, which is how titles are compared."""
    return frozenset(map(slug, text.split(",")))


TABLE_NAMES = {
    "pilots": _words("pilot, crew, crews, aircrew, crew members, crew list, people, personnel, staff, roster, members"),
    "qualifications": _words("qualification, quals, qual, ranks, grades, levels, skills"),
    "flights": _words("flight, sorties, sortie, missions, events, shifts, duties, flight schedule, flying schedule"),
    "roles": _words("role, positions, crew positions"),
    "unavailability": _words(
        "leave, leaves, absence, absences, unavailable, tdy, leave tdy, time off, days off, dnif, away"
    ),
    "training": _words("trainings, training requirements, requirements, currency, currencies"),
    "exclusions": _words("exclusion, excluded, no fly"),
    "requests": _words("request, preferences, wishes, bids"),
    "pairs": _words("pair, crew pairs"),
    "sim_types": _words("sim type, simulator types"),
    "pilot_qualifications": _words("pilot quals, crew qualifications, crew quals, upgrades, dated qualifications"),
    "settings": _words("setting"),
}

_PILOT = _words(
    "pilots, pilot id, pilot name, crew member, crew id, aircrew, member, person, employee, employee id, staff id"
)
_PERSON = _PILOT | _words("name, id, crew, staff, who, call sign")
_FLIGHT = _words(
    "flights, flight id, flight no, flight number, sortie, sortie id, sortie no, mission, mission id, mission no"
)
_FLIGHT |= _words("mission number, sortie number, shift id, event id, duty id, line")
_QUALIFICATION = _words("qualifications, qual, quals, qualification level, crew qual, grade, skill, skills")
START = _words(
    "start, takeoff, departure, depart, departs, dep, begin, begins, starts, from, first, first day, etd, std"
)
END = _words(
    "end, land, landing, lands, arrival, arrive, arrives, arr, ends, finish, to, until, through, thru, last, last day"
)
END |= _words("return, eta, sta, ldg")
_SEATS = _words("seat, crew, roles, positions, crew positions, crew required, required crew, crew complement")

# A column that a table cannot do without is taken under one of these names, if just one of them is there.
ESSENTIAL: dict[str, dict[str, frozenset[str]]] = {
    "pilots": {"pilot": _PERSON, "qualification": _QUALIFICATION},
    "qualifications": {"qualification": _QUALIFICATION | {"name", "code"}, "rank": _words("level, order, seniority")},
    "flights": {"flight": _FLIGHT | _words("id, event, shift, duty"), "seats": _SEATS},
    "roles": {"role": _words("roles, seat, position"), "qualification": _QUALIFICATION},
    "unavailability": {"pilot": _PERSON},
    "training": {
        "pilot": _PERSON,
        "requirement": _words("requirements, training, event, item, task"),
        "needed": _words("need, required, count, remaining, repetitions, reps"),
    },
    "overqualification": {"qualification": _QUALIFICATION, "value": _words("score, penalty")},
    "exclusions": {"pilot": _PERSON, "flight": _FLIGHT},
    "sim_types": {"seats": _SEATS},
    "pairs": {"other": _words("partner, other pilot, with")},
    "requests": {"pilot": _PERSON, "flight": _FLIGHT, "value": _words("weight, score, preference, points")},
    "pilot_qualifications": {
        "pilot": _PERSON,
        "qualification": _QUALIFICATION,
        "from": START | _words("valid from, since, effective, start date, effective date"),
        "until": END | _words("valid until, valid to, expires, expiry, expiry date, expiration, end date"),
    },
    "settings": {"name": _words("setting")},
    "schedule": {"flight": _FLIGHT, "role": _words("seat, position"), "pilot": _PILOT},
    "disruptions": {"pilot": _PILOT, "flight": _FLIGHT},
    "durations": {"flight": _FLIGHT},
}

# An optional column is never taken under another name, whose unit or meaning may differ. These names only warn.
NEAR = {
    "rest_hours": _words("rest, crew rest, min rest, minimum rest, turn, turn time, turnaround, minsit"),
    "flying_hours": _words(
        "flight hours, flight time, flying time, block, block hours, block time, air time, duration"
    ),
    "mean_hours": _words("mean, average, mean duration, expected hours, expected duration"),
    "max_crew": _words("max, capacity, crew size, crew limit, max seats"),
    "trains": _words("training, requirements, training events, currency"),
    "requires": _words("required, require, special quals, special qualifications, certifications, needs"),
    "kind": _words("category"),
    "track": _words("crew position, position, specialty, speciality, trade, ladder, category"),
    "senior": _words("instructor, evaluator"),
    "due": _words("due date, deadline, expires, expiry, due by"),
    "every_days": _words("every, period, frequency, interval"),
    "group": _words("team, unit, section"),
    "hours": _words("delay, late, minutes, days, duration"),
}
PLACES = _words("origin, destination, dest, base, home base, airport, airfield, location, station, icao, from, to")
PLACES |= _words("departure airport, arrival airport, dep airport, arr airport, airport dep, airport arr, orig")
REMARKS = _words("note, notes, remark, remarks, comment, comments, description, memo")
DAYS = _words("date, day, flight date, mission date, sortie date")
DURATIONS = {
    **dict.fromkeys(_words("duration, length"), ""),
    **dict.fromkeys(_words("hours, duration hours, duration h, length hours, hrs"), "h"),
    **dict.fromkeys(_words("minutes, duration minutes, duration min, duration mins, length minutes, mins"), "m"),
    **dict.fromkeys(_words("days, duration days, length days"), "d"),
}


def with_suffix(names: frozenset[str], *suffixes: str) -> frozenset[str]:
    """Combine names with suffixes: "takeoff" and "time" give "takeoff time", "time takeoff" and "time of takeoff"."""
    return frozenset(
        form for name in names for suffix in suffixes for form in (name + suffix, suffix + name, f"{suffix}of{name}")
    )


_SIDES = {"start": START, "end": END}
WHOLE = {side: names | with_suffix(names, "datetime", "dtg") for side, names in _SIDES.items()}
DATES = {side: with_suffix(names, "date", "day") for side, names in _SIDES.items()}
TIMES = {side: with_suffix(names, "time", "hour") for side, names in _SIDES.items()}
TIMES["start"] |= {"time"}


def names_for(table: str, column: str) -> frozenset[str]:
    """Every header that may stand for a column, or for a part of it."""
    if column in _SIDES and table != "pilot_qualifications":
        days = DAYS if column == "start" or table == "unavailability" else frozenset()
        return WHOLE[column] | DATES[column] | TIMES[column] | days | frozenset(DURATIONS if column == "end" else ())
    return ESSENTIAL.get(table, {}).get(column, frozenset())


EXAMPLES = {"pilot": "Adams", "other": "Baker", "qualification": "IP", "role": "IP", "seats": "IP|FP", "flight": "F1"}
EXAMPLES |= {"start": "2032-01-12 08:30", "end": "2032-01-12 12:30", "requirement": "landings", "rule": "apart"}
EXAMPLES |= {"event": "cancel", "type": "night", "name": "buffer_hours", "value": "0"}


def layout_wanted(table: str) -> str:
    names = [column.name for column in TABLES[table] if column.required]
    row = ",".join(EXAMPLES.get(name, "2") for name in names)
    return f"the layout wanted is a header such as {','.join(names)!r}, and below it rows such as {row!r}"
