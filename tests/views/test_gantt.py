"""The Gantt chart."""

import pandas as pd

import crewlab
from crewlab.examples import crews, hour, toy
from crewlab.views.chart import chart
from tests.cases import away, events, flight, out, schedule, squadron


def traces(figure):
    return {trace.name: trace for trace in figure.data}


def test_the_gantt_chart():
    flights = [flight("f", 0, 4, "B|B|B", type="cargo"), flight("s", 5, 6, kind="sim")]
    figure = crewlab.solve(squadron("c a b", flights, unavailability=[away("c", 0, 2)])).gantt()
    shown = traces(figure)
    assert figure.layout.yaxis.ticktext == ("Open seats", "a · A", "b · B", "c · C")
    assert figure.layout.yaxis.range[0] > figure.layout.yaxis.range[1]  # row 0 is on top
    assert [sorted(shown[name].y) for name in ("Mission", "Simulator", "Leave", "Open seat")] == [[1, 2], [3], [3], [0]]
    assert all(part in shown["Mission"].hovertext[0] for part in ("Type: cargo", "Role: B", "Overqualification: "))
    assert "2 pilots are eligible" in shown["Open seat"].hovertext[0]


def test_a_repair_is_told_apart_by_more_than_colour():
    data = squadron("b c", [flight("f", 0, 4), flight("g", 8, 9)])
    shown = traces(crewlab.repair(data, schedule("f C c", "g C c"), events(out("c", 0, 5))).gantt())
    assert [shown[name].text for name in ("Mission", "Removed", "Added")] == [("g",), ("\u2212f",), ("+f",)]
    assert len({shown[name].marker.pattern.shape for name in ("Mission", "Removed", "Added")}) == 3
    assert shown["Disruption"].x[:2] == ("2032-01-05 00:00", "2032-01-05 05:00")


def test_a_slip_is_drawn_before_the_wait_that_follows_it():
    events = pd.DataFrame({"event": ["delay", "slip"], "flight": ["a", "b"], "hours": [5, 1]})
    data = toy("i", {"a": (0, 10), "b": (12, 14)})
    marks = chart(crewlab.simulate(data, crews(a="i", b="i"), scenarios=events, recovery="wait").replay()).marks
    assert [(mark.start, mark.end) for mark in marks if mark.flight == "b"] == [
        (hour(12), hour(13)),
        (hour(13), hour(15)),
    ]
