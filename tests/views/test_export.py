"""Displays and exports."""

import csv
import shutil
import subprocess

import matplotlib.pyplot as plt
import openpyxl
import pandas as pd
import pytest

import crewlab
from crewlab.notebook import Panel, save_figure, save_table, static_gantt
from tests.cases import flight, squadron
from tests.conftest import ROOT

NAMES = ["=SUM(A1)", "<b>x</b>", "50%_a$", "$\\bad$"]


@pytest.fixture(scope="module")
def hostile():
    pilots = [{"pilot": name, "qualification": "C", "name": name} for name in NAMES]
    data = squadron(pilots, [flight(name, 0, 9, type=name) for name in NAMES] + [flight("open", 0, 9, "C|C")])
    return crewlab.solve(data, fixed=pd.DataFrame({"flight": NAMES, "role": "C", "pilot": NAMES}))


def test_names_stay_text_in_spreadsheets_and_read_back(hostile, tmp_path):
    hostile.write(tmp_path)
    cells = [cell for row in csv.reader((tmp_path / "schedule.csv").read_text().splitlines()) for cell in row]
    assert "'=SUM(A1)" in cells and not any(cell.startswith("=") for cell in cells)
    book = openpyxl.load_workbook(tmp_path / "schedule.xlsx")
    assert not any(cell.data_type == "f" for sheet in book for row in sheet.iter_rows() for cell in row)
    for name in ("schedule.csv", "schedule.xlsx"):
        assert list(crewlab.read_schedule(tmp_path / name, hostile.squadron).pilot) == list(hostile.schedule.pilot)


def test_names_stay_text_in_charts_displays_and_widgets(hostile, tmp_path):
    panel = Panel(hostile.squadron, {"training": 1}, disruptions=[{"event": "cancel", "flight": NAMES[1]}])
    chart = str(hostile.gantt().to_dict()["data"]) + str(hostile.gantt().layout.yaxis)
    for html in (chart, hostile._repr_html_(), hostile.schedule._repr_html_(), panel.form.listing.value):
        assert "<b>x" not in html and "&lt;b&gt;x" in html
    assert "$" not in chart
    ax = static_gantt(hostile, title=NAMES[3])
    save_figure(ax.figure, tmp_path, "chart", NAMES[1])  # drawing it would fail if the names were read as maths
    plt.close(ax.figure)
    assert "<b>x" not in (tmp_path / "index.html").read_text()


def test_names_stay_text_in_latex(tmp_path):
    save_table(pd.DataFrame({"a_b": NAMES[1:]}), tmp_path, "table")
    text = (tmp_path / "table.tex").read_text()
    assert all(part in text for part in (r"a\_b \\", r"50\%\_a\$ \\", r"\$\textbackslash{}bad\$ \\"))


def test_the_columns_of_a_table_stay_together_and_a_long_one_loses_no_row(tmp_path):
    save_table(pd.DataFrame({f"metric {k}": ["12,345 ± 678"] * 16 for k in range(9)}), tmp_path, "wide")
    assert (tmp_path / "wide.tex").read_text().count(r"\toprule") == 1
    save_table(pd.DataFrame({"n": range(101)}), tmp_path, "long")
    text = (tmp_path / "long.tex").read_text()
    assert text.count(r"\toprule") == 3 and all(f"\n{n} \\\\" in text for n in range(101))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="no pdflatex")
@pytest.mark.parametrize(("packages", "which"), [("booktabs", "table_4-*.tex"), ("booktabs,graphicx", "*.tex")])
def test_the_tables_compile_and_fit_a_page(packages, which, tmp_path):
    names = [*NAMES, "≥ 5", "Müller Þór", "王", "Ωμέγα", "a long remark " * 9, "W" * 40]
    wide = pd.DataFrame({"pilot": names * 6} | {f"a_rather_long_metric_{k}": 1234.5678 * k for k in range(12)})
    save_table(wide, tmp_path, "wide")
    save_table(pd.DataFrame({"pilot": names * 6}), tmp_path, "table_4-names")
    tables = [*tmp_path.glob(which), *sorted((ROOT / "figures").glob(which))]
    body = "\n\n".join(table.read_text(encoding="utf-8") for table in tables)
    document = rf"\documentclass{{article}}\usepackage{{{packages}}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "all.tex").write_text(document, encoding="utf-8")
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "all.tex"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        errors="replace",
        input="",
    )
    assert done.returncode == 0 and "Overfull" not in done.stdout, done.stdout[-2000:]


def test_displays_are_compact(sample, sample_week):
    assert all(item._repr_html_().count("<tr") < 15 for item in (sample, sample_week, sample_week.schedule))
