"""Dates and times as people type them."""

import calendar
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta
from typing import Any, NamedTuple

from crewlab.errors import InputError

_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:length]: n for n, name in enumerate(_NAMES.split(), 1) for length in (3, 4, 9)}
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_YEAR = r"(?P<y>\d{4}|\d\d)"
_TIME_OF_DAY = (
    r"(?:(?P<H>\d\d?)[:.](?P<M>\d\d)(?::(?P<S>\d\d(?:[.,]\d+)?))?|(?P<HM>\d{4})|(?P<h>\d\d?)(?= ?[ap]))"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?:(?P<zone>z|utc|gmt|(?:utc|gmt)?[+-]\d\d(?::?\d\d)?)|l|j|local)?"
)
_FORMS = [
    re.compile(_WEEKDAY + day + rf"(?:(?:t|/|,? |,? at ){_TIME_OF_DAY})?", re.ASCII)
    for day in (
        r"(?P<y>\d{4})[-/.](?P<m>\d\d?)[-/.](?P<d>\d\d?)",
        r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)",
        r"(?P<d>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?(?P<name>[a-z]{3,9})[.,]?[-/ ]?" + _YEAR,
        r"(?P<name>[a-z]{3,9})\.?[- ](?P<d>\d\d?)(?:st|nd|rd|th)?,?[- ]" + _YEAR,
        r"(?P<a>\d\d?)(?P<mark>[-/.])(?P<b>\d\d?)(?P=mark)" + _YEAR,
    )
]
_DATE_TIME_GROUP = re.compile(
    r"(?P<d>\d\d) ?(?P<HM>\d{4})(?:\d\d)? ?(?P<letter>[a-z])? ?(?P<name>[a-z]{3}) ?" + _YEAR, re.ASCII
)
# The military letters for zones, in hours east of Greenwich. J means local time, and so does L in everyday use.
_LETTERS = dict(zip("yxwvutsrqponzabcdefghik", range(-12, 11), strict=True)) | {"m": 12}
_ISO = re.compile(r"(19[5-9]\d|2[01]\d\d)-\d\d-\d\d ([01]\d|2[0-3]):[0-5]\d(:00)?", re.ASCII)
ORDERS = ("dmy", "mdy", "ymd")
FOREVER = datetime(2200, 12, 31)  # the end of an absence that has none


class AmbiguousDate(ValueError):
    """Nothing shows whether the day or the month comes first."""


@dataclass(frozen=True)
class Moment:
    """A time as it was read, with what is needed to settle it later."""

    time: datetime  # in UTC if zoned
    whole_day: bool = False
    zoned: bool = False
    offset: timedelta = timedelta()  # how far the clock that it was given on is ahead of UTC
    on_a_bare_date: bool = False  # it is counted from a start that is a date alone
    in_a_group: bool = False  # a military date-time group, which always has a zone's letter

    def resolve(self, end: bool) -> datetime:
        """The time to the nearest minute. An end that is a date alone includes that whole day."""
        time = self.time
        if time.second or time.microsecond:
            time = (time + timedelta(seconds=30)).replace(second=0, microsecond=0)
        return time + timedelta(days=1) if end and self.whole_day else time


class TimeOfDay(NamedTuple):
    since_midnight: timedelta
    offset: timedelta | None = None  # if it names a zone

    def on(self, day: datetime, usual_offset: timedelta | None = None) -> Moment:
        offset = usual_offset if self.offset is None else self.offset
        if offset is None:
            return Moment(day + self.since_midnight)
        return Moment(day + self.since_midnight - offset, zoned=True, offset=offset)


def _match(text: str) -> dict[str, Any] | None:
    text = " ".join(text.lower().split())
    return next((found.groupdict() for form in _FORMS if (found := form.fullmatch(text))), None)


def numeric_date(value: Any) -> dict[str, Any] | None:
    """The parts a, b and y of a date such as 1/2/32, whose order the cell alone may not settle."""
    parts = _match(value) if isinstance(value, str) and not value[:4].isdigit() else None
    return parts if parts and "a" in parts else None


def order_shown(value: Any) -> str | None:
    """The order that a date such as 13/1/2032 proves, if it proves one."""
    parts = numeric_date(value)
    if not parts or (int(parts["a"]) > 12) == (int(parts["b"]) > 12):
        return None
    return "dmy" if int(parts["a"]) > 12 else "mdy"


def parse_moment(value: Any, order: str | None, from_1904: bool = False) -> Moment:
    """Read a cell as a time, or raise ValueError with the cause."""
    if isinstance(value, datetime | date):
        return _from_object(value)
    text = str(value)
    if _ISO.fullmatch(text):
        with suppress(ValueError):
            return Moment(datetime.fromisoformat(text))
    if re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", text, re.ASCII):
        return _from_day_number(text, from_1904)
    if group := _DATE_TIME_GROUP.fullmatch(" ".join(text.lower().split())):
        clock, hours = _clock(group.groupdict()), _LETTERS.get(group["letter"])
        moment = clock.on(_day(group.groupdict(), order), None if hours is None else timedelta(hours=hours))
        return replace(moment, in_a_group=True)
    parts = _match(text)
    if parts is None:
        raise ValueError("is not a date; write it like 2032-01-12 08:30 or 12-Jan-32")
    day = _day(parts, order)
    if not (parts["H"] or parts["HM"] or parts["h"]):
        return Moment(day, whole_day=True)
    return _clock(parts).on(day)


def guess_moment(value: Any) -> Moment:
    """Read a cell with the day first, or else with the month first. This is for telling what a column holds."""
    with suppress(ValueError):
        return parse_moment(value, "dmy")
    return parse_moment(value, "mdy")


def time_of_day(value: Any) -> TimeOfDay | None:
    """Read a time without a date, such as 0830, 8:30 PM or 08:30Z. Any other cell gives None."""
    if isinstance(value, time):
        return TimeOfDay(timedelta(hours=value.hour, minutes=value.minute, seconds=value.second))
    if isinstance(value, timedelta):
        return TimeOfDay(value) if timedelta() <= value <= timedelta(days=1) else None
    if isinstance(value, float) and 0 < value < 1:  # a spreadsheet's time that lost its format
        return TimeOfDay(timedelta(minutes=round(value * 1440)))
    text = f"{value:g}" if isinstance(value, float) else str(value).strip().lower()
    text = text.zfill(4) if re.fullmatch(r"\d{3}|0", text) else text  # 0830 in a spreadsheet
    found = re.fullmatch(_TIME_OF_DAY, text, re.ASCII) if len(text) < 22 else None
    with suppress(ValueError):
        return _clock(found.groupdict()) if found else None
    return None


def _from_object(value: date) -> Moment:
    if not 1950 <= value.year <= 2200:
        raise ValueError("is not in the years 1950 to 2200")
    if not isinstance(value, datetime):
        return Moment(datetime(value.year, value.month, value.day), whole_day=True)
    plain = datetime(*(value.astimezone(UTC) if value.tzinfo else value).timetuple()[:6])
    return Moment(plain, zoned=value.tzinfo is not None, offset=value.utcoffset() or timedelta())


def _from_day_number(text: str, from_1904: bool) -> Moment:
    """Read a spreadsheet's date that lost its format. A number that could also be a Julian date is refused."""
    days = float(text.replace(",", "."))
    moment = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)
    moment += timedelta(seconds=round(days * 86400))
    if days < 40_000 and 1 <= int(text[2:5]) <= 366:
        julian = datetime(2000 + int(text[:2]), 1, 1) + timedelta(days=int(text[2:5]) - 1)
        raise ValueError(
            f"is ambiguous: it is {julian:%Y-%m-%d} as a Julian date, and {moment:%Y-%m-%d} as a spreadsheet's day "
            "number; write it like 2032-01-12 08:30"
        )
    if days < 30_000:
        raise ValueError("is not a date; write it like 2032-01-12 08:30 or 12-Jan-32")
    return Moment(moment, whole_day=days % 1 == 0)


def _day(parts: dict[str, Any], order: str | None) -> datetime:
    year = int(parts["y"]) + (2000 if len(parts["y"]) == 2 else 0)
    if "a" in parts and order == "ymd" and len(parts["y"]) == 2:
        year, month, day = 2000 + int(parts["a"]), int(parts["b"]), int(parts["y"])
    elif "a" in parts:
        order = None if order == "ymd" else order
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


def _clock(parts: dict[str, Any]) -> TimeOfDay:
    if parts["HM"]:
        hour, minute = divmod(int(parts["HM"]), 100)
    else:
        hour, minute = int(parts["H"] or parts["h"]), int(parts["M"] or 0)
    second, half = float((parts.get("S") or "0").replace(",", ".")), parts.get("half")
    if minute > 59 or second >= 60 or (hour, minute, second) > (24, 0, 0) or (half and hour > 12):
        raise ValueError("is not a time of day")
    if half:
        hour = hour % 12 + (12 if half == "p" else 0)
    offset = _offset(parts["zone"]) if parts.get("zone") else None
    return TimeOfDay(timedelta(hours=hour, minutes=minute, seconds=second), offset)


def _offset(zone: str) -> timedelta:
    found = re.search(r"([+-])(\d\d):?(\d\d)?", zone)
    if not found:
        return timedelta()
    if int(found[2]) > 14 or int(found[3] or 0) > 59:
        raise ValueError("has no valid time zone")
    return int(found[1] + "1") * timedelta(hours=int(found[2]), minutes=int(found[3] or 0))


def time_argument(name: str, value: Any, order: str | None, zoned: bool) -> datetime:
    """Read an option such as --now as a time. Without a zone it is on the squadron's own clock."""
    try:
        moment = parse_moment(value, order_shown(value) or order)
    except ValueError as error:
        raise InputError(f"{name}: {value!r} {error}") from None
    if moment.zoned and not zoned:
        raise InputError(f"{name}: {value!r} has a time zone, but the squadron's times have none")
    return moment.resolve(end=False)


def when(time: datetime) -> str:
    """A time as messages show it."""
    return "further notice" if time >= FOREVER else f"{time:%d %b %H:%M}"


def stamp(time: datetime) -> str:
    """A time as files hold it."""
    return f"{time:%Y-%m-%d %H:%M}"


def monday(time: datetime) -> datetime:
    """Midnight of the Monday on or before `time`."""
    return datetime(time.year, time.month, time.day) - timedelta(days=time.weekday())
