"""Dates and times as people type them."""

import calendar
import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from crewlab.errors import InputError
from crewlab.io.grids import day_zero

_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:length]: n for n, name in enumerate(_NAMES.split(), 1) for length in (3, 4, 9)}
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_YEAR = r"(?P<y>\d{4}|\d\d)"
_ZONE = r"z|zulu|(?:utc|gmt)(?: ?[+-]\d\d?(?::?\d\d)?)?|[+-]\d\d(?::?\d\d)?"
_CLOCK = (  # in 0830-1230, the second half is no zone
    r"(?:(?P<H>\d\d?)[:.](?P<M>\d\d)(?::(?P<S>\d\d(?:[.,]\d+)?))?"
    r"|(?P<HM>(?<=t)\d{4}|\d{4}(?!-))|(?P<h>\d\d?)(?= ?[ap]))"
    rf" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>{_ZONE}|l|j|local)?"
)
# Without a date, 0200+01 and 08:00-12 are more likely a day or an end than a zone, so neither is read.
_TIME_OF_DAY = re.compile(r"(?!\d{4} ?\+\d\d$|[\d:]+-\d\d$)" + _CLOCK + r"(?: ?\(?\+(?P<later>\d)d?\)?)?", re.ASCII)
_FORMS = [
    re.compile(_WEEKDAY + day + rf"(?:(?:t|/|,? |,? at ){_CLOCK})?", re.ASCII)
    for day in (
        r"(?P<y>\d{4})[-/.](?P<m>\d\d?)[-/.](?P<d>\d\d?)",
        r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)",
        r"(?P<d>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?(?P<name>[a-z]{3,9})[.,]?[-/ ]?" + _YEAR,
        r"(?P<name>[a-z]{3,9})\.?[- ](?P<d>\d\d?)(?:st|nd|rd|th)?,?[- ]" + _YEAR,
        r"(?P<a>\d\d?)(?P<mark>[-/.])(?P<b>\d\d?)(?P=mark)" + _YEAR,
    )
]
_DATE_TIME_GROUP = re.compile(
    r"(?P<d>\d\d) ?(?P<HM>\d{4})(?:\d\d)? ?(?P<zone>[a-z])? ?(?P<name>[a-z]{3}) ?" + _YEAR, re.ASCII
)
# The military letters for zones, in hours east of Greenwich. J means local time, and so does L in everyday use.
_LETTERS = dict(zip("yxwvutsrqponzabcdefghik", range(-12, 11), strict=True)) | {"m": 12}
_ISO = re.compile(r"(19[5-9]\d|2[01]\d\d)-\d\d-\d\d ([01]\d|2[0-3]):[0-5]\d(:00)?", re.ASCII)
_NO_DATE = "is not a date; write it like 2032-01-12 08:30 or 12-Jan-32"
ORDERS = {"dmy": "day", "mdy": "month", "ymd": "year"}  # and what comes first
DAY = timedelta(days=1)
FOREVER = datetime(2200, 12, 31)  # the end of an absence that has none
LOCAL = timezone(timedelta(), "local")  # marks a time that is said to be local. It is held like one without a zone


class AmbiguousDate(ValueError):
    """Nothing shows whether the day or the month comes first."""


class Moment(NamedTuple):
    """A time as it was written, with what is needed to settle it later."""

    time: datetime  # on its own clock
    zone: tzinfo | None = None
    whole_day: bool = False
    on_a_bare_date: bool = False  # it is counted from a start that is a date alone
    in_a_group: bool = False  # a military date-time group, which always has a zone's letter

    @property
    def zoned(self) -> bool:
        return self.zone is not None and self.zone is not LOCAL

    def resolve(self, end: bool, usual: tzinfo | None = None) -> datetime:
        """The time to the minute, in UTC if it has a zone. A date alone is a whole day in the `usual` zone."""
        time = self.time + DAY if end and self.whole_day else self.time
        if zone := (usual if self.whole_day or self.on_a_bare_date else self.zone):
            time = time.replace(tzinfo=zone).astimezone(UTC).replace(tzinfo=None)
        if time.second or time.microsecond:
            time = (time + timedelta(seconds=30)).replace(second=0, microsecond=0)
        return time


class TimeOfDay(NamedTuple):
    since_midnight: timedelta  # more than a day for 0200+1
    zone: tzinfo | None = None


def _match(text: str) -> dict[str, Any] | None:
    text = " ".join(text.lower().split())
    return next((found.groupdict() for form in (*_FORMS, _DATE_TIME_GROUP) if (found := form.fullmatch(text))), None)


@lru_cache(maxsize=10_000)
def mark_of(text: str) -> str | None:
    """What parts the numbers of a date such as 1/2/32, whose order the cell alone may not settle."""
    return (_match(text) or {}).get("mark")


def order_shown(value: Any) -> str | None:
    """The order that a date such as 13/1/2032 proves, if it proves one."""
    parts = _match(str(value)) or {}
    return {(True, False): "dmy", (False, True): "mdy"}.get((int(parts.get("a", 0)) > 12, int(parts.get("b", 0)) > 12))


def parse_moment(value: Any, order: str | None, from_1904: bool = False) -> Moment:
    """Read a cell as a time, or raise ValueError with the cause."""
    if isinstance(value, date):
        return _from_object(value)
    text = str(value)
    if _ISO.fullmatch(text):
        with suppress(ValueError):
            return Moment(datetime.fromisoformat(text))
    if re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", text, re.ASCII):
        return _from_day_number(text, from_1904)
    if named := re.fullmatch(r"([^[]*[\dZ]) ?\[([^[]+)\]", text):
        moment, zone = parse_moment(named[1], order), zone_named(named[2])
        return _from_object(moment.time.replace(tzinfo=moment.zone or zone).astimezone(zone))
    if (parts := _match(text)) is None:
        raise ValueError(_NO_DATE)
    day = _day(parts, order)
    if not (parts["HM"] or parts["H"] or parts["h"]):
        return Moment(day, whole_day=True)
    clock = _clock(parts)
    return Moment(day + clock.since_midnight, clock.zone, in_a_group="H" not in parts)


def guess_moment(value: Any) -> Moment | None:
    """Read a cell with the day or the month first, if it is a time at all. This is for telling what it holds."""
    for order in ("dmy", "mdy"):
        with suppress(ValueError):
            return parse_moment(value.strip() if isinstance(value, str) else value, order)
    return None


def time_of_day(value: Any) -> TimeOfDay | None:
    """Read a time without a date, such as 0830, 8:30 PM, 08:30Z or 0200+1. Any other cell gives None."""
    if isinstance(value, time):
        return TimeOfDay(timedelta(hours=value.hour, minutes=value.minute, seconds=value.second))
    if isinstance(value, timedelta):
        return TimeOfDay(value) if 0 <= value.days < 10 else None
    found = _TIME_OF_DAY.fullmatch(value.strip().lower()) if isinstance(value, str) else None
    with suppress(ValueError):
        return _clock(found.groupdict()) if found else None
    return None


def _from_object(value: date) -> Moment:
    if not 1950 <= value.year <= 2200:
        raise ValueError("is not in the years 1950 to 2200")
    if not isinstance(value, datetime):
        return Moment(datetime(value.year, value.month, value.day), whole_day=True)
    if name := getattr(value.tzinfo, "zone", None):  # a zone of pytz's knows only the offset of this one time
        value = value.astimezone(ZoneInfo(name))
    return Moment(datetime(*value.timetuple()[:6], fold=value.fold), value.tzinfo)


def _from_day_number(text: str, from_1904: bool) -> Moment:
    """Read a spreadsheet's date that lost its format. A number that could also be a Julian date is refused."""
    days = float(text.replace(",", "."))
    moment = day_zero(from_1904) + timedelta(seconds=round(days * 86400))
    if days < 40_000 and 1 <= int(text[2:5]) <= 366:
        julian = datetime(2000 + int(text[:2]), 1, 1) + timedelta(days=int(text[2:5]) - 1)
        raise ValueError(
            f"is ambiguous: it is {julian:%Y-%m-%d} as a Julian date, and {moment:%Y-%m-%d} as a spreadsheet's day "
            "number; write it like 2032-01-12 08:30"
        )
    if days < 30_000:
        raise ValueError(_NO_DATE)
    return Moment(moment, whole_day=days % 1 == 0)


def _day(parts: dict[str, Any], order: str | None) -> datetime:
    year = int(parts["y"]) + (2000 if len(parts["y"]) == 2 else 0)
    if "a" in parts and order == "ymd" and len(parts["y"]) == 2:
        year, month, day = 2000 + int(parts["a"]), int(parts["b"]), int(parts["y"])
    elif "a" in parts:
        a, b = int(parts["a"]), int(parts["b"])
        if order not in ("dmy", "mdy") and a != b and 0 < min(a, b) <= max(a, b) <= 12:
            raise AmbiguousDate(
                f"is ambiguous: it could be {a} {calendar.month_name[b]} or {b} {calendar.month_name[a]}; "
                "name the month, or pass --date-order dmy or --date-order mdy (date_order= in Python)"
            )
        day, month = (b, a) if order == "mdy" or (order != "dmy" and b > 12) else (a, b)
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
    latest = 47 if "later" in parts and parts["H"] else 24  # a spreadsheet shows 02:00 on the next day as 26:00
    if minute > 59 or second >= 60 or (hour, minute, second) > (latest, 0, 0) or (half and hour > 12):
        raise ValueError("is not a time of day")
    if half:
        hour = hour % 12 + (12 if half == "p" else 0)
    since_midnight = timedelta(days=int(parts.get("later") or 0), hours=hour, minutes=minute, seconds=second)
    return TimeOfDay(since_midnight, zone_named(parts["zone"]) if parts["zone"] else None)


def zone_named(text: str) -> tzinfo:
    """The zone of a letter, of an offset such as UTC+2, or of a name such as Europe/Oslo."""
    if text.lower() in ("l", "j", "local", "lt", "lcl"):
        return LOCAL
    if text in _LETTERS:
        return timezone(timedelta(hours=_LETTERS[text]))
    if re.fullmatch(_ZONE, text.lower()):
        sign, hours, minutes = next(iter(re.findall(r"([+-])(\d\d?):?(\d\d)?$", text)), ("+", "0", ""))
        offset = int(sign + "1") * timedelta(hours=int(hours), minutes=int(minutes or 0))
        if timedelta(hours=-12) <= offset <= timedelta(hours=14) and int(minutes or 0) < 60:
            return timezone(offset)
    with suppress(LookupError, OSError, ValueError):
        return ZoneInfo(text if "/" in text else "")  # a short name such as EST is used all the year round
    raise ValueError("has no valid time zone")


def time_argument(name: str, value: Any, order: str | None, zoned: bool) -> datetime:
    """Read an option such as --now as a time. Without a zone it is on the squadron's own clock."""
    try:
        moment = parse_moment(value, order_shown(value) or order or ("dmy" if mark_of(str(value)) == "." else None))
    except ValueError as error:
        raise InputError(f"{name}: {value!r} {error}") from None
    if moment.zoned and not zoned:
        raise InputError(f"{name}: {value!r} has a time zone, but the squadron's times have none")
    return moment.resolve(end=False)


def when(time: datetime) -> str:
    """A time as messages show it."""
    return "further notice" if time >= FOREVER else f"{time:%d %b %H:%M}"


def length_text(length: timedelta) -> str:
    """A duration as messages show it, such as "2 d 4 h 30 min"."""
    parts = {"d": length.days, "h": length.seconds // 3600, "min": length.seconds // 60 % 60}
    return " ".join(f"{count} {unit}" for unit, count in parts.items() if count)


def stamp(time: datetime) -> str:
    """A time as files hold it."""
    return f"{time:%Y-%m-%d %H:%M}"


def monday(time: datetime) -> datetime:
    """Midnight of the Monday on or before `time`."""
    return datetime(time.year, time.month, time.day) - timedelta(days=time.weekday())
