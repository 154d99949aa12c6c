"""Plans, tables and functions in a comparison."""

import pandas as pd
import pytest

import crewlab
from crewlab import CrewlabError, CrewlabWarning
from crewlab.examples import crews, hour, toy

DATA = toy("ij", {"a": (0, 10), "b": (12, 14), "c": (2, 6), "next": (170, 175), "last": (180, 185)})
STORMS = pd.DataFrame({"scenario": ["mild", "wild"], "event": "delay", "flight": "a", "hours": [3, 12]})
CAREFUL = {"weights": {"buffer": 1}}


def all_to_i(squadron, seed):
    return crews(**dict.fromkeys(squadron.flights.flight, "ij"[seed % 2]))


def test_every_kind_of_entry_meets_the_same_scenarios(tmp_path):
    plan, by_hand = crewlab.solve(DATA, weeks=1, **CAREFUL), crews(a="i", b="i")
    entries = {"solver": CAREFUL, "result": plan, "folder": plan.write(tmp_path), "hand": by_hand, "greedy": all_to_i}
    alone = DATA.replace(pilots=DATA.pilots.head(1), flights=DATA.flights.query("flight != 'c'"))
    entries |= {"what if": {"squadron": alone}, "clash": {"fixed": crews(a="i", c="i")}, "broken": lambda *_: 1 / 0}
    simulations = {"drawn": {"replications": 20}, "storms": {"scenarios": STORMS, "recovery": "repair"}}
    with pytest.warns(CrewlabWarning) as caught:
        found = crewlab.compare(DATA, entries, weeks=1, seeds=[0, 1], simulations=simulations, workers=1)
    assert list(found.failures) == ["clash", "broken"] and "ZeroDivisionError" in repr(found)
    assert {"the plans differ in their open seats, which flatters hand"} <= {str(each.message) for each in caught}
    mean = found.table.query("source == 'plan'").pivot(index="formulation", columns="metric", values="mean")
    assert mean.open_seats.to_dict() == dict.fromkeys(mean.index, 0) | {"hand": 1}
    assert mean.broken_rules.to_dict() == dict.fromkeys(mean.index, 0) | {"greedy": 1}
    assert list(mean.seconds[["hand", "result", "folder"]]) == pytest.approx([0, *[plan.summary["seconds"]] * 2])
    drawn = found.runs.query("source == 'drawn' and metric == 'npd_hours' and seed == 0")
    by_entry = drawn.pivot(index="replication", columns="formulation", values="value")
    table = crewlab.draw_scenarios(DATA, weeks=1, replications=20)
    assert list(by_entry.pop("what if")) == list(table.hours.where(table.flight != "c").groupby(table.scenario).sum())
    assert (by_entry.nunique(axis=1) == 1).all()
    changes = found.runs.query("source == 'storms' and metric == 'changes' and formulation == 'what if' and seed == 0")
    assert dict(zip(changes.replication, changes.value, strict=True)) == {"mild": 1, "wild": 1}


@pytest.mark.usefixtures("without_workers")
def test_a_failing_policy_costs_only_its_entry():
    def fussy(briefing):
        assert briefing.plan.ok, "it clashes"

    entries = {"tight": crews(a="i", b="i", c="j"), "loose": crews(a="i", b="j", c="j")}
    options = {"seeds": [0], "simulations": {"replay": {"scenarios": STORMS, "recovery": fussy}}, "workers": 1}
    with pytest.warns(CrewlabWarning, match="'tight'.*scenario 'mild' at 2032-01-05 10:00.*it clashes"):
        assert list(crewlab.compare(DATA, entries, **options).metric("pd_hours").index) == ["loose"]
    with pytest.raises(CrewlabError, match="it clashes"):
        crewlab.compare(DATA, {"tight": entries["tight"]}, **options)


@pytest.mark.usefixtures("without_workers")
def test_the_fixed_plans_delays_hold():
    alone = DATA.replace(pilots=DATA.pilots.head(1), flights=DATA.flights.query("flight != 'c'"))
    plan = crewlab.solve(alone, weeks=1, settings={"delay_hours": "24", "delay_fraction": 1})
    found = crewlab.compare(alone, {"next": {}}, fixed=plan, start=hour(168), seeds=[0], workers=1)
    assert found.metric("pd_hours")["mean"]["next"] == 19


def test_on_the_command_line(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    crewlab.write_squadron(DATA, "data")
    crews(a="i", b="i", c="j").to_csv("by hand.csv", index=False)
    (tmp_path / "mine.py").write_text(
        "import crewlab\n"
        "def plan(squadron, seed):\n    return crewlab.solve(squadron, weights={'buffer': 1})\n"
        "def mend(b):\n    return crewlab.repair(b.squadron, b.plan, now=b.now)\n"
    )
    draw = ["scenarios", "data", "--weeks", 1, "--replications", 2, "--delay-fraction", 1, "--out", "drawn.csv"]
    assert [cli(*draw)[0], cli(*draw)[0], cli(*draw, "--force")[0]] == [0, 2, 0]
    replay = ["--scenarios", "drawn.csv", "--recovery", "mine.py:mend", "--notice-hours", 1]
    status, text = cli("simulate", "data", "by hand.csv", *replay, "--out", "replayed")
    assert (
        status == 0 and "Replay with 'mend', 2 replications" in text and len(pd.read_csv("replayed/decisions.csv")) == 6
    )
    entries = ["Solver", "Hand: schedule=by hand.csv", "Mine: scheduler=mine.py:plan", "Twin: squadron=data buffer=1"]
    words = [word for entry in entries for word in ("--formulation", entry)]
    assert cli("compare", "data", *words, *replay, "--weeks", 1, "--seeds", 0, "--workers", 1, "--out", "both")[0] == 0
    assert pd.read_csv("both/comparison.csv").query("source == 'replay'").formulation.nunique() == 4


@pytest.mark.usefixtures("without_workers")
def test_a_flight_that_only_a_what_if_has_is_named_as_never_late():
    more = toy("ij", {"a": (0, 10), "b": (12, 14), "c": (2, 6), "added": (30, 32)})
    with pytest.warns(CrewlabWarning) as caught:
        crewlab.compare(DATA, {"today": {}, "more": {"squadron": more}}, weeks=1, seeds=[0], workers=1)
    assert any("never late: added" in str(each.message) for each in caught)


@pytest.mark.usefixtures("without_workers")
def test_a_policy_is_resumed_under_a_version(tmp_path):
    calls, out = tmp_path / "calls", tmp_path / "out"

    def policy(briefing):
        with calls.open("a") as file:
            file.write(".")

    def times_asked(table):
        simulations = {"replay": {"scenarios": table, "recovery": policy}}
        crewlab.compare(DATA, {"plan": {}}, seeds=[0], simulations=simulations, out=out, version=1, workers=1)
        return len(calls.read_text())

    assert [times_asked(table) for table in (STORMS, STORMS.copy(), STORMS.assign(hours=1))] == [2, 2, 4]


@pytest.mark.usefixtures("without_workers")
def test_a_given_schedule_may_have_its_own_squadron():
    plan, more = crews(a="i", b="i", c="j"), toy("ijk", {"a": (0, 10), "b": (12, 14), "c": (2, 16)})
    entries = {"today": {"schedule": plan, "squadron": more.replace(pilots=more.pilots.head(2))}}
    entries |= {"hired": {"scheduler": lambda *_: plan, "squadron": more}}
    simulations = {"replay": {"scenarios": STORMS, "recovery": "repair"}}
    found = crewlab.compare(DATA, entries, seeds=[0], simulations=simulations, workers=1)
    assert found.metric("open_seats", "replay")["mean"].to_dict() == {"today": 1, "hired": 0}
    assert "replay open_seats" in " ".join(repr(found).split()) and "broken_rules" not in repr(found)


@pytest.mark.usefixtures("without_workers")
def test_a_first_entry_that_fails_is_not_the_baseline():
    with pytest.warns(CrewlabWarning, match="ZeroDivisionError"):
        found = crewlab.compare(DATA, {"bad": lambda *_: 1 / 0, "good": {}}, seeds=[0], workers=1)
    assert found.baseline == "good" and (found.table.difference == 0).all()


@pytest.mark.parametrize(
    ("entry", "options", "message"),
    [
        ({}, {"scenarios": STORMS}, "scenarios belongs to a simulation"),
        ({}, {"simulations": {"storms": STORMS}}, "must be a dict of arguments"),
        ({"schedule": crews(a="i"), "scheduler": all_to_i}, {}, "only one of"),
    ],
)
@pytest.mark.usefixtures("without_workers")
def test_an_argument_in_the_wrong_place_is_refused(entry, options, message):
    with pytest.raises(crewlab.InputError, match=message):
        crewlab.compare(DATA, {"entry": entry}, **options)


@pytest.mark.usefixtures("without_workers")
def test_no_input_is_overwritten(tmp_path):
    file = tmp_path / "runs.csv"
    for table, entry, trial in ((STORMS, {}, {"scenarios": file}), (crews(a="i"), file, {})):
        table.to_csv(file, index=False)
        with pytest.raises(crewlab.InputError, match="is an input"):
            crewlab.compare(DATA, {"entry": entry}, simulations={"trial": trial}, out=tmp_path)
