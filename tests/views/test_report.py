"""The report."""

import os
import re
import subprocess

import pandas as pd

from crewlab.notebook import save_table
from crewlab.views import export
from tests.conftest import ROOT


def page(folder):
    return (folder / "index.html").read_text(encoding="utf-8")


def test_the_report_shows_names_as_typed(tmp_path):
    save_table(pd.DataFrame({"pilot": ["007", "1e3", "NA", "=A1"]}), tmp_path, "names")
    assert re.findall("<td[^>]*>(.*)</td>", page(tmp_path)) == ["007", "1e3", "NA", "=A1"]


def test_headings_follow_the_notebooks_and_the_order_of_saving(tmp_path, monkeypatch):
    for notebook, heading, names in [
        ("", "", ["loose"]),
        ("10_mine.ipynb", "Mine <b>", ["zebra", "aardvark"]),
        ("02_untitled.ipynb", "", ["table_2-1"]),
    ]:
        monkeypatch.setattr(export, "provenance", {"notebook": notebook, "heading": heading})
        for name in names:
            save_table(pd.DataFrame({"a": [1]}), tmp_path, name)
    chapters = ["02_untitled.ipynb", "Table 2.1", "Mine &lt;b&gt;", "Zebra", "Aardvark"]
    chapters += ["Other figures and tables", "Loose"]
    assert re.findall("<h[23][^>]*>(.*?)</h", page(tmp_path)) == ["Contents", *chapters, "Sources", "Run 1"]
    assert re.findall("<a[^>]*>(.*?)</a>", page(tmp_path).split("nav>")[1]) == chapters
    assert set(re.findall('href="#(.*?)"', page(tmp_path))) <= set(re.findall('id="(.*?)"', page(tmp_path)))


def test_a_table_with_evidence_comes_first_and_links_to_what_is_there(tmp_path):
    save_table(pd.DataFrame({"a": [1]}), tmp_path, "a_proof")
    findings = pd.DataFrame({"Claim": ["a_proof", "<i>"], "Evidence": ["a_proof", "<missing>"]})
    save_table(findings, tmp_path, "findings")
    opening, rest = page(tmp_path).split("<nav>")
    cells = ["a_proof", '<a href="#a_proof">A proof</a>', "&lt;i&gt;", "&lt;missing&gt;"]
    assert re.findall("<td[^>]*>(.*?)</td>", opening) == cells
    assert 'id="a_proof"' in rest and "findings" not in rest


def test_a_long_table_says_that_it_is_cut_and_one_from_a_release_still_shows(tmp_path):
    save_table(pd.DataFrame({"old": range(100)}), tmp_path, "long")
    (tmp_path / "captions/long.json").unlink()
    save_table(pd.DataFrame({"a": []}), tmp_path, "empty")
    assert page(tmp_path).count('<td data-column="old">') == 60 and "the first 60 of 100 rows" in page(tmp_path)


def test_the_committed_report_has_no_dead_link():
    tracked = subprocess.run(["git", "ls-files"], cwd=ROOT, capture_output=True, text=True).stdout.split()
    report = page(ROOT / "figures")
    links = {os.path.normpath(f"figures/{link}") for link in re.findall('(?:href|src)="([^#"]+)"', report)}
    assert len(links) > 60 and "which is generated" in report
    assert all((ROOT / link).exists() and (link in tracked or not tracked) for link in links)
