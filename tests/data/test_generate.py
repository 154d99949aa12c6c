"""Generated squadrons."""

import pytest

import crewlab
from crewlab.data.generate import SAMPLE


def test_the_sample_comes_from_its_recorded_seed(sample):
    assert crewlab.generate(**SAMPLE) == sample != crewlab.generate(**SAMPLE | {"seed": 2})


@pytest.mark.filterwarnings("ignore:only .* flights")
@pytest.mark.parametrize(("pilots", "density", "loadmasters"), [(2, 1, 0), (5, 3, 1), (12, 1, 4), (30, 4, 0)])
def test_a_full_schedule_exists(pilots, density, loadmasters):
    data = crewlab.generate(pilots, 3, density, seed=pilots, loadmasters=loadmasters)
    assert len(data.pilots) == pilots + loadmasters
    assert data.flights.seats.str.contains("Loadmaster").any() == bool(loadmasters)
    assert crewlab.solve(data, weights={"assignments": 1}, window_days=21).ok


def test_the_shape_of_the_public_squadron():
    data = crewlab.generate(weeks=26)
    flights, leave = data.flights, data.unavailability
    missions = flights[flights.kind == "mission"]
    assert len(flights) / 26 == 31 and (flights.kind == "sim").mean() == pytest.approx(0.61, abs=0.05)
    assert (missions.end - missions.start).median().days in (6, 7)
    assert (leave.end - leave.start).sum().days / 182 == pytest.approx(20, abs=4)
    assert data.training.needed.sum() / 87 == pytest.approx(15, abs=3)
    airdrop, command = (set(data.roles.qualification[data.roles.role == r]) for r in ("airdrop second", "command seat"))
    assert airdrop - command and command - airdrop
