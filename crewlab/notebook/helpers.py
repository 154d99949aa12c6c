"""The first lines of every notebook."""

import inspect
import json
import os
import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import plotly.io
import psutil
from IPython import get_ipython
from IPython.display import Code, display

from crewlab.data.squadron import Squadron, read_squadron
from crewlab.errors import CrewlabWarning, InputError, refuse_unknown
from crewlab.examples import SAMPLE, bundled, sample
from crewlab.experiments.notebooks import COMMAND, NOTEBOOK, assigned
from crewlab.io.times import monday
from crewlab.planning.make_result import versions
from crewlab.views.export import provenance
from crewlab.views.report import Source
from crewlab.views.style import use_style

_usual_format = warnings.formatwarning


def begin(data: str | Path = SAMPLE) -> Squadron:
    """Refuse misspelt papermill parameters, set the figure style and read the squadron.

    Args:
        data: The squadron's path. "data/sample" is looked for here, then one folder up, then inside crewlab, so a
            notebook runs from any folder.

    Returns:
        The Squadron.

    Example:
        >>> squadron = begin("data/sample")
    """
    _check_parameters()
    use_style()
    warnings.formatwarning = _without_its_place
    if not isinstance(data, str | Path):
        raise InputError(f"data must be a path, not {data!r}; papermill's -r keeps a value such as 007 as text")
    if data == SAMPLE:
        data = next((place for place in (Path(SAMPLE), Path("..", SAMPLE)) if place.is_dir()), bundled() / SAMPLE)
    squadron = read_squadron(data)
    if plotly.io.renderers.default == "plotly_mimetype":  # which nbconvert's HTML would drop
        plotly.io.renderers.default = "plotly_mimetype+notebook"
    libraries = ", ".join(f"{name} {version}" for name, version in versions().items())
    command = os.environ.get(COMMAND) or "; ".join(["the notebook itself", *_injected().splitlines()[1:]])
    source = Source(_describe(squadron), command, libraries)
    provenance.update(notebook=notebook_name(), heading=_heading(_notebook_path()), source=source)
    return squadron


def show_source(*functions: Callable[..., Any]) -> None:
    """Display functions as they are in the installed crewlab.

    Args:
        *functions: Such as those in `crewlab.models.TERMS` and `crewlab.models.RULES`.

    Returns:
        Nothing.

    Example:
        >>> show_source(crewlab.models.TERMS["assignments"])  # doctest: +ELLIPSIS
        def assignments...
    """
    display(Code("\n\n".join(map(inspect.getsource, functions)), language="python"))


def notebook_name() -> str:
    """The file name of the running notebook, or "" if the program that runs it does not say."""
    return _notebook_path().name


def _notebook_path() -> Path:
    """papermill tells its kernel nothing, so the last resort is the command line of the program that started it."""
    shell = get_ipython()
    names = shell.user_ns if shell else {}
    found = [os.environ.get(NOTEBOOK), *(names.get(key) for key in ("__session__", "__vsc_ipynb_file__"))]
    with suppress(psutil.Error):
        words = psutil.Process(os.getppid()).cmdline()
        found += words if any("papermill" in word for word in words[:3]) else []
    return next((Path(path) for path in found if path and str(path).endswith(".ipynb")), Path())


def _heading(notebook: Path) -> str:
    """The notebook's title, or "" if it has none or cannot be read. Jupyter starts a kernel in its folder."""
    for path in (notebook, Path(notebook.name)):
        with suppress(OSError, ValueError, KeyError, TypeError):
            cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
            prose = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")
            return next(iter(re.findall(r"^# +(.+)", prose, re.MULTILINE)), "")
    return ""


def _without_its_place(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> str:
    """crewlab's warnings are about the data, so the line of code that raised one is of no use to the reader."""
    return f"warning: {message}\n" if category is CrewlabWarning else _usual_format(message, category, *place, **more)


def _describe(squadron: Squadron) -> str:
    generated, about = sample(), f"{squadron!r} (digest {squadron.digest()[:12]})."
    if squadron == generated:
        return f"crewlab's sample, which is generated and is no real squadron. {about}"
    if squadron.qualifications.head(len(generated.qualifications)).equals(generated.qualifications):
        return f"It has the qualifications of crewlab's generator, and so is probably generated. {about}"
    return about


def _injected() -> str:
    """papermill's cell of parameters, if it was the last to run."""
    shell = get_ipython()
    cells = shell.user_ns.get("In", []) if shell else []
    return cells[-2] if len(cells) > 3 and cells[-2].startswith("# Parameters\n") else ""


def first_full_week(squadron: Squadron) -> str:
    """Find the first Monday with at least half of a usual week's flights. Data often begins with a few stragglers.

    Args:
        squadron: A Squadron.

    Returns:
        The date, as text.

    Example:
        >>> first_full_week(crewlab.sample())
        '2032-01-05'
    """
    counts = squadron.flights.start.map(monday).value_counts().sort_index()
    if counts.empty:
        raise InputError("the squadron has no flights")
    return f"{counts.index[counts >= counts.median() / 2][0]:%Y-%m-%d}"


def _check_parameters() -> None:
    """papermill only warns of an unknown parameter. It runs its own cell straight after the parameters cell."""
    if injected := _injected():
        try:
            declared = assigned(get_ipython().user_ns["In"][-3])
        except SyntaxError:
            return
        refuse_unknown("parameter", assigned(injected), declared)
