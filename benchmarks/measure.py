"""Time and memory of a whole command."""

import os
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CREWLAB = [sys.executable, "-c", "import sys, crewlab.cli; sys.exit(crewlab.cli.main())"]


def command(*words: object, accept: tuple[int, ...] = (0,), root: Path = ROOT) -> tuple[float, float]:
    """The seconds that it took, and the peak megabytes of its largest process. `root` holds the package."""
    began = time.perf_counter()
    child = subprocess.Popen(
        [*CREWLAB, *map(str, words)], cwd=root, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(child.pid, 0)
    if os.waitstatus_to_exitcode(status) not in accept:
        raise RuntimeError(f"failed: crewlab {' '.join(map(str, words))}")
    return time.perf_counter() - began, megabytes(usage.ru_maxrss)


def megabytes(maxrss: int) -> float:
    return maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def verdict(text: str, met: bool) -> None:
    print(f"  {'met   ' if met else 'MISSED'} {text}", flush=True)
