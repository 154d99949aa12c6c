"""What releases have promised: stored files keep opening, and programs keep working. The docs' code runs too."""

import argparse
import json
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import crewlab
from crewlab import limits, models, notebook
from tests import release, surface
from tests.conftest import ROOT

STORED = ROOT / "tests/stored"
# These now default to the settings of the same names. Those have the same defaults, but a squadron may set others.
CORRECTED = {
    "crewlab.compare_recoveries no longer has the default delay_fraction=0.5",
    "crewlab.compare_recoveries no longer has the default delay_hours='1..18'",
}
RECORD = json.loads((STORED / "surface_24267e3.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def specimens():
    return surface.specimens()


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


def test_a_named_zone_and_a_calendar_open_whole(tmp_path):
    folder = STORED / "format_2_named_zone"
    away = pd.DataFrame({"event": ["unavailable"], "pilot": "Bob", "start": "2032-03-13", "end": "2032-03-15"})
    repaired = crewlab.repair(folder / "squadron", folder, away)
    leave = repaired.squadron.unavailability
    assert (leave.start[0].hour, leave.end[0].hour) == (5, 4)  # in UTC, as the clocks go forward between the two

    def identifiers(result):
        with zipfile.ZipFile(result / "calendars.zip") as archive:
            return {uid for name in archive.namelist() for uid in re.findall(rb"UID:\S+", archive.read(name))}

    assert identifiers(repaired.write(tmp_path)) == identifiers(folder)


def breaks(specimens, record=RECORD, notebooks=ROOT / "notebooks"):
    return list(surface.breaks(record, specimens, notebooks))


@pytest.mark.parametrize("path", sorted(STORED.glob("surface_???????.json")), ids=lambda path: path.stem)
def test_the_public_surface_only_grows(path, specimens):
    assert set(breaks(specimens, json.loads(path.read_text(encoding="utf-8")))) <= CORRECTED


@pytest.mark.parametrize("file", ["surface.json", "surface_2.json"])
def test_the_records_of_bare_names_still_hold(file, specimens):
    def offered(key):
        if key == "terms":
            return models.TERMS
        if key == "settings":
            return dir(specimens["m"].settings)
        if key.endswith(".ipynb"):
            return surface.notebook_parameters(ROOT / "notebooks" / key)
        if key.startswith("crewlab "):
            usage = surface.parse(surface.command_parser(), f"{key.removeprefix('crewlab ')} --help")[1]
            return re.findall(r"[\w-]+", usage.lower())
        item = surface.resolve(key, specimens)
        parameters = surface.describe(item).get("parameters", ())
        return [*dir(item), *(parameter["name"] for parameter in parameters)]

    promised = json.loads((STORED / file).read_text())
    lost = {key: set(names) - set(offered(key)) for key, names in promised.items()}
    assert {key: names for key, names in lost.items() if names} == {}


@pytest.mark.parametrize("commit", release.RELEASES)
def test_the_record_has_every_import_of_the_released_notebooks(commit, files_of):
    notebooks = files_of(commit).glob("notebooks/*.ipynb")
    imports = {line for path in notebooks for line in surface.imports_in(surface.text_of(path))}
    assert imports and {f"from {module} import {name}" for module, name in imports} <= set(RECORD["imports"])


def test_a_name_that_goes_is_noticed(specimens, monkeypatch, tmp_path):
    m = specimens["m"]
    gone = {
        "crewlab.models.rested": (models, "rested"),
        "crewlab.limits.SEATS": (limits, "SEATS"),
        "m.keeps": (crewlab.CrewModel, "keeps"),
        "m.x_ahead": (m, "x_ahead"),
        "m.window.history.trained": (m.window.history, "trained"),
        "flight.overlaps": (models.Flight, "overlaps"),
        "solution.dual": (crewlab.Solution, "dual"),
        "comparison.plot": (crewlab.Comparison, "plot"),
        "report.ok": (crewlab.Report, "ok"),
        "input_error.problems": (specimens["input_error"], "problems"),
    }
    for owner, name in gone.values():
        monkeypatch.delattr(owner, name)
    monkeypatch.setattr(models, "TERMS", {name: term for name, term in models.TERMS.items() if name != "swap"})
    monkeypatch.setattr(notebook, "__all__", [name for name in notebook.__all__ if name != "steer"])
    monkeypatch.setitem(sys.modules, "crewlab.views.labels", None)
    monkeypatch.setattr(crewlab.Result, "ok", lambda self: True)
    assert set(breaks(specimens, notebooks=tmp_path)) >= {
        *(f"{path} is gone" for path in gone),
        "crewlab.models.TERMS['swap'] is gone",
        "crewlab.notebook.__all__ lacks steer",
        "from crewlab.views.labels import label_points fails",
        "result.ok now has to be called",
        "02_assignment.ipynb lacks the parameter steps",
    }


@pytest.mark.parametrize(
    ("rewritten", "said"),
    [
        (lambda duties: None, ["lacks the parameter until"]),
        (lambda duties, until=0: None, ["no longer has the default until=None"]),
        (lambda duties, until: None, ["no longer has the default until=None"]),
        (lambda duties, *, until=None: None, ["now takes until as KEYWORD_ONLY"]),
        (lambda duties, /, until=None: None, ["now takes duties as POSITIONAL_ONLY"]),
        (lambda duties, new=1, until=None: None, ["has moved the parameter until"]),
        (lambda duties, until=None, *, new: None, ["now requires new"]),
        (None, ["can no longer be called"]),
        (lambda duties=(), until=None, new=1, **more: None, []),
    ],
)
def test_a_changed_argument_is_noticed_unless_every_call_stays_valid(rewritten, said, specimens, monkeypatch):
    path = "crewlab.models.overlapping_sets"
    monkeypatch.setattr(path, rewritten)
    only_this = {key: {} for key in RECORD} | {"names": {path: RECORD["names"][path]}}
    assert breaks(specimens, only_this) == [f"{path} {change}" for change in said]


def test_a_flag_that_goes_is_noticed(specimens, monkeypatch):
    add = argparse.ArgumentParser.add_argument

    def renamed(parser, name, *others, **how):
        return add(parser, "--slack" if name == "--tolerance" else name, *others, **how)

    monkeypatch.setattr(argparse.ArgumentParser, "add_argument", renamed)
    assert "crewlab repair DATA SCHEDULE --out 1 --tolerance 0.5 is refused" in breaks(specimens)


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


@pytest.mark.parametrize("page", ["README.md", "docs/formulations.md", "docs/solvers.md"])
def test_the_python_in_the_docs_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    crewlab.init(tmp_path)
    names = {}
    for block in re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.S):
        exec(block, names)
    assert names["result"].ok


def test_the_docs_name_every_term_and_setting(specimens):
    text = (ROOT / "docs/models.md").read_text(encoding="utf-8")
    assert [name for name in [*models.TERMS, *vars(specimens["m"].settings)] if f"`{name}`" not in text] == []
