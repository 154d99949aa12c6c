"""Read single cells as text, numbers, flags and lists. A cell that cannot be read raises an error with the cause."""

import math
import re
import unicodedata
from datetime import datetime, time, timedelta
from typing import Any

from crewlab import limits
from crewlab.errors import unknown
from crewlab.io.grids import BadCell, slug
from crewlab.io.schema import Column

_FORMULA = re.compile(r"'*[=+\-@]")
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_TRUE = ("true", "yes", "y", "t", "1", "1.0", "x", "wahr", "vrai", "ja", "oui")
_FALSE = ("false", "no", "n", "f", "0", "0.0", "falsch", "faux", "nein", "non")
_SYNONYMS = {"simulator": "sim"}
_DASHES = ("-", "--", "---", "\u2013", "\u2014", "n/a", "n.a.")
_PLACEHOLDERS = (*_DASHES, "na", "tbd", "tba", "tbc", "none", "null", "nil", "?", "unknown")
_NO_END = re.compile(
    r"ufn|until further notice|indef(inite(ly)?)?\.?|open(.?ended)?|never|ongoing|.*\b9999\b.*|2958465"
)
_UNITS = {"d": 24.0, "h": 1.0, "m": 1 / 60}


def protect(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula. `as_text` takes it off again."""
    return "'" + text if _FORMULA.match(text) and not _PLAIN_NUMBER.fullmatch(text) else text


def as_text(cell: Any, protected: bool = False) -> str:
    if cell is None:
        return ""
    if isinstance(cell, BadCell):
        raise ValueError(cell.cause)
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, datetime):
        return f"{cell:%Y-%m-%d %H:%M%z}"
    if isinstance(cell, timedelta):
        return "{}{}:{:02}".format("-" if cell.days < 0 else "", *divmod(round(abs(cell) / timedelta(minutes=1)), 60))
    if isinstance(cell, time):
        return f"{cell:%H:%M}"
    if isinstance(cell, list | tuple):
        return "|".join(map(as_text, cell))
    text = str(cell).strip()
    if len(text) > limits.CELL_CHARACTERS:
        raise ValueError(f"is longer than the limit of {limits.CELL_CHARACTERS:,} characters; shorten it")
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", re.sub("[\u200b\ufeff]", "", re.sub("\r\n?", "\n", text))).strip()
        if _CONTROL.search(text):
            raise ValueError("holds a control character; retype it")
    return text[1:] if protected and text.startswith("'") and _FORMULA.match(text) else text


def is_placeholder(text: str, column: Column) -> bool:
    """Whether an optional cell only says that it has no value. NA or None could be a name, but a dash could not."""
    if column.kind == "text" or column.required:
        return False
    if column.kind == "flag" and text == "?":
        return False
    return text.casefold() in (_DASHES if column.kind in ("name", "list") else _PLACEHOLDERS)


def says_no_end(text: str) -> bool:
    return text.casefold() in _PLACEHOLDERS or bool(_NO_END.fullmatch(text.casefold()))


def as_hours(text: str, unit: str, delimiter: str = "") -> float:
    """Read a duration such as 4.5, 4:30, 4h30, 90 min or 2 days. A bare number is in `unit`: d, h or m."""
    found = re.fullmatch(r"(\d+) ?(?::|\+|h(?:rs?)?) ?([0-5]\d) ?(?:m|min|:00)?", text.casefold())
    if found:
        return int(found[1]) + int(found[2]) / 60
    found = re.fullmatch(r"(.*\d) ?(d|days?|h|hrs?|hours?|m|mins?|minutes?)", text.casefold())
    number, unit = (found[1], found[2][0]) if found else (text, unit)
    if not unit:
        raise ValueError("has no unit; write it like 3 days, or name the column days or hours")
    return as_number(number, Column("hours", "number"), delimiter) * _UNITS[unit]


def as_number(text: str, column: Column, delimiter: str = "") -> float:
    plain = re.sub(r"(?<=\d)[\s'](?=\d{3}\b)", "", text).replace("\u2212", "-")
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", plain) and delimiter != ";":
        raise ValueError(f"is ambiguous; write {plain.replace(',', '')} or {plain.replace(',', '.')}")
    if re.fullmatch(r"[+-]?\d{1,3}(,\d{3})+\.\d*", plain):
        plain = plain.replace(",", "")
    elif re.fullmatch(r"[+-]?\d{1,3}(\.\d{3})+,\d*", plain):
        plain = plain.replace(".", "")
    plain = plain.replace(",", ".")
    if column.name.endswith("hours") and re.fullmatch(r"0\d[0-5]\d", plain) and int(plain):
        raise ValueError(f"is ambiguous; write {int(plain[:-2])}:{plain[-2:]} or {int(plain)}")
    if column.name.endswith("hours") and (clock := re.fullmatch(r"(-?)(\d{1,6}):([0-5]\d)(:00)?", plain)):
        plain = f"{clock[1]}{int(clock[2]) + int(clock[3]) / 60}"
    if not _PLAIN_NUMBER.fullmatch(plain) or not math.isfinite(value := float(plain)):
        raise ValueError("is not a finite number")
    if column.kind == "count" and value % 1:
        raise ValueError("is not a whole number")
    if not column.least <= value <= column.most:
        raise ValueError(f"must be from {column.least:,.0f} to {column.most:,.0f}")
    return float(f"{value:.15g}")  # all the digits that a workbook keeps


def as_flag(text: str) -> bool:
    if text.casefold() not in _TRUE + _FALSE:
        raise ValueError("is not true or false")
    return text.casefold() in _TRUE


def as_list(text: str) -> str:
    return "|".join(filter(None, (item.strip() for item in re.split("[|;,\n]", text))))


def as_choice(text: str, column: Column) -> str:
    wanted = _SYNONYMS.get(slug(text), slug(text))
    for choice in column.choices:
        if slug(choice) == wanted:
            return choice
    raise LookupError(f"{unknown(column.name, text, column.choices)} (one of {', '.join(column.choices)})")
