"""Generated squadrons, and the NICE importer on made-up files."""

import json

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


def test_import_nice(tmp_path):
    info = {
        "sims": {"t1": {"crew": ["r1"]}},
        "flights": {"t2": ["r1", "r18"]},
        "requirements": {"r1": ["q1", "q2"], "r18": ["q1"]},
        "event_tr_mapping": {"tr0": ["t2 A", "t1"], "tr1": ["t2 A B"]},
    }
    files = {
        "eventInfo.json": json.dumps(info),
        "training_requirements.csv": "Qual,tr0,tr1\nq2,2,0\nq1,1,1\n",
        "Pilot Letter of X.csv": "Name,QUAL\n,\n1,q1\n2,q2\nTotals,\n",
        "LocalMissions.csv": "Type,Crew Type,Premission,Postmission,A,B\n"
        "Local,t2,12-Jan-32,13-Jan-32,True,True\nMission,t2,12-Jan-32,13-Jan-04,True,False\n",
        "Sims.csv": "Type,Date\nt1,14-Jan-32\nt1,14-Jan-32\n",
        "Leave TDY.csv": "Name,First,Last\n1,01-Feb-32,01-Feb-32\n1,01-Feb-32,01-Feb-32\n",
    }
    (folder := tmp_path / "pilotRLEnv/data/Minimized Dataset - All Months").mkdir(parents=True)
    for name, text in files.items():
        (folder / name).write_text(text)
    with pytest.raises(crewlab.InputError, match=r"LocalMissions\.csv, line 3: it ends"):
        crewlab.import_nice(tmp_path)
    data = crewlab.import_nice(tmp_path, drop_bad_rows=True)
    assert list(data.flights.trains) == ["tr1", "tr0", "tr0"] and list(data.qualifications.qualification) == [
        "q2",
        "q1",
    ]
    assert (data.flights.end[0].day, len(data.unavailability), len(data.training)) == (14, 1, 3)
