"""Save figures and tables under their names, and list them on an index page."""

import re
from collections import defaultdict
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd

from crewlab.data.files.output import staged, write_csv

_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    "±": r"$\pm$",
    "\n": " ",
}


def save_figure(figure: Any, out: str | Path, name: str, caption: str = "") -> None:
    """A matplotlib figure goes to PNG and PDF, a plotly one to HTML that works offline."""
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
    """Write CSV and LaTeX (booktabs). `shown` is a version for print, if the CSV should keep more."""
    with staged(Path(out)) as scratch:
        write_csv(table, scratch / f"{name}.csv")
        (scratch / f"{name}.tex").write_text(latex(table if shown is None else shown), encoding="utf-8")
        _caption(scratch, name, caption)
    write_index(Path(out))


def latex(table: pd.DataFrame) -> str:
    def line(cells: Any) -> str:
        texts = ("" if pd.isna(cell) else f"{cell:,.6g}" if isinstance(cell, float) else str(cell) for cell in cells)
        return " & ".join("".join(_LATEX.get(character, character) for character in text) for text in texts) + r" \\"

    begin = r"\begin{tabular}{l" + "r" * (len(table.columns) - 1) + "}"
    body = map(line, table.itertuples(index=False))
    return "\n".join(
        [begin, r"\toprule", line(table.columns), r"\midrule", *body, r"\bottomrule", r"\end{tabular}", ""]
    )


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
