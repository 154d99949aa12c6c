"""What a person sees in a browser."""

import nbformat
import pandas as pd
import pytest

import crewlab
from tests.cases import events, flight, squadron
from tests.lab import CHROMIUM, browser_page, jupyter_lab, run_all

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="no Chromium: install it, or set CHROMIUM to its path")
DRAWN = """[...document.querySelectorAll('.crewlab-board .bar.pickable')].filter(bar => bar.offsetWidth)
    .map(bar => bar.dataset.flight + ' ' + bar.dataset.pilot).sort().join()"""
COLLISIONS = """() => [...document.querySelectorAll('.track')].flatMap(track => {
    const edge = track.getBoundingClientRect();
    const boxes = [...track.querySelectorAll('.label')].map(label => label.getBoundingClientRect());
    const meet = (a, b) => a !== b && a.top === b.top && a.left < b.right - 1 && b.left < a.right - 1;
    const cut = a => a.width < 10 || a.left < edge.left - 1 || a.right > edge.right + 1;
    return boxes.filter(a => cut(a) || boxes.some(b => meet(a, b)));
}).length"""
BACKGROUND = "getComputedStyle(document.querySelector('.crewlab-board')).backgroundColor"
PANEL = """import crewlab
from crewlab.notebook import Panel
Panel(crewlab.sample(), {"overqualification": 1, "training": 1})"""


def wait_for_bars(page, seats):
    page.wait_for_function(f"expected => {DRAWN} === expected", arg=",".join(sorted(seats)))


def seats_of(result):
    return set(result.schedule.flight + " " + result.schedule.pilot)


def slide(page, name, key):
    page.locator(".widget-slider", has=page.get_by_text(name, exact=True)).locator(".noUi-handle").press(key)


def test_the_panel_in_jupyterlab(sample, tmp_path):
    nbformat.write(
        nbformat.v4.new_notebook(
            cells=[nbformat.v4.new_code_cell(PANEL)],
            metadata={"kernelspec": {"name": "python3", "display_name": "Python 3"}},
        ),
        tmp_path / "panel.ipynb",
    )

    def solved(overqualification, training, **more):
        weights = {"overqualification": overqualification, "training": training}
        return crewlab.solve(sample, weights=weights, weeks=1, seed=0, **more)

    plans = [solved(1, 1)]
    plans += [solved(1, 0, near=plans[0])] * 2  # a larger weight on the only term changes nothing
    first, second, third = map(seats_of, plans)
    assert first != second
    with jupyter_lab(tmp_path) as address, browser_page(height=1000) as page:
        run_all(page, address("panel.ipynb"))
        wait_for_bars(page, first)
        page.evaluate("window.jupyterapp.commands.execute('docmanager:save').then(() => null)")
        page.goto(address("panel.ipynb"))
        wait_for_bars(page, first)
        slide(page, "training", "Home")
        wait_for_bars(page, second)
        page.goto(address("panel.ipynb"))
        wait_for_bars(page, second)
        slide(page, "overqualification", "End")
        page.get_by_text(f"objective {solved(10, 0).objective:.4f}").wait_for()
        wait_for_bars(page, third)

        bar = page.locator(".bar.pickable[data-kind=Simulator]").last
        name, pilot = bar.get_attribute("data-flight"), bar.get_attribute("data-pilot")
        bar.click()
        other = page.locator(".candidate button").first.inner_text()
        page.locator(".candidate button").first.click()
        edited = third - {f"{name} {pilot}"} | {f"{name} {other}"}
        wait_for_bars(page, edited)
        page.locator(".bar[data-kind=Mission]").first.press("Enter")
        page.get_by_role("button", name="Close").and_(page.locator(":focus")).wait_for()
        page.keyboard.press("Tab")
        page.keyboard.press("Enter")  # Pin
        page.locator(".bar[data-kind=Mission]:focus").wait_for()
        page.locator(".label", has_text="pinned").nth(1).wait_for()
        page.get_by_role("button", name="Undo", exact=True).click()
        page.locator(".label", has_text="pinned").nth(1).wait_for(state="detached")
        wait_for_bars(page, edited)
        page.get_by_role("button", name="Save schedule").click()
        page.get_by_text("Saved to").wait_for()
        page.get_by_role("button", name="Export parameters").click()
        page.get_by_text("papermill panel.ipynb").wait_for()
        page.evaluate(
            "window.jupyterapp.commands.execute('apputils:change-theme', {theme: 'JupyterLab Dark'}).then(() => null)"
        )
        page.wait_for_function(f"{BACKGROUND} === 'rgb(17, 17, 17)'")
        assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
    saved = pd.read_csv(tmp_path / "schedule_1/schedule.csv")
    assert set(saved.flight + " " + saved.pilot) == edited and crewlab.check(sample, tmp_path / "schedule_1").ok


def test_the_gantt_file_opens_on_the_first_change_and_filters(sample, tmp_path):
    plan = crewlab.solve(sample, weeks=6)
    late = plan.schedule.query("start > '2032-02-09' and kind == 'sim'").itertuples()
    seat = next(s for s in late if crewlab.replacements(sample, plan, s.flight, s.pilot).can.any())
    repaired = crewlab.repair(
        sample, plan, events({"event": "unavailable", "pilot": seat.pilot, "start": seat.start, "end": seat.end})
    )
    with browser_page(1366, 500) as page:
        page.goto((repaired.write(tmp_path) / "gantt.html").as_uri())
        page.wait_for_selector(".bar[data-kind=Added]")
        assert page.locator(".bar[data-kind=Disruption]").count() == 1 and "changes 2" in page.inner_text(".metrics")
        found = {name.split()[0] for name in page.locator(".found .name").all_inner_texts()}
        assert found == {seat.pilot, repaired.change_log.added[0]}
        assert 0 < page.locator(".found").first.bounding_box()["y"] < 480
        assert page.locator(".change").count() == len(repaired.change_log)
        dates = page.locator(".dates").bounding_box()
        page.locator(".row").last.scroll_into_view_if_needed()
        assert page.locator(".dates").bounding_box() == dates and "Mon 09 Feb" in page.inner_text(".dates")
        for span in ("1 day", "4 weeks", "1 week"):
            page.select_option(".span", span)
            assert page.evaluate(COLLISIONS) == 0 and page.locator(".bar").count() == page.locator(".label").count() > 0

        def rows():
            return {name.split()[0] for name in page.locator(".row:not(.dates) .name").all_inner_texts()}

        page.check(".changed")
        assert rows() == {seat.pilot, repaired.change_log.added[0]}
        page.select_option(".view", "By flight")
        assert rows() == {seat.flight}
        page.uncheck(".changed")
        page.select_option(".view", "By pilot")
        page.select_option(".holds", seat.qualification)
        assert rows() == set(sample.pilots.pilot[sample.pilots.qualification == seat.qualification])
        page.fill(".search", seat.pilot.lower())
        assert rows() == {seat.pilot}
        page.get_by_text("Week before").click()
        assert "Mon 02 Feb" in page.inner_text(".dates")


def test_the_gantt_file_works_offline_and_shows_names_as_typed(tmp_path):
    names = ["<b>x</b>", "</script>", "$a$ & 5%", "<!--"]
    data = squadron([{"pilot": name, "qualification": "C"} for name in names], [flight("<i>f", 0, 9, "C|C|C|C")])
    crewlab.solve(data).write(tmp_path)
    with browser_page() as page:
        page.goto((tmp_path / "gantt.html").as_uri())
        page.wait_for_selector(".bar")
        assert sorted(page.locator(".row:not(.dates) .name").all_text_contents()) == sorted(
            f"{name} · C" for name in names
        )
        assert page.locator(".label").all_text_contents() == ["<i>f"] * 4
        assert "<i>f: mission" in page.locator(".bar").first.get_attribute("title")


def test_many_pilots_by_keyboard_and_only_the_planned_weeks(tmp_path):
    flights = [flight("straggler", -20, -18), flight("long", 100, 400)]
    flights += [
        flight(f"f{day}{k}", 24 * day + k, 24 * day + 12, "|".join("C" * 10)) for day in (0, 2) for k in range(4)
    ]
    crewlab.solve(squadron(" ".join(f"c{k}" for k in range(87)), flights), weeks=2).write(tmp_path)
    with browser_page(1366, 700) as page:
        page.goto((tmp_path / "gantt.html").as_uri())
        page.wait_for_selector(".bar")
        assert "Mon 05 Jan" in page.inner_text(".dates") and page.get_by_text("Week after").is_disabled()
        rows = page.locator(".row:not(.dates)")
        assert rows.count() == page.locator(".row:has(.bar)").count() and rows.nth(38).bounding_box()["y"] < 685
        page.uncheck(".flying")
        assert rows.count() == 87
        page.select_option(".span", "2 weeks")
        assert page.locator(".date.unplanned").count() == 7
        page.locator(".flying").press("Tab")
        tops = [page.locator(".bar:focus").bounding_box()["y"]]
        for key in ("ArrowDown", "ArrowDown", "ArrowUp"):
            page.keyboard.press(key)
            tops.append(page.locator(".bar:focus").bounding_box()["y"])
        assert tops[0] < tops[1] == tops[3] < tops[2]
