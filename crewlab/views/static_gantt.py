"""The Gantt chart in matplotlib, for print and for machines without a browser."""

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
        _, ax = plt.subplots(figsize=(11, 1.7 + max(0.21 * len(c.rows), 1.3)), layout="constrained")
    left, right = mdates.date2num([c.start, c.end])
    inches = ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi / (right - left)  # for one day

    def extent(bar: Bar) -> tuple[float, float]:
        return max(left, mdates.date2num(bar.start)), min(right, mdates.date2num(bar.end))

    handles: list[Any] = []
    for category in c.categories:
        look, bars = LOOKS[category], [bar for bar in c.bars if bar.category == category]
        paint: dict[str, Any] = {
            "facecolor": look.colour,
            "hatch": look.pattern * 2,
            "edgecolor": "white",
            "linewidth": 0.5,
        }
        handles += [Patch(label=category, **paint)] if bars else []
        for bar in bars:
            (a, b), y, size = extent(bar), bar.row + bar.offset, 7 if len(c.rows) > 8 else 9
            ax.broken_barh([(a, b - a)], (y - bar.height / 2, bar.height), **paint)
            room = (b - a) * inches * 100 / size  # in characters
            text: dict[str, Any] = {
                "size": size,
                "color": look.ink,
                "clip_on": True,
                "va": "center",
                "parse_math": False,
            }
            if look.pattern:
                text["bbox"] = {"facecolor": "white", "edgecolor": "none", "pad": 0.6}
            if room > len(bar.label) + 2 * bool(look.pattern):
                ax.text((a + b) / 2, y, bar.label, ha="center", **text)
            elif look.pattern:
                ax.text(b, y, " " + bar.label, ha="left", **text | {"bbox": None})
            elif room > 1.2:
                ax.text((a + b) / 2, y, bar.label[:1], ha="center", **text)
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
        ax.legend(
            handles=handles,
            loc="lower right",
            bbox_to_anchor=(1, 1),
            ncols=6,
            frameon=False,
            fontsize=9,
            borderaxespad=0,
        )
    return ax
