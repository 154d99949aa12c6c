"""The commands, their files and their exit statuses."""

import json
import shutil

import openpyxl
import pandas as pd
import pytest

import crewlab
from crewlab.planning import result as results
from tests.conftest import ROOT

SAMPLE = ROOT / "data/sample"


@pytest.fixture
def solved(cli, tmp_path):
    assert (
        cli("solve", "--weight", "training=1", "overqualification=2", SAMPLE, "--weeks", 1, "--out", tmp_path / "a")[0]
        == 0
    )
    return tmp_path / "a"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_solve_writes_the_contract(cli, solved):
    files = {"schedule.csv", "schedule.xlsx", "gantt.html", "calendars.zip", "summary.json"}
    assert {path.name for path in solved.iterdir()} == files
    summary = json.loads((solved / "summary.json").read_text())
    assert {"status", "objective", "bound", "terms", "open_seats", "seconds", "seed", "versions", "input_hash"} <= set(
        summary
    )
    assert {"solver", "status", "objective", "bound", "variables", "constraints", "seconds"} <= set(
        summary["windows"][0]
    )
    assert summary["objective"] == pytest.approx(
        summary["terms"]["training"] + 2 * summary["terms"]["overqualification"]
    )
    assert (solved / "schedule.csv").read_text().startswith("flight,role,pilot,")
    assert "<script src=" not in (solved / "gantt.html").read_text(encoding="utf-8")
    status, text = cli("check", SAMPLE, solved / "schedule.csv")
    assert status == 0 and f"{summary['terms']['training']:.4f}" in text


def test_an_edited_workbook_goes_back_in(cli, solved, tmp_path):
    book = openpyxl.load_workbook(path := solved / "schedule.xlsx")
    assert book.sheetnames == ["schedule", "by flight", "by pilot", "by day", "weekly grid", "training"]
    book["schedule"]["C2"] = None
    book.save(path)
    status, text = cli("check", SAMPLE, path)
    assert status == 1 and "open seat on S001" in text and "warning" not in text
    (none := tmp_path / "none.csv").write_text("event,pilot,flight\n")
    assert cli("solve", SAMPLE, "--weeks", 1, "--fixed", path, "--out", tmp_path / "b")[0] == 0
    status, text = cli("repair", SAMPLE, path, none, "--out", tmp_path / "c")
    assert status == 0 and "joins S001" in text
    book["by pilot"]["A2"] = "P30"
    book.save(path)
    assert "a view was edited" in cli("check", SAMPLE, path)[1]
    edited = path.read_bytes()
    assert "kept as" in cli("solve", SAMPLE, "--weeks", 1, "--out", solved)[1]
    assert [file.read_bytes() for file in solved.glob("edited-*")] == [edited]


def test_repair_check_replacements_and_simulate(cli, solved, tmp_path):
    plan, out = solved / "schedule.csv", tmp_path / "r"
    pilot = pd.read_csv(plan).pilot[1]
    (events := tmp_path / "d.csv").write_text(f"event,pilot,flight\nexclude,{pilot},S001\n")
    assert cli("repair", SAMPLE, plan, events, "--out", out, "--now", "2032-01-05", "--tolerance", 50)[0] == 0
    assert cli("check", out / "squadron", plan)[0] == 1
    status, text = cli("check", out / "squadron", out / "schedule.csv", "--original", plan)
    assert status == 0 and "changes" in text and pilot in (out / "changes.csv").read_text()
    assert cli("repair", SAMPLE, plan, events, "--out", tmp_path / "o", "--options")[0] == 0
    assert "not eligible" in cli("replacements", SAMPLE, plan, "S001", pd.read_csv(plan).pilot[0])[1]
    assert cli("simulate", SAMPLE, plan, "--out", tmp_path / "s", "--delay-hours", "24|48", "--replications", 9)[0] == 0
    assert (pd.read_csv(tmp_path / "s/replications.csv").npd_hours % 24 == 0).all()


def test_no_command_overwrites_its_input(cli, solved, tmp_path):
    (events := tmp_path / "d.csv").write_text("event\n")
    assert cli("repair", SAMPLE, solved / "schedule.csv", events, "--out", tmp_path / "r")[0] == 0
    before = contents(tmp_path)
    for words in (
        ("solve", SAMPLE, "--fixed", solved / "schedule.xlsx", "--out", solved),
        ("repair", SAMPLE, solved / "schedule.csv", events, "--out", solved),
        ("repair", tmp_path / "r/squadron", solved / "schedule.csv", events, "--out", tmp_path / "r"),
        ("generate", tmp_path / "r/squadron"),
        ("solve", SAMPLE, "--out", events),
    ):
        assert cli(*words)[0] == 2
    assert contents(tmp_path) == before


@pytest.mark.parametrize("failure", [OSError("disk full"), KeyboardInterrupt()])
def test_a_failed_run_leaves_earlier_results_whole(cli, solved, monkeypatch, failure):
    def fail(*_):
        raise failure

    before = contents(solved)
    monkeypatch.setattr(results, "write_json", fail)
    assert cli("solve", SAMPLE, "--weeks", 2, "--out", solved)[0] in (2, 130)
    assert contents(solved) == before


def test_no_solution_in_time(cli, solved, tmp_path):
    before = contents(solved)
    for out in (solved, tmp_path / "new"):
        status, text = cli("solve", SAMPLE, "--time-limit", 0, "--out", out)
        assert status == 1 and "no schedule was found" in text
    assert contents(solved) == before and [path.name for path in (tmp_path / "new").iterdir()] == ["summary.json"]


@pytest.mark.parametrize(
    "words", [("--weight", "training=nan"), ("--weight", "training"), ("--set", "x=1"), ("--gap", -1)]
)
def test_bad_flags(cli, tmp_path, words):
    status, text = cli("solve", SAMPLE, "--out", tmp_path / "o", *words)
    assert status == 2 and text.startswith("error: ") and not (tmp_path / "o").exists()


def test_generate_replaces_only_when_forced(cli, tmp_path):
    assert cli("generate", tmp_path, "--pilots", 12, "--weeks", 1, "--seed", 3)[0] == 0
    (tmp_path / "pairs.csv").write_text("pilot,other,rule\nP01,P02,apart\n")
    assert cli("generate", tmp_path, "--pilots", 10, "--weeks", 1, "--force")[0] == 0
    assert crewlab.read_squadron(tmp_path) == crewlab.generate(10, 1)


def test_init_keeps_edited_notebooks(cli, tmp_path):
    assert cli("init", tmp_path)[0] == 0
    (notebook := tmp_path / "notebooks/01_quick_start.ipynb").write_text("mine")
    shutil.rmtree(tmp_path / "data")
    assert "kept your" in cli("init", tmp_path)[1]
    assert notebook.read_text() == "mine" and crewlab.read_squadron(tmp_path / "data/sample") == crewlab.sample()
