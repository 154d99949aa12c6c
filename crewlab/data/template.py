"""Write an empty workbook for the user to fill in, with a guide to its columns."""

from pathlib import Path
from typing import Any

import pandas as pd

from crewlab.io.schema import REQUIRED, SQUADRON, Column
from crewlab.io.xlsx_output import Book, new_workbook
from crewlab.settings import COSTS, Settings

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
# What each column means, and an example.
GUIDE = {
    "pilots": {
        "pilot": ("A short name or number, used in the other sheets.", "Adams"),
        "qualification": ("What the pilot holds at all times. Several are parted by |.", "IP"),
        "name": ("The full name, for charts.", ""),
        "group": ("Pilots who form one reserve.", ""),
    },
    "qualifications": {
        "qualification": ("Its name.", "IP"),
        "rank": ("Higher is more qualified, and may fill the seats of lower ranks in the same track.", "2"),
        "track": ("Ranks compare only within a track. Give loadmasters or night vision a track of their own.", ""),
        "senior": ("Yes for instructors and evaluators.", ""),
    },
    "flights": {
        "flight": ("Its name. No two flights may share one.", "F1"),
        "start": ("The departure.", "2032-01-12 08:30"),
        "end": ("The return. A date alone includes that whole day.", "2032-01-12 12:30"),
        "seats": ("A role or qualification for each seat, parted by |. 2x FP is two seats.", "IP|FP"),
        "type": ("Any label.", ""),
        "kind": ("mission, local or sim. It is mission if left empty.", ""),
        "max_crew": ("The largest crew, if others may ride along.", ""),
        "rest_hours": ("The crew's rest after the end.", ""),
        "mean_hours": ("How long it usually takes, if that is not as scheduled.", ""),
        "trains": ("The training requirements that everyone on board completes, parted by |.", ""),
        "may_become": ("The sim_types that it may be flown as instead, parted by |.", ""),
        "flying_hours": ("The hours that count toward flying limits, if not its whole length.", ""),
        "shift_hours": ("How far a repair may move it, either way.", ""),
        "requires": ("The qualifications that everyone on board needs as well, parted by |.", ""),
    },
    "roles": {
        "role": ("A seat that is not simply a rank or higher.", "student"),
        "qualification": ("One that may fill it. Give each its own row.", "FP"),
    },
    "unavailability": {
        "pilot": ("Who is away.", "Adams"),
        "start": ("From when.", "2032-01-19"),
        "end": ("Until when. A date alone includes that whole day, and UFN is until further notice.", "2032-01-23"),
        "reason": ("Any text.", ""),
    },
    "training": {
        "pilot": ("Who needs it.", "Adams"),
        "requirement": ("Its name, as under trains in flights.", "landings"),
        "needed": ("How many repetitions are outstanding.", "2"),
        "due": ("By when.", ""),
        "every_days": ("The need returns in full each time so many days have passed.", ""),
    },
    "pilot_qualifications": {
        "pilot": ("Who holds it.", "Adams"),
        "qualification": ("A qualification that begins or ends, such as an upgrade.", "EP"),
        "from": ("When it begins. Empty is always.", ""),
        "until": ("When it ends. A date alone includes that whole day, and empty is never.", ""),
    },
    "exclusions": {"pilot": ("Who may not fly it.", "Adams"), "flight": ("The flight.", "F1")},
    "requests": {
        "pilot": ("Who asks.", "Adams"),
        "flight": ("The flight.", "F1"),
        "value": ("Positive for the flight, and negative against it.", "1"),
    },
    "pairs": {
        "pilot": ("One pilot.", "Adams"),
        "other": ("The other.", "Baker"),
        "rule": ("together, apart, or only_with, by which the pilot flies only with the other.", "apart"),
    },
    "sim_types": {
        "type": ("Its name, as under may_become in flights.", "night"),
        "seats": ("As in flights.", "IP|FP"),
        "trains": ("As in flights.", ""),
        "max_crew": ("As in flights.", ""),
    },
    "overqualification": {
        "qualification": ("The qualification to score.", "IP"),
        "type": ("The type of flight. Empty is any.", ""),
        "value": ("The score of each assignment: 0 or less.", "-0.5"),
    },
    "settings": {"name": ("A setting.", "flying_limits"), "value": ("Its value.", "7:56|30:125")},
}


def write_template(path: Path) -> None:
    """Write an empty squadron as a workbook, with a guide to its columns and drop-down lists."""
    with new_workbook(path) as book:
        guide = book.add_table("guide", _guide())
        guide.set_column(3, 3, 100)
        for name in GUIDE:
            _add_sheet(book, name, [column for column in SQUADRON[name] if column.name in GUIDE[name]])


def _guide() -> pd.DataFrame:
    rows = [("", "", "", "Fill in pilots, qualifications and flights; the other sheets may stay empty.", "")]
    rows.append(("", "", "", "Then run: crewlab check squadron.xlsx", ""))
    for table in GUIDE:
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
