"""The report."""

import os
import re
import subprocess

import pandas as pd

from crewlab.notebook import save_table
from tests.conftest import ROOT


def test_the_report_shows_names_as_typed(tmp_path):
    save_table(pd.DataFrame({"pilot": ["007", "1e3", "NA", "=A1"]}), tmp_path, "names")
    assert re.findall("<td>(.*)</td>", (tmp_path / "index.html").read_text()) == ["007", "1e3", "NA", "=A1"]


def test_the_committed_report_has_no_dead_link():
    tracked = subprocess.run(["git", "ls-files"], cwd=ROOT, capture_output=True, text=True).stdout.split()
    page = (ROOT / "figures/index.html").read_text(encoding="utf-8")
    links = {os.path.normpath(f"figures/{link}") for link in re.findall('(?:href|src)="([^#"]+)"', page)}
    assert len(links) > 60 and "which is generated" in page
    assert all((ROOT / link).exists() and (link in tracked or not tracked) for link in links)
