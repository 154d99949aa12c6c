"""`crewlab figures`, which runs notebooks, and the verdicts with which its report opens."""

import json
import re
import sys

import nbformat
import pandas as pd
import pytest

import crewlab
from crewlab.examples import toy
from crewlab.notebook import save_table
from tests.conftest import ROOT
from tests.test_notebooks import NOTEBOOKS, papermill


def small_notebook(folder, code):
    notebook = nbformat.read(NOTEBOOKS[0], 4)
    notebook.cells[2:] = [nbformat.v4.new_code_cell(code)]
    nbformat.write(notebook, folder / "01_mine.ipynb")


def test_figures_uses_this_python_and_passes_tuples_and_odd_paths(tmp_path, monkeypatch, capfd):
    (spec := tmp_path / "kernels/python3").mkdir(parents=True)
    (spec / "kernel.json").write_text(json.dumps({"argv": ["false"], "display_name": "Other", "language": "python"}))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    small_notebook(tmp_path, f"import sys; assert sys.prefix == {sys.prefix!r} and weights == {{'a': [1, 2]}}")
    index = crewlab.run_figures(out=tmp_path / "run{a}", parameters={"weights": {"a": (1, 2)}}, notebooks=tmp_path)
    assert (index.parent / "executed/01_mine.ipynb").exists() and "KeyboardInterrupt" not in capfd.readouterr().err


def test_a_dead_kernel_is_one_line(cli, tmp_path):
    small_notebook(tmp_path, "import os; os._exit(1)")
    status, text = cli("figures", "--notebooks", tmp_path, "--out", tmp_path / "out")
    assert status == 1 and "the kernel died" in text and "Traceback" not in text


def test_a_misspelt_parameter_fails_the_run(cli, tmp_path):
    done = papermill(NOTEBOOKS[0], tmp_path, "-p", "sead", "1")
    assert done.returncode != 0 and "unknown parameter 'sead'; the nearest is 'seed'" in done.stderr
    status, text = cli("figures", "--out", tmp_path, "-p", "sead", 1)
    assert status == 2 and "the nearest is 'seed'" in text


def test_a_failing_cell_fails_the_run_and_keeps_earlier_figures(cli, tmp_path):
    notebook = nbformat.read(NOTEBOOKS[0], 4)
    notebook.cells[2:] = [nbformat.v4.new_code_cell("open(f'{out}/old.png', 'w').write('new'); 1 / 0")]
    nbformat.write(notebook, tmp_path / "01_mine.ipynb")
    (tmp_path / "old.png").write_text("old")
    data = ("--data", ROOT / "data/sample", "--date-order", "dmy")
    status, text = cli("figures", "--notebooks", tmp_path, "--out", tmp_path, *data)
    assert status == 1 and "ZeroDivisionError" in text and (tmp_path / "old.png").read_text() == "old"


def test_a_notebook_that_papermill_runs_alone_adds_its_own_heading(tmp_path):
    save_table(pd.DataFrame({"a": [1]}), tmp_path, "earlier")
    (mine := tmp_path / "mine").mkdir()
    small_notebook(mine, "import crewlab.notebook as n; n.save_table(n.begin().qualifications, '.', 'ladder')")
    notebook = nbformat.read(mine / "01_mine.ipynb", 4)
    notebook.cells[0].source = "# My own question\n\n## A part"
    nbformat.write(notebook, mine / "01_mine.ipynb")
    assert papermill("mine/01_mine.ipynb", tmp_path).returncode == 0
    report = (tmp_path / "index.html").read_text(encoding="utf-8")
    assert re.search('>My own question</h2>\n<h3 id="ladder">', report) and 'id="earlier"' in report


def notebook_5(gap, folder, **parameters):
    """Run it here, without its figures and exercises, on two flights that the baseline gives to the junior pilot."""
    squadron = toy(["junior", "senior"], {"f": (0, 4), "g": (4 + gap, 8 + gap)}).replace(
        qualifications=pd.DataFrame({"qualification": ["Pilot", "Senior"], "rank": [1, 2]}),
        pilots=pd.DataFrame({"pilot": ["junior", "senior"], "qualification": ["Pilot", "Senior"]}),
    )
    cells = [cell.source for cell in nbformat.read(NOTEBOOKS[4], 4).cells if cell.cell_type == "code"]
    names = {"display": print}
    exec(cells[0], names)
    names |= {"weights": {"overqualification": 1, "buffer": 10}, "settings": {"buffer_hours": 24}}
    names |= {"squadron": squadron, "out": folder, "weeks": 1, "replications": 90, "repair_replications": 1}
    names |= parameters
    for cell in cells[1:]:
        if cell.startswith("# Solution"):
            break
        if "save_figure(" not in cell:
            with pd.option_context("display.max_colwidth", 50):
                exec(cell.replace("squadron = begin(data)", ""), names)
    return names


@pytest.mark.parametrize(("gap", "verdict"), [(1, "holds"), (17, "cannot tell"), (48, "does not hold")])
def test_the_verdict_on_delay_follows_the_data(gap, verdict, tmp_path):
    """Of the delays of 1 to 18 hours, nearly all, one or none reach the second flight."""
    notebook_5(gap, tmp_path)
    claims = pd.read_csv(tmp_path / "claims.csv", index_col="Claim")
    assert claims.Verdict["BDP propagates less delay (h)"] == verdict
    assert claims.Verdict["Later weeks complete less training than earlier ones"] == "cannot tell"  # it has one week


def test_one_seed_tells_nothing_and_the_rule_minds_the_direction(tmp_path):
    names = notebook_5(1, tmp_path, schedules=1, replay=True, repair_replications=2)
    for name in ("claims", "claims_without_foresight"):
        assert set(pd.read_csv(tmp_path / f"{name}.csv").Verdict) == {"cannot tell"}
    rise = pd.Series([2, 3, 4])  # 3 ± 2.48
    assert names["margin"](rise) == pytest.approx(4.303 / 3**0.5, abs=0.001)
    found = [names["verdict"](*case) for case in [(rise, 1), (rise, -1), (-rise, -1), (rise - 1, 1), (rise - 1, -1)]]
    assert found == ["holds", "does not hold", "holds", "cannot tell", "cannot tell"]
