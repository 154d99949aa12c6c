"""What a person sees in a browser."""

import pandas as pd
import pytest

import crewlab
from tests.cases import flight, squadron
from tests.lab import CHROMIUM, browser_page, jupyter_lab, run_all

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="no Chromium: install it, or set CHROMIUM to its path")
BARS = "[...document.querySelectorAll('.js-plotly-plot .barlayer path')].map(bar => bar.getAttribute('d')).join()"


def test_a_slider_in_jupyterlab_changes_the_metrics_and_the_chart(tmp_path):
    crewlab.init(tmp_path)
    with jupyter_lab(tmp_path) as address, browser_page(height=1800) as page:
        run_all(page, address("notebooks/02_assignment.ipynb"))
        page.wait_for_selector(".js-plotly-plot .barlayer path")
        metrics, bars = page.inner_text(".crewlab-metrics"), page.evaluate(BARS)
        slider = page.locator(".widget-slider", has=page.get_by_text("overqualification", exact=True))
        slider.scroll_into_view_if_needed()
        handle = slider.locator(".noUi-handle")
        handle.hover()
        box = handle.bounding_box()
        page.mouse.down()
        page.mouse.move(box["x"] + 300, box["y"], steps=4)
        page.mouse.up()
        page.wait_for_function("old => document.querySelector('.crewlab-metrics').innerText !== old", arg=metrics)
        page.wait_for_function(f"old => {BARS} !== old", arg=bars)
        assert "Jan" in page.text_content(".js-plotly-plot .xaxislayer-above")  # still a time axis
        assert "+" in page.inner_text(".crewlab-metrics") and "optimal" in page.inner_text(".crewlab-status")
        assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0


def test_the_gantt_file_works_offline_and_shows_names_as_typed(tmp_path):
    names = ["<b>x</b>", "</script>", "$a$ & 5%"]
    data = squadron([{"pilot": name, "qualification": "C"} for name in names], [flight("<i>f", 0, 9, "C|C|C")])
    crewlab.solve(data, fixed=pd.DataFrame({"flight": "<i>f", "role": "C", "pilot": names})).write(tmp_path)
    with browser_page() as page:
        page.goto((tmp_path / "gantt.html").as_uri())
        page.locator(".barlayer path").first.hover(force=True)
        assert sorted(page.locator(".ytick").all_text_contents()) == sorted(f"{name} · C" for name in names)
        assert "<i>f: mission" in page.text_content(".hovertext")
