"""The first lines of every notebook."""

from pathlib import Path

from IPython import get_ipython

from crewlab.data.files.times import monday
from crewlab.data.sample import SAMPLE, bundled
from crewlab.data.squadron import Squadron, read_squadron
from crewlab.errors import InputError, refuse_unknown
from crewlab.experiments.notebooks import assigned
from crewlab.views.style import use_style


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
    if not isinstance(data, str | Path):
        raise InputError(f"data must be a path, not {data!r}; papermill's -r keeps a value such as 007 as text")
    if data == SAMPLE:
        data = next((place for place in (Path(SAMPLE), Path("..", SAMPLE)) if place.is_dir()), bundled() / SAMPLE)
    return read_squadron(data)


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
    shell = get_ipython()
    cells = shell.user_ns.get("In", []) if shell else []
    if len(cells) > 3 and cells[-2].startswith("# Parameters\n"):
        try:
            declared = assigned(cells[-3])
        except SyntaxError:
            return
        refuse_unknown("parameter", assigned(cells[-2]), declared)
