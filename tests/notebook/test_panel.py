"""The widget panel, without a browser."""

import threading

import pytest

import crewlab
from crewlab.notebook import Panel

WEIGHTS = {"overqualification": 1, "training": 1}


def test_a_slider_solves_again_and_runs_can_be_kept(sample):
    panel = Panel(sample, WEIGHTS, {"buffer_hours": 5})
    before = panel.chart.to_json()
    panel.keep.click()
    panel.weights["training"].value, panel.week.value, panel.solver.value = 0, "2032-01-12", "highs"
    assert panel.wait(60)
    expected = crewlab.solve(sample, weights={"overqualification": 1}, start="2032-01-12", weeks=1, solver="highs")
    assert panel.result.schedule.equals(expected.schedule) and panel.chart.to_json() != before
    assert [trace.y for trace in panel.chart.data] == [trace.y for trace in expected.gantt().data]
    panel.keep.click()
    assert len(panel.kept) == 2 and "2032-01-12" in panel.comparison.value


def test_the_newest_request_wins_and_errors_are_shown(sample):
    gate, entered, seen = threading.Event(), threading.Event(), []

    def rule(m):
        seen.append(m.weights["training"])
        if m.weights["training"] == 2:
            entered.set()
            gate.wait(60)
        if m.weights["training"] == 5:
            raise KeyError("<oops>")

    panel = Panel(sample, WEIGHTS, rules=[rule])
    first = panel.result.objective
    panel.weights["training"].value = 2
    assert entered.wait(60) and "Solving" in panel.status.value and panel.export.disabled
    panel.weights["training"].value = 3
    panel.weights["training"].value = 4
    gate.set()
    assert panel.wait(60) and seen == [1, 2, 4]
    assert f"{panel.result.objective - first:+.3f}" in panel.metrics.value  # the run at 2 was never shown
    panel.weights["training"].value = 5
    assert panel.wait(60) and "Error: KeyError" in panel.status.value and "<oops>" not in panel.status.value
    assert panel.parameters["weights"]["training"] == 4


def test_the_first_run_raises(sample):
    with pytest.raises(crewlab.InputError):
        Panel(sample, {"trainig": 1})


def test_the_disruption_form(sample):
    panel = Panel(sample, WEIGHTS | {"changes": 100}, disruptions=[])
    form = panel.form
    assert panel.result.change_log.empty
    form.fields["end"].value = "soon"
    form.add.click()
    assert "Not added" in form.listing.value and not form.events
    for event in ("cancel", "popup"):
        form.event.value, form.fields["end"].value = event, "2032-01-05 06:00"
        form.add.click()
    assert panel.wait(60) and {"cancelled", "added"} <= set(panel.result.change_log.change)
    form.clear.click()
    assert panel.wait(60) and panel.result.change_log.empty
