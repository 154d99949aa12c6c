"""Check any schedule: broken rules, open seats and the value of every term."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from crewlab.analysis.changes import change_costs
from crewlab.analysis.crewing import Crewing
from crewlab.analysis.rules import Violation
from crewlab.analysis.table import findings, judge, open_seats, schedule_frame
from crewlab.analysis.terms import score
from crewlab.data.schedules import assignments_of, schedule_table
from crewlab.data.squadron import SquadronSource
from crewlab.errors import mapping
from crewlab.options import Formulation, Rule, Solving, Term
from crewlab.plans.edits import known_to
from crewlab.plans.folder import PlanSource, open_plan
from crewlab.plans.load import load
from crewlab.plans.loaded import LoadedPlan
from crewlab.plans.span import ScoredWindow


@dataclass(frozen=True, repr=False)
class Report:
    """What `check` found.

    Attributes:
        violations: The rules broken ahead: rule, flight, pilot and message. A rule of your own has a row for each
            window in which it is broken, whose message names the constraints at fault.
        open_seats: The seats open ahead: flight, role, start and reason.
        terms: The value of every built-in term, and of your own.
        by_window: The terms, and levels_above, for each window.
        flights: How many flights the schedule holds or should hold.
        notes: What was taken over from the plan, or assumed without one.
        past_faults: What is wrong in the past. It does not fail the schedule.
        account: What was read of the schedule, and what was not.
    """

    violations: pd.DataFrame
    open_seats: pd.DataFrame
    terms: pd.Series
    by_window: pd.DataFrame
    flights: int
    notes: list[str] = field(default_factory=list)
    past_faults: list[str] = field(default_factory=list)
    account: list[str] = field(default_factory=list)

    @property
    def ok(self) -> bool:
        """Whether every seat is filled and every rule is kept."""
        return self.violations.empty and self.open_seats.empty

    def __repr__(self) -> str:
        counts = f"broken rules: {len(self.violations)}, open seats: {len(self.open_seats)}"
        lines = [f"{'Passed' if self.ok else 'Failed'}. Flights: {self.flights}, {counts}."]
        lines += [f"  {line}" for line in self.notes + findings(self.violations, self.open_seats)]
        return "\n".join([*lines, "Terms:", *(f"  {name:<18}{value:>14.4f}" for name, value in self.terms.items())])


def check(
    squadron: SquadronSource,
    schedule: PlanSource,
    *,
    settings: Mapping[str, Any] | None = None,
    start: Any = None,
    weeks: int | None = None,
    window_days: float | None = None,
    original: PlanSource | None = None,
    rules: Iterable[Rule] = (),
    terms: Mapping[str, Term] | None = None,
    solver: str = "auto",
) -> Report:
    """Check a schedule, hand-made or not, against every built-in rule and any of your own.

    A plan is held to its own span and settings. A schedule without a plan has to crew every flight in the windows
    that it touches, and the report's notes say which those are.

    Args:
        squadron: A Squadron, or its path.
        schedule: A Result, its folder, or a table with the columns flight, role and pilot.
        settings: Values by name, such as `{"flying_limits": "7:56"}`. They overrule the squadron's and the plan's.
        start: When the span begins. Flights before it are the past.
        weeks: How long the span is.
        window_days: The length of the windows in which terms are scored: the plan's, or 7.
        original: The schedule that this one was repaired from. The terms then include `changes`.
        rules: Your own rules, as for `solve`. Each is asked whether it can hold with the schedule fixed.
        terms: Your own terms by name, as for `solve`. Each gets its best value with the schedule fixed.
        solver: For your own rules and terms: "gurobi", "highs" or "auto".

    Returns:
        A Report, whose `ok` says whether the schedule is complete and legal.

    Example:
        >>> result = crewlab.solve(crewlab.sample(), weeks=1)
        >>> crewlab.check(crewlab.sample(), result).ok
        True
    """
    formulation = Formulation.read(dict.fromkeys(mapping("terms", terms), 1), settings, terms, rules)
    solving = Solving.read(solver)
    plan = load(squadron, schedule, formulation, start=start, weeks=weeks, window_days=window_days, costs=True)
    crewing, chosen, stored = Crewing.of(plan), plan.formulation.settings, plan.stored
    windows, table = _scored_windows(plan, weeks is not None), schedule_frame(crewing, chosen)
    by_window = score(crewing, windows, chosen)
    totals, opens, modelled = by_window.sum(), windows[0].start if windows else plan.span.start, windows
    as_a_repair = stored.repaired_from and not plan.span_is_named and window_days is None
    if stored.repaired_from and as_a_repair:
        opens = stored.repaired_from
        modelled = crewing.repair_windows(plan.span, opens)
        totals = score(crewing, modelled, chosen).sum()
    before = None if original is None else _original(original, plan, crewing)
    if before is not None:
        totals["changes"] = 0.0 - sum(change_costs(before, crewing, chosen, opens).values())
    above = table.groupby("flight").levels_above.sum()
    by_window["levels_above"] = [int(above[window.flights].sum()) for window in windows]
    broken: list[Violation] = []
    if formulation.own_names:
        from crewlab.planning.own_checks import check_own  # only this needs a solver

        broken, values = check_own(
            plan, crewing, modelled, 0 if as_a_repair else stored.lookahead_days, before, solving
        )
        for name in formulation.terms:
            totals[name] = sum(window[name] for window in values)
            if not as_a_repair:
                by_window[name] = [window[name] for window in values]
    violations, past_faults = judge(crewing, chosen, own=broken)
    seats = open_seats(table, plan.past.flights)
    return Report(
        violations, seats, totals, by_window, len(plan.flights), plan.notes(), past_faults, plan.table.account
    )


def _scored_windows(plan: LoadedPlan, only_the_span: bool) -> list[ScoredWindow]:
    """The flights ahead are scored. After a repair, so are those of its span that have departed."""
    with_departed = plan.span_is_named or plan.stored.repaired_from is not None
    flights = [
        name
        for name in plan.flights
        if (name not in plan.past.flights or (with_departed and plan.planned[name] >= plan.span.start))
        and (plan.planned[name] < plan.span.end or not only_the_span)
    ]
    return plan.windows(flights)


def _original(source: PlanSource, plan: LoadedPlan, crewing: Crewing) -> Crewing:
    """Read the schedule before a repair. It may name flights, roles and pilots that are gone by now."""
    opened = open_plan(source)
    knows = known_to(opened.plan or plan.stored)

    def gone(column: str, name: str, valid: Any) -> bool:
        return column in ("flight", "role") or knows(column, name, valid)

    return Crewing(crewing.facts, assignments_of(schedule_table(opened.schedule, plan.squadron, gone)))
