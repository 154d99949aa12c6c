"""Single cells as text, numbers, flags and lists. Each parser raises ValueError with the cause."""

import math
import re
import unicodedata
from datetime import datetime
from typing import Any

from crewlab import limits
from crewlab.data.files.columns import Column
from crewlab.data.files.grids import BadCell, slug
from crewlab.errors import unknown

_FORMULA = re.compile(r"'*[=+\-@]")
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_TRUE = ("true", "yes", "y", "t", "1", "1.0", "x", "wahr", "vrai", "ja", "oui")
_FALSE = ("false", "no", "n", "f", "0", "0.0", "falsch", "faux", "nein", "non")
_SYNONYMS = {"simulator": "sim"}


def protect(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula. `as_text` takes it off again."""
    return "'" + text if _FORMULA.match(text) and not _PLAIN_NUMBER.fullmatch(text) else text


def as_text(cell: Any, from_csv: bool = False) -> str:
    if cell is None:
        return ""
    if isinstance(cell, BadCell):
        raise ValueError(cell.cause)
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, datetime):
        return f"{cell:%Y-%m-%d %H:%M%z}"
    if isinstance(cell, list | tuple):
        return "|".join(map(as_text, cell))
    text = str(cell).strip()
    if len(text) > limits.CELL_CHARACTERS:
        raise ValueError(f"is longer than the limit of {limits.CELL_CHARACTERS:,} characters; shorten it")
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", re.sub("[\u200b\ufeff]", "", re.sub("\r\n?", "\n", text))).strip()
        if _CONTROL.search(text):
            raise ValueError("holds a control character; retype it")
    return text[1:] if from_csv and text.startswith("'") and _FORMULA.match(text) else text


def as_number(text: str, column: Column, delimiter: str = "") -> float:
    plain = re.sub(r"(?<=\d)[\s'](?=\d{3}\b)", "", text).replace("\u2212", "-")
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", plain) and delimiter != ";":
        raise ValueError(f"is ambiguous; write {plain.replace(',', '')} or {plain.replace(',', '.')}")
    if re.fullmatch(r"[+-]?\d{1,3}(,\d{3})+\.\d*", plain):
        plain = plain.replace(",", "")
    elif re.fullmatch(r"[+-]?\d{1,3}(\.\d{3})+,\d*", plain):
        plain = plain.replace(".", "")
    plain = plain.replace(",", ".")
    if column.name.endswith("hours") and (clock := re.fullmatch(r"(\d{1,6}):([0-5]\d)(:00)?", plain)):
        plain = str(int(clock[1]) + int(clock[2]) / 60)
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
