"""Compact HTML for notebooks. All text is escaped, and kept from MathJax."""

from html import escape
from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    from crewlab.data.squadron import Squadron
    from crewlab.planning.result import Result


def plain(html: str) -> str:
    return f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'


def table_html(table: pd.DataFrame, rows: int = 20) -> str:
    with pd.option_context("display.max_colwidth", None):
        text = pd.DataFrame(table).to_html(
            index=False, border=0, max_rows=rows, na_rep="", float_format=lambda value: f"{value + 0.0:,.6g}"
        )
    return plain(text)


def _notes(lines: list[str], shown: int = 8) -> str:
    more = [f"and {len(lines) - shown} more"] if len(lines) > shown else []
    return "<ul>" + "".join(f"<li>{escape(line)}</li>" for line in lines[:shown] + more) + "</ul>" if lines else ""


def squadron_html(squadron: "Squadron") -> str:
    sizes = pd.DataFrame([{name: len(table) for name, table in squadron.tables.items() if len(table)}])
    return plain(f"<b>{escape(repr(squadron))}</b>{table_html(sizes)}{_notes(squadron.warnings)}")


def schedule_html(schedule: pd.DataFrame) -> str:
    if schedule.empty or not {"flight", "role", "pilot"} <= set(schedule.columns):
        return table_html(schedule)
    seats = schedule.assign(crew=[f"{p or 'OPEN'} ({r})" for p, r in zip(schedule.pilot, schedule.role, strict=True)])
    shown = {name: "first" for name in ("type", "start", "end") if name in schedule}
    flights = seats.groupby("flight", sort=False).agg(shown | {"crew": ", ".join}).reset_index()
    heading = f"Schedule: {len(flights):,} flights, {len(schedule):,} rows, {(schedule.pilot == '').sum():,} open seats"
    return plain(f"<b>{heading}</b>{table_html(flights, 10)}")


def result_html(result: "Result") -> str:
    weights = pd.Series(result.summary["options"]["weights"])
    table = pd.DataFrame({"value": result.terms.reindex(weights.index), "weight": weights}).rename_axis("term")
    return plain(f"<b>{escape(result.headline())}</b>{table_html(table.reset_index())}{_notes(result.findings())}")
