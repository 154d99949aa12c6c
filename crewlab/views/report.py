"""index.html: a report of all the figures and tables in a folder, by notebook, with where each came from."""

import json
import re
from collections import defaultdict
from html import escape
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

import pandas as pd

from crewlab.io.output import staged

EVIDENCE = "Evidence"  # a table with this column opens the report, and the column's cells name other items
_HEAD = """<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>crewlab replication report</title><style>
body{font-family:sans-serif;max-width:66em;margin:2em auto;padding:0 1em;line-height:1.4;overflow-wrap:break-word}
img{max-width:100%} div{overflow-x:auto} dt{font-weight:bold} h2,h3{margin-top:1.8em} h2{border-bottom:1px solid #bbb}
table{font-size:.85em;text-align:right;border-collapse:collapse;white-space:nowrap} td,th{padding:.3em .6em}
tbody tr:nth-child(odd){background:#f3f3f3} td:first-child,th:first-child,.opening table{text-align:left}
th,.opening td:first-child{white-space:normal} .opening [data-column=Verdict]{font-weight:bold} li{margin:.4em 0}
@media(max-width:56em){.opening thead{display:none} .opening :is(table,tbody,tr,td){display:block;white-space:normal}
.opening tr{padding:.5em 0} .opening td{padding:0 .6em} .opening td:first-child{font-weight:bold}
.opening td+td::before{content:attr(data-column) ": ";color:#555;font-weight:normal}}
</style><h1>Replication report</h1>
<p>Figures and tables that are numbered follow Christopher Chin, <i>Disruptions and Robustness in Air Force Crew
Scheduling</i> (MIT, 2021). Whatever is marked as the thesis's or as published is quoted. All the rest comes from
<a href="#-sources">crewlab's own runs</a>. A number after ± is half the width of a 95% interval.</p>"""


class Source(NamedTuple):
    """What a figure was made from."""

    data: str = ""
    command: str = ""
    versions: str = ""


class Item(NamedTuple):
    name: str
    caption: str
    files: list[Path]
    about: dict[str, Any]  # the source, the notebook, the place in it, and a table's cells as they are shown

    @property
    def source(self) -> Source:
        return Source(*self.about.get("source", ()))

    @property
    def notebook(self) -> str:
        return self.about.get("notebook", "")


def write_index(folder: Path) -> None:
    """The items follow the notebooks' file names, and within a notebook the order in which they were saved."""
    items = sorted(_items(folder), key=lambda i: (not i.notebook, i.notebook, i.about.get("place", 0), i.name))
    opening = [item for item in items if EVIDENCE in item.about.get("columns", ())]
    sources = list(dict.fromkeys(item.source for item in opening + items))
    lines, contents, chapters = [_HEAD], [], []
    for item in opening:
        lines += [f'<section class="opening">{_section(item, "h2", folder, sources)}']
        lines += [f"<p>Data: {escape(item.source.data or 'not recorded')}</p></section>"]
    for notebook, group in groupby((item for item in items if item not in opening), lambda item: item.notebook):
        saved, anchor = list(group), notebook or "-other"
        heading = escape(max(item.about.get("heading", "") for item in saved) or notebook or "Other figures and tables")
        links = " · ".join(_link(item.name) for item in saved)
        contents += [f'<li><b><a href="#{quote(anchor)}">{heading}</a></b><br>{links}']
        chapters += [f'<h2 id="{escape(anchor)}">{heading}</h2>', *(_section(i, "h3", folder, sources) for i in saved)]
    lines += ["<nav><h2>Contents</h2><ul>", *contents, "</ul></nav>", *chapters, '<h2 id="-sources">Sources</h2>']
    for k, source in enumerate(sources, 1):
        entries = (f"<dt>{key.title()}<dd>{escape(text or 'not recorded')}" for key, text in source._asdict().items())
        lines += [f"<h3>Run {k}</h3><dl>{''.join(entries)}</dl>"]
    with staged(folder) as scratch:
        (scratch / "index.html").write_text("\n".join([*lines, ""]), encoding="utf-8")


def _items(folder: Path) -> list[Item]:
    files, items = defaultdict(list), []
    for file in sorted(folder.glob("*.*")):
        files[file.stem].append(file)
    for caption in (file for file in folder.glob("captions/*.txt") if file.stem in files):
        details = caption.with_suffix(".json")
        about = json.loads(details.read_text(encoding="utf-8")) if details.exists() else {}
        items.append(Item(caption.stem, caption.read_text(encoding="utf-8").strip(), files[caption.stem], about))
    return items


def _title(name: str) -> str:
    words = name.replace("_", " ")
    return escape(re.sub(r"^(Table \d)-", r"\1.", words[:1].upper() + words[1:]))


def _link(name: str) -> str:
    return f'<a href="#{quote(name)}">{_title(name)}</a>'


def _section(item: Item, tag: str, folder: Path, sources: list[Source]) -> str:
    links = [f'<a href="{quote(file.name)}">{escape(file.suffix[1:].upper())}</a>' for file in item.files]
    if notebook := item.notebook:
        places = [place for place in (f"../notebooks/{notebook}", f"executed/{notebook}") if (folder / place).exists()]
        links.append(f'<a href="{quote(places[0])}">{escape(notebook)}</a>' if places else escape(notebook))
    links += [f'<a href="#-sources">from run {sources.index(item.source) + 1}</a>'] if len(sources) > 1 else []
    parts = [f'<{tag} id="{escape(item.name)}">{_title(item.name)}</{tag}>', f"<p>{escape(item.caption)}</p>"]
    for file in item.files:
        if file.suffix == ".png":
            parts.append(f'<img src="{quote(file.name)}" alt="{_title(item.name)}">')
        elif file.suffix == ".csv":
            parts.append(_table(item, file))
    return "\n".join([*parts, f"<p>{' · '.join(links)}</p>"])


def _table(item: Item, file: Path, most: int = 60) -> str:
    def cell(column: str, text: str) -> str:
        is_link = column == EVIDENCE and text in {each.stem for each in file.parent.glob("captions/*.txt")}
        return f'<td data-column="{escape(column)}">{_link(text) if is_link else escape(text)}</td>'

    if "cells" in item.about:
        table = pd.DataFrame(item.about["cells"], columns=item.about["columns"])
    else:
        table = pd.read_csv(file, dtype=str, keep_default_na=False, encoding="utf-8-sig")
    header = "".join(f"<th>{escape(column)}</th>" for column in table.columns)
    rows = "".join(f"\n<tr>{''.join(map(cell, table.columns, row))}" for row in table.head(most).to_numpy())
    more = f"<p>These are the first {most} of {len(table):,} rows.</p>" if len(table) > most else ""
    return f"<div><table><thead><tr>{header}<tbody>{rows}</table></div>{more}"
