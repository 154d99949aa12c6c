"""The manual's Python runs and prints what the page shows, and its links and paths lead somewhere."""

import re

import pytest

import crewlab
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
RUN_BY_TEST_PROMISES = {"README.md", "index.md", "formulations.md", "solvers.md"}
EXAMPLE = re.compile(r"```python\n(?P<code>.*?)```(?:\n\n```text\n(?P<shown>.*?)```)?", re.S)
TOP_FOLDERS = "crewlab|tests|benchmarks|docs"


def read(page):
    return page.read_text(encoding="utf-8")


def prose(page):
    """The page without its blocks of code."""
    return re.sub(r"```.*?```", "", read(page), flags=re.S)


def anchors(page):
    """The names that GitHub and Sphinx give to the page's headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@each([page for page in PAGES if page.name not in RUN_BY_TEST_PROMISES and EXAMPLE.search(read(page))])
def test_the_python_runs_and_prints_what_is_shown(page, tmp_path, monkeypatch, capsys):
    """A block of text straight after a block of Python is what that block prints."""
    monkeypatch.chdir(tmp_path)
    crewlab.init(tmp_path)
    names = {}
    for example in EXAMPLE.finditer(read(page)):
        exec(example["code"], names)
        printed = capsys.readouterr().out
        if example["shown"]:
            assert printed.split() == example["shown"].split()


@each(PAGES)
def test_each_link_leads_to_a_file_and_a_heading(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


@each(PAGES)
def test_each_path_into_the_checkout_exists(page):
    paths = re.findall(rf"`((?:{TOP_FOLDERS})/[\w./]*)`", prose(page))
    assert [path for path in paths if not (ROOT / path).exists()] == []


@each(PAGES)
def test_a_name_is_defined_in_the_file_that_the_page_gives(page):
    missing = []
    for name, path in re.findall(r"`(\w+)`\sin\s`(crewlab/[\w/]+\.py)`", prose(page)):
        if not re.search(rf"^(def |class )?{name}\b", read(ROOT / path), re.M):
            missing.append(f"{name} in {path}")
    assert missing == []


def test_the_site_opens_with_the_example_of_the_readme():
    assert EXAMPLE.search(read(ROOT / "docs/index.md"))["code"] == EXAMPLE.search(read(ROOT / "README.md"))["code"]


def test_the_readme_lists_every_page():
    listed = re.findall(r"^\| \[.*?\]\(docs/(\w+\.md)\)", read(ROOT / "README.md"), re.M)
    assert {*listed, "index.md"} == {page.name for page in ROOT.glob("docs/*.md")}


def test_the_reference_has_every_public_name():
    listed = re.findall(r"auto(?:class|function):: (\w+)", "".join(map(read, ROOT.glob("docs/reference/*.rst"))))
    assert sorted(listed) == sorted(set(crewlab.__all__) - {"examples", "limits", "models"})
