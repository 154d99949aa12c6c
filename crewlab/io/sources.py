"""Find the file or sheet that holds each table, and account for all the others."""

import difflib
import glob
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from crewlab.errors import InputError, Problem
from crewlab.io.grids import HEADER_ROWS, Grid, csv_grid, slug
from crewlab.io.header import fit, is_calendar, is_matrix, table_with_header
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
    """A file, or a sheet of an open workbook, that may hold a table."""

    path: Path
    encoding: str | None = None
    book: Workbook | None = None
    sheet: str = ""

    def __post_init__(self) -> None:
        self.title, self.stem = self.sheet or self.path.name, self.sheet or self.path.stem
        self.where = f"{self.path}, sheet {self.sheet}" if self.book else str(self.path)

    def heads(self) -> list[Grid]:
        """Read the first rows of each sheet. A file that cannot be read has none."""
        with suppress(InputError):
            if self.book:
                return [self.book.grid(self.sheet, HEADER_ROWS)]
            if self.path.suffix.lower() in SUFFIXES:
                return [grid for sheet in _sheets(self.path) if sheet.stem not in OUR_SHEETS for grid in sheet.heads()]
            return [
                csv_grid(
                    self.path, lambda row: max(fit(name, row).score for name in TABLES), self.encoding, HEADER_ROWS
                )
            ]
        return []

    def grid(self, name: str, account: Account) -> Grid:
        """Read it as the table `name`. Of a workbook, take that table's sheet or the only one with rows."""
        if self.book:
            return self.book.grid(self.sheet)
        if self.path.suffix.lower() not in SUFFIXES:
            return csv_grid(self.path, lambda row: fit(name, row).score, self.encoding)
        sheets = _sheets(self.path)
        named = [sheet for sheet in sheets if slug(sheet.stem) == slug(name)]
        named = named or [sheet for sheet in sheets if any(grid.rows for grid in sheet.heads())] or sheets[:1]
        if len(named) > 1:
            named = [sheet for sheet in named if name in map(_table_of, sheet.heads())] or named
        if len(named) != 1:
            titles = ", ".join(sheet.title for sheet in sheets)
            raise InputError(Problem(f"needs one sheet named {name!r}; it has {titles}", self.where))
        for sheet in sheets:
            if sheet is not named[0]:
                _skip(sheet, account, {name: named[0]}, wanted=(name,) if name not in SQUADRON else tuple(SQUADRON))
        return named[0].grid(name, account)


def find_tables(path: Path, encoding: str | None, account: Account, problems: list[Problem]) -> dict[str, Source]:
    """The source of each table of the squadron in a folder or a workbook."""
    sources = list(_files(path, encoding, account)) if path.is_dir() else _sheets(path)
    found = _by_our_names(sources, problems, str(path))
    if path.is_dir() and found.keys().isdisjoint(REQUIRED) and (book := _only_squadron(sources)):
        account.taken.append(Problem("the squadron is this workbook", book.where))
        sources = [source for source in sources if source is not book] + _sheets(book.path)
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
            yield Source(path, encoding)


def _sheets(path: Path) -> list[Source]:
    book = Workbook(path)
    return [Source(path, book=book, sheet=title) for title in book.titles]


def _by_our_names(sources: list[Source], problems: list[Problem], place: str) -> dict[str, Source]:
    found: dict[str, Source] = {}
    for source in sorted(sources, key=lambda source: source.path.suffix.lower() in _SECOND_CHOICE):
        name = _TABLE.get(slug(source.stem))
        if name is None or found.setdefault(name, source) is source:
            continue
        if source.path == found[name].path or source.path.suffix.lower() not in _SECOND_CHOICE:
            cause = f"both {found[name].title!r} and {source.title!r} hold {name}; join their rows and keep one"
            problems.append(Problem(cause, place))
    return found


def _only_squadron(sources: list[Source]) -> Source | None:
    books = [source for source in sources if source.path.suffix.lower() in SUFFIXES]
    whole = [book for book in books if {_table_of(grid) for grid in book.heads()} >= set(REQUIRED)]
    return whole[0] if len(whole) == 1 else None


def _fits(source: Source, name: str) -> bool:
    return any(fit(name, row).complete for grid in source.heads() for _, row in grid.rows)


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
    heads = [] if source.stem in OUR_SHEETS else source.heads()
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
    elif "pilots" in wanted and not by_header and any(is_calendar(grid.rows) for grid in grids):
        because = f"it looks like a calendar, which crewlab does not read. For leave, {layout_wanted('unavailability')}"
    else:
        because = ""
    account.skip(Problem("is not read", source.where), because)
