"""Read OpenDocument spreadsheets (.ods).

No library is used, as none says whether a date was shown with a time, and so whether it is midnight or the whole day.
python-calamine also spends the memory for a sheet before its size can be checked.
"""

import re
from collections.abc import Iterator
from datetime import datetime
from typing import Any
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from crewlab.io.grids import HIDDEN, STRUCK, UNSAVED, BadCell, Grid, Row, as_shown, check_size, parse_xml

_OFFICE, _TABLE, _TEXT, _STYLE, _NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style", "datastyle")
)
_ERROR_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_DURATION = re.compile(r"(-?)P(?:0+Y)?(?:0+M)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?)?")  # xsd:duration


class OdsBook:
    def __init__(self, archive: ZipFile) -> None:
        roots = [parse_xml(archive.read(name)) for name in ("styles.xml", "content.xml") if name in archive.namelist()]
        self._sheets = {sheet.get(f"{_TABLE}name", ""): sheet for sheet in roots[-1].iter(f"{_TABLE}table")}
        self.titles = list(self._sheets)
        self.from_1904 = any(
            "1904" in day.get(f"{_TABLE}date-value", "") for day in roots[-1].iter(f"{_TABLE}null-date")
        )
        groups = [group for root in roots for group in root if group.tag.endswith("styles")]
        self._styles = {style.get(f"{_STYLE}name", ""): style for group in groups for style in group}

    def _inherited(self, name: str, attribute: str) -> str:
        """An attribute of a style or of its properties, which it may have from its parents."""
        for _ in range(20):
            if not name or (style := self._styles.get(name)) is None:
                break
            for part in (style, *style):
                if value := part.get(f"{_STYLE}{attribute}"):
                    return value
            name = style.get(f"{_STYLE}parent-style-name", "")
        return ""

    def rows(self, title: str, grid: Grid) -> Iterator[Row]:
        sheet, line = self._sheets[title], 1
        column_styles: list[str] = []
        for column in sheet.iter(f"{_TABLE}table-column"):
            width = min(int(column.get(f"{_TABLE}number-columns-repeated", 1)), 20_000 - len(column_styles))
            column_styles += [column.get(f"{_TABLE}default-cell-style-name", "")] * width
        for row in sheet.iter(f"{_TABLE}table-row"):
            values, repeats = (
                self._cells(row, column_styles, grid, line),
                int(row.get(f"{_TABLE}number-rows-repeated", 1)),
            )
            if row.get(f"{_TABLE}visibility", "visible") != "visible":
                grid.marked[line] = HIDDEN
            for k in range(repeats if values else 0):
                yield line + k, list(values)
            line += repeats

    def _cells(self, row: Element, column_styles: list[str], grid: Grid, line: int) -> list[Any]:
        values: list[Any] = []
        column = 0
        for cell in row:
            style = cell.get(f"{_TABLE}style-name") or row.get(f"{_TABLE}default-cell-style-name")
            style = style or (column_styles[column] if column < len(column_styles) else "")
            value = _value(cell, self._styles.get(self._inherited(style, "data-style-name") or "?"), grid, line)
            repeats = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            if value is not None:
                check_size(grid.source, column + repeats)
                values += [None] * (column - len(values)) + [value] * repeats
                styles = [style, *(span.get(f"{_TEXT}style-name", "") for span in cell.iter(f"{_TEXT}span"))]
                lines = {self._inherited(name, f"text-line-through-{k}") for name in styles for k in ("style", "type")}
                if lines - {"", "none"}:
                    grid.marked[line] = STRUCK
            height = cell.get(f"{_TABLE}number-rows-spanned")
            if height is not None and cell.get(f"{_TABLE}number-columns-spanned", "1") == "1":
                grid.merged.append((column, range(line, line + int(height))))
            column += repeats
        return values


def _value(cell: Element, data_style: Element | None, grid: Grid, line: int) -> Any:
    kind, shown = cell.get(f"{_OFFICE}value-type"), "\n".join(map(_text, cell.findall(f"{_TEXT}p")))
    if cell.get(_ERROR_TYPE) == "error":
        return BadCell(f"holds the spreadsheet error {shown}")
    if kind in ("float", "percentage", "currency"):
        return shown if re.fullmatch(r"0\d+", shown) else float(cell.attrib[f"{_OFFICE}value"])
    if kind == "boolean":
        return cell.attrib[f"{_OFFICE}boolean-value"] == "true"
    if kind == "time":
        if not (found := _DURATION.fullmatch(cell.attrib[f"{_OFFICE}time-value"])):
            return BadCell("holds a duration of months or years; give it in hours or days")
        sign, *parts = found.groups()
        days = sum(float(part or 0) / in_a_day for part, in_a_day in zip(parts, (1, 24, 1440, 86400), strict=True))
        elapsed = data_style is None or data_style.get(f"{_NUMBER}truncate-on-overflow") == "false"
        return as_shown(-days if sign else days, "[h]" if elapsed else "h", grid, line)
    if kind == "date":
        stored = cell.attrib[f"{_OFFICE}date-value"]
        timed = "T" in stored or ":" in shown if data_style is None else data_style.find(f"{_NUMBER}hours") is not None
        return as_shown(datetime.fromisoformat(stored), "h" if timed else "d", grid, line)
    if kind is None and f"{_TABLE}formula" in cell.attrib and not cell.findall(f"{_TEXT}p"):
        return UNSAVED
    return cell.get(f"{_OFFICE}string-value", shown) or None


def _text(part: Element) -> str:
    """A paragraph as it is shown. Runs of spaces, tabs and line breaks are elements of their own."""
    if part.tag == f"{_TEXT}s":
        return " " * min(int(part.get(f"{_TEXT}c", 1)), 100)
    own = {f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}.get(part.tag, part.text or "")
    return own + "".join(_text(child) + (child.tail or "") for child in part)
