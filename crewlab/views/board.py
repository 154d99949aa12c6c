"""The schedule board: gantt.html, and the chart of the panel. board.js draws the data that is put together here.

It is plain HTML, since a plotly chart can neither keep its time axis in view nor make room for its labels.
"""

import json
from collections import defaultdict
from datetime import datetime, timedelta
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

from crewlab.analysis.changes import cost_in_words
from crewlab.analysis.table import findings_of
from crewlab.data.squadron import qualifications_held, records
from crewlab.plans.folder import ResultTables
from crewlab.views.chart import Bar, Tables, chart, tables_of
from crewlab.views.style import LOOKS

SCRIPT, STYLE = (Path(__file__).with_name(name) for name in ("board.js", "board.css"))
COUNTS = ("changes", "assignments", "senior", "wait", "shift")  # terms that are minus a count, or minus hours


def board_page(result: ResultTables) -> str:
    """The board as one HTML file that works offline."""
    data = result_data(result)
    as_script = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    return (
        f'<!doctype html>\n<meta charset="utf-8">\n<title>{escape(data["title"])}</title>\n'
        f"<style>html,body{{height:100%;margin:0;color-scheme:light dark}}\n"
        f"{STYLE.read_text(encoding='utf-8')}</style>\n"
        f'<div id="gantt" style="height:100%"></div>\n<script type="module">\n{SCRIPT.read_text(encoding="utf-8")}\n'
        f'new Board(document.getElementById("gantt")).show({as_script});\n</script>\n'
    )


def metrics(result: ResultTables) -> dict[str, float]:
    """The objective and its terms. Counts read as counts."""
    summary = result.summary
    found = {} if summary["objective"] is None else {"objective": summary["objective"]}
    for name in summary["options"]["weights"]:
        is_count = name in COUNTS and name not in summary["options"]["terms"]
        if name in summary["terms"]:
            found[name] = abs(summary["terms"][name]) if is_count else summary["terms"][name]
    if "changes" in summary:
        found = {"changes": summary["changes"], "their cost": found.pop("changes", 0)} | found
    return found | {"open seats": summary["open_seats"], "levels above": float(result.schedule.levels_above.sum())}


def result_data(result: ResultTables) -> dict[str, Any]:
    plan = result.summary["plan"]
    first, last = pd.Timestamp(plan["start"]), pd.Timestamp(plan["end"]) - timedelta(minutes=1)
    title = f"{'Schedule' if result.all_changes is None else 'Repair'}, {first:%d %b} to {last:%d %b %Y}"
    values = metrics(result)
    if "changes" in values:
        figures = [cost_in_words(result.summary), f"open seats {values['open seats']}"]
    else:
        figures = [f"{name} {round(value, 2) + 0:,.6g}" for name, value in values.items()]
    data = board_data(tables_of(result), title, result.all_changes)
    data |= {"metrics": " · ".join([result.summary["status"], *figures]), "findings": findings_of(result)}
    data["last"] = max(data["last"], _minutes(last.tz_localize(None)))
    if not data["changes"]:
        data["opens"] = _minutes(_first_busy_week(result.schedule, first.tz_localize(None)))
    return data


def _first_busy_week(schedule: pd.DataFrame, first: pd.Timestamp) -> datetime:
    """Data often begins with a few stragglers, and a board that opened on those would look empty."""
    weeks = ((schedule.start[schedule.start >= first] - first) // timedelta(weeks=1)).value_counts()
    return first + timedelta(weeks=int(min(weeks.index[weeks >= weeks.median() / 2], default=0)))


def board_data(tables: Tables, title: str, log: pd.DataFrame | None = None) -> dict[str, Any]:
    ends = [*tables.schedule.end, *(() if tables.original is None else tables.original.end)]
    c = chart(tables, end=max(ends).to_pydatetime() + timedelta(days=7) if ends else None)
    held = defaultdict(list)
    for row in qualifications_held(tables.squadron):
        held[row["pilot"]].append(row["qualification"])
    disrupted = {(mark.pilot, mark.start, mark.end) for mark in c.marks}
    bars = [bar for bar in c.bars if bar.category != "Leave" or (bar.pilot, bar.start, bar.end) not in disrupted]
    starts = {bar.flight: bar.start for bar in sorted(bars, key=lambda bar: bar.category != "Removed") if bar.flight}
    changes = [
        {
            "text": row["description"],
            "cause": row["cause"],
            "flight": row["flight"],
            "pilots": [pilot for pilot in (row["removed"], row["added"]) if pilot],
            "time": _minutes(starts[row["flight"]]),
        }
        for row in (records(log) if log is not None else ())
        if row["flight"] in starts
    ]
    changed = [bar.start for bar in bars if bar.category in ("Added", "Removed")] + [
        starts[c["flight"]] for c in changes
    ]
    return {
        "title": title,
        "metrics": "",
        "findings": [],
        "clock": "UTC" if tables.squadron.zoned else "",
        "first": _minutes(c.start),
        "last": _minutes(max(starts.values(), default=c.start)),  # no flight departs after this
        "opens": _minutes(min(changed, default=c.start)),
        "isRepair": tables.original is not None,
        "pilots": [{"id": pilot, "label": c.rows[row], "holds": held[pilot]} for pilot, row in c.row_of.items()],
        "bars": [_bar(bar) for bar in bars + c.marks],
        "changes": changes,
        "looks": {name: {"colour": look.colour, "ink": look.ink} for name, look in LOOKS.items()},
    }


def _bar(bar: Bar) -> dict[str, Any]:
    whose = {"flight": bar.flight, "role": bar.role, "pilot": bar.pilot}
    label = bar.label or bar.details[0].removeprefix(f"{bar.pilot}: ").removeprefix(f"{bar.pilot} is ")
    times = {"start": _minutes(bar.start), "end": _minutes(bar.end)}
    return {"kind": bar.category, "label": label, "details": "\n".join(bar.details), **whose, **times}


def _minutes(time: datetime) -> int:
    return (time - datetime(1970, 1, 1)) // timedelta(minutes=1)
