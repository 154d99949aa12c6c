"""Find a table's header, and which of our columns each of its cells stands for."""

import difflib
import re
from functools import cache
from itertools import zip_longest
from typing import Any, NamedTuple

from crewlab.io.grids import HEADER_ROWS, Grid, Row, present, slug
from crewlab.io.schema import TABLES
from crewlab.io.times import guess_moment
from crewlab.io.vocabulary import END, ESSENTIAL, START, names_for, title_of

WIDEST = 300  # cells of a row that are looked at to tell whether it is a header
_DAY = re.compile(r"(?i)(mon|tue|wed|thu|fri|sat|sun)(\w*day)?( \d.*)?|\d\d?[- ]?[a-z]{3}|[a-z]{3} \d\d?|\d\d?/\d\d?")


class Fit(NamedTuple):
    """How well a row serves as the header of a table."""

    complete: bool  # it has every required column, under our name or another
    score: int


@cache
def _wanted(table: str) -> list[tuple[str, bool, frozenset[str]]]:
    return [(slug(column.name), column.required, names_for(table, column.name)) for column in TABLES[table]]


def fit(table: str, row: list[Any]) -> Fit:
    titles = {name for cell in row[:WIDEST] if isinstance(cell, str) for name in title_of(cell)[:2]}
    found = [(10 if name in titles else 6 * bool(titles & others), must) for name, must, others in _wanted(table)]
    complete = all(points for points, required in found if required)
    return Fit(complete, sum(points * (10 if required else 1) for points, required in found))


def around(table: str, grid: Grid) -> tuple[list[Row], Row, list[Row]]:
    """The rows above the header, the header, and the rows below it."""
    rows = grid.rows or [(1, [])]
    if grid.form.in_memory:
        return [], rows[0], rows[1:]
    top = max(range(min(len(rows), HEADER_ROWS)), key=lambda i: fit(table, rows[i][1]).score)
    for k in (top, top - 1):
        if 0 <= k < len(rows) - 1 and (joined := _two_row_header(rows[k][1], rows[k + 1][1])):
            return rows[:k], (rows[k][0], joined), rows[k + 2 :]
    return rows[:top], rows[top], rows[top + 1 :]


def _two_row_header(upper: list[Any], lower: list[Any]) -> list[Any] | None:
    """Join two rows into one header, if titles such as Start stand over a Date and a Time."""
    titles, over, joined = [], "", False
    for above, below in zip_longest(upper, lower):
        over = str(above) if present(above) else over
        is_part = title_of(str(below)).name in ("date", "time") and title_of(over).name in START | END
        titles.append(f"{over} {below}" if is_part else below if present(below) else above)
        joined |= is_part
    return titles if joined else None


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


def other_names(table: str, titles: list[str]) -> dict[str, str]:
    """Find the titles that stand for missing essential columns, where each has no rival."""
    others = [title for title in titles if title not in {column.name for column in TABLES[table]}]
    taken: dict[str, str] = {}
    for column, names in ESSENTIAL.get(table, {}).items():
        free = [] if column in titles else [title for title in titles if title not in taken.values()]
        fitting = [title for title in free if title_of(title).whole in names]
        fitting = fitting or [title for title in free if title_of(title).name in names | {column}]
        # A title that is a column itself, such as `name`, stands for `pilot` only if nothing else could.
        if fitting and (nearest_title(column, others, 0.6) or set(fitting) & set(others)):
            fitting = [title for title in fitting if title in others]
        if len(fitting) == 1:
            taken[column] = fitting[0]
    return taken


def nearest_title(column: str, titles: list[str], cutoff: float) -> str | None:
    slugs = {slug(title): title for title in titles[:WIDEST]}
    close = difflib.get_close_matches(slug(column), slugs, 1, cutoff)
    return slugs[close[0]] if close else None


def is_calendar(rows: list[Row]) -> bool:
    """Whether the first column names several days, or one of the first rows does, if only as 1, 2, 3."""
    lines = [[row[0] for _, row in rows], *(row for _, row in rows[:5])]
    texts = [[str(cell).strip().removesuffix(".0") for cell in line[:WIDEST]] for line in lines]
    numbered = any(",1,2,3," in ",".join([*line, ""]) for line in texts[1:])
    return numbered or any(sum(bool(guess_moment(text) or _DAY.fullmatch(text)) for text in line) > 1 for line in texts)


def is_matrix(rows: list[Row]) -> bool:
    """Whether the rows are mostly marks, as in a letter of Xs or a calendar of leave."""
    cells = [str(cell).strip() for _, row in rows[1:HEADER_ROWS] for cell in row[1:WIDEST] if present(cell)]
    marks = [cell for cell in cells if len(cell) == 1 and (not cell.isdigit() or cell in "01")]
    return len(rows) > 1 and len(rows[0][1]) > 2 and len(marks) > max(1, 0.7 * len(cells))
