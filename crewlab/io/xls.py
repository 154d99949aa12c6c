"""Read workbooks in Excel's two binary formats, .xls and .xlsb."""

import io
from collections.abc import Iterator
from datetime import date, datetime, time
from typing import Any

from crewlab.errors import Problem
from crewlab.io.grids import HIDDEN, STRUCK, BadCell, Grid, Row, as_shown, check_size


class XlsBook:
    """Reads .xls with xlrd, which shows formats, errors and hidden rows. python-calamine does not."""

    def __init__(self, raw: bytes) -> None:
        import xlrd

        options = {"formatting_info": True, "on_demand": True, "ragged_rows": True, "logfile": io.StringIO()}
        self._book = xlrd.open_workbook(file_contents=raw or b" ", **options)
        self.titles, self.from_1904 = self._book.sheet_names(), bool(self._book.datemode)

    def rows(self, title: str, grid: Grid) -> Iterator[Row]:
        sheet = self._book.sheet_by_name(title)
        grid.merged = [(c, range(top + 1, end + 1)) for top, end, c, right in sheet.merged_cells if right == c + 1]
        grid.marked = {r + 1: HIDDEN for r, row in sheet.rowinfo_map.items() if row.hidden}
        for (r, _), runs in sheet.rich_text_runlist_map.items():
            if any(self._book.font_list[font].struck_out for _, font in runs):
                grid.marked[r + 1] = STRUCK
        for line in range(1, sheet.nrows + 1):
            yield line, [self._value(cell, grid, line) for cell in sheet.row(line - 1)]

    def _value(self, cell: Any, grid: Grid, line: int) -> Any:
        import xlrd

        if cell.ctype in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
            return None
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return BadCell(f"holds the spreadsheet error {xlrd.error_text_from_code.get(cell.value, '')}")
        style = self._book.xf_list[cell.xf_index]
        if self._book.font_list[style.font_index].struck_out:
            grid.marked[line] = STRUCK
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        usual = "yyyy-mm-dd" if cell.ctype == xlrd.XL_CELL_DATE else ""  # for a format that the file only numbers
        return as_shown(cell.value, self._book.format_map[style.format_key].format_str or usual, grid, line)


class XlsbBook:
    """Reads .xlsb with python-calamine. That gives no formats, so a note says what had to be assumed."""

    def __init__(self, raw: bytes) -> None:
        from python_calamine import CalamineWorkbook

        self._book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        self.titles, self.from_1904 = self._book.sheet_names, False

    def rows(self, title: str, grid: Grid) -> Iterator[Row]:
        """A date is taken for midnight in a row that has other times, and otherwise for the whole day."""
        sheet = self._book.get_sheet_by_name(title)
        check_size(grid.source, (sheet.total_height + 1) * (sheet.total_width + 1))
        for line, cells in enumerate(sheet.to_python(skip_empty_area=False), 1):
            kinds = set(map(type, cells))
            if date in kinds and datetime not in kinds and not grid.notes:
                cause = "an .xlsb file does not show whether a date is midnight or the whole day. A date that ends "
                cause += "something is taken to include its day, here and below; save as .xlsx to be sure"
                grid.notes.append(Problem(cause, grid.source, line))
            yield line, [datetime.combine(c, time()) if type(c) is date and datetime in kinds else c for c in cells]
