"""Every draw goes through the table of scenarios, and the experiments agree on rest, leave and the plan."""

import numpy as np
import pandas as pd
import pytest

import crewlab
from crewlab import CrewlabWarning
from crewlab.examples import crews, hour, toy
from tests.cases import away, flight, schedule, squadron


@pytest.mark.parametrize(
    ("how", "drawn"),
    [
        ({}, {"replications": 30, "settings": {"slip_fraction": 0.2, "delay_correlation": 0.3}}),
        ({}, {"replications": 9, "settings": {"delay_fraction": 0.01}}),
        ({"option": 2}, {"replications": 2, "absence_rate": 0.1, "popups_per_week": 2}),
    ],
)
def test_the_drawn_table_gives_what_the_draws_give(sample, sample_week, how, drawn, cli, tmp_path):
    own = crewlab.simulate(sample, sample_week, seed=3, **how, **drawn)
    table = crewlab.draw_scenarios(sample, weeks=1, seed=3, **drawn)
    assert list(table)[:8] == ["scenario", "event", "pilot", "flight", "start", "end", "hours", "known"]
    table.to_csv(tmp_path / "scenarios.csv", index=False)
    for given in (table, tmp_path):
        pd.testing.assert_frame_equal(
            crewlab.simulate(sample, sample_week, scenarios=given, seed=3, **how).runs, own.runs
        )


def many_days(days):
    return toy("i", {f"{day}.{k}": (24 * day + k, 24 * day + k + 0.5) for day in range(days) for k in range(6)})


@pytest.mark.parametrize("correlation", [0, 0.3, 1])
def test_flights_of_one_day_correlate_and_each_keeps_its_distribution(correlation):
    settings = {"delay_correlation": correlation, "delay_fraction": 0.3, "delay_hours": "1|2|6"}
    table = crewlab.draw_scenarios(many_days(2), replications=8000, settings=settings)
    hours = table.pivot(index="scenario", columns="flight", values="hours").fillna(0)
    between = (hours > 0).corr()
    assert [between["0.0"]["0.5"], between["0.5"]["1.0"]] == pytest.approx([correlation, 0], abs=0.04)
    assert hours["0.3"].value_counts(normalize=True).to_dict() == pytest.approx(
        {0: 0.7, 1: 0.1, 2: 0.1, 6: 0.1}, abs=0.02
    )


@pytest.mark.parametrize("correlation", [0, 0.4])
def test_fit_delays_finds_the_correlation(correlation):
    data = many_days(500)
    drawn = crewlab.draw_scenarios(data, replications=1, settings={"delay_correlation": correlation})
    actual = 0.5 + drawn.set_index("flight").hours.reindex(data.flights.flight).fillna(0)
    fitted = crewlab.fit_delays(data, actual.rename("actual_hours").reset_index())
    assert fitted["delay_correlation"] == pytest.approx(correlation, abs=0.06)


def test_a_series_by_flight_is_not_taken_in_silence():
    with pytest.warns(CrewlabWarning, match="ignores its index"):
        crewlab.draw_scenarios(many_days(1), settings={"delay_hours": pd.Series({"0.0": 5, "0.1": 0})})


def costs(data, plan, **options):
    return crewlab.compare_recoveries(data, plan, replications=1, **options).set_index("strategy").cost.to_dict()


def test_waiting_and_repairing_rest_alike():
    data = toy("i", {"a": (0, 10), "b": (16, 20)})
    plan = crewlab.solve(data, settings={"post_mission_rest": 0.5})
    assert costs(data, plan, delay_fraction=1, delay_hours="8") == {"wait": 11, "reassign": np.inf, "blended": 11}
    assert crewlab.simulate(data, plan, delay_fraction=1, delay_hours="8").runs.pd_hours.mean() == 11


def test_the_recoveries_keep_to_the_plan_and_to_the_squadrons_settings():
    data = toy("ij", {"a": (8, 12), "b": (13, 14), "c": (150, 154), "next": (176, 180), "last": (300, 304)})
    slip = pd.DataFrame({"event": ["slip"], "flight": "c", "hours": 72})
    plan = crewlab.repair(data, crewlab.solve(data, weeks=1, fixed=crews(a="i", b="i")), slip)
    never, always = (
        data.replace(settings=pd.DataFrame({"name": ["delay_fraction", "delay_hours"], "value": [value, "4"]}))
        for value in "01"
    )
    assert costs(never, plan) == {"wait": 0, "reassign": 0, "blended": 0}
    assert costs(always, plan) == {"wait": 3, "reassign": 10, "blended": 3}


def test_leave_starts_late_only_for_the_flight_that_overruns(solver):
    ladder = [{"qualification": name, "rank": 1, "track": name} for name in "EFG"]
    pilots = [{"pilot": name, "qualification": held} for name, held in zip("ijk", ["F|G", "E|G", "F"], strict=True)]
    flights = [flight("e", 0, 6, "E"), flight("f", 0, 8, "F"), flight("g", 11, 14, "G", kind="sim")]
    data = squadron(pilots, flights, ladder, unavailability=[away("i", 9, 100)])
    late = {"delay_fraction": 1, "delay_hours": "mission=10", "replications": 1, "solver": solver}
    runs = crewlab.simulate(data, schedule("e E j", "f F i", "g G j"), option=2, **late).runs
    assert (runs.open_seats[0], runs.changes[0]) == (1, 1)


def test_option_2_takes_every_kind_of_event():
    data = toy("ijk", {"a": (0, 10), "b": (12, 14), "c": (20, 22)})
    events = [
        {"event": "cancel", "flight": "a"},
        {"event": "delay", "flight": "a", "hours": 5},
        {"event": "exclude", "flight": "b", "pilot": "i"},
        {"event": "unavailable", "pilot": "j", "start": hour(21), "end": hour(23)},
    ]
    runs = crewlab.simulate(data, crews(a="i", b="i", c="j"), option=2, scenarios=pd.DataFrame(events)).runs
    assert runs.iloc[0][["npd_hours", "changes", "open_seats"]].tolist() == [0, 5, 0]
