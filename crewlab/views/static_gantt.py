"""The Gantt chart in matplotlib, for print and for machines without a browser."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any

import matplotlib.dates as mdates
import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from crewlab.plans.folder import PlanSource
from crewlab.views.chart import Bar, ChartSource, chart, tables_of
from crewlab.views.style import LOOKS

_MARK: dict[str, Any] = {"color": "black", "marker": "D", "markersize": 4, "linewidth": 1.5}


def static_gantt(
    source: ChartSource,
    schedule: PlanSource | None = None,
    *,
    start: Any = None,
    end: Any = None,
    pilots: Collection[str] | None = None,
    title: str = "",
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw what `gantt` draws, for print.

    Args:
        source: A Result or its folder; or a squadron, if `schedule` is given.
        schedule: A Result, its folder, or a table with the columns flight, role and pilot.
        start: Where the chart begins.
        end: Where it ends.
        pilots: Show only these.
        title: Text above the chart.
        legend: Whether to draw one.
        ax: The matplotlib axes to draw on. By default there is a new figure.

    Returns:
        The axes. Row 0 is the top pilot and x is in dates, so they can be annotated.

    Example:
        >>> ax = static_gantt(crewlab.solve(crewlab.sample(), weeks=1), title="The first week")
    """
    c = chart(tables_of(source, schedule), start, end, pilots)
    if ax is None:
        _, ax = plt.subplots(figsize=(11, 1.7 + max(0.23 * len(c.rows), 1.3)), layout="constrained")
    left, right = mdates.date2num([c.start, c.end])
    inches = ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi / (right - left)  # for one day

    def extent(bar: Bar) -> tuple[float, float]:
        return max(left, mdates.date2num(bar.start)), min(right, mdates.date2num(bar.end))

    size = 8 if len(c.rows) > 8 else 9
    taken: dict[int, list[tuple[float, float]]] = defaultdict(list)  # by row, what a label must not cover
    for bar in c.bars:
        taken[bar.row] += [extent(bar)] if bar.label else []

    def write_label(bar: Bar) -> None:
        """Inside the bar if it fits, and otherwise beside it. Where there is no room either, it is made smaller."""
        (a, b), look = extent(bar), LOOKS[bar.category]
        for points in (size, size - 2, size - 3):
            width = (len(bar.label) + 0.6) * points / 112 / inches
            outside = [x for x in (b, a - width) if left <= x <= right - width]
            free = [x for x in outside if all(x + width <= p + 1e-9 or q <= x + 1e-9 for p, q in taken[bar.row])]
            if width <= b - a or free:
                is_inside = width <= b - a
                x = (a + b - width) / 2 if is_inside else free[0]
                taken[bar.row].append((x, x + width))
                box = {"facecolor": "white", "edgecolor": "none", "pad": 0.5} if is_inside and look.pattern else None
                style: dict[str, Any] = {"color": look.ink if is_inside else "black", "bbox": box, "parse_math": False}
                ax.text(
                    x + width / 2,
                    bar.row + bar.offset,
                    bar.label,
                    size=points,
                    ha="center",
                    va="center_baseline",
                    **style,
                )
                return

    handles: list[Any] = []
    for category in c.categories:
        look, bars = LOOKS[category], [bar for bar in c.bars if bar.category == category]
        paint: dict[str, Any] = {"facecolor": look.colour, "hatch": look.pattern * 2, "edgecolor": "white", "lw": 0.5}
        handles += [Patch(label=category, **paint)] if bars else []
        for bar in bars:
            a, b = extent(bar)
            ax.broken_barh([(a, b - a)], (bar.row + bar.offset - bar.height / 2, bar.height), **paint)
    for bar in sorted((bar for bar in c.bars if bar.label), key=lambda bar: bar.start):
        write_label(bar)
    for mark in c.marks:
        ax.plot(extent(mark), [mark.row + mark.offset] * 2, clip_on=False, **_MARK)
    handles += [Line2D([], [], label="Disruption", **_MARK)] if c.marks else []
    ax.set_yticks(range(len(c.rows)), c.rows, size=8 if len(c.rows) > 8 else 10, parse_math=False)
    ax.set(xlim=(left, right), ylim=(len(c.rows) - 0.4, -0.6), xlabel=c.time_label, ylabel="Pilot")
    ax.xaxis.set_major_locator(
        locator := mdates.AutoDateLocator(minticks=3, maxticks=max(6, int(1.6 * inches * (right - left))))
    )
    day = "%d %b"
    ax.xaxis.set_major_formatter(
        mdates.ConciseDateFormatter(
            locator, formats=["%Y", "%b", day, *["%H:%M"] * 3], zero_formats=["", "%Y", *[day] * 4], show_offset=False
        )
    )
    ax.grid(False, axis="y")
    ax.set_axisbelow(True)
    ax.set_title(title, loc="left", parse_math=False)
    if legend:
        place: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
        ax.legend(handles=handles, ncols=8, frameon=False, fontsize=9, columnspacing=1.2, **place)
    return ax
