"""Find the file or sheet that holds each table, and account for all the others."""

import difflib
import glob
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from crewlab.errors import InputError, Problem
from crewlab.io.grids import HEADER_ROWS, Grid, csv_grid, slug
from crewlab.io.header import fit, is_matrix, table_with_header
from crewlab.io.schema import LATER, REQUIRED, SQUADRON, TABLES
from crewlab.io.table import Account
from crewlab.io.vocabulary import TABLE_NAMES, layout_wanted
from crewlab.io.workbook import SUFFIXES, Workbook

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
TABLE_SUFFIXES = (*TEXT_SUFFIXES, *SUFFIXES)
_SECOND_CHOICE = (".xls", ".xlsb", ".ods")  # beside flights.csv, a flights.xls is likely just its source
_TABLE = {slug(name): name for name in SQUADRON}
OUR_SHEETS = ("guide", "by flight", "by pilot", "by day")  # which crewlab writes for people to read


@dataclass
class Source:
    """A file or a sheet that may hold a table."""

    title: str  # as the user sees it
    stem: str
    where: str
    heads: Callable[[], list[Grid]]  # reads the first rows of each sheet
    grid: Callable[[str], Grid]  # reads all of it, as the table of the given name
    path: Path


def file_grid(path: Path, name: str, encoding: str | None, account: Account) -> Grid:
    """Read the table `name` from a text file, from its sheet of a workbook, or from the only sheet with rows."""
    if path.suffix.lower() not in SUFFIXES:
        return csv_grid(path, lambda row: fit(name, row).score, encoding)
    book = Workbook(path)
    sheets = _sheets(book)
    named = [sheet for sheet in sheets if slug(sheet.stem) == slug(name)]
    if not named:
        named = [sheet for sheet in sheets if sheet.heads()[0].rows] or sheets[:1]
    if len(named) > 1:
        named = [sheet for sheet in named if name in map(_table_of, _heads(sheet))] or named
    if len(named) != 1:
        raise InputError(Problem(f"needs one sheet named {name!r}; it has {', '.join(book.titles)}", str(path)))
    for sheet in sheets:
        if sheet is not named[0]:
            _skip(sheet, account, {name: named[0]}, wanted=(name,) if name not in SQUADRON else tuple(SQUADRON))
    return named[0].grid(name)


def find_tables(path: Path, encoding: str | None, account: Account, problems: list[Problem]) -> dict[str, Source]:
    """The source of each table of the squadron in a folder or a workbook."""
    sources = list(_files(path, encoding, account)) if path.is_dir() else _sheets(Workbook(path))
    found = _by_our_names(sources, problems, str(path))
    if path.is_dir() and found.keys().isdisjoint(REQUIRED) and (book := _only_squadron(sources)):
        account.taken.append(Problem("the squadron is this workbook", book.where))
        sources = [source for source in sources if source is not book] + _sheets(Workbook(book.path))
        found = _by_our_names(sources, problems, str(path))
    found = {name: source for name, source in found.items() if name not in LATER or _fits(source, name)}
    for name, others in TABLE_NAMES.items():
        fitting = [source for source in sources if slug(source.stem) in others and _fits(source, name)]
        if name not in found and len(fitting) == 1:
            found[name] = fitting[0]
            account.taken.append(Problem(f"this is the table {name!r}", fitting[0].where))
    for source in sources:
        if source not in found.values():
            _skip(source, account, found, tuple(SQUADRON))
    return found


def _files(folder: Path, encoding: str | None, account: Account) -> Iterator[Source]:
    for path in sorted(folder.iterdir()):
        if path.name[0] in ".~":
            account.skip(Problem("is a hidden or temporary file", str(path)))
        elif path.is_dir() or path.suffix.lower() not in TABLE_SUFFIXES:
            stems = [path.name.partition(".")[0]] if path.suffix.lower() not in (".bak", ".ipynb", ".py", ".md") else []
            name = next(filter(None, map(_named_like, stems)), None)
            what = "is a folder, which is not read" if path.is_dir() else "is not read, as it is not CSV or a workbook"
            beside = any(other.suffix.lower() in TABLE_SUFFIXES for other in folder.glob(f"{glob.escape(path.stem)}.*"))
            because = f"if it holds the table {name!r}, save that here as CSV" if name and not beside else ""
            account.skip(Problem(what, str(path)), because)
        else:
            grid = partial(file_grid, path, encoding=encoding, account=account)
            yield Source(path.name, path.stem, str(path), partial(_file_heads, path, encoding), grid, path)


def _file_heads(path: Path, encoding: str | None) -> list[Grid]:
    if path.suffix.lower() in SUFFIXES:
        return [sheet.heads()[0] for sheet in _sheets(Workbook(path)) if sheet.stem not in OUR_SHEETS]
    return [csv_grid(path, lambda row: max(fit(name, row).score for name in TABLES), encoding, HEADER_ROWS)]


def _sheets(book: Workbook) -> list[Source]:
    def source(title: str) -> Source:
        where = f"{book.path}, sheet {title}"
        return Source(
            title, title, where, lambda: [book.grid(title, HEADER_ROWS)], lambda _: book.grid(title), book.path
        )

    return [source(title) for title in book.titles]


def _by_our_names(sources: list[Source], problems: list[Problem], place: str) -> dict[str, Source]:
    found: dict[str, Source] = {}
    for source in sorted(sources, key=lambda source: source.path.suffix.lower() in _SECOND_CHOICE):
        name = _TABLE.get(slug(source.stem))
        if name is None or found.setdefault(name, source) is source:
            continue
        if source.path == found[name].path or source.path.suffix.lower() not in _SECOND_CHOICE:
            cause = (
                f"both {found[name].title!r} and {source.title!r} hold {name}; put all the rows together and keep one"
            )
            problems.append(Problem(cause, place))
    return found


def _only_squadron(sources: list[Source]) -> Source | None:
    books = [source for source in sources if source.path.suffix.lower() in SUFFIXES]
    whole = [book for book in books if {_table_of(grid) for grid in _heads(book)} >= set(REQUIRED)]
    return whole[0] if len(whole) == 1 else None


def _heads(source: Source) -> list[Grid]:
    try:
        return source.heads()
    except InputError:
        return []


def _fits(source: Source, name: str) -> bool:
    return any(fit(name, row).complete for grid in _heads(source) for _, row in grid.rows)


def _table_of(grid: Grid) -> str | None:
    return next(filter(None, (table_with_header(row) for _, row in grid.rows)), None)


def _named_like(stem: str) -> str | None:
    """The table that a name suggests, such as `leave 2032`, `unavailabilty` or `flights (1)`."""
    words = {slug(stem), *map(slug, re.split(r"[\W_\d]+", stem))}
    for name in SQUADRON:
        if words & {slug(name), *TABLE_NAMES.get(name, ())}:
            return name
    close = difflib.get_close_matches(slug(stem), _TABLE, 1, 0.75)
    return _TABLE[close[0]] if close else None


def _skip(source: Source, account: Account, found: dict[str, Source], wanted: tuple[str, ...]) -> None:
    """Name a source that is not read, and warn if its header, its name or its shape is that of a wanted table."""
    what = Problem("is not read", source.where)
    try:
        heads = [] if source.stem in OUR_SHEETS else source.heads()
    except InputError as error:
        heads, what = [], Problem(f"is not read ({error.problems[0].cause})", source.where)
    grids = [grid for grid in heads if grid.rows]
    by_header = [name for name in map(_table_of, grids) if name]
    name = next((name for name in by_header if name in wanted), None)
    if not by_header and (grids or not heads) and _named_like(source.stem) in wanted:
        name = _named_like(source.stem)
    if name in found:
        because = f"it looks like the table {name!r}, so add any rows that count to {found[name].title!r}"
    elif name and (by_header or not grids):
        because = f"it looks like a table, so should it be named {name!r}?"
    elif name:
        because = f"to be the table {name!r} it has to be named so, and {layout_wanted(name)}"
    elif "pilots" in wanted and any(is_matrix(grid.rows) for grid in grids):
        because = f"it looks like a matrix of marks. For qualifications, {layout_wanted('pilots')}"
    else:
        because = ""
    account.skip(what, because)
