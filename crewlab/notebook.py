"""What the notebooks share: `from crewlab.notebook import ...`."""

from pathlib import Path

from IPython import get_ipython

from crewlab.data.squadron import Squadron, read_squadron
from crewlab.data.times import monday
from crewlab.errors import InputError, unknown
from crewlab.views.export import save_figure, save_table
from crewlab.views.panel import Panel
from crewlab.views.static import static_gantt
from crewlab.views.style import PALETTE, use_style
from crewlab.workspace import SAMPLE, assigned, bundled

__all__ = ["PALETTE", "Panel", "begin", "first_full_week", "save_figure", "save_table", "static_gantt"]


def begin(data: str | Path = SAMPLE) -> Squadron:
    """Refuse misspelt papermill parameters, set the figure style and read the squadron.

    "data/sample" is looked for here, then one folder up, then inside crewlab, so a notebook runs from any folder.
    """
    _check_parameters()
    use_style()
    if not isinstance(data, str | Path):
        raise InputError(f"data must be a path, not {data!r}; papermill's -r keeps a value such as 007 as text")
    if data == SAMPLE:
        data = next((place for place in (Path(SAMPLE), Path("..", SAMPLE)) if place.is_dir()), bundled() / SAMPLE)
    return read_squadron(data)


def first_full_week(squadron: Squadron) -> str:
    """The first Monday with at least half of a usual week's flights. Data often begins with a few stragglers."""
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
        for name in assigned(cells[-2]):
            if name not in declared:
                raise InputError(unknown("parameter", name, declared))
