"""A plan remembers its span, its rules, its past and its disruptions."""

import json
import shutil

import openpyxl
import pandas as pd
import pytest

import crewlab
from crewlab import CrewlabWarning, InputError
from tests import release
from tests.cases import at, away, crews, events, flight, need, out, schedule, squadron
from tests.conftest import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::crewlab.CrewlabWarning")
WEEK = 168
THREE_WEEKS = [
    flight("f", 8, 12),
    flight("g", 80, 84),
    flight("h", WEEK + 8, WEEK + 12),
    flight("k", 2 * WEEK, 2 * WEEK + 4),
]


def without_flight(data, name):
    return data.replace(flights=data.flights[data.flights.flight != name])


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


def test_disruptions_are_remembered_once_and_the_data_has_the_last_word(tmp_path):
    data = squadron("b c", THREE_WEEKS)
    late = events({"event": "delay", "flight": "g", "hours": 100}, out("b", 2 * WEEK, 3 * WEEK))
    repaired = crewlab.repair(data, crewlab.solve(data, weeks=1), late)
    typed_in = data.replace(flights=repaired.squadron.flights)
    for given in (data, repaired.squadron, typed_in):
        extended = crewlab.solve(given, start=at(WEEK), fixed=repaired)
        assert extended.squadron == repaired.squadron and crews(extended)["h"] == "b"
    assert crewlab.repair(moved(data, "g", 2), repaired).squadron.flights.end[1] == at(86)
    back = crewlab.write_squadron(repaired.squadron.replace(unavailability=None), tmp_path / "back.xlsx")
    assert crewlab.repair(back, repaired).squadron.unavailability.empty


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


def test_edits_to_the_data_are_the_disruption(tmp_path):
    data = squadron(
        "b c1 c2", [f | {"seats": "student"} for f in THREE_WEEKS], roles=[{"role": "student", "qualification": "C"}]
    )
    plan = crewlab.solve(data, weeks=1, fixed=schedule("f student c1", "g student c1")).write(tmp_path)
    more = pd.concat([data.flights, pd.DataFrame([flight("new", 81, 82, "student")])])
    for edited, said, expected in (
        (data.replace(pilots=data.pilots.drop(1)), "c1 has left", {"f": "c1", "g": "c2"}),
        (data.replace(pilots=data.pilots.assign(qualification=["B", "B", "C"])), "c1 is now B", {"f": "c1", "g": "c2"}),
        (without_flight(data, "g"), "g was deleted", {"f": "c1"}),
        (moved(data, "g", 2 * WEEK), "g was moved from 08 Jan 08:00 to 22 Jan", {"f": "c1", "g": "c1"}),
        (data.replace(flights=more), "new was added", {"f": "c1", "g": "c1", "new": "c2"}),
        (data.replace(unavailability=pd.DataFrame([away("c1", 70, 90)])), "c1 is away", {"f": "c1", "g": "c2"}),
    ):
        result = crewlab.repair(edited, plan, now=at(48))
        assert result.ok and crews(result) == expected and said in repr(result) and not result.summary["past_faults"]
        assert result.schedule.qualification[0] == "C" and crewlab.check(edited, result).ok
        assert crewlab.repair(edited, result.write(tmp_path / "next")).change_log.empty


def test_a_mistyped_name_is_told_from_a_departure(tmp_path):
    data = squadron([{"pilot": name, "qualification": "C"} for name in ("Baker", "P10", "P11")], THREE_WEEKS)
    folder = crewlab.solve(data, weeks=1).write(tmp_path)
    schedule("f C P12", "g C P10").to_csv(folder / "schedule.csv", index=False)
    with pytest.raises(InputError, match="row 2, column pilot: unknown pilot 'P12'"):
        crewlab.repair(data, folder)
    with pytest.warns(CrewlabWarning, match="cannot be told from a pilot that has left"):
        assert crewlab.repair(data, schedule("f C P12", "g C P10")).summary["data_edits"] == ["P12 has left"]
    with pytest.raises(InputError, match="the nearest is 'Baker'"):
        crewlab.repair(data, schedule("f C Bakre"))


def test_a_bare_schedule_with_a_moved_flight_does_not_crew_the_weeks_between():
    result = crewlab.repair(moved(squadron("c", THREE_WEEKS), "g", 2 * WEEK), schedule("f C c", "g C c"))
    assert result.change_log.empty and "as if moved or popped up: g" in repr(result)
    assert list(crewlab.check(squadron("c", THREE_WEEKS), schedule("f C c", "g C c", "k C c")).open_seats.flight) == [
        "h"
    ]


def test_what_was_flown_survives_housekeeping(tmp_path):
    data = squadron(
        "b c",
        [flight("f", 8, 100, trains="s"), flight("g", 80, 84), flight("h", WEEK, WEEK + 1, trains="s")],
        training=[need("c", "s", 2)],
    )
    flown = crewlab.repair(data, crewlab.solve(data, weeks=1), now=at(48)).write(tmp_path)
    pd.read_csv(flown / "schedule.csv")[1:].to_csv(flown / "schedule.csv", index=False)
    for edited in (without_flight(data, "f"), moved(data, "f", 400)):
        result = crewlab.repair(edited, flown, events(out("b", 80, 84)), now=at(0))
        assert crews(result) == {"f": "c"} and result.schedule.start[0] == at(8)
        assert crewlab.solve(edited, start=at(WEEK), weeks=1, fixed=flown).terms.training == 1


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


def test_a_folder_gives_whichever_schedule_was_edited(tmp_path):
    data = squadron("b c", THREE_WEEKS)
    folder = crewlab.solve(data, weeks=1).write(tmp_path)
    book = openpyxl.load_workbook(folder / "schedule.xlsx")
    book["schedule"]["C2"] = "b"
    book.save(folder / "schedule.xlsx")
    assert crewlab.read_schedule(folder, data).pilot[0] == "b"
    with pytest.warns(CrewlabWarning, match=r"schedule\.xlsx was edited"):
        crewlab.check(data, folder / "schedule.csv")
    schedule("f C c").to_csv(folder / "schedule.csv")
    with pytest.raises(InputError, match="both edited"):
        crewlab.check(data, folder)
    (folder / "summary.json").write_text('{"format": 2, "files": {}, "plan": {}}')
    with pytest.raises(InputError, match=r"summary\.json: cannot be read"):
        crewlab.check(data, folder / "schedule.csv")


def test_format_1_gives_the_context_that_it_has(released, tmp_path):
    data = squadron(
        "b c1 c2",
        [flight("f", 32, 42), flight("g", 60, 70), *THREE_WEEKS[2:]],
        exclusions=[{"pilot": "c2", "flight": "f"}],
    )
    crewlab.write_squadron(data, tmp_path / "data")
    code = "import crewlab.cli; crewlab.cli.main()"
    release.python_in(
        released,
        "-c",
        code,
        "solve",
        tmp_path / "data",
        "--weeks",
        1,
        "--set",
        "flying_limits=7:15",
        "--out",
        tmp_path / "old",
    )
    assert json.loads((tmp_path / "old/summary.json").read_text())["format"] == 1
    result = crewlab.repair(data.replace(pilots=data.pilots[:2], exclusions=None), tmp_path / "old")
    assert (
        crews(result) == {"f": "c1", "g": "b"}
        and "the span 2032-01-05 to 2032-01-12, flying_limits=7:15" in result.notes[0]
    )
    stored = shutil.copytree(ROOT / "tests/stored/format_1/result", tmp_path / "stored")
    assert crewlab.repair(stored / "squadron", stored).change_log.empty and crewlab.gantt(stored).data


def test_advice_on_one_seat():
    data = squadron("b c1 c2", [flight(name, 24 * k, 24 * k + 10) for k, name in enumerate("fgh")])
    tired = schedule("f C c1", "g C c1", "h C c1")
    assert crewlab.replacements(data, tired, "h", "c1", settings={"flying_limits": "7:15"}).can.all()
    data = squadron("c1 c2", [flight("f", 0, 4, max_crew=2)])
    assert crewlab.replacements(data, schedule("f C c1", "f extra c2"), "f", "c1").can.all()


def test_option_2_sees_a_clash_across_the_weekend(solver):
    data = squadron("b c", [flight("sun", 156, 166), flight("mon", 170, 174, "B", kind="sim")])
    draws = {"option": 2, "delay_fraction": 1, "delay_hours": "mission=8", "replications": 1, "solver": solver}
    assert crewlab.simulate(data, schedule("sun C b", "mon B b"), **draws).runs[
        ["open_seats", "call_ups"]
    ].sum().tolist() == [0, 1]


def test_a_flight_waits_for_post_mission_rest(solver):
    data, late = (
        squadron("c", [flight("m", 0, 10), flight("g", 16, 20)]),
        events({"event": "delay", "flight": "m", "hours": 8}),
    )
    how = {"weights": {"changes": 1, "wait": 0.01}, "settings": {"post_mission_rest": 0.5}, "solver": solver}
    result = crewlab.repair(data, schedule("m C c", "g C c"), late, now=at(9), **how)
    assert result.ok and result.schedule.start[1] == at(27)
