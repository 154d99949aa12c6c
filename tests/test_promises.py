"""What releases have promised: stored files keep opening, and programs keep working. The docs' code runs too."""

import inspect
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

import crewlab
from crewlab import examples, notebook, options
from crewlab.cli import arguments
from crewlab.experiments.notebooks import assigned
from crewlab.settings import Settings
from tests.conftest import ROOT

STORED = ROOT / "tests/stored"


@pytest.mark.parametrize(
    ("data", "schedule"), [("result/squadron", "schedule.csv"), ("squadron.xlsx", "schedule.xlsx")]
)
def test_format_1_opens_whole(data, schedule):
    folder = STORED / "format_1"
    squadron, summary = crewlab.read_squadron(folder / data), json.loads((folder / "result/summary.json").read_text())
    assert [len(table) > 0 for table in squadron.tables.values()][:11] == [True] * 11
    assert list(squadron.pilots.name) == ["=1+1", "Müller", "007", ""]
    terms = crewlab.check(squadron, folder / "result" / schedule).terms
    assert {name: terms[name] for name in summary["terms"] if name != "changes"} == pytest.approx(
        {name: value for name, value in summary["terms"].items() if name != "changes"}
    )


@pytest.mark.parametrize(
    ("data", "schedule"), [("result/squadron", "result/schedule.xlsx"), ("squadron.xlsx", "result")]
)
def test_format_2_opens_whole(data, schedule):
    folder = STORED / "format_2"
    squadron, summary = crewlab.read_squadron(folder / data), json.loads((folder / "result/summary.json").read_text())
    assert list(squadron.pilots.name) == ["Müller", "=1+1", "007"] and len(squadron.pilot_qualifications) == 2
    report, terms = crewlab.check(squadron, folder / schedule), summary["terms"]
    assert report.ok and report.terms[[*terms.keys() - {"changes"}]].to_dict() == pytest.approx(
        {name: value for name, value in terms.items() if name != "changes"}
    )
    later = crewlab.solve(squadron, fixed=folder / schedule, start="2032-01-12")
    flown = later.schedule.set_index("flight")
    assert (flown.pilot["next"], flown.start["h"].hour) == ("a", 11)
    assert later.summary["options"]["settings"].keys() == {"flying_limits", "slip_fraction"}


def surface():
    found = {"terms": list(options.TERMS), "settings": list(vars(Settings()))}
    public = [(crewlab, crewlab.__all__), (notebook, notebook.__all__), (examples, ["crews", "hour", "toy"])]
    for module, names in public:
        for name in names:
            item = getattr(module, name)
            members = (
                [key for key in vars(item) if key[0] != "_"] if name in ("Result", "Simulation", "Squadron") else []
            )
            takes = inspect.isfunction(item) or name == "Panel"
            found[f"{module.__name__}.{name}"] = list(inspect.signature(item).parameters) if takes else members
    for name, command in arguments._parser()._subparsers._group_actions[0].choices.items():
        found[f"crewlab {name}"] = [(action.option_strings or [action.dest])[-1] for action in command._actions]
    for path in sorted(ROOT.glob("notebooks/*.ipynb")):
        found[path.name] = list(assigned(nbformat.read(path, 4).cells[1].source))
    return found


def test_the_public_surface_only_grows():
    now = surface()
    for path in STORED.glob("surface*.json"):
        for name, promised in json.loads(path.read_text()).items():
            assert set(promised) <= set(now[name]), name


def test_the_schedulers_week_runs(tmp_path):
    crewlab.init(tmp_path)
    script = "".join(re.findall(r"```sh\n(.*?)```", (ROOT / "docs/week.md").read_text(encoding="utf-8"), re.S))
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    text = subprocess.run(
        ["bash", "-ec", script], cwd=tmp_path, env=env, check=True, capture_output=True, text=True
    ).stdout
    assert "F016 was deleted" in text and "replaces P01" in text and text.count("flying_limits=7:40") == 6
    later = crewlab.read_schedule(tmp_path / "plans/next", tmp_path / "data/sample")
    assert "P01" not in set(later.pilot[later.start.between("2032-01-07 06:00", "2032-01-14")])


@pytest.mark.parametrize("page", ["README.md", "docs/formulations.md", "docs/solvers.md", "docs/simulation.md"])
def test_the_python_in_the_docs_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    crewlab.init(tmp_path)
    names = {}
    for block in re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.S):
        exec(block, names)
    assert names["result"].ok if "result" in names else len(names["found"].table)


def test_the_docs_name_every_term_and_setting():
    text = (ROOT / "docs/models.md").read_text(encoding="utf-8")
    assert [name for name in surface()["terms"] + surface()["settings"] if f"`{name}`" not in text] == []
