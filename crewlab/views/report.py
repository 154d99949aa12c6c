"""index.html: a report of all the figures and tables in a folder, with where each came from."""

import json
import re
from collections import defaultdict
from html import escape
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

import pandas as pd

from crewlab.io.output import staged

_STYLE = (
    "body{font-family:sans-serif;max-width:62em;margin:2em auto;padding:0 1em;line-height:1.4}img{max-width:100%}"
    "div{overflow-x:auto}table{font-size:.85em;text-align:right;border-collapse:collapse}td,th{padding:.2em .7em}"
    "tbody tr:nth-child(odd){background:#f3f3f3}dt{font-weight:bold}h2{margin-top:2em}"
)
_INTRODUCTION = (
    "Figures and tables that are numbered follow Christopher Chin, <i>Disruptions and Robustness in Air Force Crew "
    "Scheduling</i> (MIT, 2021). Rows marked as the thesis's or as published are quoted. All the rest come from "
    "crewlab's own runs, on other data or other draws, so compare the trends and not the numbers. A number after ± is "
    "half the width of a 95% interval."
)


class Source(NamedTuple):
    """What a figure was made from."""

    data: str = ""
    command: str = ""
    versions: str = ""


class Item(NamedTuple):
    name: str
    caption: str
    files: list[Path]
    about: dict[str, Any]  # the source, the notebook and a table's cells as they are shown

    @property
    def title(self) -> str:
        words = self.name.replace("_", " ")
        return re.sub(r"^(Table \d)-", r"\1.", words[:1].upper() + words[1:])

    @property
    def source(self) -> Source:
        return Source(*self.about.get("source", ()))


def write_index(folder: Path) -> None:
    """The thesis's numbered items come first."""
    items = sorted(_items(folder), key=lambda item: (not re.fullmatch(r"(figure|table)_\d.\d", item.name), item.name))
    sources = list(dict.fromkeys(item.source for item in items))
    contents = " · ".join(f'<a href="#{quote(item.name)}">{escape(item.title)}</a>' for item in items)
    lines = [
        f'<!doctype html>\n<meta charset="utf-8">\n<title>crewlab replication report</title>\n<style>{_STYLE}</style>',
        f"<h1>Replication report</h1>\n<p>{_INTRODUCTION}</p>",
        *(_source(source, f"Run {k}" if len(sources) > 1 else "") for k, source in enumerate(sources, 1)),
        f"<p>{contents}</p>",
        *(_section(item, folder, sources) for item in items),
    ]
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


def _source(source: Source, title: str) -> str:
    entries = (f"<dt>{name.title()}<dd>{escape(text or 'not recorded')}" for name, text in source._asdict().items())
    return f"{f'<h3>{title}</h3>' if title else ''}<dl>{''.join(entries)}</dl>"


def _section(item: Item, folder: Path, sources: list[Source]) -> str:
    links = [f'<a href="{quote(file.name)}">{escape(file.suffix[1:].upper())}</a>' for file in item.files]
    if notebook := item.about.get("notebook"):
        places = [place for place in (f"../notebooks/{notebook}", f"executed/{notebook}") if (folder / place).exists()]
        links.append(f'<a href="{quote(places[0])}">{escape(notebook)}</a>' if places else escape(notebook))
    links += [f"from run {sources.index(item.source) + 1}"] if len(sources) > 1 else []
    parts = [f'<h2 id="{escape(item.name)}">{escape(item.title)}</h2>', f"<p>{escape(item.caption)}</p>"]
    for file in item.files:
        if file.suffix == ".png":
            parts.append(f'<img src="{quote(file.name)}" alt="{escape(item.title)}">')
        elif file.suffix == ".csv":
            parts.append(f"<div>{_table(item, file).to_html(index=False, border=0, max_rows=60)}</div>")
    return "\n".join([*parts, f"<p>{' · '.join(links)}</p>"])


def _table(item: Item, file: Path) -> pd.DataFrame:
    if "cells" in item.about:
        return pd.DataFrame(item.about["cells"], columns=item.about["columns"])
    return pd.read_csv(file, dtype=str, keep_default_na=False, encoding="utf-8-sig")
