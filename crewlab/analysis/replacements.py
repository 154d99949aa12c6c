"""Who else could take this seat?"""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from crewlab.analysis.changes import change_costs
from crewlab.analysis.check import load
from crewlab.analysis.explain import obstacle
from crewlab.analysis.facts import Crewing
from crewlab.analysis.rules import violations
from crewlab.analysis.terms import score
from crewlab.data.reader import Names, TableSource
from crewlab.data.squadron import SquadronSource, as_squadron
from crewlab.errors import InputError
from crewlab.options import Settings, Weights, read_weights


def replacements(
    squadron: SquadronSource,
    schedule: TableSource,
    flight: str,
    pilot: str | None = None,
    *,
    role: str | None = None,
    candidate: str | None = None,
    weights: Weights | None = None,
    settings: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """Rank the pilots who could take `pilot`'s place on `flight`, or its open seat `role`, with no other change.

    Those who can come first, with the change in each term and in the weighted `objective`. The others follow, each
    with the `reason` why not. `candidate` asks about one pilot alone.
    """
    chosen, weighting = Settings.read(settings), read_weights(weights)
    old, windows = load(as_squadron(squadron), schedule)
    flight = _find("flight in the schedule", flight, list(old.trips))
    trip, people = old.trips[flight], old.facts.people
    if pilot:
        pilot = _find(f"pilot on {flight}", pilot, old.crew[flight])
        role = next(seat for seat, holder in old.seated[flight] if holder == pilot)
    elif not (vacant := old.open_roles(flight)):
        raise InputError(f"{flight} has no open seat; name the pilot to replace: {', '.join(old.crew[flight])}")
    else:
        role = _find(f"open seat on {flight}", role or vacant[0], vacant)
    others = [row for row in old.rows if (row[0], row[2]) != (flight, pilot)]
    before, broken = score(old, windows, chosen).sum(), set(violations(old, chosen))
    shown = list(dict.fromkeys([*weighting, "overqualification", "training"]))
    rows = []
    for name in [_find("pilot", candidate, list(people))] if candidate else [p for p in people if p != pilot]:
        row: dict[str, Any] = {"pilot": name, "qualification": people[name].qualification}
        if not old.facts.may_fill(name, role, trip):
            row["reason"] = f"{people[name].qualification} is not eligible for {role}"
        elif found := obstacle(old, name, trip, chosen):
            row["reason"] = found[1]
        else:
            new = Crewing(old.facts, [*others, (flight, role, name, trip.type)], old.trips)
            row["reason"] = "; ".join(v.message for v in violations(new, chosen) if v not in broken)
            if not row["reason"]:
                effect = score(new, windows, chosen).sum() - before
                effect["changes"] = -sum(change_costs(old, new, chosen, windows[0].start).values())
                row |= effect[shown].to_dict() | {"objective": sum(w * effect[t] for t, w in weighting.items())}
        rows.append(row | {"can": not row["reason"]})
    table = pd.DataFrame(rows, columns=["pilot", "qualification", "can", "objective", *shown, "reason"])
    return table.round(9).sort_values("objective", ascending=False, kind="stable").reset_index(drop=True)


def _find(what: str, name: str, valid: list[str]) -> str:
    names = Names(what, valid)
    if (found := names.find(str(name))) is None:
        raise InputError(names.complaint(str(name)))
    return found
