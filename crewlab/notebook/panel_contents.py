"""What the panel shows, as plain data and HTML, and what it saves. It never replaces a file that is there."""

import shlex
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from html import escape
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import yaml

from crewlab.analysis.changes import differences, moved_terms
from crewlab.analysis.replacements import rank_candidates
from crewlab.data.schedules import Assignment, Seat, assignments_of
from crewlab.errors import CrewlabError, InputError, few
from crewlab.experiments.simulation import simulate
from crewlab.io.html import plain, table_html
from crewlab.io.output import staged
from crewlab.notebook.helpers import notebook_name
from crewlab.options import TERMS
from crewlab.planning.result import Result
from crewlab.planning.steering import Position, Step
from crewlab.solvers.solution import Point
from crewlab.views.board import board_data, metrics, result_data
from crewlab.views.chart import Tables

WAITING_DRAWS, REPAIR_DRAWS = 500, 5


class Run(NamedTuple):
    """A schedule with all that led to it."""

    request: dict[str, Any]  # the notebook's parameters
    position: Position

    @property
    def result(self) -> Result:
        assert self.position.result is not None
        return self.position.result


def chart_data(run: Run) -> dict[str, Any]:
    return result_data(run.result) | {"pins": [pin._asdict() for pin in run.position.pins]}


def difference_data(kept: Result, shown: Result, number: int) -> dict[str, Any]:
    title = f"From kept run {number} to the run on show"
    return board_data(Tables(shown.squadron, shown.schedule, kept.schedule), title)


def selection(run: Run, seat: Assignment) -> dict[str, Any]:
    """Who else could take the seat, with the effect of each, and why the others cannot."""
    plan, c, windows = run.position.loaded()
    if not any(row[:3] == seat[:3] for row in c.rows):
        raise InputError(f"{seat.flight} no longer has that seat")
    built_in = TERMS.keys() - plan.formulation.terms.keys()
    weights = {name: weight for name, weight in plan.formulation.weights.items() if weight and name in built_in}
    others = [pilot for pilot in c.facts.pilots if pilot != seat.pilot]
    counted = replace(plan.formulation, weights=weights)
    table = rank_candidates(
        c, windows, seat.flight, Seat(seat.role, seat.pilot), others, counted, run.position.original()
    )
    f = c.flights[seat.flight]
    eligible_first = sorted(table.to_dict("records"), key=lambda row: not c.facts.may_fill(row["pilot"], seat.role, f))
    return seat._asdict() | {
        "heading": f"{seat.pilot or 'Open seat'} as {seat.role} on {seat.flight}",
        "caveat": "Your own terms are not counted here." if plan.formulation.terms else "",
        "pinned": any((pin.flight, pin.pilot) == (seat.flight, seat.pilot) for pin in run.position.pins),
        "start": f"{f.start:%Y-%m-%d}",
        "end": f"{f.end - timedelta(minutes=1):%Y-%m-%d}",
        "candidates": [
            {"pilot": row["pilot"], "can": row["can"], "text": row["reason"] or _effect(row, list(weights))}
            for row in eligible_first
        ],
    }


def _effect(row: dict[str, Any], terms: list[str]) -> str:
    changed = [f"{term} {row[term]:+.2f}" for term in terms if abs(row[term]) > 5e-3]
    return f"{row['qualification']}: " + (f"{row['objective']:+.2f} ({', '.join(changed)})" if changed else "no effect")


def verdict(result: Result) -> str:
    found = result.findings()
    judged = "The checker passes it." if result.ok else f"The checker finds: {'; '.join(found[:3])}"
    return f"{result.headline()}. {judged}{f' and {len(found) - 3} more' if len(found) > 3 else ''}"


def difference_in_words(earlier: Run, run: Run) -> str:
    """What has changed since the run before, and what that cost under today's weights."""
    if earlier.request["start"] != run.request["start"]:
        return ""
    removed, added = differences(assignments_of(earlier.result.schedule), assignments_of(run.result.schedule))
    changes = [(flight, f"{pilot} off {flight}") for flight, pilot in removed]
    changes += [(flight, f"{pilot} on {flight}") for flight, pilot in added]
    listed = few([text for _, text in sorted(changes, key=lambda change: change[0])], 8)
    weights, terms = run.result.summary["options"]["weights"], run.result.terms
    before = {name: earlier.result.terms.get(name, 0) for name, weight in weights.items() if weight}
    worth, moved = (
        sum(weights[name] * (terms[name] - value) for name, value in before.items()),
        moved_terms(before, terms),
    )
    what = f"Assignments changed: {len(changes)} ({listed})." if changes else "No assignment changed."
    return (
        f"{what} Under these weights that is worth {worth:+.2f} ({moved})."
        if moved
        else f"{what} No weighted term moved."
    )


def mistake_in_words(error: Exception) -> str:
    """Whoever fills in a form sees no table, so a mistake is named by its field and not by its row."""
    if isinstance(error, InputError):
        return "; ".join(f"{p.column}: {p.cause}" if p.column else p.cause for p in error.problems)
    return str(error) if isinstance(error, CrewlabError) else f"{type(error).__name__}: {error}"


def progress_in_words(point: Point) -> str:
    known = {"best so far": point.incumbent, "bound": point.bound}
    return ", ".join(["Solving…", *(f"{name} {value:,.3f}" for name, value in known.items() if value is not None)])


def metrics_html(result: Result, before: Result) -> str:
    values, earlier = metrics(result), metrics(before)
    steps = {name: value - earlier.get(name, value) for name, value in values.items()}
    rows = [
        {"": "value"} | {name: f"{round(value, 3) + 0:,.6g}" for name, value in values.items()},
        {"": "change"} | {name: _signed(step, name != "objective") for name, step in steps.items()},
    ]
    return table_html(pd.DataFrame(rows[:1] if result is before else rows))


def _signed(step: float, may_be_whole: bool) -> str:
    if abs(step) < 5e-4:
        return ""
    return f"{step:+.0f}" if may_be_whole and abs(step - round(step)) < 1e-9 else f"{step:+.3f}"


def payoff(result: Result, solver: str) -> dict[str, str]:
    """What delay does to the schedule. Every schedule of a week meets the same draws."""
    options: dict[str, Any] = {"solver": solver, "progress": False, "settings": result.summary["options"]["settings"]}
    waiting = simulate(result.squadron, result, replications=WAITING_DRAWS, **options).summary
    repairing = simulate(result.squadron, result, option=2, replications=REPAIR_DRAWS, workers=1, **options).summary
    rows = {"propagated delay (h)": waiting.loc["pd_hours"], "or seats reassigned": repairing.loc["seats_changed"]}
    return {name: f"{row['mean']:.1f} ± {row.high - row['mean']:.1f}" for name, row in rows.items()}


def payoff_html(now: dict[str, str], before: dict[str, str]) -> str:
    parts = [f"{name} <b>{text}</b>" + (f" (was {before[name]})" if before else "") for name, text in now.items()]
    return plain(f"Simulated: {', '.join(parts)}")


def kept_html(runs: Sequence[Run]) -> str:
    """Only the weights and settings in which the runs differ get a column."""
    inputs = pd.DataFrame(
        {f"weight of {name}": value for name, value in run.request["weights"].items()}
        | {name: str(value) for name, value in run.request["settings"].items()}
        for run in runs
    )
    about = [
        {"run": k, "week": run.request["start"], "steps": len(run.request.get("steps", ()))}
        for k, run in enumerate(runs, 1)
    ]
    outcomes = pd.DataFrame(metrics(run.result) for run in runs).round(2)
    table = pd.concat([pd.DataFrame(about), inputs.loc[:, inputs.nunique() > 1], outcomes], axis=1)
    return table_html(table) if runs else ""


def options_html(results: Sequence[Result]) -> str:
    """Repairs side by side, each with its changes in words."""
    columns = []
    for k, result in enumerate(results, 1):
        terms, log = result.terms, result.change_log
        figures = f"{result.summary['changes']} changes, "
        figures += f"overqualification {terms.overqualification:.2f}, training {terms.training:g}"
        lines = "".join(f"<li>{escape(line)}</li>" for line in ([] if log is None else log.description))
        columns.append(f'<div style="flex:1 0 220px"><b>Option {k}</b>: {figures}<ul>{lines}</ul></div>')
    style = "display:flex;gap:12px;line-height:1.3;max-height:260px;overflow:auto"
    return plain(f'<div style="{style}">{"".join(columns)}</div>')


def steps_in_words(steps: list[Step]) -> str:
    texts = {
        "pin": "{pilot} pinned to {flight}",
        "unpin": "{pilot} not pinned to {flight}",
        "forbid": "{pilot} forbidden on {flight}",
        "replace": "{by} put on {flight}",
        "away": "{pilot} away from {start} to {end}",
        "slip": "{flight} slips by {hours} h",
        "option": "another option chosen",
    }
    return "Steps: " + "; ".join(texts[step["action"]].format(**step) for step in steps) + "." if steps else ""


def save_schedule(result: Result, out: Path) -> str:
    return f"Saved to {result.write(_unused(out, 'schedule_{}')).resolve()}"


def export_parameters(parameters: dict[str, Any], out: Path) -> str:
    path = _unused(out, "parameters_{}.yaml")
    with staged(out) as scratch:
        (scratch / path.name).write_text(yaml.safe_dump(parameters, sort_keys=False), encoding="utf-8")
    words = ["papermill", notebook_name() or "YOUR_NOTEBOOK.ipynb", "run.ipynb", "-f", str(path.resolve())]
    return f"Saved. To repeat this run: {shlex.join(words)}"


def _unused(folder: Path, pattern: str) -> Path:
    return next(path for path in (folder / pattern.format(k) for k in count(1)) if not path.exists())
