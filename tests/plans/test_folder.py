"""A plan's folder, as it is opened again."""

import json
import shutil

import openpyxl
import pytest

import crewlab
from crewlab import CrewlabWarning, InputError
from tests import release
from tests.cases import crews, flight, schedule, squadron
from tests.conftest import ROOT
from tests.plans.test_load import THREE_WEEKS

pytestmark = pytest.mark.filterwarnings("ignore::crewlab.CrewlabWarning")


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
