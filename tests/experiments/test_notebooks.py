"""`crewlab figures`, which runs notebooks."""

import json
import sys

import nbformat

import crewlab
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
