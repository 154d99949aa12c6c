"""The NICE importer, on made-up files."""

import json

import pytest

import crewlab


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
