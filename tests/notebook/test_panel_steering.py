"""Changing a plan in the panel, without a browser."""

import threading

import pandas as pd
import pytest
import yaml

import crewlab
from crewlab.notebook import Panel, steer
from tests.cases import away, crews, events, flight, need, out, squadron

WEIGHTS = {"overqualification": 1, "training": 1}


@pytest.fixture
def data():
    flights = [flight("f", 8, 12, trains="x"), flight("g", 32, 36), flight("h", 9, 11, "B")]
    return squadron(
        "a1 a2 b c", flights, training=[need("c", "x", 3)], unavailability=[away("a2", 0, 24, reason="course")]
    )


def do(panel, action, **fields):
    panel.act({"action": action, **fields})
    assert panel.wait(60)
    return crews(panel.result)


def test_select_replace_pin_forbid_undo_and_save(data, tmp_path):
    panel = Panel(data, WEIGHTS, out=tmp_path)
    do(panel, "select", flight="f", role="C", pilot="c")
    offered = {each["pilot"]: each["text"] for each in panel.board.selection["candidates"]}
    assert offered == {
        "a1": "A: -3.67 (overqualification -0.67, training -3.00)",
        "a2": "course until 06 Jan 00:00",
        "b": "on h",
    }
    assert do(panel, "replace", flight="f", role="C", pilot="c", by="a1") == {"f": "a1", "g": "c", "h": "b"}
    assert "The checker passes it" in panel.status.value and panel.result.status == "edited"
    assert panel.result.terms.equals(crewlab.check(data, panel.result).terms)
    do(panel, "replace", flight="h", role="B", pilot="b", by="a2")
    assert "a2 is on h while away" in panel.status.value
    panel.undo.click()
    assert do(panel, "forbid", flight="g", pilot="c") == {"f": "a1", "g": "b", "h": "b"}
    panel.weights["training"].value = 9
    assert panel.wait(60) and crews(panel.result)["f"] == "a1"  # the replacement has become a pin
    panel.save.click()
    panel.save.click()
    assert crewlab.check(data, tmp_path / "schedule_2").ok
    assert crews(crewlab.repair(data, tmp_path / "schedule_1", events(out("b", 30, 40))))["g"] != "c"
    assert do(panel, "unpin", flight="f", pilot="a1")["f"] == "c"


@pytest.mark.parametrize("disruptions", [None, []])
def test_away_and_slip_repair_the_schedule_and_the_export_repeats_it(data, tmp_path, disruptions):
    panel = Panel(
        data, WEIGHTS | ({} if disruptions is None else {"changes": 50}), disruptions=disruptions, out=tmp_path
    )
    do(panel, "pin", flight="g", role="C", pilot="c")
    assert do(panel, "away", pilot="c", start="2032-01-06", end="2032-01-06")["g"] == "b"
    assert "changes 2 " in panel.board.data["metrics"] and ">2<" in panel.metrics.value
    do(panel, "replace", flight="g", role="C", pilot="b", by="a2")
    assert list(panel.result.change_log.description) == ["a2 replaces c as C on g (06 Jan 08:00)."]
    assert do(panel, "slip", flight="h", hours="3")["g"] == "a2"
    panel.show_options.click()
    assert panel.wait(60) and "a2 replaces c" in panel.options.listing.value
    panel.options.buttons.children[0].click()
    do(panel, "replace", flight="h", role="B", pilot="b", by="a1")
    panel.export.click()
    exported = yaml.safe_load((tmp_path / "parameters_1.yaml").read_text())
    assert steer(data, **exported).schedule.equals(panel.result.schedule)
    panel.save.click()
    assert (
        crewlab.check(data, tmp_path / "schedule_1").ok and len(pd.read_csv(tmp_path / "schedule_1/changes.csv")) == 3
    )


def test_a_step_that_fails_is_not_taken(data):
    panel = Panel(data, WEIGHTS)
    before = crews(panel.result)
    assert do(panel, "slip", flight="f", hours="soon") == before and "Error" in panel.status.value and not panel.steps
    assert do(panel, "pin", flight="h", role="B", pilot="c") == before and "not eligible" in panel.status.value


def test_kept_runs_are_restored_compared_and_removed(data):
    panel = Panel(data, WEIGHTS)
    panel.keep.click()
    panel.weights["overqualification"].value = -0.0
    do(panel, "pin", flight="g", role="C", pilot="a1")
    panel.keep.click()
    assert (
        "weight of overqualification" in panel.comparison.value and "weight of training" not in panel.comparison.value
    )
    panel.shelf.choice.value = 1
    panel.shelf.difference.click()
    assert {("Added", "a1"), ("Removed", "c")} <= {(bar["kind"], bar["pilot"]) for bar in panel.board.data["bars"]}
    panel.shelf.restore.click()
    assert panel.wait(60) and panel.result is panel.kept[0] and panel.weights["overqualification"].value == 1
    assert not panel.steps
    panel.shelf.remove.click()
    assert [crews(result)["g"] for result in panel.kept] == ["a1"]


def test_slack_shows_in_the_simulation(sample):
    panel = Panel(sample, WEIGHTS | {"expected_delay": 0}, simulated=True)
    assert panel.wait(60)
    panel.weights["expected_delay"].value = 5
    assert panel.wait(60)
    now, was = (float(panel.payoff.value.split(mark)[1].split()[0]) for mark in ("<b>", "(was "))
    assert now < was


def test_a_long_solve_shows_its_bound_and_can_be_stopped(sample, solver):
    def market_split(m):
        import random

        if not m.weights["hard"]:
            return 0
        rng, x, miss = random.Random(0), m.addVars(60, vtype="B"), m.addVars(7, 2)
        for row in range(7):
            a = [rng.randrange(100) for _ in x]
            m.addConstr(sum(a[k] * x[k] for k in x) + miss[row, 0] - miss[row, 1] == sum(a) // 2)
        return -miss.sum()

    panel = Panel(sample, {"hard": 0}, terms={"hard": market_split}, solver=solver, time_limit=None)
    seen = threading.Event()
    panel.status.observe(
        lambda change: "best so far" in change["new"] and "bound" in change["new"] and seen.set(), "value"
    )
    panel.weights["hard"].value = 1
    assert seen.wait(60)
    panel.stop.click()
    assert panel.wait(60) and panel.result.status == "interrupted" and panel.result.ok


def test_each_step_and_slider_changes_only_what_it_has_to_and_the_export_repeats_it(sample):
    panel = Panel(sample, WEIGHTS | {"buffer": 0}, solver="highs")

    def changed(work):
        before = set(zip(panel.result.schedule.flight, panel.result.schedule.pilot, strict=True))
        work()
        assert panel.wait(60) and "Error" not in panel.status.value
        repeated = steer(sample, **yaml.safe_load(yaml.safe_dump(panel.parameters)))
        assert repeated.schedule.equals(panel.result.schedule)
        return before ^ set(zip(panel.result.schedule.flight, panel.result.schedule.pilot, strict=True))

    def slide(name, value):
        return changed(lambda: setattr(panel.weights[name], "value", value))

    def step(action, **fields):
        return changed(lambda: panel.act({"action": action, **fields}))

    first, last = (panel.result.schedule.iloc[k][["flight", "role", "pilot"]].to_dict() for k in (0, -1))
    assert not slide("overqualification", 0.9) and "No assignment changed" in panel.status.value and not panel.steps
    assert not step("pin", **first)
    forbidden = step("forbid", **last)
    assert f"Assignments changed: {len(forbidden)} " in panel.status.value and 2 <= len(forbidden) <= 6
    assert not step("slip", flight=first["flight"], hours=0.5)
    assert not slide("overqualification", 0.8)
    assert step("away", pilot=first["pilot"], start="2032-01-05", end="2032-01-05") == {
        (first["flight"], pilot) for pilot in (first["pilot"], panel.result.change_log.added[0])
    }
    assert not step("slip", flight=last["flight"], hours=0.5)


def test_an_offer_is_what_then_happens(data):
    panel = Panel(data, WEIGHTS | {"changes": 5}, disruptions=[])
    for pilot, by, cause in (("c", "b", ["b was chosen by hand"]), ("b", "c", [])):
        do(panel, "select", flight="g", role="C", pilot=pilot)
        offer = next(each["text"] for each in panel.board.selection["candidates"] if each["pilot"] == by)
        before = panel.result.objective
        do(panel, "replace", flight="g", role="C", pilot=pilot, by=by)
        moved = f"{panel.result.objective - before:+.2f}"
        assert f": {moved} " in offer and f"worth {moved} " in panel.status.value and abs(float(moved)) > 10
        assert list(panel.result.change_log.cause) == cause


def test_a_repair_is_headed_by_its_changes_and_their_cost(data):
    repaired = crewlab.repair(data, crewlab.solve(data), events(out("c", 0, 13)))
    assert "changes 2 at a cost of 2, overqualification -0.67, training -3.00" in repaired.headline()
    assert "objective" not in repaired.headline()


def test_a_mistake_is_named_by_its_field(data):
    panel = Panel(data, WEIGHTS)
    do(panel, "slip", flight="f", hours=1)
    do(panel, "slip", flight="f", hours="soon")
    assert "Error: hours: " in panel.status.value and "row" not in panel.status.value
