"""Tables as LaTeX, in which users' text stays text."""

from typing import Any

import pandas as pd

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
    "\n": " ",
}


def latex_table(table: pd.DataFrame) -> str:
    """A tabular with booktabs rules. pandas lays it out, but its own escaping misses several characters."""
    style = table.style.hide(axis="index").format(_text).format_index(_text, axis="columns")
    return style.to_latex(column_format="l" + "r" * (len(table.columns) - 1), hrules=True)


def _text(cell: Any) -> str:
    text = "" if pd.isna(cell) else f"{cell:,.6g}" if isinstance(cell, float) else str(cell)
    return "".join(_ESCAPES.get(character, character) for character in text)
