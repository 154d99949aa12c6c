"""Write files safely: all of them or none, and with no text that a spreadsheet would run as a formula."""

import csv
import json
import secrets
import shutil
import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from pathlib import Path
from typing import Any

import pandas as pd

from crewlab.errors import InputError, Problem, WriteError
from crewlab.io.cells import protect
from crewlab.io.grids import frame_cells
from crewlab.io.times import FOREVER

Zone = tzinfo | timedelta | None  # a time zone, or how far one is ahead of UTC


def refuse_inputs(targets: Iterable[Path], inputs: Iterable[str | Path | None]) -> None:
    """Stop before an output replaces something that the same work reads."""
    sources = [Path(source) for source in inputs if source and Path(source).exists()]
    for target in filter(Path.exists, targets):
        for source in sources:
            if target.samefile(source) or target.resolve() in source.resolve().parents:
                cause = "is an input and would be overwritten; choose another output folder"
                raise InputError(Problem(cause, str(source)))


def check_target(folder: Path, names: Iterable[str], inputs: Iterable[str | Path | None]) -> None:
    """Refuse a folder that cannot take the files. Commands call this before they start on long work."""
    for place in (folder, *folder.parents):
        if place.exists() and not place.is_dir():
            raise InputError(Problem("is a file, not a folder", str(place)))
    refuse_inputs([folder / name for name in names], inputs)


@contextmanager
def staged(folder: Path, stale: Iterable[str] = ()) -> Iterator[Path]:
    """Yield a scratch folder. If the block succeeds, its files move into `folder` and the `stale` ones go."""
    if folder.exists() and not folder.is_dir():
        raise InputError(Problem("is a file, not a folder", str(folder)))
    scratch = folder / f".crewlab-{secrets.token_hex(6)}"
    try:
        scratch.mkdir(parents=True)  # not with mkdtemp: on Windows, files made there would stay private to their owner
        yield scratch
        names = sorted(file.relative_to(scratch) for file in scratch.rglob("*") if file.is_file())
        for target in (folder / name for name in names):
            if target.is_dir():
                raise InputError(Problem("is a folder, where a file has to go", str(target)))
            target.parent.mkdir(parents=True, exist_ok=True)
            if target.exists():
                target.open("ab").close()  # fails now, before anything has moved, if Excel holds the file
        with _uninterrupted():
            for name in names:
                (scratch / name).replace(folder / name)
            for name in set(map(Path, stale)) - set(names):
                (folder / name).unlink(missing_ok=True)
    except OSError as error:
        failed = Path(error.filename or scratch)
        target = folder / failed.relative_to(scratch) if failed.is_relative_to(scratch) else failed
        raise WriteError(error.errno, error.strerror or str(error), str(target)) from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn an OSError into a WriteError that names the file. The error for a full disk names none by itself."""
    try:
        yield
    except OSError as error:
        raise WriteError(error.errno, error.strerror or str(error), str(path)) from error


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and a request to terminate until the block has ended."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    before = {s: signal.signal(s, lambda n, _: caught.append(n)) for s in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler or signal.SIG_DFL)
    if caught:
        signal.raise_signal(caught[0])


def rows_of(frame: pd.DataFrame, zone: Zone) -> Iterator[list[Any]]:
    """Yield the header and the rows. With a `zone`, times become text on its clock."""
    yield [str(title) for title in frame.columns]
    for row in frame_cells(frame):
        yield row if zone is None else [_zoned(cell, zone) if isinstance(cell, datetime) else cell for cell in row]


def _zoned(time: datetime, zone: tzinfo | timedelta) -> str:
    """A named zone follows in brackets (RFC 9557), so that its changes of the clocks are known when it is read."""
    zone = timezone(zone) if isinstance(zone, timedelta) else zone
    if zone == UTC or time >= FOREVER:
        return f"{time:%Y-%m-%d %H:%M}Z"
    name = getattr(zone, "key", None)
    return time.replace(tzinfo=UTC).astimezone(zone).isoformat(" ", "minutes") + (f"[{name}]" if name else "")


def _csv_text(cell: Any) -> str:
    if cell is None:
        return ""
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, float):
        return f"{cell + 0.0:.15g}"
    return f"{cell:%Y-%m-%d %H:%M}" if isinstance(cell, datetime) else protect(str(cell))


def write_csv(frame: pd.DataFrame, path: Path, zone: Zone = None) -> None:
    """Write a table as UTF-8. Text beyond ASCII gets the byte-order mark that Excel needs."""
    rows = [[_csv_text(cell) for cell in row] for row in rows_of(frame, zone)]
    plain = all(cell.isascii() for row in rows for cell in row)
    with writing(path), path.open("w", newline="", encoding="utf-8" if plain else "utf-8-sig") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


def write_json(value: Any, path: Path) -> None:
    write_text(_json_text(value) + "\n", path)


def write_text(text: str, path: Path) -> None:
    with writing(path):
        path.write_text(text, encoding="utf-8")


def _json_text(value: Any, margin: str = "") -> str:
    """Indented JSON in which a list of plain values, such as the row of a table, stays on one line."""
    inner = margin + "  "
    if isinstance(value, dict) and value:
        lines = [f"{inner}{json.dumps(str(key))}: {_json_text(item, inner)}" for key, item in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{margin}}}"
    if isinstance(value, list | tuple) and value and isinstance(value[0], dict | list):
        return "[\n" + ",\n".join(inner + _json_text(item, inner) for item in value) + f"\n{margin}]"
    return json.dumps(value, allow_nan=False, default=str)
