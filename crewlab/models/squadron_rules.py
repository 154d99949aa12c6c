"""Rules and terms beyond the thesis. Each does nothing until a setting, a table or a weight asks for it."""

import gurobipy as gp

from crewlab.models.flight import DAY, Flight, overlapping_sets, rested
from crewlab.models.model import CrewModel


def flying_limits(m: CrewModel) -> None:
    """For each pilot i and period P of so many days: sum(the flying hours of f within P * X_if) <= the limit.

    A flight's hours are spread evenly over it. The total peaks in a period that begins with a flight or ends with
    one, so only those need rows. Settled flights use up part of the limit, and a pilot whom they put over it
    may not depart.
    """
    for days, limit in m.settings.flying_limits.items():
        length = round(days * DAY)
        for i in m.facts.pilots:
            duties, settled = m.duties[i] + m.duties_ahead[i], m.settled(i, m.first_departure - length)
            flights = settled + [duty.flight for duty in duties]
            for k, start in enumerate(sorted({f.start for f in flights} | {f.end - length for f in flights})):
                end = start + length
                room = max(0, limit - sum(hours_within(f, start, end) for f in settled))
                inside = [duty for duty in duties if duty.flight.start < end and start < duty.flight.end]
                hours = [hours_within(duty.flight, start, end) for duty in inside]
                if sum(hours) > room:
                    flown = gp.LinExpr(hours, [duty.x for duty in inside])
                    m.addLConstr(flown <= room, name=m.label("flying_limit", i, f"{days:g}d", k))
            for f, x in duties if settled else ():
                if sum(hours_within(other, f.start - length, f.start) for other in settled) > limit + 1e-5:
                    m.addLConstr(x == 0, name=m.label("over_the_limit", i, f"{days:g}d", f))


def hours_within(f: Flight, start: int, end: int) -> float:
    """The flying hours of f that fall between two minutes."""
    return f.flying_hours * max(0, min(end, f.end) - max(start, f.start)) / (f.end - f.start)


def post_mission_rest(m: CrewModel) -> None:
    """(2.5) again, with a mission holding its crew for post_mission_rest times its length, up to the cap."""
    if not m.settings.post_mission_rest:
        return

    def until(f: Flight) -> int:
        return rested(f, m.settings)

    def too_close(f: Flight, g: Flight) -> bool:
        """Flights that overlap even without this rule are left to (2.5)."""
        return f.start < until(g) and g.start < until(f) and not f.overlaps(g)

    for i in m.facts.pilots:
        duties = m.duties[i] + m.duties_ahead[i]
        settled = m.settled(i, m.first_departure - round(m.settings.post_mission_rest_cap_hours * 60))
        if barred := [x for f, x in duties if any(too_close(f, other) for other in settled)]:
            m.addLConstr(gp.quicksum(barred) == 0, name=m.label("still_resting", i))
        if m.keeps("no_overlap"):
            sets = overlapping_sets(duties, until)
        else:
            sets = [[x_f, x_g] for f, x_f in duties for g, x_g in duties if f.start < g.start and too_close(f, g)]
        for k, together in enumerate(sets):
            if len(together) > 1:
                m.addLConstr(gp.quicksum(together) <= 1, name=m.label("post_mission_rest", i, k))


def pairs(m: CrewModel) -> None:
    """For pilots i and j on each flight: together is X_if = X_jf, apart X_if + X_jf <= 1, only_with X_if <= X_jf."""
    for k, pair in enumerate(m.squadron.pairs.itertuples()):
        for x, flights in ((m.x, m.window.choices), (m.x_ahead, m.window.ahead)):
            for flight in flights:
                if (pair.pilot, flight) not in x and (pair.other, flight) not in x:
                    continue
                x_i, x_j = gp.LinExpr(x.get((pair.pilot, flight), 0)), gp.LinExpr(x.get((pair.other, flight), 0))
                name = m.label(str(pair.rule), pair.pilot, pair.other, flight, k)
                if pair.rule == "together":
                    m.addLConstr(x_i == x_j, name=name)
                elif pair.rule == "apart":
                    m.addLConstr(x_i + x_j <= 1, name=name)
                else:
                    m.addLConstr(x_i <= x_j, name=name)


def requests(m: CrewModel) -> gp.LinExpr:
    """sum(value_if X_if) over the table of requests: positive for a flight, and negative against it."""
    rows = m.squadron.requests.itertuples()
    return gp.quicksum(row.value * m.x[row.pilot, row.flight] for row in rows if (row.pilot, row.flight) in m.x)


def workload(m: CrewModel) -> gp.LinExpr:
    """-sum((most_q - fewest_q) - the same gap before this window), where fewest_q <= hours_i <= most_q.

    hours_i is all that pilot i has been assigned so far, and q runs over the qualifications.
    """
    growth, before = gp.LinExpr(), m.window.history.hours
    for q, pilots in m.pilots.groupby("qualification").groups.items():
        most, fewest = m.addVar(name=m.label("most_hours", q)), m.addVar(name=m.label("fewest_hours", q))
        for i in pilots:
            hours = gp.quicksum(f.hours * x for f, x in m.duties[i]) + before[i]
            m.addLConstr(hours <= most, name=m.label("at_most", i))
            m.addLConstr(hours >= fewest, name=m.label("at_least", i))
        gap_before = max(before[i] for i in pilots) - min(before[i] for i in pilots)
        growth += most - fewest - gap_before
    return -growth
