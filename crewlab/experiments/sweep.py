"""Run `solve` over a grid of data sets, weights, settings and seeds, into one tidy table."""

import inspect
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from crewlab.data.squadron import Squadron, SquadronSource, read_squadron
from crewlab.errors import CrewlabError, InputError, refuse_unknown, warn
from crewlab.experiments.jobs import Job, Runner, reason, run_jobs
from crewlab.io.output import refuse_inputs, staged, write_csv
from crewlab.options import Formulation, Solving
from crewlab.planning.solve import solve
from crewlab.plans.folder import Opened, open_plan
from crewlab.plans.load import read_schedule

Grid = Mapping[str, Any] | Iterable[Mapping[str, Any]] | None
Point = dict[str, Any]  # the arguments of one solve. A cell is a point solved on one squadron


def sweep(
    data: SquadronSource | Iterable[SquadronSource] | Mapping[str, SquadronSource],
    *,
    weights: Grid = None,
    settings: Grid = None,
    seeds: Iterable[int] = (0,),
    out: str | Path | None = None,
    force: bool = False,
    version: str | int | None = None,
    workers: int | None = None,
    dask: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    progress: bool = True,
    **options: Any,
) -> pd.DataFrame:
    """Solve every cell of a grid of data sets, weights, settings and seeds.

    Args:
        data: A squadron or its path, a list of them, or a dict of them by label.
        weights: A dict of lists, whose product is taken, or a list of dicts.
        settings: The same for settings.
        seeds: The solver's seeds.
        out: A folder for sweep.csv and for each finished cell. A later call solves only what is missing or changed.
            If your own functions could read a file, the clock or the like, it solves again and warns.
        force: Solve every cell again, whatever is stored.
        version: Any label. It promises that the files which your functions read are unchanged, so that stored cells
            are used; change it when they change. Editing the functions or their values still solves again.
        workers: How many local processes. The default is one for each core.
        dask: The address of a Dask scheduler, to run there instead.
        date_order: As in `read_squadron`.
        encoding: As in `read_squadron`.
        progress: Whether to show a bar during long work.
        **options: Any other argument of `solve` but `env`, such as `rules`, `terms`, `without` and `weeks`.

    Returns:
        A row for each cell with its status, scope, objective, bound and terms, or with its `error`.

    Example:
        >>> grid = {"overqualification": 1, "training": [0, 1]}
        >>> list(crewlab.sweep(crewlab.sample(), weights=grid, weeks=1, workers=1).status)
        ['optimal', 'optimal']
    """
    runner = Runner(workers, dask, out, force, version, progress)
    options["rules"] = Formulation.read(rules=options.get("rules", ())).rules  # a generator can be read only once
    grid = product(_expand(weights), _expand(settings), seeds)
    points = [solve_options(options | {"weights": w, "settings": s, "seed": seed}) for w, s, seed in grid]
    sources = _named(data)
    if not points or not sources:
        raise InputError("the grid is empty")
    if out is not None and options.get("fixed") is not None:
        refuse_inputs([Path(out, "sweep.csv")], open_plan(options["fixed"]).files)

    jobs: dict[tuple[str, int], Job | CrewlabError] = {}
    for label, source in sources.items():
        try:
            if not isinstance(source, Squadron):
                source = read_squadron(source, date_order=date_order, encoding=encoding)
            data_set = in_memory(options, source)
            jobs |= {(label, k): partial(_solve_cell, **(point | data_set)) for k, point in enumerate(points)}
        except CrewlabError as error:
            jobs |= {(label, k): error for k in range(len(points))}
    table = _table([(label, points[k]) for label, k in jobs], run_jobs(jobs, runner, "cells").values())

    if failed := int((table.status == "failed").sum()):
        warn(f"{failed} of {len(table)} cells failed; the column 'error' says why, and a new run tries them again")
    if out is not None:
        with staged(Path(out)) as scratch:
            write_csv(table, scratch / "sweep.csv")
    return table


def solve_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Check the arguments that go to `solve` in a worker."""
    refuse_unknown("option", options, inspect.signature(solve).parameters)
    if options.get("env") is not None:
        raise InputError("an Env cannot be sent to a worker; give its parameters in solver_options or gurobi.env")
    read_from(options, Solving)
    formulation = read_from(options, Formulation)
    return {**options, "weights": formulation.weights, "rules": formulation.rules}


def read_from(options: Mapping[str, Any], kind: type[Formulation] | type[Solving]) -> Any:
    """The formulation, or the solving options, among the arguments of `solve`."""
    return kind.read(**{name: options[name] for name in inspect.signature(kind.read).parameters if name in options})


def in_memory(options: Mapping[str, Any], squadron: Squadron) -> dict[str, Any]:
    """The squadron, and any schedule among the options with its plan. A worker may not see the caller's files."""
    read: dict[str, Any] = {"squadron": squadron}
    for name in ("fixed", "near", "schedule"):
        if options.get(name) is not None:
            plan = open_plan(options[name]).plan
            read[name] = Opened(
                pd.DataFrame(read_schedule(options[name], squadron)), plan, "the result" if plan else ""
            )
    return read


def _solve_cell(squadron: Squadron, **options: Any) -> dict[str, Any]:
    result = solve(squadron, progress=False, **options)
    if result.windows.status.isin(["failed", "infeasible"]).any():
        raise CrewlabError(" ".join(result.summary["obstacles"]))
    about = {name: result.summary[name] for name in ("status", "scope", "objective", "bound", "open_seats", "seconds")}
    counts = {"levels_above": int(result.schedule.levels_above.sum()), "broken_rules": len(result.violations)}
    return about | result.summary["terms"] | counts


def _table(cells: list[tuple[str, Point]], outcomes: Iterable[Any]) -> pd.DataFrame:
    labels = pd.DataFrame([{"data": label, "seed": point["seed"]} for label, point in cells])
    weights = pd.DataFrame([point["weights"] for _, point in cells]).fillna(0).add_prefix("weight_")
    settings = pd.DataFrame([point["settings"] for _, point in cells]).add_prefix("set_")
    rows = [{"status": "failed", "error": reason(row)} if isinstance(row, BaseException) else row for row in outcomes]
    results = pd.DataFrame(rows)
    results["error"] = results.pop("error").fillna("") if "error" in results else ""
    return pd.concat([labels, weights, settings, results], axis=1)


def _expand(grid: Grid) -> list[dict[str, Any]]:
    """Every combination: {"a": [0, 1], "b": 2} gives {"a": 0, "b": 2} and {"a": 1, "b": 2}."""
    if grid is not None and not isinstance(grid, Mapping):
        return [dict(cell) for cell in grid]
    axes = {}
    for name, values in (grid or {}).items():
        is_list = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
        axes[name] = values if is_list else [values]
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def _named(data: Any) -> dict[str, SquadronSource]:
    if isinstance(data, Mapping):
        return dict(data)
    sources = [data] if isinstance(data, Squadron | str | Path) else data
    return {f"squadron {k}" if isinstance(each, Squadron) else str(each): each for k, each in enumerate(sources)}
