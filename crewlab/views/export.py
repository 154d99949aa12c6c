"""Save figures and tables under their names, and list them in the folder's report."""

import textwrap
import unicodedata
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from crewlab.io.output import staged, write_csv, write_json, write_text
from crewlab.plans.folder import ResultTables
from crewlab.views.board import board_page
from crewlab.views.report import write_index

provenance: dict[str, Any] = {}  # the notebook and the Source of what is saved from now on; `begin` sets it
_places: dict[str, int] = {}  # by name, the order in which things were first saved


def save_figure(figure: Any, out: str | Path, name: str, caption: str = "") -> None:
    """Save a figure, and list it on the folder's index page.

    Args:
        figure: A matplotlib one goes to PNG and PDF, and a plotly one or a Result to HTML that works offline.
        out: The folder.
        name: The files' name, without a suffix.
        caption: Text for the index page.

    Returns:
        Nothing.

    Example:
        >>> save_figure(static_gantt(crewlab.solve(crewlab.sample(), weeks=1)).figure, "figures", "week")
    """
    with staged(Path(out)) as scratch:
        if isinstance(figure, ResultTables):
            write_text(board_page(figure), scratch / f"{name}.html")
        elif hasattr(figure, "write_html"):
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
        table: A DataFrame. Its index is left out. With a column `Evidence` of other items' names, it opens the page.
        out: The folder.
        name: The files' name, without a suffix.
        caption: Text for the index page.
        shown: A version for print, if the CSV should keep more.

    Returns:
        Nothing.

    Example:
        >>> save_table(crewlab.sample().qualifications, "figures", "ladder")
    """
    texts = _as_text(table if shown is None else shown)
    with staged(Path(out)) as scratch:
        write_csv(table, scratch / f"{name}.csv")
        write_text(latex_table(texts), scratch / f"{name}.tex")
        _caption(scratch, name, caption, columns=list(texts.columns), cells=texts.to_numpy().tolist())
    write_index(Path(out))


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    """Names stay as they were typed, and fractions get two decimals, or three digits if they are small."""

    def text(cell: Any) -> str:
        if isinstance(cell, float) and not pd.isna(cell):
            cell = 0.0 if abs(cell) < 1e-9 else cell
            return f"{cell:.3g}" if abs(cell) < 1 else f"{cell:,.2f}".rstrip("0").rstrip(".")
        return "" if pd.isna(cell) else str(cell)

    return pd.DataFrame(table).astype(object).map(text).set_axis([str(name) for name in table.columns], axis=1)


def _caption(folder: Path, name: str, caption: str, **more: Any) -> None:
    (folder / "captions").mkdir()
    (folder / "captions" / f"{name}.txt").write_text(caption + "\n", encoding="utf-8")
    place = _places.setdefault(name, len(_places))
    write_json(provenance | {"place": place} | more, folder / "captions" / f"{name}.json")


# Tables as LaTeX in which users' text stays text.
_ESCAPES = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    "±": r"$\pm$",
    "≥": r"$\geq$",
    "≤": r"$\leq$",
    "≠": r"$\neq$",
    "≈": r"$\approx$",
    "→": r"$\rightarrow$",
    "\u2212": "$-$",
    "\u00d7": r"$\times$",
}
_ACCENTS = "\u0300\u0301\u0302\u0303\u0307\u0308\u030a\u030b\u030c\u0327"  # those that pdflatex has in every font
_ALSO_KNOWN = "ßæÆœŒøØłŁ§·°\u2013\u2014\u2018\u2019\u201c\u201d"
PAGE_LINES, CELL_LETTERS = 50, 24  # what fits a default article's page; a longer cell is wrapped
_OPENING = "% Needs booktabs. A very wide table also needs graphicx to shrink to the text.\n{\\tabcolsep=4pt\n"
_FIT = r"""\noindent\sbox0{\footnotesize\body}\ifdim\wd0>\linewidth\sbox0{\scriptsize\tabcolsep=2pt\body}\fi
\ifdim\wd0>\linewidth\sbox0{\ifdefined\resizebox\resizebox{\linewidth}{!}{\usebox0}\else\tiny\body\fi}\fi\usebox0"""


class Column(NamedTuple):
    cells: list[list[str]]  # the lines of the header, and then of each cell
    alignment: str


def latex_table(table: pd.DataFrame) -> str:
    """The columns always stay together. A table that is longer than a page goes on under a repeated header."""
    columns = [_column(str(name), list(texts)) for name, texts in table.items()]
    tallest = max((len(lines) for column in columns for lines in column.cells[1:]), default=1)
    rows, per_page = range(1, len(table) + 1), max(1, PAGE_LINES // tallest)
    parts = [_tabular(columns, rows[k : k + per_page]) for k in range(0, len(rows) or 1, per_page) if columns]
    return _OPENING + "\\par\\medskip\n".join(parts) + "\\par}\n"


def _column(name: str, texts: list[str]) -> Column:
    header = textwrap.wrap(name, min(CELL_LETTERS, max([10, *map(len, texts), *map(len, name.split())])))
    cells = [textwrap.wrap(text, CELL_LETTERS) for text in texts]
    is_words = any(text[:1].isalpha() for text in texts)
    return Column([lines or [""] for lines in (header, *cells)], "l" if is_words else "r")


def _tabular(columns: list[Column], rows: range) -> str:
    def line(row: int) -> str:
        return (
            " & ".join(_cell(column.cells[row], column.alignment, "t" if row else "b") for column in columns) + r" \\"
        )

    opening = r"\def\body{\begin{tabular}{" + "".join(column.alignment for column in columns) + "}"
    body = [r"\toprule", line(0), r"\midrule", *map(line, rows), r"\bottomrule"]
    return "\n".join([opening, *body, r"\end{tabular}}%", _FIT, ""])


def _cell(lines: list[str], alignment: str, anchor: str) -> str:
    texts = ["".join(map(_escaped, unicodedata.normalize("NFC", line))) for line in lines]
    texts = [text.replace(r" $\pm$ ", r"\,$\pm$\,") for text in texts]  # narrower than the gap between columns
    if len(texts) == 1:
        return texts[0]
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{alignment}@{{}}}}" + r"\\".join(texts) + r"\end{tabular}"


def _escaped(letter: str) -> str:
    """A letter that would stop pdflatex is shown there by its number, and as itself by xelatex and lualatex."""
    base, *accents = list(unicodedata.normalize("NFD", letter))
    is_accented = ord(letter) < 0x180 and base.isascii() and all(accent in _ACCENTS for accent in accents)
    if letter in _ESCAPES or (is_accented and letter.isprintable()) or letter in _ALSO_KNOWN:
        return _ESCAPES.get(letter, letter)
    number = f"{{[}}U+{ord(letter):04X}]"
    return rf"\ifdefined\Umathchar{{}}{letter}\else{number}\fi{{}}" if letter.isprintable() else number
