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
    write_json(provenance | more, folder / "captions" / f"{name}.json")


# Tables as LaTeX that fits an article's page, and in which users' text stays text. They need only booktabs.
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
_ALSO_KNOWN = "ßæÆœŒøØłŁ·°\u2013\u2014\u2018\u2019\u201c\u201d"
PAGE_POINTS, PAGE_LINES = 345, 42  # the text of a default article
CELL_LETTERS, PADDING = 24, 8  # a longer cell is wrapped; the points between columns


class Column(NamedTuple):
    cells: list[list[str]]  # the lines of the header, and then of each cell
    alignment: str

    @property
    def points(self) -> float:
        """A generous estimate of its width in a small font."""
        return PADDING + max(sum(map(_points, line)) for lines in self.cells for line in lines)


def latex_table(table: pd.DataFrame) -> str:
    """A table that is too wide or too long comes in several parts. Each repeats the header and the first column."""
    columns = [_column(name, values) for name, values in table.items()]
    parts = [_tabular(some, rows) for some in _across(columns) for rows in _down(some)] if columns else []
    return "{\\footnotesize\\setlength{\\tabcolsep}{4pt}\n" + "\\par\\medskip\n".join(parts) + "}\n"


def _points(letter: str) -> float:
    if _escaped(letter).startswith(r"\ifdefined"):
        return 42
    return 8.5 if letter in "MWm@%&" else 6.6 if letter.isupper() or not letter.isascii() else 4.4


def _column(name: Any, values: pd.Series) -> Column:
    texts = ["" if pd.isna(cell) else f"{cell:,.6g}" if isinstance(cell, float) else str(cell) for cell in values]
    header = textwrap.wrap(str(name), min(CELL_LETTERS, max([10, *map(len, texts), *map(len, str(name).split())])))
    cells = [textwrap.wrap(text, CELL_LETTERS if not text.isupper() and text.isascii() else 16) for text in texts]
    is_words = any(text[:1].isalpha() for text in texts)
    return Column([lines or [""] for lines in (header, *cells)], "l" if is_words else "r")


def _across(columns: list[Column]) -> list[list[Column]]:
    groups = [columns[:1]]
    for column in columns[1:]:
        if len(groups[-1]) > 1 and sum(each.points for each in (*groups[-1], column)) > PAGE_POINTS:
            groups.append(columns[:1])
        groups[-1].append(column)
    return groups


def _down(columns: list[Column]) -> list[list[int]]:
    pages: list[list[int]] = [[]]
    used = 0
    for row in range(1, len(columns[0].cells)):
        height = max(len(column.cells[row]) for column in columns)
        if pages[-1] and used + height > PAGE_LINES:
            pages.append([])
            used = 0
        pages[-1].append(row)
        used += height
    return pages


def _tabular(columns: list[Column], rows: list[int]) -> str:
    def line(row: int) -> str:
        return (
            " & ".join(_cell(column.cells[row], column.alignment, "t" if row else "b") for column in columns) + r" \\"
        )

    opening = r"\noindent\begin{tabular}{" + "".join(column.alignment for column in columns) + "}"
    return "\n".join(
        [opening, r"\toprule", line(0), r"\midrule", *map(line, rows), r"\bottomrule", r"\end{tabular}", ""]
    )


def _cell(lines: list[str], alignment: str, anchor: str) -> str:
    texts = ["".join(map(_escaped, unicodedata.normalize("NFC", line))) for line in lines]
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
