"""The replay: its policies, what they are told, and what is flown."""

import random
from itertools import pairwise

import pandas as pd
import pytest

import crewlab
from crewlab import CrewlabError, InputError
from crewlab.examples import crews, hour, toy
from crewlab.notebook import static_gantt
from tests.cases import at, random_squadron

pytestmark = pytest.mark.filterwarnings("ignore:the schedule has open seats")
DAY = toy("ij", {"a": (0, 10), "b": (12, 14), "c": (2, 6)}).replace(
    exclusions=pd.DataFrame({"pilot": ["j"], "flight": "b"})
)
PLAN = crews(a="i", b="i", c="j")
LATE = pd.DataFrame({"event": ["delay"], "flight": "a", "hours": 5})


def run(recovery, events=LATE, squadron=DAY, plan=PLAN, **options):
    return crewlab.simulate(
        squadron, plan, scenarios=pd.DataFrame(events), recovery=recovery, progress=False, **options
    )


def figures(simulation):
    return simulation.runs.iloc[0][["pd_hours", "changes", "open_seats"]].tolist()


def test_waiting_repairing_and_knowing_beforehand(solver):
    assert figures(run("wait")) == [3, 0, 0]
    repaired = run("repair", solver=solver)
    assert figures(repaired) == [0, 1, 1]
    assert repaired.replay().decisions.to_numpy().tolist() == [[hour(10), "a ends 5 h late", 1, "i off b"]]
    assert figures(run("repair", LATE.assign(known=hour(-24)), solver=solver)) == [0, 4, 0]
    assert figures(run("repair", notice_hours=10, solver=solver)) == [0, 4, 0]  # a is due now, so it can be changed
    assert figures(run("repair", notice_hours=9, solver=solver)) == [0, 1, 1]
    assert figures(run("repair", weights={"changes": 1, "wait": 1}, solver=solver)) == [3, 0, 0]


def test_a_flight_that_waits_is_due_now_and_cannot_leave_before_the_decision():
    squadron, told = toy("ijk", {"a": (0, 10), "b": (12, 14), "c": (2, 13)}), []
    events = [{"event": "delay", "flight": "a", "hours": 9}, {"event": "delay", "flight": "c", "hours": 1}]

    def second_thoughts(briefing):
        told.append((briefing.now, briefing.squadron.flights.set_index("flight").start["b"], briefing.plan.ok))
        return crews(b="k") if len(told) == 2 else None

    simulation = run(second_thoughts, events, squadron)
    assert told == [(hour(10), hour(12), False), (hour(13), hour(13), False)]
    assert figures(simulation) == [1, 2, 0] and simulation.runs.call_ups[0] == 1


def test_a_delay_is_learnt_when_the_late_flight_should_have_landed():
    events = [{"event": "delay", "flight": name, "hours": hours} for name, hours in (("a", 5), ("b", 1), ("c", -2))]
    assert list(run(lambda _: None, events).replay().decisions.time) == [hour(4), hour(10), hour(17)]


def test_every_function_takes_the_briefing(tmp_path):
    popup = {"event": "popup", "flight": "new", "start": hour(20), "end": hour(22), "seats": "Pilot", "known": hour(11)}

    def thorough(briefing):
        squadron, plan = briefing.squadron, briefing.plan
        assert list(crewlab.check(squadron, plan).open_seats.flight) == list(plan.open_seats.flight) == ["new"]
        assert crewlab.replacements(squadron, plan, "new").can.all()
        assert len(crewlab.simulate(squadron, plan, replications=2).runs) == 2 and plan.gantt().data
        assert crewlab.read_squadron(crewlab.write_squadron(squadron, tmp_path / "data")) == squadron
        return crewlab.repair(squadron, plan.write(tmp_path / "plan"), now=briefing.now)

    assert figures(run(thorough, [popup])) == [0, 1, 0]


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        (lambda _: crews(a="j", b="i", c="j"), "changes the crew of a, which departed"),
        (lambda _: crews(b="j"), "for b breaks a rule: j is excluded from b"),
        (lambda _: crews(b="nobody"), "unknown pilot 'nobody'"),
        (lambda _: pd.concat([crews(b="i"), crews(b="i")]), "i is on b twice"),
        (lambda _: 1 / 0, "ZeroDivisionError"),
        (lambda _: "wait", "returned str"),
    ],
)
def test_a_bad_policy_is_named_with_the_scenario_and_the_time(policy, message):
    with pytest.raises(CrewlabError, match=f"scenario 'storm' at 2032-01-05 10:00.*{message}"):
        run(policy, LATE.assign(scenario="storm"))


def test_a_pilot_who_is_away_leaves_an_open_seat_and_holds_up_nobody():
    ill = {"event": "unavailable", "pilot": "i", "start": hour(5), "end": hour(30)}
    events = pd.concat([LATE, pd.DataFrame([ill])])
    assert figures(run("wait", events)) == [0, 0, 1]  # i was airborne on a, and finishes it
    assert figures(run("wait", events, notice_hours=5)) == [0, 0, 2]
    on_leave = DAY.replace(unavailability=pd.DataFrame([ill | {"start": hour(14)}]).drop(columns="event"))
    assert figures(run("wait", LATE, on_leave)) == [3, 0, 0]  # planned leave starts late
    assert figures(run("wait", LATE.assign(event="slip", flight="b"), on_leave)) == [0, 0, 1]


def test_one_replay_can_be_looked_into(tmp_path):
    simulation = run("wait", pd.concat([LATE.assign(scenario="x"), LATE.assign(scenario="y", hours=7)]))
    replay = simulation.replay("y")
    assert replay.schedule.set_index("flight").start["b"] == hour(17)
    assert replay.original.set_index("flight").start["b"] == hour(12)
    assert "b waits for 5 h" in str(replay.gantt().data) and static_gantt(replay).patches is not None
    assert (run("repair").write(tmp_path) / "decisions.csv").read_text().endswith("a ends 5 h late,1,i off b\n")
    with pytest.raises(InputError, match="unknown scenario 'z'"):
        simulation.replay("z")


def random_case(seed, kinds=("delay", "slip", "unavailable", "exclude", "cancel", "popup")):
    rng, squadron = random.Random(seed), random_squadron(seed, flights=9, spread=90, types=seed % 3 == 0)
    plan = crewlab.solve(squadron, settings={"post_mission_rest": seed % 2 * 0.5})
    events = []
    for scenario in range(3):
        for k in range(9):
            kind, start = rng.choice([*kinds, "delay", "delay"]), rng.randrange(90)
            flight, pilot = rng.choice(list(squadron.flights.flight)), rng.choice(list(squadron.pilots.pilot))
            columns = {
                "delay": {"flight": flight, "hours": rng.choice([-0.25, 1, 5, 12, 30])},
                "slip": {"flight": flight, "hours": rng.choice([2, 9, 24])},
                "unavailable": {"pilot": pilot, "start": at(start), "end": at(start + 20)},
                "exclude": {"pilot": pilot, "flight": flight},
                "cancel": {"flight": flight},
                "popup": {"flight": f"new{k}", "start": at(start), "end": at(start + 3), "seats": "C"},
            }
            events.append({"scenario": scenario, "event": kind, **columns[kind]})
    return squadron, plan, pd.DataFrame(events)


@pytest.mark.parametrize("seed", range(8))
def test_waiting_equals_option_1(seed):
    squadron, plan, events = random_case(seed, ("delay", "slip")) if seed < 6 else random_case(seed)
    option_1 = crewlab.simulate(squadron, plan, scenarios=events)
    assert option_1.runs.pd_hours.any()
    for recovery in ("wait", lambda _: None):
        replayed = run(recovery, events, squadron, plan)
        pd.testing.assert_frame_equal(replayed.runs[option_1.runs.columns], option_1.runs)
        pd.testing.assert_frame_equal(replayed.degrees, option_1.degrees)


@pytest.mark.parametrize("seed", range(3))
def test_a_briefing_holds_nothing_of_the_future(seed):
    squadron, plan, events = random_case(seed)

    def briefings(table):
        told = []

        def policy(b):
            told.append((b.now, b.squadron.digest(), b.plan.schedule.to_csv(), b.news.to_csv()))
            return crewlab.repair(b.squadron, b.plan, now=b.now) if len(told) % 2 else None

        run(policy, table, squadron, plan, notice_hours=seed)
        return told

    one, last = events[events.scenario == 0], squadron.flights.sort_values("start").iloc[-1]
    then = at(50)
    more = [{"event": "delay", "flight": last.flight, "hours": 40}, {"event": "cancel", "flight": last.flight}]
    other = pd.concat([one, pd.DataFrame(more).assign(scenario=0, known=then)])
    first, second = briefings(one), briefings(other)
    assert [b for b in first if b[0] < then] == [b for b in second if b[0] < then] != [] and first != second


@pytest.mark.parametrize("seed", range(6))
def test_with_everything_known_it_changes_as_little_as_one_repair(seed, solver):
    squadron, plan, events = random_case(seed)
    runs = run("repair", events.assign(known=at(-24)), squadron, plan, solver=solver).runs
    for scenario, own in events.groupby("scenario"):
        once = crewlab.repair(squadron, plan, own, weights={"changes": 1}, solver=solver)
        assert (runs.open_seats[scenario], runs.pd_hours[scenario]) == (len(once.open_seats), 0)
        assert runs.changes[scenario] == once.summary["changes"] or seed % 3 == 0  # a change of type costs as much


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("policy", ["wait", "repair", "blend", "sometimes"])
def test_at_the_actual_times_everyone_is_rested_and_every_open_seat_is_counted(seed, policy):
    squadron, plan, events = random_case(seed)

    def sometimes(b):
        return crewlab.repair(b.squadron, b.plan, now=b.now) if b.now.hour % 2 else None

    recovery = {"blend": "repair", "sometimes": sometimes}.get(policy, policy)
    weights = {"changes": 2, "wait": 1} if policy == "blend" else None
    simulation = run(recovery, events[events.scenario < 2], squadron, plan, weights=weights)
    for scenario, metrics in simulation.runs.iterrows():
        replay = simulation.replay(scenario)
        flights, seats = replay.squadron.flights.set_index("flight"), replay.schedule
        for _, own in seats[seats.pilot != ""].sort_values("start").groupby("pilot"):
            for one, following in pairwise(flights.loc[own.flight].itertuples()):
                earned = (one.end - one.start) * (seed % 2 * 0.5 * (one.kind == "mission"))
                assert following.start >= one.end + max(pd.Timedelta(hours=one.rest_hours), earned)
        assert metrics.open_seats == (seats.pilot == "").sum()
        assert metrics.pd_hours == pytest.approx(flights.waited_hours.sum())
        assert metrics.changes == replay.decisions.changes.sum()


def test_a_policy_gives_the_same_numbers_on_workers():
    squadron, plan, events = random_case(1)

    def patient(b):
        return crewlab.repair(b.squadron, b.plan, now=b.now) if (b.news.hours > 5).any() else None

    here, there = (run(patient, events, squadron, plan, workers=workers).runs for workers in (1, 2))
    assert here.changes.any() and here.equals(there)
