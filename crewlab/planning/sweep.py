"""Run `solve` over a grid of data sets, weights, settings and seeds, into one tidy table."""

import hashlib
import inspect
import json
from collections.abc import Iterable, Mapping
from contextlib import closing
from functools import partial
from itertools import product
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

import pandas as pd

from crewlab.data.output import refuse_inputs, staged, write_csv, write_json
from crewlab.data.schedules import read_schedule
from crewlab.data.squadron import Squadron, SquadronSource, read_squadron
from crewlab.errors import CrewlabError, InputError, number, unknown, warn
from crewlab.options import Options
from crewlab.planning import workers as pools
from crewlab.planning.result import versions
from crewlab.planning.rolling import solve
from crewlab.progress import progress_bar

Grid = Mapping[str, Any] | Iterable[Mapping[str, Any]] | None


def sweep(
    data: SquadronSource | Iterable[SquadronSource] | Mapping[str, SquadronSource],
    *,
    weights: Grid = None,
    settings: Grid = None,
    seeds: Iterable[int] = (0,),
    out: str | Path | None = None,
    workers: int | None = None,
    dask: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    progress: bool = True,
    **options: Any,
) -> pd.DataFrame:
    """One row for each cell of the grid, with its status, objective and terms, or its `error`.

    `weights` and `settings` are a dict of lists, whose product is taken, or a list of dicts. `options` go to `solve`.
    With `out`, each finished cell is stored there and the table is sweep.csv; a later call solves only the rest.
    Cells run in `workers` local processes, or on the Dask scheduler at the address `dask`.
    """
    valid = inspect.signature(solve).parameters
    for name in options.keys() - valid.keys():
        raise InputError(unknown("option", name, valid))
    shared = {name: options[name] for name in ("terms", "rules", "solver", "time_limit", "gap") if name in options}
    grid = [
        {"weights": Options.read(w, s, seed=seed, **shared).weights, "settings": s, "seed": seed}
        for w, s, seed in product(_expand(weights), _expand(settings), seeds)
    ]
    count = None if workers is None else int(number("workers", workers, 1, 1024, whole=True))
    folder = None if out is None else Path(out)
    cells, jobs, found = [], {}, dict[str, dict[str, Any]]()
    for label, source in _named(data).items():
        try:
            read = partial(read_squadron, date_order=date_order, encoding=encoding)
            squadron, fixed = source if isinstance(source, Squadron) else read(source), options.get("fixed")
            common = options | {"fixed": None if fixed is None else pd.DataFrame(read_schedule(fixed, squadron))}
            identity = [squadron.digest(), _fingerprint(common), versions()["crewlab"]]
        except CrewlabError as error:
            found[label] = {"status": "failed", "error": str(error)}
            cells += [(label, cell, label) for cell in grid]
            continue
        for cell in grid:
            key = hashlib.sha256(repr([*identity, _fingerprint(cell)]).encode()).hexdigest()[:24]
            cells.append((label, cell, key))
            if stored := _stored(folder, key):
                found[key] = stored
            else:
                jobs[key] = (squadron, common | cell)
    if folder and isinstance(options.get("fixed"), str | Path):
        refuse_inputs([folder / "sweep.csv"], [options["fixed"]])
    run = pools.on_dask(_solve_cell, jobs, dask) if dask else pools.on_processes(_solve_cell, jobs, count)
    with progress_bar(len(jobs), "cells", progress) as advance, closing(run):
        for key, outcome in run:
            if isinstance(outcome, BaseException):
                outcome = {"status": "failed", "error": f"{type(outcome).__name__}: {outcome}"}
            elif folder:
                with staged(folder / "cells") as scratch:
                    write_json(outcome, scratch / f"{key}.json")
            found[key] = outcome
            advance()
    table = _table(cells, found)
    if failed := int((table.status == "failed").sum()):
        warn(f"{failed} of {len(table)} cells failed; the column 'error' says why, and a new run tries them again")
    if folder:
        with staged(folder) as scratch:
            write_csv(table, scratch / "sweep.csv")
    return table


def _solve_cell(squadron: Squadron, options: dict[str, Any]) -> dict[str, Any]:
    result = solve(squadron, progress=False, **options)
    about = {name: result.summary[name] for name in ("status", "objective", "bound", "open_seats", "seconds")}
    return about | result.summary["terms"] | {"levels_above": int(result.schedule.levels_above.sum())}


def _table(cells: list[tuple[str, dict[str, Any], str]], found: dict[str, dict[str, Any]]) -> pd.DataFrame:
    if not cells:
        raise InputError("the grid is empty")
    labels = pd.DataFrame([{"data": label, "seed": cell["seed"]} for label, cell, _ in cells])
    weights = pd.DataFrame([cell["weights"] for _, cell, _ in cells]).fillna(0).add_prefix("weight_")
    settings = pd.DataFrame([cell["settings"] for _, cell, _ in cells]).add_prefix("set_")
    outcomes = pd.DataFrame([found[key] for _, _, key in cells])
    outcomes["error"] = outcomes.pop("error").fillna("") if "error" in outcomes else ""
    return pd.concat([labels, weights, settings, outcomes], axis=1)


def _expand(grid: Grid) -> list[dict[str, Any]]:
    if grid is not None and not isinstance(grid, Mapping):
        return [dict(cell) for cell in grid]
    axes = {
        k: [v] if isinstance(v, str | Mapping) or not isinstance(v, Iterable) else v for k, v in (grid or {}).items()
    }
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def _named(data: Any) -> dict[str, SquadronSource]:
    if isinstance(data, Mapping):
        return dict(data)
    sources = [data] if isinstance(data, Squadron | str | Path) else data
    return {
        f"squadron {k}" if isinstance(source, Squadron) else str(source): source for k, source in enumerate(sources)
    }


def _stored(folder: Path | None, key: str) -> dict[str, Any] | None:
    try:
        return json.loads((folder / "cells" / f"{key}.json").read_text(encoding="utf-8")) if folder else None
    except (OSError, ValueError):
        return None


def _fingerprint(value: Any, seen: tuple[Any, ...] = ()) -> Any:
    """What a cell's result depends on. For a function that is its code and the values that it refers to."""
    if any(value is other for other in seen):
        return "again"
    seen = (*seen, value)
    if isinstance(value, FunctionType) and not value.__module__.startswith("crewlab."):
        used = {name: value.__globals__[name] for name in _names(value.__code__) if name in value.__globals__}
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        return _fingerprint([value.__code__, value.__defaults__, value.__kwdefaults__, cells, used], seen)
    if isinstance(value, FunctionType):
        return value.__qualname__
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, _fingerprint(value.co_consts, seen)]
    if isinstance(value, Mapping):
        return sorted((str(key), repr(_fingerprint(item, seen))) for key, item in value.items())
    if isinstance(value, list | tuple):
        return [_fingerprint(item, seen) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(map(repr, value))
    if isinstance(value, pd.DataFrame | pd.Series):
        return value.to_csv()
    if isinstance(value, Squadron):
        return value.digest()
    return repr(value.tolist() if hasattr(value, "tolist") and not isinstance(value, type) else value)


def _names(code: CodeType) -> list[str]:
    return [
        *code.co_names,
        *(name for inner in code.co_consts if isinstance(inner, CodeType) for name in _names(inner)),
    ]
