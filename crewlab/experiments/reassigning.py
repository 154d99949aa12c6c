"""Option 2 of §4.4.2: meet a scenario by reassigning crews, with its events known beforehand."""

from dataclasses import replace
from datetime import timedelta

import pandas as pd

from crewlab.analysis import facts as checker
from crewlab.analysis.changes import differences, reassignments
from crewlab.analysis.crewing import Crewing
from crewlab.analysis.rules import Violation, breaches
from crewlab.data.disruptions import disrupt
from crewlab.data.squadron import records
from crewlab.errors import CrewlabError
from crewlab.models.facts import Facts
from crewlab.models.flight import DAY, rested
from crewlab.models.window import History
from crewlab.options import Solving
from crewlab.planning.disrupted import Disrupted, repair_window
from crewlab.planning.fewest_changes import is_about_changes_alone, repaired_crews
from crewlab.planning.window import Crews, assignments_in
from crewlab.plans.loaded import LoadedPlan
from crewlab.plans.span import WEEK
from crewlab.settings import Settings


def meet(plan: LoadedPlan, old: Crewing, events: pd.DataFrame) -> Disrupted:
    """The plan after the events of one scenario.

    A pilot whose own flight overruns or waits into their planned leave starts that leave late. This excuses them for
    that flight alone, and not for one that slips into the leave.
    """
    facts = Facts(disrupt(plan.squadron, events))
    flights = [name for name in [*plan.flights, *events.flight[events.event == "popup"]] if name in facts.flights]
    after = replace(plan, squadron=facts.squadron, flights=flights)
    ill = records(events[events.event == "unavailable"][["pilot", "start", "end"]])
    for pilot, leave in old.facts.leave.items():
        for f in (f for f in old.duties[pilot] if f.name in facts.flights):
            start, late = after.departs[f.name], facts.flights[f.name]
            end = start + timedelta(minutes=late.end - late.start)
            is_due_away = any(
                away["start"] < min(end, start + (f.end - f.start)) and start < away["end"] for away in leave
            )
            if not is_due_away and not any(a["pilot"] == pilot and a["start"] < end and start < a["end"] for a in ill):
                facts.excused.add((pilot, f.name))
    return Disrupted(after, events, facts, old)


def reassign_by_weeks(disrupted: Disrupted, solving: Solving) -> Crewing:
    """Repair week by week. Each repair also sees the following week, so that it does not break that one."""
    plan, formulation = disrupted.plan, disrupted.plan.formulation
    checked, weeks = checker.Facts(plan.squadron), plan.span.windows(plan.planned, plan.ahead, WEEK)

    def crewing(crews: Crews) -> Crewing:
        return Crewing(checked, assignments_in(crews), past=plan.past, pins=plan.pins)

    def broken(c: Crewing) -> list[Violation]:
        found = breaches(c, formulation)
        return [v for v in found if v.rule != "unavailable" or (v.pilot, v.flight) not in disrupted.facts.excused]

    settled = disrupted.as_before(name for name in plan.flights if name in plan.past.flights)
    facts, history = disrupted.facts, History(disrupted.facts)
    history.add_all(settled)
    for k, week in enumerate(weeks):
        in_view = weeks[k : k + 2]
        free = [name for seen in in_view for name in seen.flights]
        crews = disrupted.as_before(free)
        opens = min(f.start for f in crews) - max(formulation.settings.flying_limits, default=0) * DAY
        c = crewing({f: crew for f, crew in settled.items() if rested(f, formulation.settings) > opens} | crews)
        faults = broken(c)
        if faults or any(map(c.open_roles, free)) or not is_about_changes_alone(formulation):
            period = week._replace(end=in_view[-1].end)
            window = repair_window(facts, disrupted.old, free, history, period, formulation, pins=plan.pins)
            crews = repaired_crews(facts, window, formulation, solving, faults)
        this_week = {f: crew for f, crew in crews.items() if f.name in week.flights}
        history.add_all(this_week)
        settled |= this_week
    new = crewing(settled)
    if left := [v.message for v in broken(new) if v.rule != "shift" and v.flight in new.flights]:
        raise CrewlabError(f"a simulated repair fails the checker, which is a bug in crewlab: {left[0]}")
    return new


def change_metrics(old: Crewing, new: Crewing, settings: Settings) -> dict[str, float]:
    changed, left_open = differences(old.rows, new.rows), sum(len(new.open_roles(f)) for f in new.ahead)
    counts = {"changes": changed.total, "open_seats": left_open, "seats_changed": len(changed.removed)}
    return reassignments(old, new, settings) | counts
