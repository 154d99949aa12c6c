"""Dates and times as people type them."""

import calendar
import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import Any

from crewlab.errors import InputError

_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:length]: n for n, name in enumerate(_NAMES.split(), 1) for length in (3, 4, 9)}
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_YEAR = r"(?P<y>\d{4}|\d\d)"
_CLOCK = (
    r"(?:(?:t|,? |,? at )"
    r"(?:(?P<H>\d\d?)[:.](?P<M>\d\d)(?::(?P<S>\d\d(?:[.,]\d+)?))?|(?P<HM>\d{4})|(?P<h>\d\d?)(?= ?[ap]))"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>z|utc|gmt|(?:utc|gmt)?[+-]\d\d(?::?\d\d)?)?)?"
)
_FORMS = [
    re.compile(_WEEKDAY + day + _CLOCK, re.ASCII)
    for day in (
        r"(?P<y>\d{4})[-/.](?P<m>\d\d?)[-/.](?P<d>\d\d?)",
        r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)",
        r"(?P<d>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?(?P<name>[a-z]{3,9})[.,]?[-/ ]?" + _YEAR,
        r"(?P<name>[a-z]{3,9})\.?[- ](?P<d>\d\d?)(?:st|nd|rd|th)?,?[- ]" + _YEAR,
        r"(?P<a>\d\d?)(?P<mark>[-/.])(?P<b>\d\d?)(?P=mark)" + _YEAR,
    )
]
ORDERS = ("dmy", "mdy")


class AmbiguousDate(ValueError):
    """Nothing shows whether the day or the month comes first."""


@dataclass(frozen=True)
class Moment:
    time: datetime  # in UTC if zoned
    whole_day: bool = False
    zoned: bool = False

    def resolve(self, end: bool) -> datetime:
        """To the nearest minute. An end given as a date alone includes that day."""
        time = (self.time + timedelta(seconds=30)).replace(second=0, microsecond=0)
        return time + timedelta(days=1) if end and self.whole_day else time


def _match(text: str) -> dict[str, Any] | None:
    text = " ".join(text.lower().split())
    return next((found.groupdict() for form in _FORMS if (found := form.fullmatch(text))), None)


def order_shown(value: Any) -> str | None:
    """The order that a date such as 13/1/2032 proves, if it proves one."""
    parts = _match(value) if isinstance(value, str) else None
    if not parts or "a" not in parts or (int(parts["a"]) > 12) == (int(parts["b"]) > 12):
        return None
    return "dmy" if int(parts["a"]) > 12 else "mdy"


def parse_moment(value: Any, order: str | None) -> Moment:
    """Read a cell as a time, or raise ValueError with the cause."""
    if isinstance(value, datetime | date) and not 1950 <= value.year <= 2200:
        raise ValueError("is not in the years 1950 to 2200")
    if isinstance(value, datetime):
        time = value.astimezone(UTC) if value.tzinfo else value
        return Moment(datetime(*time.timetuple()[:6]), zoned=value.tzinfo is not None)
    if isinstance(value, date):
        return Moment(datetime(value.year, value.month, value.day), whole_day=True)
    text = str(value)
    if re.fullmatch(r"[3-7]\d{4}([.,]\d+)?", text, re.ASCII):  # an Excel date that lost its format
        days = float(text.replace(",", "."))
        return Moment(datetime(1899, 12, 30) + timedelta(seconds=round(days * 86400)), whole_day=days % 1 == 0)
    parts = _match(text)
    if parts is None:
        raise ValueError("is not a date; write it like 2032-01-12 08:30 or 12-Jan-32")
    day = _day(parts, order)
    if not (parts["H"] or parts["HM"] or parts["h"]):
        return Moment(day, whole_day=True)
    return Moment(day + _clock(parts) - _offset(parts["zone"] or ""), zoned=bool(parts["zone"]))


def _day(parts: dict[str, Any], order: str | None) -> datetime:
    year = int(parts["y"]) + (2000 if len(parts["y"]) == 2 else 0)
    if "a" in parts:
        a, b = int(parts["a"]), int(parts["b"])
        order = order or ("dmy" if parts["mark"] == "." or a == b or a > 12 else None)
        if order is None:
            raise AmbiguousDate(
                "is ambiguous: no date shows whether the day or the month comes first; "
                "pass --date-order dmy or --date-order mdy (date_order= in Python)"
            )
        day, month = (a, b) if order == "dmy" else (b, a)
        if month > 12 >= day:
            raise ValueError(f"does not follow the order {order} of the other dates or of --date-order")
    else:
        day, month = int(parts["d"]), _MONTHS.get(parts["name"], 0) if "name" in parts else int(parts["m"])
    if not 1950 <= year <= 2200:
        raise ValueError("is not in the years 1950 to 2200")
    if not (1 <= month <= 12 and 1 <= day <= calendar.monthrange(year, month)[1]):
        raise ValueError("is not a day of the calendar")
    return datetime(year, month, day)


def _clock(parts: dict[str, Any]) -> timedelta:
    hour, minute = (
        divmod(int(parts["HM"]), 100) if parts["HM"] else (int(parts["H"] or parts["h"]), int(parts["M"] or 0))
    )
    second = float((parts["S"] or "0").replace(",", "."))
    if minute > 59 or second >= 60 or (hour, minute, second) > (24, 0, 0) or (parts["half"] and hour > 12):
        raise ValueError("is not a time of day")
    if parts["half"]:
        hour = hour % 12 + (12 if parts["half"] == "p" else 0)
    return timedelta(hours=hour, minutes=minute, seconds=second)


def _offset(zone: str) -> timedelta:
    found = re.search(r"([+-])(\d\d):?(\d\d)?", zone)
    if not found:
        return timedelta()
    if int(found[2]) > 14 or int(found[3] or 0) > 59:
        raise ValueError("has no valid time zone")
    return int(found[1] + "1") * timedelta(hours=int(found[2]), minutes=int(found[3] or 0))


def time_argument(name: str, value: Any, order: str | None, zoned: bool) -> datetime:
    """An option such as --now as a time. Without a zone it is on the squadron's own clock."""
    try:
        moment = parse_moment(value, order_shown(value) or order)
    except ValueError as error:
        raise InputError(f"{name}: {value!r} {error}") from None
    if moment.zoned and not zoned:
        raise InputError(f"{name}: {value!r} has a time zone, but the squadron's times have none")
    return moment.resolve(end=False)


def when(time: datetime) -> str:
    """A time as messages show it."""
    return f"{time:%d %b %H:%M}"


def stamp(time: datetime) -> str:
    """A time as files hold it."""
    return f"{time:%Y-%m-%d %H:%M}"


def monday(time: datetime) -> datetime:
    """Midnight of the Monday on or before `time`."""
    return datetime(time.year, time.month, time.day) - timedelta(days=time.weekday())
