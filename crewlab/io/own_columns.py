"""Account for the columns that are kept but not used, and warn of those that look as if they matter."""

import re
from collections.abc import Callable
from typing import Any

from crewlab.errors import Problem, few
from crewlab.io.cells import as_list
from crewlab.io.grids import present, slug
from crewlab.io.header import WIDEST, nearest_title, table_with_header
from crewlab.io.names import Names
from crewlab.io.schema import TABLES, split
from crewlab.io.table import Account, Table
from crewlab.io.times import guess_moment, time_of_day
from crewlab.io.vocabulary import DAYS, DURATIONS, NEAR, PLACES, TIMES, is_for_people, names_for, title_of

SAMPLE = 50  # cells that are looked at to tell what a column holds
QUIET = "Begin its name with own_ if it is only for you"
# crewlab writes these columns itself, for people to read.
WRITTEN = {"schedule": ("qualification", "levels_above", "kind", "start", "end", "reason")}
_CLOCK = re.compile(r"\s*(\d\d?([:h][0-5]\d|\s*[ap]m\b)|0\d[0-5][05]\b|\d{4} ?[zl]\b|\d{4}-\d{4}$)", re.IGNORECASE)
_PERHAPS_A_CLOCK = re.compile(r"([01]?\d|2[0-4])\.?[0-5]\d(\.0)?")  # or a tail number, or a price
_STATUS = re.compile(
    r"status|state\b|approv|cancel|\bcn?x|\b(ok|go|fly)\b|active|confirm|valid\b|void|delet|decision|granted|includ"
)
_IN_FORCE = ("approved", "confirmed", "scheduled", "planned", "active", "granted", "firm")


def account_for_columns(table: Table, account: Account, seats: Names, pilots: Names) -> None:
    """Name the table's own columns in the account. `seats` are the squadron's roles and qualifications."""
    titles, quiet = table.own_columns, []
    beside = table_with_header(titles)
    for title in titles[:WIDEST]:
        values = [cell for cell in table[title] if present(cell)][:SAMPLE]
        for_people = is_for_people(title) or title in WRITTEN.get(table.name, ())
        because = "" if for_people or not values else _why_it_matters(table, title, values, seats, pilots)
        if values and not because and not for_people and beside:
            because = f"it looks like part of the table {beside!r}, which needs a file or sheet of its own"
        if because:
            what = Problem(f"the column {title!r} is kept but not used", table.source, table.header_line)
            account.skip(what, f"{because} {QUIET}" if because.endswith("?") else f"{because}. {QUIET}")
        else:
            quiet.append(title)
    if quiet or titles[WIDEST:]:
        names = few(map(repr, quiet + titles[WIDEST:]), 30)
        account.skip(Problem(f"kept but not used: the columns {names}", table.source))


def unread_times(table: Table) -> list[str]:
    """The own columns that seem to hold times of day. Bare numbers do so only beside a column such as Date."""
    found, beside_a_date = [], title_of(table.titles.get("start", "")).name in DAYS
    for title in table.own_columns[:WIDEST]:
        name, texts = title_of(title).name, [str(cell) for cell in table[title] if present(cell)][:SAMPLE]
        clocks = [text for text in texts if _CLOCK.match(text) or _PERHAPS_A_CLOCK.fullmatch(text)]
        by_cells = 2 * len(clocks) >= len(texts) and (beside_a_date or any(map(_CLOCK.match, clocks)))
        explained = is_for_people(title) or name in DURATIONS or _stands_for(table, title)
        if texts and (by_cells or name in TIMES["start"] | TIMES["end"]) and not explained:
            found.append(title)
    return found


def _why_it_matters(table: Table, title: str, values: list[Any], seats: Names, pilots: Names) -> str:
    def mostly(test: Callable[[Any], Any]) -> bool:
        return sum(bool(test(value)) for value in values) >= 0.8 * len(values)

    def names_all(names: Names) -> Callable[[Any], bool]:
        return lambda value: all(names.find(item) or names.counted(item) for item in split(as_list(str(value))) or [""])

    numbers = mostly(lambda value: str(value).replace(".", "").isdigit())
    if _STATUS.search(title.casefold()) and any(slug(cell) not in _IN_FORCE for cell in filter(present, table[title])):
        counts = "flight in the table is crewed" if table.name == "flights" else "row of the table counts"
        return f"every {counts}, whatever it says here, so delete those that do not"
    if column := _stands_for(table, title):
        if column in table.given:
            return f"it looks like more of {column!r}, so add what counts to that column"
        unit = " Then give it in hours." if column.endswith("hours") and "hour" not in slug(title) else ""
        return f"is it {column!r}?{unit}".removesuffix(".")
    if slug(title) in PLACES and not mostly(_is_time):
        return "places are not modelled: every flight is taken to begin and end at home"
    if mostly(_is_time) and not (numbers and not any(word in slug(title) for word in ("time", "date"))):
        return "it holds dates or times, which change nothing here"
    if not numbers and mostly(names_all(seats)):
        return "it holds roles or qualifications, which count only if they are listed in one cell, as in 'IP|FP'"
    if not numbers and table.name != "pilots" and mostly(names_all(pilots)):
        return "it names pilots, who are neither assigned nor excluded by it"
    if seats.find(title):
        return (
            "it is named after a role or qualification, but a matrix is not read: list them in one cell, as in 'IP|FP'"
        )
    return ""


def _stands_for(table: Table, title: str) -> str | None:
    """Find the column of crewlab's that the title could be another name for."""
    name, stem = slug(title), slug(title).rstrip("0123456789")
    for column in TABLES[table.name]:
        ours, missing = slug(column.name), column.name not in table.given
        near = name in NEAR.get(column.name, ()) or nearest_title(column.name, [title], 0.8)
        unit_aside = re.sub(r"(in)?(days?|h|hrs?|hours?|mins?|minutes?)$", "", name)
        in_another_unit = column.name.endswith("_hours") and unit_aside in (ours[:-5], *NEAR.get(column.name, ()))
        if missing and (near or in_another_unit or column.name.startswith(name + "_")):
            return column.name
        numbered = stem != name and (stem == ours or stem in names_for(table.name, column.name))
        if not missing and numbered:
            return column.name
    return None


def _is_time(value: Any) -> bool:
    return bool(guess_moment(value) or (time_of_day(value) and "." not in str(value)))
