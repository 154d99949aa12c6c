"""Save figures and tables under their names, and list them in the folder's report."""

from pathlib import Path
from typing import Any

import pandas as pd

from crewlab.data.files.output import staged, write_csv, write_json, write_text
from crewlab.views.board import board_page
from crewlab.views.latex import latex_table
from crewlab.views.report import write_index
from crewlab.views.tables import Showable

provenance: dict[str, Any] = {}  # the notebook and the Source of what is saved from now on; `begin` sets it


def save_figure(figure: Any, out: str | Path, name: str, caption: str = "") -> None:
    """Save a figure, and list it on the folder's index page.

    Args:
        figure: A matplotlib one goes to PNG and PDF, and a plotly one or a Result to HTML that works offline.
        out: The folder.
        name: The files' name, without a suffix.
        caption: Text for the index page.

    Returns:
        Nothing.

    Example:
        >>> save_figure(static_gantt(crewlab.solve(crewlab.sample(), weeks=1)).figure, "figures", "week")
    """
    with staged(Path(out)) as scratch:
        if isinstance(figure, Showable):
            write_text(board_page(figure), scratch / f"{name}.html")
        elif hasattr(figure, "write_html"):
            figure.write_html(
                scratch / f"{name}.html", include_plotlyjs=True, div_id=name, config={"displaylogo": False}
            )
        else:
            figure.savefig(scratch / f"{name}.png", metadata={"Software": None})
            figure.savefig(scratch / f"{name}.pdf", metadata={"CreationDate": None, "Creator": None, "Producer": None})
        _caption(scratch, name, caption)
    write_index(Path(out))


def save_table(
    table: pd.DataFrame, out: str | Path, name: str, caption: str = "", shown: pd.DataFrame | None = None
) -> None:
    """Save a table as CSV and as LaTeX with booktabs, and list it on the folder's index page.

    Args:
        table: A DataFrame. Its index is left out.
        out: The folder.
        name: The files' name, without a suffix.
        caption: Text for the index page.
        shown: A version for print, if the CSV should keep more.

    Returns:
        Nothing.

    Example:
        >>> save_table(crewlab.sample().qualifications, "figures", "ladder")
    """
    texts = _as_text(table if shown is None else shown)
    with staged(Path(out)) as scratch:
        write_csv(table, scratch / f"{name}.csv")
        write_text(latex_table(texts), scratch / f"{name}.tex")
        _caption(scratch, name, caption, columns=list(texts.columns), cells=texts.to_numpy().tolist())
    write_index(Path(out))


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    """Names stay as they were typed, and fractions get two decimals, or three digits if they are small."""

    def text(cell: Any) -> str:
        if isinstance(cell, float) and not pd.isna(cell):
            cell = 0.0 if abs(cell) < 1e-9 else cell
            return f"{cell:.3g}" if abs(cell) < 1 else f"{cell:,.2f}".rstrip("0").rstrip(".")
        return "" if pd.isna(cell) else str(cell)

    return pd.DataFrame(table).astype(object).map(text).set_axis([str(name) for name in table.columns], axis=1)


def _caption(folder: Path, name: str, caption: str, **more: Any) -> None:
    (folder / "captions").mkdir()
    (folder / "captions" / f"{name}.txt").write_text(caption + "\n", encoding="utf-8")
    write_json(provenance | more, folder / "captions" / f"{name}.json")
