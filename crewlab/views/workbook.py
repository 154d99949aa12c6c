"""schedule.xlsx: the sheet that is read back, and the sheets for reading and printing."""

from datetime import timedelta
from pathlib import Path

import pandas as pd

from crewlab.data.files.xlsx_output import new_workbook
from crewlab.data.schedules import view_stamp
from crewlab.views.sheets import Listing, reading_sheets
from crewlab.views.tables import HasTables


def write_schedule_workbook(result: HasTables, log: pd.DataFrame | None, path: Path) -> None:
    listing, views = Listing(result, log), reading_sheets(result, log)
    tables = [view.table for view in views.values()]
    stamp = view_stamp(cell for table in tables for row in (table.columns, *table.to_numpy().tolist()) for cell in row)
    changed = {k for k, seat in enumerate(listing.seats) if listing.mark(seat)}
    with new_workbook(path, stamp) as book:
        book.add_table("schedule", result.schedule, timedelta() if result.squadron.zoned else None, changed)
        for title, view in views.items():
            sheet = book.add_table(title, view.table, marked=view.marked)
            sheet.set_h_pagebreaks([row + 1 for row in view.new_pages])
            sheet.protect("", {"autofilter": True, "format_columns": True, "format_rows": True})
