"""Repair a disrupted schedule (chapter 3)."""

import math
import time
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import gurobipy as gp

from crewlab.analysis import facts as checker
from crewlab.analysis.crewing import Crewing
from crewlab.analysis.rules import LEFT_TO_THE_SOLVER, violations
from crewlab.analysis.state import State, load
from crewlab.analysis.terms import score
from crewlab.analysis.windows import repair_windows
from crewlab.data.schedules import Seat, assignments_of, schedule_table
from crewlab.data.squadron import SquadronSource, as_squadron
from crewlab.errors import InputError, few, number
from crewlab.io.reader import TableSource
from crewlab.models.facts import Facts
from crewlab.models.model import CrewModel
from crewlab.models.window import History
from crewlab.options import DEFAULT_WEIGHTS, Callback, Formulation, NativeOptions, Rule, Solving, Term, Weights, name_of
from crewlab.planning.disrupted import Disrupted, apply_disruptions, repair_window
from crewlab.planning.repair_result import Repair, repair_result
from crewlab.planning.result import Result
from crewlab.planning.tolerance import Tolerance
from crewlab.planning.window import Outcome, assignments_in, plan_window
from crewlab.plans.folder import PlanSource
from crewlab.plans.inherit import inherit
from crewlab.progress import progress_bar
from crewlab.settings import RULE_SETTINGS, Settings
from crewlab.solvers.request import Request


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
        weights: By term. The default is the fewest changes, and then overqualification and training, with a gap of 0.
            If you name any, name `changes` too.
        settings: Values by name, such as `{"buffer_hours": 8}`. They overrule the squadron's and a plan's.
        terms: Your own terms by name: functions that take the model and return an expression. Each needs a weight.
            One with a built-in's name replaces it.
        rules: Your own rules: functions that take the model and add constraints.
        without: The built-in rules to leave out, by their names in `crewlab.models.RULES`. The checker still reports
            what breaks them. The default is none, or those of the plan that is given.
        solver: "gurobi", "highs", or "auto", which is Gurobi wherever its licence takes the model.
        time_limit: Seconds for each model.
        gap: The relative gap that counts as optimal.
        seed: The solver's random seed.
        log: Whether to print the solver's own log.
        solver_options: Native parameters, as `{"gurobi": {...}, "highs": {...}}`.
        callback: A Gurobi callback. HiGHS refuses one.
        env: A `gurobipy.Env` of your own, to build and solve in.
        progress: Whether to show a bar during long work.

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
    state = load(as_squadron(squadron), schedule, start=start, weeks=weeks, now=now, guess=True)
    left_out, own_rules = None if without is None else formulation.without, [name_of(r) for r in formulation.rules]
    inherited = inherit(state.squadron, state.situation.plan, settings, left_out, own_rules)
    formulation = replace(formulation, settings=inherited.settings, without=inherited.without)

    disrupted = apply_disruptions(state, disruptions, formulation)
    if not weights:
        changes = outranking(disrupted.facts, disrupted.free, formulation.settings)
        formulation = replace(formulation, weights=formulation.weights | {"changes": changes})
    job = Repair(
        state=state,
        disrupted=disrupted,
        formulation=formulation,
        solving=solving,
        tolerance=None if tolerance is None else _tolerance(tolerance, state, disrupted, formulation),
        pins={} if fixed is None else _pins(fixed, disrupted, formulation),
        leave_open=not weights and tolerance is None and fixed is None and _undisturbed(state, disrupted, formulation),
        notes=state.notes(inherited) + _broken_already(state, formulation),
        files=(Path(disruptions).resolve(),) if isinstance(disruptions, str | Path) else (),
        began=began,
    )
    with progress_bar(1, "repair", progress and not log):
        outcome = _solve(job, usual_gap=None if weights else 0)  # under the default weights, changes swallow any gap
    return repair_result(job, outcome)


def outranking(facts: Facts, flights: list[str], s: Settings) -> float:
    """A power of ten at which the cheapest change outweighs all that overqualification and training can gain."""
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


def _tolerance(allowed: float, state: State, disrupted: Disrupted, formulation: Formulation) -> Tolerance:
    def terms_of(c: Crewing) -> Any:
        return score(c, repair_windows(c, state.span, disrupted.opens), formulation.settings).sum()

    departed = Crewing(checker.Facts(disrupted.facts.squadron), assignments_in(disrupted.departed), past=disrupted.past)
    return Tolerance(number("tolerance", allowed, most=1e12), terms_of(disrupted.old), terms_of(departed), formulation)


def _pins(fixed: TableSource, disrupted: Disrupted, formulation: Formulation) -> dict[str, list[Seat]]:
    rows = [row for row in assignments_of(schedule_table(fixed, disrupted.facts.squadron)) if row.pilot]
    flown = assignments_in(disrupted.departed)
    rows = [row for row in rows if (row.flight, row.pilot) not in {(seat.flight, seat.pilot) for seat in flown}]
    pinned = Crewing(checker.Facts(disrupted.facts.squadron), flown + rows, past=disrupted.past, pins=disrupted.pins)
    harmless = (*LEFT_TO_THE_SOLVER, *formulation.waived)
    causes = [v.message for v in violations(pinned, formulation.settings) if v.pilot and v.rule not in harmless]
    causes += [f"{row.flight} is not among the flights to repair" for row in rows if row.flight not in disrupted.free]
    if causes:
        raise InputError(f"these assignments cannot be fixed: {few(causes, 5, '; ')}")
    pins: dict[str, list[Seat]] = {}
    for row in rows:
        pins.setdefault(row.flight, []).append(Seat(row.role, row.pilot))
    return pins


def _undisturbed(state: State, disrupted: Disrupted, formulation: Formulation) -> bool:
    """Whether the plan, its data and its rules are all just as they were."""
    situation, plan = state.situation, state.situation.plan
    then, now = Settings.read(plan.settings), formulation.settings
    same_rules = formulation.without == plan.without and not (formulation.rules or formulation.terms)
    same_rules &= all(getattr(then, name) == getattr(now, name) for name in RULE_SETTINGS)
    changed = len(disrupted.events) or situation.edits or situation.hand_edited or state.given
    return bool(plan.digests) and same_rules and not changed and not _broken_already(state, formulation)


def _broken_already(state: State, formulation: Formulation) -> list[str]:
    """What edits to the data or the schedule have broken. For a bare schedule this is all that shows of them."""
    broken = [v.message for v in violations(state.crewing, formulation.settings) if v.rule not in formulation.waived]
    return [f"Broken before any event, and so taken as a disruption: {few(broken, 5, '; ')}."] if broken else []


def _solve(job: Repair, usual_gap: float | None) -> Outcome:
    disrupted, formulation = job.disrupted, job.formulation
    history = History(disrupted.facts)
    history.add_all(disrupted.departed)
    coming = repair_windows(disrupted.old, job.state.span, disrupted.opens)[-1]
    span = (coming.start, coming.end)
    window = repair_window(
        disrupted.facts, disrupted.old, disrupted.free, history, span, formulation, disrupted.now, disrupted.pins
    )
    window.pins = window.original if job.leave_open else job.pins
    extend = _keep_the_crews if job.leave_open else job.tolerance.add_to if job.tolerance else None
    return plan_window(
        disrupted.facts, window, formulation, job.solving, extend, Request(job.solving, usual_gap=usual_gap)
    )


def _keep_the_crews(m: CrewModel) -> None:
    """A repair with nothing disrupted changes nothing, not even to fill a seat that the plan chose to leave open."""
    for (pilot, flight), x in m.x.items():
        x.UB = any(seat.pilot == pilot for seat in m.window.original[flight])
    for f in m.crew:
        if isinstance(m.chosen[f], gp.Var):
            m.chosen[f].UB = f.type == m.window.original_types[f.name]
