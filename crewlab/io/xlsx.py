"""Read .xlsx workbooks, in Excel's usual format and in its strict one.

openpyxl's public rows are padded out to the last cell that has a format, which can be billions of cells, and do not
show hidden rows. So its private parser is used. pyproject.toml bounds the version, and a test guards the names.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from functools import cache
from typing import Any

from crewlab.io.grids import UNSAVED, BadCell, Grid, Merged, Row, as_shown, check_size, fill, filled, spread_merged

_STRICT = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": b"http://schemas.openxmlformats.org/spreadsheetml/2006/main",
    b"http://purl.oclc.org/ooxml/officeDocument/": b"http://schemas.openxmlformats.org/officeDocument/2006/",
}


class XlsxBook:
    def __init__(self, raw: bytes) -> None:
        import openpyxl

        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which hold no data
            self._book = openpyxl.load_workbook(io.BytesIO(_without_strict_names(raw)), read_only=True)
        self.titles = [sheet.title for sheet in self._book.worksheets]
        self.stamp = self._book.properties.identifier or self._book.properties.keywords or ""

    def grid(self, title: str, source: str, most_rows: int | None) -> Grid:
        sheet = self._book[title]
        with sheet._get_source() as part:
            xml = part.read()
        if most_rows is None:
            check_size(source, cells=xml.count(b"<c ") + xml.count(b"<c>"), rows=xml.count(b"</row>"))
        grid = Grid(source, [], from_1904=self._book.epoch.year == 1904)
        with warnings.catch_warnings(action="ignore"):
            fill(grid, self._rows(sheet, xml, grid, saved_values=False), most_rows)
            if most_rows is None and any(cell is UNSAVED for _, cells in grid.rows for cell in cells):
                self._put_in_saved_values(sheet, xml, grid)
        spread_merged(grid, _merged(xml))
        return grid

    def _put_in_saved_values(self, sheet: Any, xml: bytes, grid: Grid) -> None:
        saved = dict(self._rows(sheet, xml, grid, saved_values=True))
        for line, cells in grid.rows:
            for i, value in enumerate(saved[line]):
                if value is not None and cells[i] is UNSAVED:
                    cells[i] = value
        grid.rows = list(filled(grid.rows, grid.source))

    def _rows(self, sheet: Any, xml: bytes, grid: Grid, saved_values: bool) -> Iterator[Row]:
        from openpyxl.cell.read_only import ReadOnlyCell
        from openpyxl.worksheet._reader import WorkSheetParser

        @cache
        def style(style_id: int) -> tuple[str, bool]:
            example = ReadOnlyCell(sheet, 1, 1, None, style_id=style_id)
            return example.number_format, bool(example.font and example.font.strike)

        book = self._book
        formats = {"date_formats": book._date_formats, "timedelta_formats": book._timedelta_formats}
        parser = WorkSheetParser(io.BytesIO(xml), sheet._shared_strings, saved_values, book.epoch, **formats)
        for line, cells in parser.parse():
            values: list[Any] = []
            for cell in cells:
                if cell["value"] is None and not (saved_values and cell["data_type"] == "str"):
                    continue
                number_format, struck = style(cell["style_id"])
                values += [None] * (cell["column"] - len(values))
                values[cell["column"] - 1] = _value(cell, number_format, grid, line)
                if struck:
                    grid.marked[line] = "struck through"
            if parser.row_dimensions.pop(str(line), {}).get("hidden") in ("1", "true"):
                grid.marked[line] = "hidden"
            yield line, values


def _value(cell: dict[str, Any], number_format: str, grid: Grid, line: int) -> Any:
    if cell["value"] is None:
        return ""  # a formula whose result is empty text
    if cell["data_type"] == "f":
        return UNSAVED
    if cell["data_type"] == "e":
        return BadCell(f"holds the spreadsheet error {cell['value']}")
    return as_shown(cell["value"], number_format, grid, line)


def _merged(xml: bytes) -> Iterator[Merged]:
    from openpyxl.utils import column_index_from_string

    for letters, first, last in re.findall(rb'mergeCell ref="([A-Z]+)(\d+):\1(\d+)"', xml):
        yield Merged(column_index_from_string(letters.decode()) - 1, int(first), int(last))


def _without_strict_names(raw: bytes) -> bytes:
    """Give a strict workbook the usual namespaces, as openpyxl knows no others."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if "xl/workbook.xml" not in archive.namelist() or b"purl.oclc.org" not in archive.read("xl/workbook.xml"):
            return raw
        usual = io.BytesIO()
        with zipfile.ZipFile(usual, "w") as copy:
            for name in archive.namelist():
                part = archive.read(name)
                for strict, transitional in _STRICT.items():
                    part = part.replace(strict, transitional)
                copy.writestr(name, part)
    return usual.getvalue()
