"""What the panel saves. Nothing that is there already is replaced."""

import shlex
from itertools import count
from pathlib import Path
from typing import Any

import yaml

from crewlab.data.files.output import staged
from crewlab.notebook.helpers import notebook_name
from crewlab.planning.result import Result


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
