"""Every notebook under papermill, exercises included, and crewlab installed outside its checkout."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import nbconvert
import nbformat
import pytest

import crewlab
from crewlab.notebook import Panel
from tests import claims
from tests.conftest import ROOT

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
QUICK = {
    "02": {"weeks": 2, "tradeoff_weights": [0.1, 1]},
    "04": {"thresholds": [5, 24]},
    "05": {"weeks": 2, "replications": 50, "repair_replications": 2},
    "07": {"weeks": 1, "replications": 2, "call_up_costs": [6], "wing_pilots": [40]},
}
MAKES = {
    "01": ["quick_start.png"],
    "02": ["figure_2-1.png", "figure_2-2.pdf", "tradeoff.png"],
    "03": ["figure_3-1.html", "figure_3-1.png", "figure_3-2.html", "figure_3-2.pdf"],
    "04": [*(f"figure_4-{k}.png" for k in (1, 2, 3, 4)), "flow_against_big-m.png"],
    "05": [
        *(f"figure_4-{k}.png" for k in (5, 6, 7, 8)),
        "claims.csv",
        "table_4-1.csv",
        "table_4-1.tex",
        "table_4-2.csv",
        "table_4-2.tex",
    ],
    "06": ["own_formulation.png"],
    "07": ["blended_recovery.png", "expected_delay.png", "squadron_rules.csv"],
    "08": ["whole_horizon.csv", "expected_changes.png", "expected_changes_repaired.csv"],
    "09": ["nice_experiment.tex", "nice_with_leave.csv", "nice_with_leave.png"],
    "10": ["call_up_notice.png", "foresight.csv", "bad_days.csv"],
    "11": ["against_scenarios.png", "two_stage_program.csv", "mean_or_tail.csv"],
}


def tagged(cells, tag):
    return [cell for cell in cells if tag in cell.metadata.get("tags", ())]


def with_claims(path, folder):
    """A copy of the notebook that ends by holding its variables against the claims."""
    notebook = nbformat.read(path, 4)
    lines = [f"import sys; sys.path.append({str(ROOT)!r})", "from tests import claims"]
    lines.append(f"claims.hold_in_kernel({path.name[:2]!r}, globals())")
    notebook.cells.append(nbformat.v4.new_code_cell("\n".join(lines)))
    nbformat.write(notebook, folder / path.name)
    return folder / path.name


def papermill(notebook, folder, *flags):
    command = [sys.executable, "-m", "papermill", "--no-progress-bar", "--no-request-save-on-cell-execute"]
    return subprocess.run(
        [*command, notebook, "run.ipynb", *flags], cwd=folder, capture_output=True, text=True, timeout=400
    )


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_stored_without_outputs_with_parameters_and_exercises(path):
    cells = nbformat.read(path, 4).cells
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)
    parameters, solutions = tagged(cells, "parameters")[0].source, tagged(cells, "solution")
    assert all(f"{name} = " in parameters for name in ("data", "weights", "solver", "seed", "out"))
    assert solutions and all("assert" in cell.source or "check" in cell.source for cell in solutions)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_it_asks_and_answers_and_fits_the_site(path):
    cells = nbformat.read(path, 4).cells
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    assert "?" in cells[0].source and "answer" in re.findall("^## .*", prose, re.MULTILINE)[-1].lower()
    code = [line for cell in cells if cell.cell_type == "code" for line in cell.source.splitlines()]
    assert not [line for line in code if len(line) > 88]
    assert all("hide-cell" in cell.metadata.tags for cell in tagged(cells, "solution"))
    # The site folds a cell by its tag, and JupyterLab by its metadata.
    folded = tagged(cells, "hide-cell") + tagged(cells, "hide-input")
    assert all(cell.metadata.get("jupyter", {}).get("source_hidden") for cell in folded)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_on_its_defaults_it_shows_what_its_prose_says(path, tmp_path):
    number = path.name[:2]
    # The solver "auto" would choose Gurobi too. Naming it makes a model that outgrows the free licence an error.
    flags = ["-p", "solver", "gurobi"] if number <= "06" else []
    if number in ("04", "07"):
        flags += ["-p", "time_limit", "120"]  # on a busy machine, their short limit would decide the results
    done = papermill(with_claims(path, tmp_path), tmp_path, *flags)
    assert done.returncode == 0, done.stderr[-3000:]
    index = (tmp_path / "figures/index.html").read_text(encoding="utf-8")
    assert all(name in index and (tmp_path / "figures" / name).stat().st_size for name in MAKES[number])
    if number in claims.CLAIMS:
        claims.hold(number, tmp_path / "figures")
        claims.hold(number, ROOT / "figures")
    if number == "01":
        assert "Plotly.newPlot" in nbconvert.HTMLExporter().from_filename(tmp_path / "run.ipynb")[0]


@pytest.mark.parametrize("path", NOTEBOOKS[1:4], ids=lambda path: path.stem)
def test_exported_parameters_repeat_the_panel(path, sample, tmp_path):
    number = path.name[:2]
    events = [{"event": "delay", "flight": "S017", "hours": 30}] if number == "03" else None
    weights = {"overqualification": 1, "training": 1, "changes" if events else "buffer": 2}
    panel = Panel(sample, weights, {"buffer_hours": 5}, disruptions=events, data="data/sample", out=tmp_path)
    panel.week.value, panel.weights["training"].value, panel.settings["buffer_hours"].value = "2032-01-12", 0.3, 20
    assert panel.wait(60)
    panel.act({"action": "forbid", **panel.result.schedule.iloc[-1][["flight", "pilot"]]})
    assert panel.wait(60)
    panel.export.click()
    quick = {name: value for name, value in QUICK.get(number, {}).items() if name not in panel.parameters}
    notebook = nbformat.read(path, 4)  # the cells after the one that repeats the run add nothing here
    del notebook.cells[max(k for k, cell in enumerate(notebook.cells) if "runs/chapter" in cell.source) + 1 :]
    nbformat.write(notebook, tmp_path / path.name)
    done = papermill(path.name, tmp_path, "-f", "parameters_1.yaml", "-y", json.dumps(quick))
    assert done.returncode == 0, done.stderr[-3000:]
    repeated = crewlab.read_schedule(tmp_path / f"figures/runs/chapter_{number[1]}/schedule.csv", sample)
    assert panel.parameters["steps"] and list(repeated.pilot) == list(panel.result.schedule.pilot)
    exported = {name: panel.parameters[name] for name in ("weights", "settings", "start", "steps")}
    assert Panel(sample, disruptions=events, **exported).result.schedule.equals(panel.result.schedule)


def test_the_wheel_works_outside_the_checkout(tmp_path):
    """The environment is new, but borrows this one's dependencies. tests/clean_install.sh borrows nothing."""
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "env"], check=True)
    python = tmp_path / "env/bin/python"
    subprocess.run(
        [sys.executable, "-m", "pip", "--python", python, "install", "-q", "--no-deps", *tmp_path.glob("*.whl")],
        check=True,
    )
    (next(tmp_path.glob("env/lib/*/site-packages")) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))

    def run(*words):
        env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        return subprocess.run(words, cwd=tmp_path, env=env, check=True, capture_output=True, text=True).stdout

    assert Path(run(python, "-c", "import crewlab; print(crewlab.__file__)").strip()).is_relative_to(tmp_path)
    run(python.with_name("crewlab"), "init", "mine")
    assert [path.name for path in sorted(tmp_path.glob("mine/notebooks/*"))] == [path.name for path in NOTEBOOKS]
    shutil.rmtree(tmp_path / "mine")
    run(python.with_name("crewlab"), "figures", "--only", "01")
    assert (tmp_path / "figures/quick_start.png").exists()
    assert '<h2 id="01_quick_start.ipynb">1. ' in (tmp_path / "figures/index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("path", NOTEBOOKS[:7], ids=lambda path: path.stem)
def test_the_released_notebook_runs_unchanged(path, released, tmp_path):
    old = released / "notebooks" / path.name
    if old.read_bytes() == path.read_bytes():
        pytest.skip("it is the notebook that the test above has run")
    done = papermill(old, tmp_path, "-y", json.dumps(QUICK.get(path.name[:2], {})))
    assert done.returncode == 0, done.stderr[-3000:]
