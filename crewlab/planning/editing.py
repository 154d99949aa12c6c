"""A Result with one seat changed by hand, judged and scored again without solving."""

from dataclasses import replace

from crewlab.analysis.changes import all_changes, change_costs, change_log, differences, reassignments
from crewlab.analysis.crewing import Crewing
from crewlab.analysis.replacements import without_seat
from crewlab.analysis.state import State, load
from crewlab.analysis.table import judge, open_seats, schedule_frame
from crewlab.analysis.terms import score
from crewlab.analysis.windows import Window, repair_windows
from crewlab.data.plan import Plan
from crewlab.data.schedules import Assignment
from crewlab.errors import InputError, refuse_unknown
from crewlab.options import Formulation
from crewlab.planning.repair_result import what_changed
from crewlab.planning.result import Result
from crewlab.planning.summary import remember
from crewlab.settings import Settings


def scored_windows(state: State) -> list[Window]:
    opens = state.situation.plan.repaired_from
    return repair_windows(state.crewing, state.span, opens) if opens else state.windows()


def with_replacement(result: Result, before: Result | None, seat: Assignment, by: str) -> Result:
    """Put the pilot `by` in the seat. `before` is the schedule that `result` repairs, if it is a repair.

    The checker cannot count a user's own terms, so a result that has any loses them and its objective.
    """
    state, options = load(result.squadron, result), result.summary["options"]
    c, settings = state.crewing, Settings.read(options["settings"])
    refuse_unknown("pilot", [by], c.facts.pilots)
    if not any(row[:3] == seat[:3] for row in c.rows):
        raise InputError(f"{seat.flight} has no {seat.role} seat with {seat.pilot or 'nobody'} in it")
    rest = without_seat(without_seat(c, seat.flight, by), seat.flight, seat.pilot)
    new = rest.with_rows([*rest.rows, Assignment(seat.flight, seat.role, by, c.flights[seat.flight].type)])
    schedule, verdict = schedule_frame(new, settings), judge(new, settings)
    terms = score(new, scored_windows(state), settings).sum().to_dict()
    plan, about_the_repair = replace(state.situation.plan, tables={}), {}
    if before is not None:
        old: Crewing = load(before.squadron, before).crewing
        terms["changes"] = 0.0 - sum(change_costs(old, new, settings, plan.repaired_from or state.span.start).values())
        plan = replace(plan, tables=what_changed(old, new, result.original, result.disruptions))
        about_the_repair = {"changes": differences(old, new).total, "reassignments": reassignments(old, new, settings)}
        changes = all_changes(old, new, settings)
        result = replace(result, change_log=change_log(changes), all_changes=changes)
    formulation = Formulation(options["weights"], settings, without=tuple(options["without"]))
    remembered: Plan = remember(plan, new, schedule, formulation)
    summary = result.summary | about_the_repair
    summary |= {
        "status": "edited",
        "objective": None if options["terms"] else formulation.weigh(terms),
        "bound": None,
        "terms": terms,
        "open_seats": len(open_seats(schedule, remembered.past)),
        "obstacles": [],
        "plan": remembered.to_json(),
    }
    return replace(result, schedule=schedule, violations=verdict.violations, summary=summary)
