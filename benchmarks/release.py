"""This checkout against the first release, 90341b4, in one run and with the same libraries."""

import json
import subprocess
import zipfile
from pathlib import Path
from statistics import median

import pandas as pd
from measure import ROOT, command, verdict

import crewlab
from data import START, public, wing

RELEASE = "90341b4"


def side_by_side(scratch: Path, *words: object, repeats: int = 1) -> tuple[float, str, bool]:
    """How many times as fast a command is, the figures in words, and whether it takes no more memory."""
    if not (scratch / RELEASE).exists():
        subprocess.run(["git", "archive", "-o", scratch / "release.zip", RELEASE], cwd=ROOT, check=True)
        with zipfile.ZipFile(scratch / "release.zip") as archive:
            archive.extractall(scratch / RELEASE)
    runs: dict[str, list[tuple[float, float]]] = {"old": [], "new": []}
    for _ in range(repeats):
        for name, root in (("old", scratch / RELEASE), ("new", ROOT)):
            runs[name].append(command(*words, "--solver", "highs", "--out", scratch / name, root=root))
    (old_s, old_mb), (new_s, new_mb) = (
        [median(column) for column in zip(*each, strict=True)] for each in runs.values()
    )
    text = f"{old_s / new_s:.1f} times as fast ({old_s:.1f} to {new_s:.1f} s), {old_mb:.0f} to {new_mb:.0f} MB"
    return old_s / new_s, text, new_mb <= old_mb


def _stored(squadron: crewlab.Squadron, scratch: Path) -> Path:
    """In the first release's columns, so that both read the same files."""
    folder = crewlab.write_squadron(squadron, scratch / "data")
    pd.read_csv(folder / "flights.csv", dtype=str).drop(columns="requires", errors="ignore").to_csv(
        folder / "flights.csv", index=False
    )
    return folder


def _windows(folder: Path) -> pd.DataFrame:
    return pd.DataFrame(json.loads((folder / "summary.json").read_text())["windows"])


def half_year(scratch: Path) -> None:
    ratio, text, lean = side_by_side(scratch, "solve", _stored(public(), scratch), repeats=3)
    verdict(f"{text} (medians of 3); target 2 times, no more memory", ratio >= 2 and lean)
    old, new = _windows(scratch / "old"), _windows(scratch / "new")
    building = old.build_seconds.sum() / new.build_seconds.sum()
    verdict(f"building is {building:.2f} times as fast; target 1", building >= 1)
    # Ties send the two runs apart, so each of the release's windows is solved again from the release's own past.
    schedule, same = pd.read_csv(scratch / "old/schedule.csv", dtype=str), 0
    for window in old.itertuples():
        past = schedule[pd.to_datetime(schedule.start) < pd.Timestamp(window.start)]
        again = crewlab.solve(public(), start=window.start, weeks=1, fixed=past if len(past) else None, solver="highs")
        same += abs(again.objective - window.objective) <= 1e-4 * abs(window.objective) + 1e-6
    verdict(f"the same optimum in {same} of {len(old)} windows", same == len(old))


def option_2(scratch: Path) -> None:
    plan = crewlab.solve(public(), start=START, weeks=10, solver="highs", progress=False)
    plan.schedule[["flight", "role", "pilot"]].to_csv(scratch / "plan.csv", index=False)
    ratio, text, lean = side_by_side(
        scratch, "simulate", _stored(public(), scratch), scratch / "plan.csv", "--option", 2
    )
    verdict(f"20 replications of ten weeks: {text}; target 3 times, no more memory in a process", ratio >= 3 and lean)


def wing_week(scratch: Path) -> None:
    ratio, text, lean = side_by_side(scratch, "solve", _stored(wing(10), scratch), "--gap", 0.01)
    verdict(f"870 pilots: {text}; target no slower, no more memory", ratio >= 1 and lean)
