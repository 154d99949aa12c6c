"""Read workbooks in Excel's two binary formats, .xls and .xlsb."""

import io
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import Any

from crewlab.errors import Problem
from crewlab.io.grids import BadCell, Grid, Merged, Row, as_shown, check_size, fill, spread_merged


class XlsBook:
    """Reads .xls with xlrd, which shows formats, errors and hidden rows. python-calamine does not."""

    def __init__(self, raw: bytes) -> None:
        import xlrd

        options = {"formatting_info": True, "on_demand": True, "ragged_rows": True, "logfile": io.StringIO()}
        self._book = xlrd.open_workbook(file_contents=raw or b" ", **options)
        self.titles = self._book.sheet_names()

    def grid(self, title: str, source: str, most_rows: int | None) -> Grid:
        sheet, grid = self._book.sheet_by_name(title), Grid(source, [], from_1904=bool(self._book.datemode))
        fill(grid, self._rows(sheet, grid), most_rows)
        merged = [Merged(left, top + 1, bottom) for top, bottom, left, right in sheet.merged_cells if right == left + 1]
        spread_merged(grid, merged)
        return grid

    def _rows(self, sheet: Any, grid: Grid) -> Iterator[Row]:
        for line in range(1, sheet.nrows + 1):
            values = [self._value(cell, grid, line) for cell in sheet.row(line - 1)]
            if getattr(sheet.rowinfo_map.get(line - 1), "hidden", False):
                grid.marked[line] = "hidden"
            yield line, values

    def _value(self, cell: Any, grid: Grid, line: int) -> Any:
        import xlrd

        if cell.ctype in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
            return None
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return BadCell(f"holds the spreadsheet error {xlrd.error_text_from_code.get(cell.value, '')}")
        style = self._book.xf_list[cell.xf_index]
        if self._book.font_list[style.font_index].struck_out:
            grid.marked[line] = "struck through"
        value, number_format = cell.value, self._book.format_map[style.format_key].format_str or ""
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(value)
        if cell.ctype == xlrd.XL_CELL_DATE and "[h" in number_format.lower():
            return timedelta(seconds=round(value * 86400))
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(value, self._book.datemode)
            value = moment.time() if value < 1 else moment
        return as_shown(value, number_format, grid, line)


class XlsbBook:
    """Reads .xlsb with python-calamine. That gives no formats, so a note says what had to be assumed."""

    def __init__(self, raw: bytes) -> None:
        from python_calamine import CalamineWorkbook

        self._book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        self.titles = self._book.sheet_names

    def grid(self, title: str, source: str, most_rows: int | None) -> Grid:
        sheet, grid = self._book.get_sheet_by_name(title), Grid(source, [])
        check_size(source, (sheet.total_height + 1) * (sheet.total_width + 1))
        fill(grid, enumerate(sheet.to_python(skip_empty_area=False), 1), most_rows)
        _settle_midnights(grid)
        cause = "in an .xlsb file, error cells look empty and hidden rows look like any other; .xlsx shows both"
        grid.remarks.append(Problem(cause, source))
        return grid


def _settle_midnights(grid: Grid) -> None:
    """Decide what a date means: midnight in a row that has other times, and otherwise the whole day."""
    whole_days = []
    for line, cells in grid.rows:
        dates = [i for i, cell in enumerate(cells) if type(cell) is date]
        if any(isinstance(cell, datetime) for cell in cells):
            for i in dates:
                cells[i] = datetime.combine(cells[i], time())
        elif dates:
            whole_days.append(line)
    if whole_days:
        cause = (
            "an .xlsb file does not show whether a date is midnight or the whole day. A date that ends something is "
            "taken to include its day, here and below; save as .xlsx to be sure"
        )
        grid.notes.append(Problem(cause, grid.source, whole_days[0]))
