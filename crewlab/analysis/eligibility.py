"""Why a pilot is not qualified for a seat."""

from crewlab.analysis.facts import Facts, Flight, meets, roles_of
from crewlab.data.files.times import when


def ever_eligible(facts: Facts, pilot: str, role: str, f: Flight) -> bool:
    """Whether the seat accepts a qualification that the pilot has at any time."""
    accepted = {held.name for held in facts.accepted(roles_of(role, f))}
    return any(row["qualification"] in accepted for row in facts.held[pilot])


def why_not_qualified(facts: Facts, pilot: str, role: str, f: Flight) -> str:
    """The dates or the requirement in the way. It is empty if the seat accepts none of the pilot's qualifications."""
    accepted = facts.accepted(roles_of(role, f))
    if not any(held in accepted for held in facts.holding(pilot, f)):
        return _dates(facts, pilot, [held.name for held in accepted], f)
    lacking = facts.lacking(pilot, f)
    if not lacking:
        return ""
    would_do = [name for name, held in facts.qualifications.items() if meets(held, facts.qualifications[lacking[0]])]
    dates = _dates(facts, pilot, would_do, f)
    return f"{f.name} requires {' and '.join(lacking)}" + (f", and {dates}" if dates else "")


def _dates(facts: Facts, pilot: str, names: list[str], f: Flight) -> str:
    """Of the pilot's periods with these qualifications, the one that comes nearest to covering the flight."""
    nearest = []
    for row in facts.held[pilot]:
        name = row["qualification"]
        if name in names and row["from"] and row["from"] > f.start:
            nearest.append((row["from"] - f.start, f"{name} holds only from {when(row['from'])}"))
        elif name in names and row["until"]:
            nearest.append((f.end - row["until"], f"{name} holds only until {when(row['until'])}"))
    return min(nearest)[1] if nearest else ""
