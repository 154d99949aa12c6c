"""Tables of scenarios go through the reader."""

from datetime import date

import pandas as pd
import pytest

import crewlab
from crewlab import CrewlabWarning, InputError, limits
from crewlab.examples import crews, hour, toy

DAY, PLAN = toy("ij", {"a": (0, 10), "b": (12, 14), "later": (200, 202)}), crews(a="i", b="i")
POPUP = {"event": "popup", "flight": "new", "start": hour(20), "end": hour(22), "seats": "Pilot"}


def delay(scenario, flight="a", hours=5):
    return {"scenario": scenario, "event": "delay", "flight": flight, "hours": hours}


@pytest.fixture(params=["frame", "file"])
def meet(request, tmp_path):
    def meet(*rows, **options):
        table = pd.DataFrame(rows)
        if request.param == "file":
            table.to_csv(table := tmp_path / "events.csv", index=False)
        return crewlab.simulate(DAY, PLAN, scenarios=table, **options)

    return meet


def test_labels_quiet_scenarios_early_landings_and_skipped_events(meet):
    rows = [delay("storm"), {"scenario": "calm", "event": "none"}, delay("storm", hours=-1), delay("far", "later")]
    found = meet(*rows)
    assert found.runs.pd_hours.to_dict() == {"storm": 2, "calm": 0, "far": 0}
    assert found.record["skipped_events"] == 1 and "skipped: 1" in repr(found)
    assert list(meet(delay(7), delay(3)).runs.index) == [7, 3]
    assert list(meet({"event": "delay", "flight": "a", "hours": 5}).runs.pd_hours) == [3]


def test_a_popup_belongs_to_its_scenario(meet):
    rows = [POPUP | {"scenario": 1}, delay(1, "new"), POPUP | {"scenario": 2}, delay(3)]
    assert meet(*rows, option=2).runs[["npd_hours", "changes"]].to_numpy().tolist() == [[5, 1], [0, 1], [5, 2]]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (delay(2, "aa"), "row 4, column flight: unknown flight 'aa'"),
        (delay(2, hours=None), "row 4, column hours: is empty"),
        (delay(2, hours="long"), "row 4, column hours"),
        (delay(2, hours=float("inf")), "row 4, column hours"),
        (delay(2, "b", -2), "row 4, column hours: b would land before it departs"),
        (delay(2, hours=-1) | {"event": "slip"}, "row 4, column hours: is negative"),
        (delay(None), "row 4, column scenario: is empty"),
        (delay(2) | {"known": "soon"}, "row 4, column known"),
        (delay(2, "new"), "row 4, column flight: 'new' pops up only in another scenario"),
        (POPUP | {"scenario": 1}, "row 4, column flight: flight 'new' is repeated"),
    ],
)
def test_a_mistake_is_named_by_its_row(meet, row, message):
    with pytest.raises(InputError, match=message):
        meet(delay(1), POPUP | {"scenario": 1}, row, option=2)


def test_nothing_is_passed_over_in_silence(meet):
    with pytest.warns(CrewlabWarning, match="'probability' is not used"):
        meet(delay(1) | {"probability": 0.9})
    with pytest.warns(CrewlabWarning, match="row 3, column pilot: 'delay' does not use pilot"):
        meet(delay(1), delay(2) | {"pilot": "i"})
    for options in ({"replications": 5}, {"delay_fraction": 1}, {"notice_hours": 2}, {"option": 2, "recovery": "wait"}):
        with pytest.raises(InputError):
            meet(delay(1), **options)
    with pytest.warns(CrewlabWarning, match="several scenarios"):
        crewlab.repair(DAY, PLAN, pd.DataFrame([delay(1), delay(2)]))


def test_the_size_limit_is_its_own(meet, monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 3)
    monkeypatch.setattr(limits, "SCENARIO_ROWS", 6)
    assert len(meet(*map(delay, range(6))).runs) == 6
    with pytest.raises(InputError, match="limit of 6 rows"):
        meet(*map(delay, range(7)))


def test_labels_may_be_a_level_of_the_index():
    parts = {"mild": pd.DataFrame([delay(0, hours=3)]), "wild": pd.DataFrame([delay(0, hours=9)])}
    table = pd.concat(parts, names=["scenario"]).drop(columns="scenario")
    for given in (table, table.set_index("flight", append=True)):
        assert crewlab.simulate(DAY, PLAN, scenarios=given).runs.pd_hours.to_dict() == {"mild": 1, "wild": 7}
    with pytest.warns(CrewlabWarning, match="no column 'scenario'.*its index"):
        assert len(crewlab.simulate(DAY, PLAN, scenarios=table.rename_axis([None, None])).runs) == 1


def test_labels_under_another_title_are_not_merged_in_silence(meet):
    rows = [{"storm": k, "event": "delay", "flight": "a", "hours": 3} for k in (1, 2)]
    with pytest.warns(CrewlabWarning, match="no column 'scenario'.*storm"):
        assert list(meet(*rows).runs.npd_hours) == [6]


@pytest.mark.parametrize("labels", [pd.to_datetime(["2031-02-01", "2031-02-02"]), [date(2031, 2, d) for d in (1, 2)]])
def test_a_replay_is_found_by_its_date(labels):
    table = pd.DataFrame([delay(labels[0], hours=3), delay(labels[1], hours=9)])
    simulation = crewlab.simulate(DAY, PLAN, scenarios=table, recovery="wait")
    for label in (labels[1], "2031-02-02"):
        assert simulation.replay(label).schedule.start.max() == hour(19)
    with pytest.raises(InputError, match="unknown scenario '2031-02'"):
        simulation.replay("2031-02")


def test_an_event_on_a_flight_that_a_repair_cancelled_is_skipped():
    repaired = crewlab.repair(DAY, PLAN, pd.DataFrame({"event": ["cancel"], "flight": "a"}))
    table = pd.DataFrame([delay(1), delay(1, "b", 2), delay(2, hours=-1)])
    for data in (DAY, repaired.squadron):
        found = crewlab.simulate(data, repaired, scenarios=table)
        assert (list(found.runs.npd_hours), found.record["skipped_events"]) == ([2, 0], 2)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("absence_rate", "zone"), [(0, "Etc/GMT+5"), (1, "Etc/GMT+5"), (1, None)])
def test_drawn_times_keep_their_zone_and_their_midnight_in_a_file(absence_rate, zone, cli, tmp_path):
    times = {name: DAY.flights[name].dt.tz_localize(zone) for name in ("start", "end")}
    data = crewlab.write_squadron(DAY.replace(flights=DAY.flights.assign(**times)), tmp_path / "data")
    drawn = {"replications": 3, "absence_rate": absence_rate}
    crewlab.draw_scenarios(data, weeks=1, **drawn).query("scenario >= 0").to_csv(tmp_path / "saved.csv", index=False)
    words = ["scenarios", data, "--weeks", 1, "--replications", 3, "--absence-rate", absence_rate, "--out"]
    assert cli(*words, tmp_path / "written.csv")[0] == 0
    own = crewlab.simulate(data, PLAN, recovery="wait", **drawn)
    for name in ("saved.csv", "written.csv"):
        met = crewlab.simulate(data, PLAN, recovery="wait", scenarios=tmp_path / name)
        assert met.runs.equals(own.runs)
        assert met.replay().squadron.unavailability.equals(own.replay().squadron.unavailability)
    assert cli(*words, tmp_path / "table.xlsx")[0] == 2 and not (tmp_path / "table.xlsx").exists()


def test_a_selection_without_rows_is_refused():
    table = crewlab.draw_scenarios(DAY, replications=2, popups_per_week=2)
    with pytest.raises(InputError, match="has no rows"):
        crewlab.simulate(DAY, PLAN, scenarios=table.query("scenario == 9"))
