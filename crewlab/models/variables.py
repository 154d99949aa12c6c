"""The decisions X_if of (2.7), for the window and for its look-ahead, with the choices of type and the pins."""

import gurobipy as gp
from gurobipy import GRB

from crewlab.models.flight import Duty, Flight
from crewlab.models.model import CrewModel, shared


def assignment_variables(m: CrewModel) -> None:
    """(2.7) X_if is binary. It exists only where i is eligible for a seat of f, and the rules leave i free for it."""
    flights = [f for ways in (m.window.choices | m.window.ahead).values() for f in ways]
    m.expect(sum(len(m.facts.eligible(f, f.seats)) for f in flights), "assignment variables")
    for flight, ways in m.window.choices.items():
        crews, m.open[flight] = _add_flight(m, ways, "x", "open", GRB.BINARY)
        m.crew |= crews
        x = _any_way(m, crews, "x", GRB.BINARY)
        m.x.update({(i, flight): x[i] for i in x})
        m.shortfalls["open"].append(m.open[flight])
        for seat in m.window.pins.get(flight, ()):
            m.addLConstr(gp.LinExpr(x.get(seat.pilot, 0)) == 1, name=m.label("fixed", seat.pilot, flight))
    for flight, ways in m.window.ahead.items():
        exact = flight in m.window.exact
        kind = GRB.BINARY if exact else GRB.CONTINUOUS
        crews, m.open_ahead[flight] = _add_flight(m, ways, "ahead", "open_ahead", kind)
        m.crew_ahead |= crews
        x = _any_way(m, crews, "ahead", kind)
        m.x_ahead.update({(i, flight): x[i] for i in x})
        m.shortfalls["open" if exact else "ahead"].append(m.open_ahead[flight])
        _pin_ahead(m, flight, x)
    for duties, crews in ((m.duties, m.crew), (m.duties_ahead, m.crew_ahead)):
        for f, x in crews.items():
            for i, variable in x.items():
                duties[i].append(Duty(f, variable))


def _add_flight(
    m: CrewModel, ways: list[Flight], name: str, open_name: str, kind: str
) -> tuple[dict[Flight, dict[str, gp.Var]], gp.Var]:
    """The crew variables of each way to fly one flight, and its open seats. Exactly one way is chosen."""
    flight, crews = ways[0].name, {}
    for f in ways:
        m.chosen[f] = 1 if len(ways) == 1 else m.addVar(ub=1, vtype=kind, name=m.label("as", f))
        # These are most of a model, so the end of their names is put together only once.
        head, tail, names = f"{name}(" if len(ways) == 1 else f"{name}_as(", m.label("", f)[1:], _pilot_labels(m)
        crews[f] = {i: m.addVar(0, 1, 0, kind, f"{head}{names[i]},{tail}") for i in _candidates(m, f)}
    open_seats = m.addVar(ub=0, name=m.label(open_name, flight))
    if len(ways) == 1:
        m.unfilled[ways[0]] = open_seats
        return crews, open_seats
    for f in ways:
        m.unfilled[f] = m.addVar(ub=len(f.seats), name=m.label("open_as", f))
    m.addLConstr(gp.quicksum(m.chosen[f] for f in ways) == 1, name=m.label("one_way", flight))
    m.addLConstr(gp.quicksum(m.unfilled[f] for f in ways) == open_seats, name=m.label("open_any_way", flight))
    return crews, open_seats


def _any_way(m: CrewModel, crews: dict[Flight, dict[str, gp.Var]], name: str, kind: str) -> dict[str, gp.Var]:
    """For each pilot, a variable that is 1 if they are on the flight, whichever way it is flown."""
    first = next(iter(crews))
    if len(crews) == 1:
        return crews[first]
    flies = {}
    for i in dict.fromkeys(i for x in crews.values() for i in x):
        flies[i] = m.addVar(ub=1, vtype=kind, name=m.label(name, i, first.name))
        ways = [f for f in crews if i in crews[f]]
        m.addLConstr(gp.quicksum(crews[f][i] for f in ways) == flies[i], name=m.label("any_way", i, first.name))
        for f in ways:
            m.addLConstr(crews[f][i] <= m.chosen[f], name=m.label("this_way", i, f))
    return flies


def _pin_ahead(m: CrewModel, flight: str, x: dict[str, gp.Var]) -> None:
    """Keep the pins on a flight of the look-ahead. An impossible pin gives way here, and its own window reports it."""
    for seat in m.window.pins.get(flight, ()):
        missed = m.addVar(ub=0, name=m.label("pin_missed", seat.pilot, flight))
        m.shortfalls["pins_ahead"].append(missed)
        m.addLConstr(x.get(seat.pilot, 0) + missed == 1, name=m.label("fixed", seat.pilot, flight))


@shared
def _pilot_labels(m: CrewModel) -> dict[str, str]:
    return {i: m.label("", i)[1:-1] for i in m.facts.pilots}


def _candidates(m: CrewModel, f: Flight) -> list[str]:
    """The pilots who get an X_if. Leaving out the rest keeps (2.6), (3.5), (3.6), and (2.5) against settled flights."""
    busy = {
        i for i, start, end in _absences(m) if start < f.end and f.start < end and (i, f.name) not in m.facts.excused
    }
    busy |= {i for i, other in _settled_flights(m) if other.start < f.ready and f.start < other.ready}
    candidates = [i for i in m.facts.eligible(f, f.seats) if i not in busy]
    if m.facts.excluded and m.keeps("exclusions"):
        candidates = [i for i in candidates if (i, f.name) not in m.facts.excluded]
    judged = dict.fromkeys(seat.pilot for seat in m.window.judged.get(f.name, ()))
    return candidates + [i for i in judged if i in m.facts.pilots and i not in candidates]


@shared
def _absences(m: CrewModel) -> list[tuple[str, int, int]]:
    """The pilot, start and end of each absence that could touch a flight of this model."""
    if not m.keeps("availability"):
        return []
    last = max(f.end for ways in (m.window.choices | m.window.ahead).values() for f in ways)
    absences = [(i, start, end) for i, leave in m.facts.leave.items() for start, end in leave]
    return [(i, start, end) for i, start, end in absences if start < last and end > m.first_departure]


@shared
def _settled_flights(m: CrewModel) -> list[tuple[str, Flight]]:
    if not m.keeps("no_overlap"):
        return []
    return [(i, f) for i in m.facts.pilots for f in m.settled(i, m.first_departure)]
