"""Slips in the scenarios that a simulation draws."""

import pandas as pd
import pytest

import crewlab
from tests.cases import flight, schedule, squadron


@pytest.mark.parametrize(("hours", "waited", "changes"), [(10, 0, 0), (22, 2, 2), (25, 3, 2), (30, 0, 0)])
def test_both_options(hours, waited, changes):
    data = squadron("b c", [flight("f", 0, 4, kind="sim"), flight("g", 24, 28)])
    draws = {"settings": {"slip_hours": f"sim={hours}", "slip_fraction": 1}, "delay_fraction": 0, "replications": 2}
    both = schedule("f C c", "g C c")
    runs = crewlab.simulate(data, both, **draws).runs
    assert (
        runs[["slipped_hours", "pd_hours", "total_delay_hours"]].values.tolist()
        == [[hours, waited, hours + waited]] * 2
    )
    assert list(crewlab.simulate(data, both, option=2, **draws).runs.changes) == [changes] * 2


def test_slips_leave_the_overruns_of_a_seed_alone(sample):
    plan = crewlab.solve(sample, weeks=2)
    usual = crewlab.simulate(sample, plan, replications=50).runs
    everything = crewlab.simulate(sample, plan, replications=50, settings={"slip_fraction": 1, "slip_hours": 5}).runs
    same = ["npd_hours", "pd_hours", "late_departures", "max_degree"]
    pd.testing.assert_frame_equal(usual[same], everything[same])


def test_the_numbers_do_not_depend_on_the_workers(sample):
    plan = crewlab.solve(sample, weeks=2)
    options = {"option": 2, "replications": 4, "settings": {"slip_fraction": 0.5}, "absence_rate": 0.05, "seed": 3}
    alone, spread = (crewlab.simulate(sample, plan, workers=count, **options).runs for count in (1, 2))
    pd.testing.assert_frame_equal(alone, spread)
    assert alone.changes.nunique() > 1
