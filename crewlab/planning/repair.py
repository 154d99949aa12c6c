"""Repair a disrupted schedule (chapter 3)."""

import math
import time
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import timedelta
from typing import Any

import gurobipy as gp

from crewlab.analysis import facts as checker
from crewlab.analysis.crewing import Crewing
from crewlab.analysis.rules import breaches, broken_pins
from crewlab.data.schedules import Seat, assignments_of, schedule_table
from crewlab.data.squadron import Squadron, SquadronSource
from crewlab.errors import InputError, few
from crewlab.garbage_collection import rare_collections
from crewlab.io.reader import TableSource
from crewlab.io.times import stamp
from crewlab.models.facts import Facts
from crewlab.models.flight import Flight
from crewlab.models.model import CrewModel
from crewlab.models.window import History
from crewlab.options import DEFAULT_WEIGHTS, Callback, Formulation, NativeOptions, Rule, Solving, Term, Weights
from crewlab.planning.disrupted import Disrupted, apply_disruptions, repair_window
from crewlab.planning.make_result import Before, input_hash, make_result
from crewlab.planning.nearest import read_near
from crewlab.planning.optimize import optimize
from crewlab.planning.result import Result
from crewlab.planning.tolerance import Tolerance
from crewlab.planning.window import assignments_in, plan_window
from crewlab.plans.amendments import record_amendments
from crewlab.plans.folder import PlanSource
from crewlab.plans.load import load
from crewlab.plans.loaded import LoadedPlan
from crewlab.progress import progress_bar
from crewlab.settings import RULE_SETTINGS, Settings
from crewlab.solvers.request import Request
from crewlab.solvers.solution import Solution

_LEFT_OPEN = "Nothing is disrupted, so the plan's open seats stay open. Name weights, such as changes=1, to fill them."


@rare_collections()
def repair(
    squadron: SquadronSource,
    schedule: PlanSource,
    disruptions: TableSource | None = None,
    *,
    now: Any = None,
    start: Any = None,
    weeks: int | None = None,
    tolerance: float | None = None,
    fixed: TableSource | None = None,
    near: PlanSource | None = None,
    weights: Weights | None = None,
    settings: Mapping[str, Any] | None = None,
    terms: Mapping[str, Term] | None = None,
    rules: Iterable[Rule] = (),
    without: Iterable[str] | None = None,
    solver: str = "auto",
    time_limit: float | None = None,
    gap: float | None = None,
    seed: int | None = None,
    log: bool | None = None,
    solver_options: NativeOptions | None = None,
    callback: Callback | None = None,
    env: gp.Env | None = None,
    progress: bool = True,
) -> Result:
    """Make a schedule legal again after disruptions, or after edits to the data. The whole schedule is one model.

    Args:
        squadron: A Squadron, or its path.
        schedule: A Result, its folder, or a table with the columns flight, role and pilot.
        disruptions: A table of events. Edits to the squadron since the plan was made count without one.
        now: Flights that depart before this are the past, and keep their crews.
        start: When the span begins whose flights have to be crewed. A plan knows its own.
        weeks: How long that span is.
        tolerance: How far the weighted built-in terms other than changes may fall below the original's (3.4).
        fixed: A table of flight, role and pilot: the assignments that the repair has to have.
        near: Among equally good repairs, the one that is nearest to this plan is chosen.
        weights: By term. The default is the fewest changes, and then overqualification and training, with a gap of 0.
            If you name any, name `changes` too.
        settings: As in `solve`.
        terms: As in `solve`.
        rules: As in `solve`.
        without: As in `solve`.
        solver: As in `solve`.
        time_limit: As in `solve`.
        gap: As in `solve`.
        seed: As in `solve`.
        log: As in `solve`.
        solver_options: As in `solve`.
        callback: As in `solve`.
        env: As in `solve`.
        progress: As in `solve`.

    Returns:
        A Result with a `change_log`. Its `squadron` is the disrupted one.

    Example:
        >>> plan = crewlab.solve(crewlab.sample(), weeks=1)
        >>> events = pd.DataFrame({"event": ["exclude"], "pilot": [plan.schedule.pilot[0]], "flight": ["S001"]})
        >>> repaired = crewlab.repair(crewlab.sample(), plan, events)
        >>> repaired.ok, repaired.summary["changes"] > 0
        (True, True)
    """
    began = time.perf_counter()
    solving = Solving.read(solver, time_limit, gap, seed, log, solver_options, callback, env)
    formulation = Formulation.read(weights or {"changes": 1} | DEFAULT_WEIGHTS, settings, terms, rules, without)
    plan = load(squadron, schedule, formulation, start=start, weeks=weeks, now=now, guess=True)
    disrupted = apply_disruptions(plan, disruptions)
    after, formulation = disrupted.plan, plan.formulation
    if not weights:
        changes = outranking(disrupted.facts, after.ahead, formulation.settings)
        formulation = replace(formulation, weights=formulation.weights | {"changes": changes})
    limit = None if tolerance is None else Tolerance.of(tolerance, disrupted, formulation)
    pins = {} if fixed is None else _pins(fixed, disrupted)
    broken = [violation.message for violation in breaches(Crewing.of(plan), formulation)]
    notes = plan.notes()
    notes += [f"Broken before any event, and so taken as a disruption: {few(broken, 5, '; ')}."] if broken else []
    asks_for_more = weights or tolerance is not None or fixed is not None
    leave_alone = not (asks_for_more or broken or len(disrupted.events)) and _is_as_it_was(plan)

    def solve(m: CrewModel, request: Request) -> Solution:
        if leave_alone:
            _keep_the_crews(m)
        elif limit:
            limit.add_to(m)
        m.update()
        return optimize(m, replace(request, usual_gap=None if weights else 0))  # or `changes` would swallow the gap

    history = History(disrupted.facts)
    history.add_all(disrupted.departed)
    coming = disrupted.old.repair_windows(after.span, after.opens)[-1]
    window = repair_window(
        disrupted.facts, disrupted.old, after.ahead, history, coming, formulation, after.now, after.pins
    )
    window.pins = window.original if leave_alone else pins
    window.near = read_near(after.squadron, near, after.ahead)
    with progress_bar(1, "repair", progress and not log):
        outcome = plan_window(disrupted.facts, window, formulation, solving, solve)

    crews = outcome.crews if outcome.solved else disrupted.as_before(after.ahead)
    amended = record_amendments(plan.squadron, _retimed(disrupted.facts, crews))
    new = Crewing(
        checker.Facts(amended.squadron), assignments_in(disrupted.departed | crews), past=after.past, pins=after.pins
    )
    if leave_alone and any(map(new.open_roles, new.ahead)):
        outcome.if_free, notes = "free, but the plan left the seat open", [*notes, _LEFT_OPEN]
    return make_result(
        replace(
            after, squadron=amended.squadron, formulation=formulation, amendments=plan.amendments + amended.amendments
        ),
        new,
        new.repair_windows(after.span, after.opens),
        [outcome],
        options=solving.record() | {"now": after.now and stamp(after.now), "tolerance": limit and limit.allowed},
        notes=notes,
        input_hash=input_hash(plan.squadron, [tuple(row) for row in plan.rows], disrupted.events.to_csv()),
        began=began,
        before=Before(disrupted.old, disrupted.events, {(name, seat.pilot) for name in pins for seat in pins[name]}),
        obstacles=limit.obstacles if limit else None,
    )


def outranking(facts: Facts, flights: list[str], s: Settings) -> float:
    """The default weight of `changes`: a power of ten at which one change outweighs all that the rest can gain."""
    most_needed: dict[str, int] = defaultdict(int)
    for needs in facts.needs.values():
        for name, need in needs.items():
            most_needed[name] = max(most_needed[name], need.needed)
    worst_penalty = max([1, *-facts.squadron.overqualification.value])
    gain = 0.0
    for name in flights:
        gain += max(
            f.max_crew * (worst_penalty + (1 + s.training_rank_bonus) * sum(most_needed[t] for t in f.trains))
            for f in facts.types(name)
        )
    costs = [base * kind for base in (s.add_cost, s.cancel_cost) for kind in (s.mission_cost, s.local_cost, s.sim_cost)]
    cheapest = min([1, *(cost for cost in (*costs, s.retype_cost) if cost)])
    return 10.0 ** math.ceil(math.log10(1 + gain / cheapest))


def _pins(fixed: TableSource, disrupted: Disrupted) -> dict[str, list[Seat]]:
    """Read the assignments that the repair has to have, and refuse those that it cannot."""
    plan, flown = disrupted.plan, assignments_in(disrupted.departed)
    rows = [row for row in assignments_of(schedule_table(fixed, plan.squadron)) if row.pilot]
    rows = [row for row in rows if (row.flight, row.pilot) not in {(seat.flight, seat.pilot) for seat in flown}]
    pinned = Crewing(checker.Facts(plan.squadron), flown + rows, past=plan.past, pins=plan.pins)
    causes = [violation.message for violation in broken_pins(pinned, plan.formulation)]
    causes += [f"{row.flight} is not among the flights to repair" for row in rows if row.flight not in plan.ahead]
    if causes:
        raise InputError(f"these assignments cannot be fixed: {few(causes, 5, '; ')}")
    pins: dict[str, list[Seat]] = {}
    for row in rows:
        pins.setdefault(row.flight, []).append(Seat(row.role, row.pilot))
    return pins


def _is_as_it_was(plan: LoadedPlan) -> bool:
    """Whether the plan's schedule, data, span and rules are all just as they were when it was made."""
    stored, formulation = plan.stored, plan.formulation
    then, now = Settings.read(stored.settings), formulation.settings
    same_rules = formulation.without == stored.without and not formulation.own_names
    same_rules &= all(getattr(then, name) == getattr(now, name) for name in RULE_SETTINGS)
    return stored.remembers_data and same_rules and not (plan.edits or plan.hand_edited or plan.span_is_named)


def _keep_the_crews(m: CrewModel) -> None:
    """A repair with nothing disrupted changes nothing, not even to fill a seat that the plan chose to leave open."""
    for (pilot, flight), x in m.x.items():
        x.UB = any(seat.pilot == pilot for seat in m.window.original[flight])
    for f in m.crew:
        if isinstance(m.chosen[f], gp.Var):
            m.chosen[f].UB = f.type == m.window.original_types[f.name]


def _retimed(facts: Facts, flown: Iterable[Flight]) -> Squadron:
    """The squadron with the departures that the repair chose."""
    moved = [f for f in flown if f.start != facts.flights[f.name].start]
    if not moved:
        return facts.squadron
    flights = facts.squadron.flights.set_index("flight")
    for f in moved:
        by = timedelta(minutes=f.start - facts.flights[f.name].start)
        for column in ("start", "end"):
            flights.loc[f.name, column] += by
        flights.loc[f.name, ["shifted_hours", "waited_hours"]] = f.shifted / 60, f.waited / 60
    return facts.squadron.replace(flights=flights)
