"""Write a squadron as CSV files or as a workbook, or write an empty workbook for the user to fill in."""

from pathlib import Path
from typing import Any

import pandas as pd

from crewlab.data.squadron import Squadron
from crewlab.errors import InputError, Problem
from crewlab.io.grids import slug
from crewlab.io.output import staged, write_csv
from crewlab.io.schema import REQUIRED, SQUADRON, Column
from crewlab.io.sources import TABLE_SUFFIXES
from crewlab.io.vocabulary import GUIDE, TABLE_NAMES
from crewlab.io.xlsx_output import Book, new_workbook, write_workbook
from crewlab.settings import COSTS, Settings

_RARE = ("may_become", "flying_hours", "shift_hours", "shifted_hours", "waited_hours", "requires")
ROWS = 2_000  # how many rows of the empty workbook get a drop-down list
# The drop-down list of each of these columns offers the names in the first column of another sheet.
_REFERS_TO = {
    "pilot": "pilots",
    "other": "pilots",
    "flight": "flights",
    "qualification": "qualifications",
    "seats": "qualifications",
    "requires": "qualifications",
    "may_become": "sim_types",
}


def stored_tables(squadron: Squadron) -> dict[str, pd.DataFrame]:
    """The tables to write. Empty optional tables are left out, and so are rare flight columns that hold nothing."""
    tables = {name: frame for name, frame in squadron.tables.items() if name in REQUIRED or len(frame)}
    blank = {column.name: column.blank for column in SQUADRON["flights"]}
    flights = squadron.flights
    unused = [name for name in _RARE if (flights[name].isna() | (flights[name] == blank[name])).all()]
    return tables | {"flights": flights.drop(columns=unused)}


def write_squadron(squadron: Squadron, path: str | Path, *, overwrite: bool = False) -> Path:
    """Write a squadron's tables.

    Args:
        squadron: A Squadron.
        path: A folder, or a file that ends in .xlsx.
        overwrite: Whether to replace a squadron that is there already.

    Returns:
        The path.

    Example:
        >>> crewlab.write_squadron(crewlab.sample(), "copy.xlsx").name
        'copy.xlsx'
    """
    path, tables = Path(path), stored_tables(squadron)
    workbook = path.suffix.lower() == ".xlsx"
    old = [path] if workbook and path.exists() else table_files(path)
    if old and not overwrite:
        raise InputError(Problem("already exists; choose another place, or pass --force (overwrite=True)", str(old[0])))
    others = [] if workbook else [file for file in path.glob("*") if _is_read_by_another_name(file, tables)]
    if others:
        cause = "would be read as part of the squadron; move it, or choose another place"
        raise InputError(Problem(cause, str(others[0])))
    with staged(path.parent if workbook else path, stale=[file.name for file in old]) as scratch:
        if workbook:
            write_workbook(tables, scratch / path.name, squadron.zone)
        else:
            for name, frame in tables.items():
                write_csv(frame, scratch / f"{name}.csv", squadron.zone)
    return path


def table_files(folder: Path) -> list[Path]:
    names = {slug(name) for name in SQUADRON}
    return sorted(
        file for file in folder.glob("*") if slug(file.stem) in names and file.suffix.lower() in TABLE_SUFFIXES
    )


def _is_read_by_another_name(file: Path, written: dict[str, pd.DataFrame]) -> bool:
    absent = [names for table, names in TABLE_NAMES.items() if table not in written]
    return file.suffix.lower() in TABLE_SUFFIXES and any(slug(file.stem) in names for names in absent)


def write_template(path: Path) -> None:
    """Write an empty squadron as a workbook, with a guide to its columns and drop-down lists."""
    tables = [name for name in GUIDE if name in SQUADRON]
    with new_workbook(path) as book:
        guide = book.add_table("guide", _guide(tables))
        guide.set_column(3, 3, 100)
        for name in tables:
            _add_sheet(book, name, [column for column in SQUADRON[name] if column.name in GUIDE[name]])


def _guide(tables: list[str]) -> pd.DataFrame:
    rows = [("", "", "", "Fill in pilots, qualifications and flights; the other sheets may stay empty.", "")]
    rows.append(("", "", "", "Then run: crewlab check squadron.xlsx", ""))
    for table in tables:
        required = {column.name for column in SQUADRON[table] if column.required}
        for name, (meaning, example) in GUIDE[table].items():
            rows.append((table, name, "yes" if name in required else "", meaning, example))
    return pd.DataFrame(rows, columns=["sheet", "column", "has to be filled", "meaning", "example"])


def _add_sheet(book: Book, table: str, columns: list[Column]) -> None:
    """Add an empty table. Its cells are text, so that 007 keeps its zeros and a date alone stays a whole day."""
    sheet = book.workbook.add_worksheet(table)
    sheet.freeze_panes(1, 1)
    sheet.set_tab_color("#0072B2" if table in REQUIRED else "#C8C8C8")
    for c, column in enumerate(columns):
        meaning, example = GUIDE[table][column.name]
        explanation = f"{meaning} For example: {example}" if example else meaning
        is_number = column.kind in ("number", "count")
        sheet.set_column(c, c, 18, None if is_number else book.format(num_format="@"))
        sheet.write_string(
            0, c, column.name, book.format(bold=True, bg_color="#DDEBF7" if column.required else "#F2F2F2")
        )
        sheet.write_comment(0, c, explanation, {"x_scale": 2})
        sheet.data_validation(
            1, c, ROWS, c, {"input_title": column.name, "input_message": explanation, **_choices(table, column)}
        )


def _choices(table: str, column: Column) -> dict[str, Any]:
    """The drop-down list of a column. Where a cell may hold several names, other text is allowed too."""
    source: Any = list(column.choices) or (["yes", "no"] if column.kind == "flag" else None)
    if table == "settings" and column.name == "name":
        source = [name for name in vars(Settings()) if name not in COSTS]
    if _REFERS_TO.get(column.name, table) != table:
        source = f"={_REFERS_TO[column.name]}!$A$2:$A${ROWS + 1}"
    if source is None:
        return {"validate": "any"}
    one_only = column.kind != "list" and table not in ("pilots", "settings")
    return {"validate": "list", "source": source, "show_error": one_only}
