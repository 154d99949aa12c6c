"""Time and memory of a whole command."""

import json
import resource
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CREWLAB = [sys.executable, "-c", "import sys, crewlab.cli; sys.exit(crewlab.cli.main())"]


def command(*words: object, accept: tuple[int, ...] = (0,), root: Path = ROOT) -> tuple[float, float]:
    """The seconds that it took, and the peak megabytes of its largest process. `root` holds the package.

    A process starts with the peak memory of its parent, so a small one, which is this file, starts the command.
    """
    started = subprocess.run([sys.executable, __file__, *map(str, words)], cwd=root, capture_output=True, check=True)
    status, seconds, memory = json.loads(started.stdout)
    if status not in accept:
        raise RuntimeError(f"failed: crewlab {' '.join(map(str, words))}")
    return seconds, memory


def megabytes(maxrss: int) -> float:
    return maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def verdict(text: str, met: bool) -> None:
    print(f"  {'met   ' if met else 'MISSED'} {text}", flush=True)


if __name__ == "__main__":
    began = time.perf_counter()
    ended = subprocess.run([*CREWLAB, *sys.argv[1:]], capture_output=True)
    peak = megabytes(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
    print(json.dumps([ended.returncode, time.perf_counter() - began, peak]))
