"""Save figures and tables under their names, and list them on an index page."""

import re
from collections import defaultdict
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd

from crewlab.data.files.output import staged, write_csv
from crewlab.views.latex import latex_table


def save_figure(figure: Any, out: str | Path, name: str, caption: str = "") -> None:
    """Save a figure, and list it on the folder's index page.

    Args:
        figure: A matplotlib one goes to PNG and PDF, and a plotly one to HTML that works offline.
        out: The folder.
        name: The files' name, without a suffix.
        caption: Text for the index page.

    Returns:
        Nothing.

    Example:
        >>> save_figure(static_gantt(crewlab.solve(crewlab.sample(), weeks=1)).figure, "figures", "week")
    """
    with staged(Path(out)) as scratch:
        if hasattr(figure, "write_html"):
            figure.write_html(
                scratch / f"{name}.html", include_plotlyjs=True, div_id=name, config={"displaylogo": False}
            )
        else:
            figure.savefig(scratch / f"{name}.png", metadata={"Software": None})
            figure.savefig(scratch / f"{name}.pdf", metadata={"CreationDate": None, "Creator": None, "Producer": None})
        _caption(scratch, name, caption)
    write_index(Path(out))


def save_table(
    table: pd.DataFrame, out: str | Path, name: str, caption: str = "", shown: pd.DataFrame | None = None
) -> None:
    """Save a table as CSV and as LaTeX with booktabs, and list it on the folder's index page.

    Args:
        table: A DataFrame. Its index is left out.
        out: The folder.
        name: The files' name, without a suffix.
        caption: Text for the index page.
        shown: A version for print, if the CSV should keep more.

    Returns:
        Nothing.

    Example:
        >>> save_table(crewlab.sample().qualifications, "figures", "ladder")
    """
    with staged(Path(out)) as scratch:
        write_csv(table, scratch / f"{name}.csv")
        (scratch / f"{name}.tex").write_text(latex_table(table if shown is None else shown), encoding="utf-8")
        _caption(scratch, name, caption)
    write_index(Path(out))


def _caption(folder: Path, name: str, caption: str) -> None:
    (folder / "captions").mkdir()
    (folder / "captions" / f"{name}.txt").write_text(caption + "\n", encoding="utf-8")


def write_index(folder: Path) -> None:
    """index.html: all that has been saved in the folder, the thesis's numbered items first."""
    captions = {file.stem: file.read_text(encoding="utf-8") for file in folder.glob("captions/*.txt")}
    files = defaultdict(list)
    for file in sorted(folder.glob("*.*")):
        if file.stem in captions:
            files[file.stem].append(file)
    parts = []
    for name in sorted(files, key=lambda name: (not re.fullmatch(r"(figure|table)_\d.\d", name), name)):
        title = re.sub(r"^(Table \d)-", r"\1.", name.replace("_", " ").capitalize())
        links = " · ".join(f'<a href="{quote(file.name)}">{file.suffix[1:].upper()}</a>' for file in files[name])
        parts.append(f"<h2>{escape(title)}</h2>\n<p>{escape(captions[name].strip())} {links}</p>")
        for file in files[name]:
            if file.suffix == ".png":
                parts.append(f'<img src="{quote(file.name)}" alt="{escape(title)}">')
            elif file.suffix == ".csv":
                table = pd.read_csv(file, keep_default_na=False, encoding="utf-8-sig").round(2)
                table.columns = table.columns.str.replace("_", " ")  # so that long headers wrap
                parts.append(f"<div>{table.to_html(index=False, border=0, max_rows=30)}</div>")
    style = (
        "body{font-family:sans-serif;max-width:62em;margin:2em auto;padding:0 1em}img{max-width:100%}"
        "div{overflow-x:auto}table{font-size:.8em;text-align:right}td,th{padding:.2em .6em}"
    )
    head = f'<!doctype html>\n<meta charset="utf-8">\n<title>crewlab figures</title>\n<style>{style}</style>'
    note = "<h1>Figures and tables</h1>\n<p>Numbers follow Chin (2021). All come from crewlab's own runs.</p>"
    with staged(folder) as scratch:
        (scratch / "index.html").write_text("\n".join([head, note, *parts, ""]), encoding="utf-8")
