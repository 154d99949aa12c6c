"""The sheets of a workbook as grids, whichever of the formats it has."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from crewlab import limits
from crewlab.errors import InputError, Problem
from crewlab.io.grids import Grid, read_bytes, room, too_large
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
        self.stamp = self._book.stamp if isinstance(self._book, XlsxBook) else ""  # see `new_workbook`

    def grid(self, title: str, most_rows: int | None = None) -> Grid:
        """Read the rows of a sheet that are not empty, or only the first `most_rows` of them."""
        with self._reading():
            return self._book.grid(title, f"{self.path}, sheet {title}", most_rows)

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
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(part.file_size for part in archive.infolist()) > room.get() * limits.UNPACKED_BYTES:
            raise too_large(source, "bytes in an unpacked workbook", limits.UNPACKED_BYTES)
        if "content.xml" in archive.namelist():
            return OdsBook(archive.read("content.xml"))
        if "xl/workbook.bin" in archive.namelist():
            return XlsbBook(raw)
    return XlsxBook(raw)
