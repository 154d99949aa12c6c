"""The panel on a public week, in a real JupyterLab: from the user's action until the page has changed."""

import sys
import time
from pathlib import Path
from statistics import median

import nbformat
from measure import ROOT, verdict

import crewlab
from data import public

CELL = """import crewlab
from crewlab.notebook import Panel
Panel(crewlab.read_squadron("data"), {"overqualification": 1, "training": 1}, start="2032-01-19")"""
METRICS = "document.querySelector('.crewlab-board .metrics').textContent"
# The page times the click itself, as Playwright takes a while to decide that a bar can be clicked.
CLICK = """async (bar) => {
    const picked = `.bar.picked[data-flight='${bar.dataset.flight}'][data-pilot='${bar.dataset.pilot}']`;
    const began = performance.now();
    bar.click();
    do await new Promise(requestAnimationFrame);
    while (!document.querySelector(picked));
    return (performance.now() - began) / 1000;
}"""


def panel(scratch: Path) -> None:
    sys.path.append(str(ROOT))
    from tests.lab import browser_page, jupyter_lab, run_all

    crewlab.write_squadron(public(), scratch / "data")
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    nbformat.write(
        nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(CELL)], metadata=kernel), scratch / "p.ipynb"
    )
    clicks, slides = [], []
    with jupyter_lab(scratch) as address, browser_page(1366, 768) as page:
        run_all(page, address("p.ipynb"))
        page.wait_for_selector(".bar.pickable")
        for k in range(0, 40, 5):
            clicks.append(page.locator(".bar.pickable").nth(k).evaluate(CLICK))
        handle = page.locator(".noUi-handle").first
        for _ in range(8):
            before, began = page.evaluate(METRICS), time.perf_counter()
            handle.press("ArrowRight")
            page.wait_for_function(f"before => {METRICS} !== before", arg=before)
            slides.append(time.perf_counter() - began)
    for name, seconds, target in (
        ("replacements after a click", clicks, 0.5),
        ("a schedule after a slider", slides, 1.5),
    ):
        verdict(
            f"{name}: median {median(seconds):.2f} s, worst {max(seconds):.2f} s; target {target} s",
            max(seconds) <= target,
        )
