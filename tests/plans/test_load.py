"""A plan remembers its span, its rules and its past."""

import pandas as pd
import pytest

import crewlab
from crewlab import CrewlabWarning, InputError
from tests.cases import at, crews, events, flight, need, out, schedule, squadron

pytestmark = pytest.mark.filterwarnings("ignore::crewlab.CrewlabWarning")
WEEK = 168
THREE_WEEKS = [
    flight("f", 8, 12),
    flight("g", 80, 84),
    flight("h", WEEK + 8, WEEK + 12),
    flight("k", 2 * WEEK, 2 * WEEK + 4),
]


def moved(data, name, hours):
    by = pd.to_timedelta((data.flights.flight == name) * hours, "h")
    return data.replace(flights=data.flights.assign(start=data.flights.start + by, end=data.flights.end + by))


def test_a_past_with_an_open_seat_is_carried_and_still_blocks(tmp_path):
    flights = [flight("long", 30, 400), flight("none", 80, 84, "A"), *THREE_WEEKS[2:]]
    data = squadron("b c", flights)
    plan = crewlab.solve(data, weeks=1)
    for week in (1, 2):
        with pytest.warns(CrewlabWarning, match="none has an open A seat"):
            plan = crewlab.solve(data, start=at(week * WEEK), weeks=1, fixed=plan.write(tmp_path / str(week)))
        assert plan.ok and crewlab.check(data, plan).ok
    assert crews(plan) == {"long": "c", "h": "b", "k": "b"} and "none" in list(plan.schedule.flight)
    assert crews(crewlab.repair(data, plan, events(out("b", 2 * WEEK, 3 * WEEK)))) == {"long": "c", "h": "b"}


def test_a_bare_schedule_says_what_it_assumes(cli, tmp_path):
    data = crewlab.write_squadron(squadron("c", [flight("mon", 8, 9), flight("tue", 32, 33)]), tmp_path / "data")
    schedule("tue C c").to_csv(bare := tmp_path / "bare.csv", index=False)
    for words in (("check",), ("repair", "--out", tmp_path / "r"), ("simulate", "--out", tmp_path / "s")):
        text = cli(words[0], data, bare, *words[1:])[1]
        assert "Assumed the span 2032-01-06 to 2032-01-13; just before it, and not in the schedule: mon" in text
    assert "Assumed the span" in cli("replacements", data, bare, "tue", "c")[1]
    status, text = cli("repair", data, bare, "--start", "2032-01-05", "--weeks", 1, "--out", tmp_path / "w")
    assert status == 0 and "c joins mon" in text and "Assumed" not in text


def test_a_plan_notices_a_day_that_was_deleted_by_hand(tmp_path):
    data = squadron("c", [flight("mon", 8, 9), flight("tue", 32, 33)])
    folder = crewlab.solve(data).write(tmp_path)
    pd.read_csv(folder / "schedule.csv")[1:].to_csv(folder / "schedule.csv", index=False)
    report = crewlab.check(data, folder / "schedule.csv")
    assert list(report.open_seats.flight) == ["mon"] and "edited by hand" in report.notes[0]


@pytest.mark.parametrize("data_is", ["the original", "the repair's"])
def test_a_popup_next_week_does_not_stretch_the_span(tmp_path, data_is):
    data = squadron("c", THREE_WEEKS)
    popup = events({"event": "popup"} | flight("x", WEEK + 30, WEEK + 34))
    folder = crewlab.repair(data, crewlab.solve(data, weeks=1), popup).write(tmp_path)
    data = data if data_is == "the original" else folder / "squadron"
    assert crewlab.check(data, folder).ok and crewlab.repair(data, folder).change_log.empty
    assert set(crews(crewlab.solve(data, start=at(WEEK), weeks=1, fixed=folder))) == {"f", "g", "h", "x"}


def test_a_flag_beats_the_table_and_the_table_beats_the_plan(tmp_path):
    data = squadron("b c1 c2", [flight("f", 0, 10), flight("g", 30, 40)], exclusions=[{"pilot": "c2", "flight": "f"}])
    plan, sick = crewlab.solve(data, settings={"flying_limits": "7:15"}).write(tmp_path), events(out("c2", 24, 48))
    kept = crewlab.repair(data, plan / "schedule.csv", sick)
    assert crews(kept)["g"] == "b" and "flying_limits=7:15" in kept.notes[0]
    assert not crewlab.replacements(data, plan, "g", "c2", candidate="c1").can[0]
    tabled = data.replace(settings=pd.DataFrame({"name": ["Flying limits"], "value": ["7:20"]}))
    with pytest.warns(CrewlabWarning, match="7:20 holds here, from the table.*made under flying_limits=7:15"):
        assert crews(crewlab.repair(tabled, plan, sick))["g"] == "c1"
    assert crews(crewlab.repair(tabled, plan, sick, settings={"flying_limits": "7:19"}))["g"] == "b"
    assert crewlab.solve(tabled).summary["options"]["settings"] == {"flying_limits": {7: 20}}
    with pytest.raises(InputError, match="settings, row 2, column name: unknown setting 'flying_limit'"):
        data.replace(settings=pd.DataFrame({"name": ["flying_limit"], "value": ["7:20"]}))


def test_check_agrees_with_the_command_that_made_the_plan(sample, tmp_path):
    settings = {"buffer_hours": 20, "post_mission_rest": 0.1}
    plan = crewlab.solve(sample, start="2032-01-07", weeks=2, window_days=5, settings=settings)
    repaired = crewlab.repair(sample, plan, events(out("P01", 0, 400)), now="2032-01-09", settings={"add_cost": 2})
    extended = crewlab.solve(sample, start="2032-01-21", weeks=1, fixed=repaired)
    for k, result in enumerate((plan, repaired, extended)):
        folder = result.write(tmp_path / str(k))
        for given in (result, folder, folder / "schedule.xlsx"):
            report = crewlab.check(sample, given, original=plan if result is repaired else None)
            assert report.ok == result.ok and report.terms.to_dict() == pytest.approx(result.terms.to_dict())
        drawn = {trace.name: sorted(trace.y) for trace in result.gantt().data if trace.name != "Leave"}
        for figure in (crewlab.gantt(folder), crewlab.gantt(sample, folder)):
            assert {trace.name: sorted(trace.y) for trace in figure.data if trace.name != "Leave"} == drawn


def test_your_own_rules_are_remembered_by_name():
    def mine(m):
        m.addConstr(m.x.sum("c", "*") <= 1)

    data = squadron("b c", THREE_WEEKS)
    plan = crewlab.solve(data, rules=[mine], weeks=1)
    for _ in range(2):
        with pytest.warns(CrewlabWarning, match=r"your own rules \(mine\)"):
            plan = crewlab.repair(data, plan)


def test_an_earlier_now_reopens_a_week_that_was_extended_ahead_of_time():
    data = squadron("b c", THREE_WEEKS)
    extended = crewlab.solve(data, start=at(WEEK), weeks=1, fixed=crewlab.solve(data, weeks=1))
    with pytest.warns(CrewlabWarning, match="in the past.*c is on g while away"):
        assert crews(crewlab.repair(data, extended, events(out("c", 0, 100))))["g"] == "c"
    result = crewlab.repair(data, extended, events(out("c", 20, 100)), now=at(48))
    assert crews(result) == {"f": "c", "g": "b", "h": "c"} and crewlab.check(data, result).ok


def test_a_cancelled_flight_that_has_departed_ends_now_with_rest():
    data = squadron(
        "b c", [flight("m", 8, 100, rest_hours=12, flying_hours=46), flight("g", 36, 40), flight("old", 0, 1)]
    )
    cancel = events(*({"event": "cancel", "flight": name} for name in ("m", "old")), out("b", 30, 50))
    with pytest.warns(CrewlabWarning, match="m had departed when it was cancelled, so it ends at 06 Jan 07:00"):
        result = crewlab.repair(data, schedule("old C b", "m C c", "g C b"), cancel, now=at(31))
    assert (
        crews(result) == {"old": "b", "m": "c"} and "resting after m until 06 Jan 19:00" in result.open_seats.reason[0]
    )
    assert result.squadron.flights.flying_hours[0] == 11.5


def test_later_pins_are_kept_respected_and_released_when_impossible():
    data = squadron("b c", THREE_WEEKS)
    plan = crewlab.solve(data, weeks=1, fixed=schedule("h C c"))
    late = crewlab.repair(data, plan, events({"event": "delay", "flight": "g", "hours": 100}))
    assert (
        crews(late)["g"] == "b"
        and crews(crewlab.solve(data, start=at(WEEK), fixed=late, weights={"overqualification": -1}))["h"] == "c"
    )
    assert list(crewlab.check(moved(data, "g", 96), plan).violations.rule) == ["overlap"]
    with pytest.warns(CrewlabWarning, match="later pins that can no longer hold"):
        sick = crewlab.repair(data, plan, events(out("c", WEEK, 2 * WEEK)))
    assert sick.ok and crews(crewlab.solve(data, start=at(WEEK), fixed=sick))["h"] == "b"


def test_faults_in_an_old_log_warn_and_a_pilot_over_the_limit_stays_home():
    data = squadron("b c", [flight("old", -90, -80), flight("older", -95, -85), flight("new", 8, 12)])
    with pytest.warns(CrewlabWarning, match="in the past"):
        result = crewlab.solve(
            data, start=at(0), fixed=schedule("old C c", "older C c"), settings={"flying_limits": "7:15"}
        )
    assert result.ok and crews(result)["new"] == "b"
    wrong = schedule("old C c", "older C c", "new C c")
    assert list(crewlab.check(data, wrong, start=at(0), settings={"flying_limits": "7:15"}).violations.flight) == [
        "new"
    ]


def test_a_repair_with_nothing_disrupted_leaves_even_a_stranded_seat():
    data = squadron(
        "a c", [flight("long", 100, 300, trains="s"), flight("check", 200, 204, "A")], training=[need("a", "s", 5)]
    )
    blind = crewlab.solve(data, lookahead_days=0)
    again = crewlab.repair(data, blind)
    assert again.change_log.empty and "Name weights" in repr(again)
    assert crewlab.repair(data, blind, weights={"changes": 1}).ok
