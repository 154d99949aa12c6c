"""Option 2 of §4.4.2: recover from a replication's mishaps by reassigning crews."""

from crewlab.analysis import facts as checker
from crewlab.analysis.changes import differences, reassignments
from crewlab.analysis.crewing import Crewing
from crewlab.analysis.rules import violations
from crewlab.data.squadron import Squadron
from crewlab.errors import CrewlabError
from crewlab.models.facts import Facts
from crewlab.models.window import History
from crewlab.options import Formulation, Solving
from crewlab.planning.disrupted import flown_as, repair_window
from crewlab.planning.window import Crews, assignments_in, plan_window
from crewlab.plans.span import WEEK, Span


def reassign(old: Crewing, disrupted: Squadron, span: Span, formulation: Formulation, solving: Solving) -> Crewing:
    """Repair week by week. Each repair also sees the following week, so that it does not break that one."""
    facts, checked = Facts(disrupted), checker.Facts(disrupted)
    popups = [name for name in checked.flights if name not in old.facts.flights]
    weeks = span.windows({name: f.planned for name, f in checked.flights.items()}, old.ahead + popups, WEEK)

    def as_before(flights: list[str]) -> Crews:
        return {flown_as(facts, old, name): old.seated.get(name, []) for name in flights}

    def crewing(crews: Crews) -> Crewing:
        return Crewing(checked, assignments_in(crews), past=old.past, pins=old.pins)

    settled, history = as_before([name for name in old.flights if name in old.past.flights]), History(facts)
    history.add_all(settled)
    only_repairs = list(formulation.weights) == ["changes"] and not (formulation.rules or formulation.terms)
    for k, week in enumerate(weeks):
        in_view = weeks[k : k + 2]
        free = [name for seen in in_view for name in seen.flights]
        crews = as_before(free)
        if not only_repairs or _broken(crewing(settled | crews), free, formulation):
            window = repair_window(
                facts, old, free, history, week._replace(end=in_view[-1].end), formulation, pins=old.pins
            )
            outcome = plan_window(facts, window, formulation, solving)
            if not outcome.solved:
                raise CrewlabError(
                    f"no repair of the week from {week.start:%Y-%m-%d} was found before the solver stopped "
                    f"({outcome.record['stopped_by']}); raise the limit"
                )
            crews = outcome.crews
        this_week = {f: crew for f, crew in crews.items() if f.name in week.flights}
        history.add_all(this_week)
        settled |= this_week
    new = crewing(settled)
    if broken := _breaches(new, formulation):
        raise CrewlabError(f"a simulated repair fails the checker, which is a bug in crewlab: {broken[0]}")
    return new


def _breaches(c: Crewing, formulation: Formulation) -> list[str]:
    """The rules that a repair has to keep, and that the schedule's own flights break."""
    found = violations(c, formulation.settings)
    return [v.message for v in found if v.rule not in (*formulation.waived, "shift") and v.flight in c.flights]


def _broken(c: Crewing, flights: list[str], formulation: Formulation) -> bool:
    return any(map(c.open_roles, flights)) or any(
        v.rule not in formulation.waived for v in violations(c, formulation.settings)
    )


def repair_metrics(old: Crewing, new: Crewing, formulation: Formulation) -> dict[str, float]:
    changed, left_open = differences(old.rows, new.rows), sum(len(new.open_roles(f)) for f in new.ahead)
    counts = {"changes": changed.total, "open_seats": left_open, "seats_changed": len(changed.removed)}
    return reassignments(old, new, formulation.settings) | counts
