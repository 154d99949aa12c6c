"""The interactive Gantt chart of §3.2.1."""

import html
import textwrap
from collections.abc import Collection
from datetime import datetime, timedelta
from typing import Any

import plotly.graph_objects as go

from crewlab.plans.folder import PlanSource
from crewlab.views.chart import Bar, Chart, ChartSource, chart, tables_of
from crewlab.views.style import LOOKS

ROW_PIXELS = 20
SHOWN = timedelta(days=14)  # a longer schedule opens on its first two weeks


def gantt(
    source: ChartSource,
    schedule: PlanSource | None = None,
    *,
    start: Any = None,
    end: Any = None,
    pilots: Collection[str] | None = None,
    title: str = "",
) -> go.Figure:
    """Draw the pilots by rank, with their flights and leave. A repair also shows what was removed and added.

    Args:
        source: A Result or its folder; or a squadron, if `schedule` is given.
        schedule: A Result, its folder, or a table with the columns flight, role and pilot.
        start: Where the chart begins.
        end: Where it ends.
        pilots: Show only these.
        title: Text above the chart.

    Returns:
        A plotly figure.

    Example:
        >>> figure = crewlab.gantt(crewlab.solve(crewlab.sample(), weeks=1), pilots=["P01", "P02"])
    """
    tables = tables_of(source, schedule)
    for note in tables.notes:
        print(note)
    c = chart(tables, start, end, pilots)
    long = c.end - c.start > SHOWN * 1.5
    # When a widget's data changes, plotly.js guesses the axis type anew from the first trace, and bars hold numbers.
    anchor = go.Scatter(x=[_time(c.start)], y=[0], opacity=0, hoverinfo="skip", showlegend=False, name="")
    figure = go.Figure([anchor, *(_bars(c, category) for category in c.categories), _marks(c.marks)])
    top = 135 if title else 105
    figure.update_layout(
        template="plotly_white",
        barmode="overlay",
        height=top + 30 + ROW_PIXELS * max(len(c.rows), 5),
        margin={"t": top, "b": 30, "r": 20},
        title={"text": _plain(title), "yref": "container", "y": 1, "yanchor": "top", "pad": {"t": 8}},
        font={"size": 12},
        dragmode="pan",
        modebar={"remove": ["select", "lasso", "sendChartToCloud"]},  # a schedule is not for uploading by a stray click
        hoverlabel={"align": "left", "bgcolor": "white"},
        uniformtext={"minsize": 8, "mode": "hide"},
        showlegend=True,
        legend={"orientation": "h", "x": 0, "y": 1 + 62 / (ROW_PIXELS * max(len(c.rows), 5)), "yanchor": "bottom"},
        xaxis={
            "type": "date",
            "side": "top",
            "title": {"text": c.time_label, "standoff": 4},
            "range": [_time(c.start), _time(c.start + SHOWN if long else c.end)],
            "gridcolor": "#d9d9d9",
        },
        yaxis={
            "title": {"text": "Pilot, highest rank on top"},
            "tickvals": list(range(len(c.rows))),
            "ticktext": [_plain(row) for row in c.rows],
            "range": [len(c.rows) - 0.4, -0.6],
            "automargin": True,
            "fixedrange": True,
            "ticklabelstandoff": 5,
            "zeroline": False,
            "tickfont": {"size": 11},
        },
        updatemenus=[_period_menu(c)] if long else [],
    )
    return figure


def _plain(text: str) -> str:
    """plotly reads tags and TeX in text. Entities keep it as typed."""
    return html.escape(text, quote=False).replace("$", "&#36;").replace("%{", "%&#123;")


def _time(time: datetime) -> str:
    return f"{time:%Y-%m-%d %H:%M}"


def _hover(bar: Bar) -> str:
    return "<br>".join(_plain(line) for detail in bar.details for line in textwrap.wrap(detail, 70))


def _bars(c: Chart, category: str) -> go.Bar:
    bars, look = [bar for bar in c.bars if bar.category == category], LOOKS[category]
    hatch = {"shape": look.pattern, "fgcolor": "white", "fgopacity": 0.55, "fillmode": "overlay", "solidity": 0.2}
    return go.Bar(
        name=category,
        orientation="h",
        base=[_time(bar.start) for bar in bars],
        x=[(bar.end - bar.start) / timedelta(milliseconds=1) for bar in bars],
        y=[bar.row + bar.offset for bar in bars],
        width=[bar.height for bar in bars],
        text=[_plain(bar.label) for bar in bars],
        textposition="inside",
        insidetextanchor="start",
        textangle=0,
        textfont={"color": look.ink, "size": 10},
        hovertext=[_hover(bar) for bar in bars],
        hoverinfo="text",
        marker={"color": look.colour, "pattern": hatch, "line": {"color": "white", "width": 0.6}},
        showlegend=bool(bars),
    )


def _marks(marks: list[Bar]) -> go.Scatter:
    return go.Scatter(
        name="Disruption",
        x=[time for mark in marks for time in (_time(mark.start), _time(mark.end), None)],
        y=[mark.row + mark.offset for mark in marks for _ in range(3)],
        hovertext=[_hover(mark) for mark in marks for _ in range(3)],
        hoverinfo="text",
        mode="lines+markers",
        line={"color": "black", "width": 2},
        marker={"symbol": "diamond", "size": 8},
        showlegend=bool(marks),
    )


def _period_menu(c: Chart) -> dict[str, Any]:
    steps = sorted({max(0, (bar.start - c.start) // SHOWN) for bar in c.bars if bar.category != "Leave"})
    spans = {f"From {c.start + k * SHOWN:%d %b %Y}": (c.start + k * SHOWN, c.start + (k + 1) * SHOWN) for k in steps}
    buttons = [
        {"label": label, "method": "relayout", "args": [{"xaxis.range": [_time(time) for time in span]}]}
        for label, span in (spans | {"Everything": (c.start, c.end)}).items()
    ]
    return {"buttons": buttons, "x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom", "pad": {"b": 42}}
