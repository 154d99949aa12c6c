"""Brute force: every way to seat a tiny squadron, judged by the checker alone. No builder or solver is involved."""

from datetime import timedelta
from itertools import combinations, permutations

import pandas as pd

from crewlab.analysis.crewing import Crewing
from crewlab.analysis.facts import Facts
from crewlab.analysis.rules import violations
from crewlab.analysis.terms import score
from crewlab.plans.span import ScoredWindow
from crewlab.settings import Settings
from tests.cases import MONDAY


def _ways(facts, name, every_seating):
    """One seating, with the fewest open seats, for each type and set of pilots, unless all are asked for."""
    best = {}
    for kind in {facts.flights[name].type, *filter(None, facts.flights[name].row["may_become"].split("|"))}:
        f = Crewing(facts, [(name, "", "", kind)]).flights[name]
        places = [*f.seats, *["extra"] * (f.max_crew - len(f.seats))]
        for size in range(len(places) + 1):
            for roles in combinations(places, size):
                for pilots in permutations(facts.pilots, size):
                    if all(facts.may_fill(p, role, f) for p, role in zip(pilots, roles, strict=True)):
                        rows = [(name, role, p, kind) for p, role in zip(pilots, roles, strict=True)]
                        way = (len(f.seats) - size + roles.count("extra"), rows or [(name, "", "", kind)])
                        key = (kind, *sorted(rows if every_seating else pilots))
                        best[key] = min(way, best.get(key, way))
    return [best[key] for key in sorted(best)]


def fullest(squadron, settings=None, flights=None, settled=(), waived=(), every_seating=False):
    """The fewest open seats, and every legal schedule of `flights` that has so few, on top of the `settled` rows."""
    facts, chosen = Facts(squadron), Settings.read(settings)
    names = list(facts.flights if flights is None else flights)
    ways, found, fewest = [sorted(_ways(facts, name, every_seating)) for name in names], [], 99
    before = set(violations(Crewing(facts, settled), chosen))

    def extend(k, rows, open_seats):
        nonlocal fewest, found
        if open_seats > fewest:
            return
        crewing = Crewing(facts, rows)
        if any(v.rule not in waived for v in set(violations(crewing, chosen)) - before):
            return
        if k == len(names):
            found = [*found, crewing] if open_seats == fewest else [crewing]
            fewest = open_seats
            return
        for missing, more in ways[k]:
            extend(k + 1, rows + more, open_seats + missing)

    extend(0, list(settled), 0)
    return fewest, found


def terms_of(crewings, settings=None, flights=None, start=MONDAY):
    """One row of terms for each schedule."""
    chosen = Settings.read(settings)
    return pd.concat(
        [
            score(c, [ScoredWindow(start, start + timedelta(days=7), list(flights or c.flights))], chosen)
            for c in crewings
        ],
        ignore_index=True,
    )


def weighted(table, weights):
    return sum(weight * table[name] for name, weight in weights.items())
