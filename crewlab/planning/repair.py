"""Repair a disrupted schedule (chapter 3)."""

import math
import time
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import timedelta
from functools import partial
from typing import Any

import pandas as pd

from crewlab.analysis.changes import change_costs, change_log, differences, reassignments
from crewlab.analysis.check import load, violation_frame
from crewlab.analysis.facts import Crewing, Facts
from crewlab.analysis.periods import Period
from crewlab.analysis.table import schedule_frame
from crewlab.analysis.terms import score
from crewlab.data.disruptions import disrupt, read_disruptions
from crewlab.data.reader import TableSource
from crewlab.data.squadron import Squadron, SquadronSource, as_squadron
from crewlab.data.times import time_argument
from crewlab.errors import InputError, number
from crewlab.models import disruption
from crewlab.models.roster import Crew, History, Roster, Sortie, Window, minutes
from crewlab.options import REPAIR_TERMS, Options, Rule, Settings, Term, Weights
from crewlab.planning.result import Result, rescore, summarize
from crewlab.planning.rolling import HELD_BACK, files, input_hash
from crewlab.planning.window import plan_window, rows_of_crews
from crewlab.progress import progress_bar


def repair(
    squadron: SquadronSource,
    schedule: TableSource,
    disruptions: TableSource | None = None,
    *,
    now: Any = None,
    tolerance: float | None = None,
    weights: Weights | None = None,
    settings: Mapping[str, Any] | None = None,
    terms: Mapping[str, Term] | None = None,
    rules: Iterable[Rule] = (),
    solver: str = "auto",
    time_limit: float | None = None,
    gap: float | None = None,
    seed: int = 0,
    progress: bool = True,
) -> Result:
    """Make a schedule legal again. By default with the fewest changes, then by overqualification and training.

    Flights that depart before `now` keep their crews. `tolerance` limits how far the weighted built-in terms other
    than changes may fall below those of the original (3.4). The result's `squadron` is the disrupted one.
    The whole schedule is one model. `gap` is 0 under the default weights, where changes would swallow any other.
    """
    began, before = time.perf_counter(), as_squadron(squadron)
    gap = 0 if gap is None and not weights else gap
    options = Options.read(weights, settings, terms, rules, solver, time_limit, gap, seed)
    old, covered = load(before, schedule)
    events = read_disruptions(pd.DataFrame() if disruptions is None else disruptions, before)
    after = disrupt(before, events)
    roster = Roster(after)
    if not covered:
        raise InputError("the squadron has no flights")
    flights = [f for f in dict.fromkeys([*old.trips, *events.flight[events.event == "popup"]]) if f in roster.sorties]
    clock = None if now is None else time_argument("now", now, before.date_order, before.zoned)
    frozen = {f for f in flights if clock and roster.sorties[f].start < minutes(clock)}
    free = [flight for flight in flights if flight not in frozen]
    opens = max(clock or covered[0].start, covered[0].start)
    closes = max(covered[-1].end, opens + timedelta(days=1))

    def periods(names: Iterable[str]) -> list[Period]:
        departed = Period(covered[0].start, max(opens, covered[0].start + timedelta(days=1)), [])
        coming = Period(opens, closes, [])
        for name in names:
            (departed if name in frozen else coming).flights.append(name)
        return [departed, coming]

    window = repair_window(
        roster, old, free, minutes(opens), minutes(closes), options, minutes(clock) if clock else None
    )
    kept = {flown_as(roster, old, f): old.seated.get(f, []) for f in flights if f in frozen}
    for sortie, crew in kept.items():
        window.history.add(sortie, crew)
    if not weights:
        options = replace(options, weights={"changes": outranking(roster, free, options.settings)} | options.weights)

    def scored(crewing: Crewing) -> pd.DataFrame:
        return score(crewing, periods(crewing.trips), options.settings)

    extend = None
    if tolerance is not None:
        allowed, was = number("tolerance", tolerance, most=1e12), scored(old).sum()
        departed = scored(Crewing(Facts(after), rows_of_crews(kept))).sum()
        floor = options.weigh(was, REPAIR_TERMS) - allowed - options.weigh(departed, REPAIR_TERMS)
        extend = partial(disruption.tolerance, floor=floor)
    with progress_bar(1, "repair", progress):
        outcome = plan_window(roster, window, options, extend)
    solved = outcome.record["status"] != "no_solution"
    seated = outcome.crews if solved else {flown_as(roster, old, f): old.seated.get(f, []) for f in free}

    after = _retimed(after, roster, seated)
    new = Crewing(Facts(after), rows_of_crews(kept | seated))
    scores = scored(new)
    costs = change_costs(old, new, options.settings, opens)
    scores["changes"] = [
        0.0 - sum(cost for f, cost in costs.items() if (f in new.trips) == own) for own in (False, True)
    ]
    outside = options.weigh(scores.iloc[0])
    values = scores.sum().to_dict() | outcome.own_terms
    reasons = dict.fromkeys(free, HELD_BACK if solved else "free, but time ran out")
    table = schedule_frame(new, options.settings, reasons | dict.fromkeys(frozen, "free, but the flight has departed"))
    obstacles = _missed_tolerance(was, scores.sum(), options, allowed) if extend and solved else []
    summary = summarize(
        [rescore(outcome.record, values, options, outside)],
        values,
        table,
        options,
        arguments={"now": clock and f"{clock:%Y-%m-%d %H:%M}", "tolerance": tolerance},
        obstacles=obstacles,
        changes=sum(map(len, differences(old, new))),
        reassignments=reassignments(old, new, options.settings),
        input_hash=input_hash(before, old.rows, events.to_csv()),
        seconds=time.perf_counter() - began,
    )
    history = change_log(old, new), schedule_frame(old, options.settings), events
    return Result(
        after, table, violation_frame(new, options.settings), summary, *history, files(before, schedule, disruptions)
    )


def flown_as(roster: Roster, old: Crewing, flight: str) -> Sortie:
    """The flight with the type that the schedule gave it."""
    own = roster.sorties[flight]
    return roster.as_type(own, old.trips[flight].type) if flight in old.trips else own


def repair_window(
    roster: Roster, old: Crewing, free: list[str], start: int, end: int, options: Options, now: int | None = None
) -> Window:
    original: dict[str, Crew] = defaultdict(list, old.seated)
    choices = disruption.departures(roster, original, free, now, options)
    types = {flight: flown_as(roster, old, flight).type for flight in free}
    return Window(start, end, choices, History(roster), original=original, original_types=types)


def outranking(roster: Roster, flights: list[str], s: Settings) -> float:
    """A power of ten at which the cheapest change outweighs all that overqualification and training can gain."""
    most_needed: dict[str, int] = defaultdict(int)
    for needs in roster.needs.values():
        for name, need in needs.items():
            most_needed[name] = max(most_needed[name], need.needed)
    worst = max([1, *-roster.squadron.overqualification.value])
    gain = sum(
        max(
            w.max_crew * (worst + (1 + s.training_rank_bonus) * sum(most_needed[t] for t in w.trains))
            for w in roster.types(f)
        )
        for f in flights
    )
    costs = [base * kind for base in (s.add_cost, s.cancel_cost) for kind in (s.mission_cost, s.local_cost, s.sim_cost)]
    cheapest = min([1, *(cost for cost in (*costs, s.retype_cost) if cost)])
    return 10.0 ** math.ceil(math.log10(1 + gain / cheapest))


def _retimed(squadron: Squadron, roster: Roster, flown: Iterable[Sortie]) -> Squadron:
    moved = [sortie for sortie in flown if sortie.start != roster.sorties[sortie.flight].start]
    if not moved:
        return squadron
    flights = squadron.flights.set_index("flight")
    for sortie in moved:
        by = timedelta(minutes=sortie.start - roster.sorties[sortie.flight].start)
        for column in ("start", "end"):
            flights.loc[sortie.flight, column] += by
        flights.loc[sortie.flight, ["shifted_hours", "waited_hours"]] = sortie.shifted / 60, sortie.waited / 60
    return squadron.replace(flights=flights)


def _missed_tolerance(was: pd.Series, now: pd.Series, options: Options, tolerance: float) -> list[str]:
    """What stands in the way of the tolerance, if it is not met."""
    lost = options.weigh(was, REPAIR_TERMS) - options.weigh(now, REPAIR_TERMS)
    if lost <= tolerance + 1e-4:
        return []
    names = [name for name, w in options.weights.items() if name in was and w * (now[name] - was[name]) < -1e-9]
    losses = "; ".join(f"{name} goes from {was[name]:.4g} to {now[name]:.4g}" for name in names)
    return [
        f"The tolerance of {tolerance:g} is not met. With as many seats filled as possible, the nearest repair "
        f"found loses {lost:.4g}: {losses}."
    ]
