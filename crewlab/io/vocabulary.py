"""The other names that people give to crewlab's tables and columns, and a guide to what each column means."""

from crewlab.io.grids import slug
from crewlab.io.schema import TABLES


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
END |= _words("return, eta, sta")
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


# For messages and for the workbook to fill in: what each column means, and an example.
GUIDE = {
    "pilots": {
        "pilot": ("A short name or number, used in the other sheets.", "Adams"),
        "qualification": ("What the pilot holds at all times. Several are parted by |.", "IP"),
        "name": ("The full name, for charts.", ""),
        "group": ("Pilots who form one reserve.", ""),
    },
    "qualifications": {
        "qualification": ("Its name.", "IP"),
        "rank": ("Higher is more qualified, and may fill the seats of lower ranks in the same track.", "2"),
        "track": ("Ranks compare only within a track. Give loadmasters or night vision a track of their own.", ""),
        "senior": ("Yes for instructors and evaluators.", ""),
    },
    "flights": {
        "flight": ("Its name. No two flights may share one.", "F1"),
        "start": ("The departure.", "2032-01-12 08:30"),
        "end": ("The return. A date alone includes that whole day.", "2032-01-12 12:30"),
        "seats": ("A role or qualification for each seat, parted by |. 2x FP is two seats.", "IP|FP"),
        "type": ("Any label.", ""),
        "kind": ("mission, local or sim. It is mission if left empty.", ""),
        "max_crew": ("The largest crew, if others may ride along.", ""),
        "rest_hours": ("The crew's rest after the end.", ""),
        "mean_hours": ("How long it usually takes, if that is not as scheduled.", ""),
        "trains": ("The training requirements that everyone on board completes, parted by |.", ""),
        "may_become": ("The sim_types that it may be flown as instead, parted by |.", ""),
        "flying_hours": ("The hours that count toward flying limits, if not its whole length.", ""),
        "shift_hours": ("How far a repair may move it, either way.", ""),
        "requires": ("The qualifications that everyone on board needs as well, parted by |.", ""),
    },
    "roles": {
        "role": ("A seat that is not simply a rank or higher.", "student"),
        "qualification": ("One that may fill it. Give each its own row.", "FP"),
    },
    "unavailability": {
        "pilot": ("Who is away.", "Adams"),
        "start": ("From when.", "2032-01-19"),
        "end": ("Until when. A date alone includes that whole day, and UFN is until further notice.", "2032-01-23"),
        "reason": ("Any text.", ""),
    },
    "training": {
        "pilot": ("Who needs it.", "Adams"),
        "requirement": ("Its name, as under trains in flights.", "landings"),
        "needed": ("How many repetitions are outstanding.", "2"),
        "due": ("By when.", ""),
        "every_days": ("The need returns in full each time so many days have passed.", ""),
    },
    "pilot_qualifications": {
        "pilot": ("Who holds it.", "Adams"),
        "qualification": ("A qualification that begins or ends, such as an upgrade.", "EP"),
        "from": ("When it begins. Empty is always.", ""),
        "until": ("When it ends. A date alone includes that whole day, and empty is never.", ""),
    },
    "exclusions": {"pilot": ("Who may not fly it.", "Adams"), "flight": ("The flight.", "F1")},
    "requests": {
        "pilot": ("Who asks.", "Adams"),
        "flight": ("The flight.", "F1"),
        "value": ("Positive for the flight, and negative against it.", "1"),
    },
    "pairs": {
        "pilot": ("One pilot.", "Adams"),
        "other": ("The other.", "Baker"),
        "rule": ("together, apart, or only_with, by which the pilot flies only with the other.", "apart"),
    },
    "sim_types": {
        "type": ("Its name, as under may_become in flights.", "night"),
        "seats": ("As in flights.", "IP|FP"),
        "trains": ("As in flights.", ""),
        "max_crew": ("As in flights.", ""),
    },
    "overqualification": {
        "qualification": ("The qualification to score.", "IP"),
        "type": ("The type of flight. Empty is any.", ""),
        "value": ("The score of each assignment: 0 or less.", "-0.5"),
    },
    "settings": {"name": ("A setting.", "flying_limits"), "value": ("Its value.", "7:56|30:125")},
    "schedule": {"flight": ("", "F1"), "role": ("", "IP"), "pilot": ("", "Adams")},
    "disruptions": {"event": ("", "cancel"), "flight": ("", "F1")},
    "durations": {"flight": ("", "F1"), "actual_hours": ("", "4.5")},
}


def layout_wanted(table: str) -> str:
    examples = {name: example for name, (_, example) in GUIDE.get(table, {}).items() if example}
    header = ",".join(examples or [column.name for column in TABLES[table]])
    return (
        f"the layout wanted is a header such as {header!r}, and below it rows such as {','.join(examples.values())!r}"
    )
