"""Read OpenDocument spreadsheets (.ods).

No library is used, as none says whether a date was shown with a time, and so whether it is midnight or the whole day.
python-calamine also spends the memory for a sheet before its size can be checked.
"""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from crewlab.io.grids import UNSAVED, BadCell, Grid, Merged, Row, as_shown, check_size, fill, spread_merged

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text", "style")
)
_ERROR_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


class OdsBook:
    def __init__(self, content: bytes) -> None:
        if b"<!DOCTYPE" in content[:1000]:
            raise ValueError("a spreadsheet declares no entities")
        root = ElementTree.fromstring(content)
        self._sheets = {sheet.get(f"{_TABLE}name", ""): sheet for sheet in root.iter(f"{_TABLE}table")}
        self.titles = list(self._sheets)
        self._struck = {
            style.get(f"{_STYLE}name")
            for style in root.iter(f"{_STYLE}style")
            if any(part.get(f"{_STYLE}text-line-through-style", "none") != "none" for part in style)
        }
        self._from_1904 = any(
            date.get(f"{_TABLE}date-value", "")[:4] == "1904" for date in root.iter(f"{_TABLE}null-date")
        )

    def grid(self, title: str, source: str, most_rows: int | None) -> Grid:
        grid = Grid(source, [], from_1904=self._from_1904)
        merged: list[Merged] = []
        fill(grid, self._rows(self._sheets[title], grid, merged), most_rows)
        spread_merged(grid, merged)
        return grid

    def _rows(self, sheet: Element, grid: Grid, merged: list[Merged]) -> Iterator[Row]:
        line = 1
        for row in sheet.iter(f"{_TABLE}table-row"):
            values, repeats = self._cells(row, grid, line, merged), int(row.get(f"{_TABLE}number-rows-repeated", 1))
            if row.get(f"{_TABLE}visibility", "visible") != "visible":
                grid.marked[line] = "hidden"
            for k in range(repeats if values else 0):
                yield line + k, list(values)
            line += repeats

    def _cells(self, row: Element, grid: Grid, line: int, merged: list[Merged]) -> list[Any]:
        values: list[Any] = []
        column = 0
        for cell in row:
            value, repeats = _value(cell, grid, line), int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            if value is not None:
                check_size(grid.source, column + repeats)
                values += [None] * (column - len(values)) + [value] * repeats
                if cell.get(f"{_TABLE}style-name", "") in self._struck:
                    grid.marked[line] = "struck through"
            height = cell.get(f"{_TABLE}number-rows-spanned")
            if height is not None and cell.get(f"{_TABLE}number-columns-spanned", "1") == "1":
                merged.append(Merged(column, line, line + int(height) - 1))
            column += repeats
        return values


def _value(cell: Element, grid: Grid, line: int) -> Any:
    kind, shown = cell.get(f"{_OFFICE}value-type"), "\n".join(map(_text, cell.findall(f"{_TEXT}p")))
    if cell.get(_ERROR_TYPE) == "error":
        return BadCell(f"holds the spreadsheet error {shown}")
    if kind in ("float", "percentage", "currency"):
        return shown if re.fullmatch(r"0\d+", shown) else float(cell.attrib[f"{_OFFICE}value"])
    if kind == "boolean":
        return cell.attrib[f"{_OFFICE}boolean-value"] == "true"
    if kind == "time":
        hours, minutes, seconds = re.findall(r"[\d.]+", cell.attrib[f"{_OFFICE}time-value"])
        return timedelta(hours=float(hours), minutes=float(minutes), seconds=float(seconds))
    if kind == "date":
        stored = cell.attrib[f"{_OFFICE}date-value"]
        moment = datetime.fromisoformat(stored)
        has_time = (":" in shown or f" {moment:%H%M}" in shown) if shown else "T" in stored
        return as_shown(moment, "h" if has_time else "", grid, line)
    if kind is None and f"{_TABLE}formula" in cell.attrib and not cell.findall(f"{_TEXT}p"):
        return UNSAVED
    return cell.get(f"{_OFFICE}string-value", shown) or None


def _text(part: Element) -> str:
    """A paragraph as it is shown. Runs of spaces, tabs and line breaks are elements of their own."""
    if part.tag == f"{_TEXT}s":
        return " " * min(int(part.get(f"{_TEXT}c", 1)), 100)
    own = {f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}.get(part.tag, part.text or "")
    return own + "".join(_text(child) + (child.tail or "") for child in part)
