"""The sheets of a workbook as grids, whichever of the formats it has."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

from crewlab import limits
from crewlab.errors import InputError, Problem
from crewlab.io.grids import Form, Grid, check_size, filled, read_bytes, room, too_large
from crewlab.io.ods import OdsBook
from crewlab.io.xls import XlsbBook, XlsBook
from crewlab.io.xlsx import XlsxBook

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")


class Workbook:
    """An open workbook. Its format is told from its contents, as files are often saved under the wrong suffix."""

    def __init__(self, path: Path) -> None:
        self.path, raw = path, read_bytes(path)
        with self._reading():
            self._book = _open(raw, str(path))
        self.titles = self._book.titles
        self.stamp = getattr(self._book, "stamp", "")  # see `new_workbook`

    def grid(self, title: str, most_rows: int | None = None) -> Grid:
        """Read the rows of a sheet that are not empty, or only the first `most_rows` of them."""
        ours = getattr(self._book, "author", "") == "crewlab"
        grid = Grid(f"{self.path}, sheet {title}", [], Form(from_1904=self._book.from_1904, protected=not ours))
        with self._reading():
            grid.rows = list(islice(filled(self._book.rows(title, grid), grid.source), most_rows))
        _spread_merged(grid)
        return grid

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:  # the libraries pass on whatever their zip and XML readers raise
            kind = self.path.suffix.lower()
            cause = f"is not a readable {kind} workbook ({type(error).__name__}); save it again, without a password"
            raise InputError(Problem(cause, str(self.path))) from None


def _open(raw: bytes, source: str) -> XlsxBook | XlsBook | XlsbBook | OdsBook:
    if not raw.startswith(b"PK"):
        return XlsBook(raw)
    archive = zipfile.ZipFile(io.BytesIO(raw))
    if sum(part.file_size for part in archive.infolist()) > room.get() * limits.UNPACKED_BYTES:
        raise too_large(source, "bytes in an unpacked workbook", limits.UNPACKED_BYTES)
    if "content.xml" in archive.namelist():
        return OdsBook(archive)
    return XlsbBook(raw) if "xl/workbook.bin" in archive.namelist() else XlsxBook(archive)


def _spread_merged(grid: Grid) -> None:
    """Copy a value that is merged down a column into each of its rows."""
    rows, cell_count = dict(grid.rows), 0
    for column, joined in grid.merged:
        if column >= len(top := rows.get(joined.start, [])):
            continue
        lines = range(joined.start + 1, min(joined.stop, grid.rows[-1][0] + 1))
        cell_count += len(lines) * (column + 1)
        check_size(grid.source, cell_count)
        for cells in filter(None, map(rows.get, lines)):
            cells.extend([None] * (column + 1 - len(cells)))
            cells[column] = top[column]
