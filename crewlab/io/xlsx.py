"""Read .xlsx workbooks (ECMA-376), in Excel's usual format and in its strict one.

openpyxl's rows are padded out to the last cell that has a format, which can be billions of cells, and they show neither
hidden rows nor escapes. So the XML is read here.
"""

import posixpath
from collections.abc import Iterator
from datetime import datetime, time
from typing import Any
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from crewlab.io.grids import HIDDEN, STRUCK, UNSAVED, BadCell, Grid, Row, as_shown, parse_xml

_ON = ("1", "true")


class XlsxBook:
    def __init__(self, archive: ZipFile) -> None:
        from openpyxl.styles.numbers import BUILTIN_FORMATS

        self._archive = archive
        main = self._links("")["officeDocument"]
        book, links = self._part(main), self._links(main)
        self._prefix = book.tag.removesuffix("workbook")  # the namespace, which differs in the strict format
        self._sheets = {
            sheet.attrib["name"]: links[link]
            for sheet in book.findall("{*}sheets/{*}sheet")
            for key, link in sheet.items()
            if key.endswith("}id")
        }
        self.titles = list(self._sheets)
        self.from_1904 = any(part.get("date1904") in _ON for part in book)
        self._texts = [self._text(item) for item in self._part(links.get("sharedStrings"))]
        styles = self._part(links.get("styles"))
        formats = {int(f.attrib["numFmtId"]): f.get("formatCode", "") for f in styles.findall("{*}numFmts/{*}numFmt")}
        formats, fonts = BUILTIN_FORMATS | formats, styles.findall("{*}fonts/{*}font")
        struck = {str(k) for k, font in enumerate(fonts) if _strikes(font)}
        self._styles = {
            str(k): (formats.get(int(style.get("numFmtId", 0)), ""), style.get("fontId") in struck)
            for k, style in enumerate(styles.findall("{*}cellXfs/{*}xf"))
        }
        about = self._part("docProps/core.xml")
        self.stamp = about.findtext("{*}identifier") or about.findtext("{*}keywords") or ""
        self.author = about.findtext("{*}creator")

    def _part(self, name: str | None) -> Element:
        return parse_xml(self._archive.read(name)) if name and name in self._archive.namelist() else Element("absent")

    def _links(self, part: str) -> dict[str, str]:
        """The parts that one refers to, both by the id of the link and by its type."""
        folder, name = posixpath.split(part)
        return {
            key: posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/")
            for link in self._part(posixpath.join(folder, "_rels", f"{name}.rels"))
            for key in (link.attrib["Id"], posixpath.basename(link.attrib["Type"]))
        }

    def _text(self, item: Element) -> tuple[str, bool]:
        """A text, which may be made of runs, and whether any of them is struck through."""
        runs = item.findall(f"{self._prefix}r")
        text = "".join(run.findtext(f"{self._prefix}t", "") for run in (item, *runs))
        return text, any(_strikes(part) for run in runs for part in run)

    def rows(self, title: str, grid: Grid) -> Iterator[Row]:
        from openpyxl.utils import column_index_from_string, range_boundaries

        line = 0
        for _, element in iterparse(self._archive.open(self._sheets[title])):
            if element.tag == f"{self._prefix}mergeCell":
                left, top, right, bottom = range_boundaries(element.attrib["ref"])
                grid.merged += [(left - 1, range(top, bottom + 1))] if left == right else []
            elif element.tag == f"{self._prefix}row":
                line, column = int(element.get("r", line + 1)), 0
                values: list[Any] = []
                for cell in element:
                    letters = cell.get("r", "").rstrip("0123456789")
                    column = column_index_from_string(letters) if letters else column + 1
                    if (value := self._value(cell, grid, line)) is not None:
                        values += [None] * (column - len(values))
                        values[column - 1] = value
                if element.get("hidden") in _ON:
                    grid.marked[line] = HIDDEN
                element.clear()
                yield line, values

    def _value(self, cell: Element, grid: Grid, line: int) -> Any:
        from openpyxl.utils.escape import unescape

        kind, text, struck = cell.get("t", "n"), cell.findtext(f"{self._prefix}v"), False
        if (inline := cell.find(f"{self._prefix}is")) is not None:
            text, struck = self._text(inline)
        elif kind == "s" and text:
            text, struck = self._texts[int(text)]
        if not text:
            return UNSAVED if kind != "str" and cell.find(f"{self._prefix}f") is not None else None
        number_format, all_struck = self._styles.get(cell.get("s") or "0", ("", False))
        if struck or all_struck:
            grid.marked[line] = STRUCK
        if kind == "n":
            return as_shown(int(text) if text.isdigit() else float(text), number_format, grid, line)
        if kind == "d":
            moment = datetime.fromisoformat(text) if "-" in text[:5] else time.fromisoformat(text)
            return as_shown(moment, number_format, grid, line)
        if kind == "e":
            return BadCell(f"holds the spreadsheet error {text}")
        return text in _ON if kind == "b" else unescape(text)


def _strikes(font: Element) -> bool:
    return any(part.tag.endswith("}strike") and part.get("val", "1") in _ON for part in font)
