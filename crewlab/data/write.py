"""Write a squadron as CSV files or as a workbook."""

from pathlib import Path

import pandas as pd

from crewlab.data.squadron import Squadron
from crewlab.errors import InputError, Problem
from crewlab.io.grids import slug
from crewlab.io.output import staged, write_csv
from crewlab.io.schema import REQUIRED, SQUADRON
from crewlab.io.sources import TABLE_SUFFIXES
from crewlab.io.vocabulary import TABLE_NAMES
from crewlab.io.xlsx_output import write_workbook

_RARE = ("may_become", "flying_hours", "shift_hours", "shifted_hours", "waited_hours", "requires")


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
    workbook, zone = path.suffix.lower() == ".xlsx", squadron.clock if squadron.zoned else None
    old = [path] if workbook and path.exists() else table_files(path)
    if old and not overwrite:
        raise InputError(Problem("already exists; choose another place, or pass --force (overwrite=True)", str(old[0])))
    others = [] if workbook else [file for file in path.glob("*") if _is_read_by_another_name(file, tables)]
    if others:
        cause = "would be read as part of the squadron; move it, or choose another place"
        raise InputError(Problem(cause, str(others[0])))
    with staged(path.parent if workbook else path, stale=[file.name for file in old]) as scratch:
        if workbook:
            write_workbook(tables, scratch / path.name, zone)
        else:
            for name, frame in tables.items():
                write_csv(frame, scratch / f"{name}.csv", zone)
    return path


def table_files(folder: Path) -> list[Path]:
    names = {slug(name) for name in SQUADRON}
    return sorted(
        file for file in folder.glob("*") if slug(file.stem) in names and file.suffix.lower() in TABLE_SUFFIXES
    )


def _is_read_by_another_name(file: Path, written: dict[str, pd.DataFrame]) -> bool:
    absent = [names for table, names in TABLE_NAMES.items() if table not in written]
    return file.suffix.lower() in TABLE_SUFFIXES and any(slug(file.stem) in names for names in absent)
