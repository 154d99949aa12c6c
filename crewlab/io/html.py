"""Show tables as compact HTML in notebooks. All text is escaped, and MathJax is told to leave it alone."""

from collections.abc import Sequence
from html import escape

import pandas as pd

NOTES = 8  # shown under a table


def plain(html: str) -> str:
    return f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'


def table_html(table: pd.DataFrame, rows: int = 20) -> str:
    with pd.option_context("display.max_colwidth", None):
        text = pd.DataFrame(table).to_html(
            index=False, border=0, max_rows=rows, na_rep="", float_format=lambda value: f"{value + 0.0:,.6g}"
        )
    return plain(text)


def card(heading: str, table: pd.DataFrame, notes: Sequence[str] = (), rows: int = 20) -> str:
    """A heading, a table and a list of notes."""
    lines = list(notes[:NOTES]) + ([f"and {len(notes) - NOTES} more"] if len(notes) > NOTES else [])
    items = "".join(f"<li>{escape(line)}</li>" for line in lines)
    return plain(f"<b>{escape(heading)}</b>{table_html(table, rows)}" + (f"<ul>{items}</ul>" if items else ""))
