"""Find a table's header, and which of our columns each of its cells stands for."""

import difflib
from functools import cache
from typing import Any, NamedTuple

from crewlab.io.grids import HEADER_ROWS, Row, present, slug
from crewlab.io.schema import TABLES
from crewlab.io.vocabulary import ESSENTIAL, names_for

WIDEST = 300  # cells of a row that are looked at to tell whether it is a header


class Fit(NamedTuple):
    """How well a row serves as the header of a table."""

    complete: bool  # it has every required column, under our name or another
    score: int


@cache
def _wanted(table: str) -> list[tuple[str, bool, frozenset[str]]]:
    return [(slug(column.name), column.required, names_for(table, column.name)) for column in TABLES[table]]


def fit(table: str, row: list[Any]) -> Fit:
    titles = {slug(cell) for cell in row[:WIDEST] if isinstance(cell, str)}
    complete, score = True, 0
    for name, required, others in _wanted(table):
        if name in titles:
            score += 100 if required else 10
        elif required and not titles.isdisjoint(others):
            score += 60
        elif required:
            complete = False
        elif not titles.isdisjoint(others):
            score += 6
    return Fit(complete, score)


def header_index(table: str, rows: list[Row]) -> int:
    return max(range(min(len(rows), HEADER_ROWS)), key=lambda i: fit(table, rows[i][1]).score)


def table_with_header(row: list[Any]) -> str | None:
    """Find the table that this row is the best header for, among those whose required columns it all has."""
    fits = {table: fit(table, row) for table in TABLES if table != "amendments"}
    if fits["disruptions"].complete and (fits["disruptions"].score < 110 or fits["flights"].score >= 340):
        del fits["disruptions"]  # the one word "event" does not make a header
    elif fits["disruptions"].complete and not fits["training"].complete:
        return "disruptions"
    if fits["schedule"].complete:
        return "schedule"
    complete = [table for table in fits if fits[table].complete]
    return max(complete, key=lambda table: fits[table].score, default=None)


def other_names(table: str, titles: list[str]) -> tuple[dict[str, str], dict[str, list[str]]]:
    """Find the titles that stand for missing essential columns: the certain ones, and those with rivals."""
    ours = {column.name for column in TABLES[table]}
    taken: dict[str, str] = {}
    doubtful = {}
    for column, names in ESSENTIAL.get(table, {}).items():
        if column in titles:
            continue
        fitting = [title for title in titles if slug(title) in names and title not in taken.values()]
        others = [title for title in titles if title not in ours]
        # A title that is a column itself, such as `name`, stands for `pilot` only if nothing else could.
        if nearest_title(column, others, 0.6) or set(fitting) & set(others):
            fitting = [title for title in fitting if title in others]
        if len(fitting) == 1:
            taken[column] = fitting[0]
        elif fitting:
            doubtful[column] = fitting
    return taken, doubtful


def nearest_title(column: str, titles: list[str], cutoff: float) -> str | None:
    slugs = {slug(title): title for title in titles[:WIDEST]}
    close = difflib.get_close_matches(slug(column), slugs, 1, cutoff)
    return slugs[close[0]] if close else None


def is_matrix(rows: list[Row]) -> bool:
    """Whether the rows are mostly marks, as in a letter of Xs or a calendar of leave."""
    cells = [str(cell).strip() for _, row in rows[1:HEADER_ROWS] for cell in row[1:WIDEST] if present(cell)]
    marks = [cell for cell in cells if len(cell) == 1 and (not cell.isdigit() or cell in "01")]
    return len(rows) > 1 and len(rows[0][1]) > 2 and len(marks) > max(1, 0.7 * len(cells))
