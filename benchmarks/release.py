"""This checkout against the last release, 24267e3, in one run and with the same libraries."""

import json
import subprocess
import sys
import zipfile
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import pandas as pd
from measure import ROOT, command, verdict

import crewlab
from data import public, wing

RELEASE = "24267e3"


def _released(scratch: Path) -> Path:
    if not (scratch / RELEASE).exists():
        subprocess.run(["git", "archive", "-o", scratch / "release.zip", RELEASE], cwd=ROOT, check=True)
        with zipfile.ZipFile(scratch / "release.zip") as archive:
            archive.extractall(scratch / RELEASE)
    return scratch / RELEASE


def inner(name: str, root: Path = ROOT) -> tuple[float, Any]:
    """The CPU seconds and the outcome of some work in inner.py, done by the crewlab in `root`."""
    words = [sys.executable, Path(__file__).with_name("inner.py"), name]
    return tuple(json.loads(subprocess.run(words, cwd=root, capture_output=True, check=True).stdout))


def side_by_side(scratch: Path, *words: object, repeats: int = 1) -> tuple[float, str, bool]:
    """How many times as fast a command is, the figures in words, and whether it takes no more memory."""
    runs: dict[str, list[tuple[float, float]]] = {"old": [], "new": []}
    for _ in range(repeats):
        for name, root in (("old", _released(scratch)), ("new", ROOT)):
            runs[name].append(command(*words, "--solver", "highs", "--out", scratch / name, root=root))
    (old_s, old_mb), (new_s, new_mb) = (
        [median(column) for column in zip(*each, strict=True)] for each in runs.values()
    )
    text = f"{old_s / new_s:.1f} times as fast ({old_s:.1f} to {new_s:.1f} s), {old_mb:.0f} to {new_mb:.0f} MB"
    return old_s / new_s, text, new_mb <= old_mb


def _stored(squadron: crewlab.Squadron, scratch: Path) -> Path:
    return crewlab.write_squadron(squadron, scratch / "data")


def _windows(folder: Path) -> pd.DataFrame:
    return pd.DataFrame(json.loads((folder / "summary.json").read_text())["windows"])


def half_year(scratch: Path) -> None:
    ratio, text, lean = side_by_side(scratch, "solve", _stored(public(), scratch), repeats=3)
    verdict(f"{text} (medians of 3); target 1.5 times, no more memory", ratio >= 1.5 and lean)
    old = _windows(scratch / "old")
    # Ties send the two runs apart, so each of the release's windows is solved again from the release's own past.
    schedule, same = pd.read_csv(scratch / "old/schedule.csv", dtype=str), 0
    for window in old.itertuples():
        past = schedule[pd.to_datetime(schedule.start) < pd.Timestamp(window.start)]
        again = crewlab.solve(public(), start=window.start, weeks=1, fixed=past if len(past) else None, solver="highs")
        same += abs(again.objective - window.objective) <= 1e-4 * abs(window.objective) + 1e-6
    verdict(f"the same optimum in {same} of {len(old)} windows", same == len(old))


def _against_the_release(name: str, scratch: Path, what: str) -> None:
    (old_s, old), (new_s, new) = inner(name, _released(scratch)), inner(name)
    verdict(f"{old_s / new_s:.1f} times as fast ({old_s:.2f} to {new_s:.2f} s); target 3 times", old_s >= 3 * new_s)
    verdict(f"{what}: {old}, and now {new}; target no more", np.sum(new) <= np.sum(old))


def small_repair(scratch: Path) -> None:
    _against_the_release("repair", scratch, "changes")


def option_2(scratch: Path) -> None:
    _against_the_release("option_2", scratch, "changes")


def doubled_weeks(scratch: Path) -> None:
    _against_the_release("doubled_weeks", scratch, "open seats")


def replay(scratch: Path) -> None:
    usual, _ = inner("option_2", _released(scratch))
    (ten, fewer), (twenty, more) = inner("replay"), inner("longer_replay")
    verdict(f"ten weeks in {ten:.2f} s, {ten / usual:.1f} times the release's Option 2; target 2", ten <= 2 * usual)
    text = f"twenty weeks in {twenty:.2f} s, {twenty / ten:.1f} times as long"
    text += f" for {sum(more) / sum(fewer):.1f} times the changes"
    verdict(f"{text}; target about 2", twenty <= 2.5 * ten)


def wing_week(scratch: Path) -> None:
    ratio, text, lean = side_by_side(scratch, "solve", _stored(wing(10), scratch), "--gap", 0.01)
    verdict(f"870 pilots: {text}; target no slower, no more memory", ratio >= 1 and lean)
