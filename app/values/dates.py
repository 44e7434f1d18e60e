"""The grammar of dates and timestamps: ISO 8601's, and the common spellings close to it.

A spelling is a pattern whose groups name the parts of a date. Python's `re` and Arrow's RE2 read
the patterns alike, and `microseconds` does the same arithmetic on one date or on a column of them.
A new spelling is one more pattern.
"""

import re
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any, Protocol

FRACTION_DIGITS = 12  # enough for a microsecond of an hour

_YEAR = r"(?P<year>[0-9]{4})"
_DAYS = (
    _YEAR + r"[-/.](?P<month>[0-9]{1,2})[-/.](?P<day>[0-9]{1,2})",
    _YEAR + r"(?P<month>[0-9]{2})(?P<day>[0-9]{2})",
    _YEAR + r"-?W(?P<week>[0-9]{2})(?:-?(?P<weekday>[0-9]))?",
    _YEAR + r"-?(?P<day_of_year>[0-9]{3})",
)
_MONTH = _YEAR + r"-(?P<month>[0-9]{2})"
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
# Each month is a group of its own. English names are read in any case, and cut to three letters.
MONTH_NAME = (
    "(?i:"
    + "|".join(f"(?P<{name}>{name}|{name[:3]})" for name in _MONTHS).replace("|sep)", "|sept?)")
    + r")\.?"
)
_WEEKDAY = r"(?:(?i:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?)\.?,? +)?"
_NTH = r"(?P<day>[0-9]{1,2})(?i:st|nd|rd|th)?"
_GAP = r"(?:[-/.]|[,.]? +)"
_NAMED_DAY = rf"{_WEEKDAY}{MONTH_NAME}{_GAP}{_NTH}"
_NAMED_DAYS = (
    rf"{_WEEKDAY}{_NTH}(?:{_GAP}|(?i: of ))?{MONTH_NAME}{_GAP}?{_YEAR}",
    rf"{_NAMED_DAY}{_GAP}{_YEAR}",
    rf"{_YEAR}{_GAP}{MONTH_NAME}{_GAP}{_NTH}",
)
# As spreadsheets write 14-Mar-21. Only files take it, where a note can give the century.
SHORT_YEAR = rf"(?P<day>[0-9]{{1,2}})-{MONTH_NAME}-(?P<short_year>[0-9]{{2}})"
_BETWEEN = r"(?:[T ,]+|(?i:,? at )|[^0-9])"  # any one sign may stand for the T
# A fraction is one of the last part that is written.
_OF_MINUTE, _OF_SECOND = r"[.,](?P<of_minute>[0-9]+)", r"(?P<of_second>[0-9]+)"
_HOUR_AND_MINUTE = r"(?P<hour>[0-9]{1,2}):(?P<minute>[0-9]{2})"
_SECOND = rf":(?P<second>[0-9]{{2}})(?:[.,:]{_OF_SECOND})?"
_AM_OR_PM = r"(?: ?(?:(?P<am>[Aa][Mm])|(?P<pm>[Pp][Mm])))?"
_TIMES_OF_DAY = (
    rf"{_BETWEEN}{_HOUR_AND_MINUTE}(?:{_SECOND}|{_OF_MINUTE})?{_AM_OR_PM}",
    rf"{_BETWEEN}(?P<hour>[0-9]{{2}})"
    rf"(?:(?P<minute>[0-9]{{2}})(?:(?P<second>[0-9]{{2}})(?:[.,]?{_OF_SECOND})?|{_OF_MINUTE})?)?",
    # Only after a T, since "10.30" is also how many write half past ten.
    r"T(?P<hour>[0-9]{2})[.,](?P<of_hour>[0-9]+)",
)
_ZONE_SECONDS = r"(?::?(?P<zone_second>[0-9]{2})(?:[.,](?P<of_zone_second>[0-9]+))?)?"
_PADDING = r"[ \t\n\f\r]*"
# What nearly every program writes. The standard library reads it as we do, and far quicker.
_USUAL = re.compile(
    r"[0-9]{4}-[0-9]{2}-[0-9]{2}[T ][0-9]{2}:[0-9]{2}:[0-9]{2}(\.[0-9]+)?"
    r"(Z|[-+][0-9]{2}:[0-5][0-9])?"
)


def spellings_of(day: str) -> tuple[str, ...]:
    """The patterns for a day that is written so, with or without a time of day and a zone."""
    ends = _zone_pattern(), *(time + _zone_pattern(_ZONE_SECONDS) for time in _TIMES_OF_DAY)
    return tuple(_whole(day + end) for end in ends)


def _whole(pattern: str) -> str:
    return f"^{_PADDING}{pattern}{_PADDING}$"


def _zone_pattern(seconds: str = "") -> str:
    offset = rf"(?P<zone_hour>[0-9]{{2}}):?(?:(?P<zone_minute>[0-9]{{2}}){seconds})?"
    ahead = rf"(?:UTC|GMT)?(?:\+|(?P<west>[-−])){offset}(?: \([A-Za-z ]+\))?"
    return rf"(?:[ .,:]?(?P<zone>[Zz]|UTC|GMT|{ahead}))?"


# With no day, a time counts from midnight. Timetables and stopwatches go on past 24:00:00.
_DAYS_BEFORE = r"(?:(?P<days>[0-9]{1,5}) days?,? )?"  # as pandas and Python write a timedelta
_CLOCK_TIME = _whole(rf"{_DAYS_BEFORE}{_HOUR_AND_MINUTE}(?:{_SECOND})?{_AM_OR_PM}")
_ELAPSED = _whole(
    rf"{_DAYS_BEFORE}(?P<hours>[0-9]{{1,4}}):(?P<minute>[0-9]{{2}}){_SECOND}" + _zone_pattern()
)
# The first that matches counts. None of them leaves the order of day and month open.
SPELLINGS = (
    *(spelling for day in _DAYS for spelling in spellings_of(day)),
    _whole(_MONTH),
    _ELAPSED,
    _CLOCK_TIME,
    *(spelling for day in _NAMED_DAYS for spelling in spellings_of(day)),
    _whole(rf"{_NAMED_DAY} {_HOUR_AND_MINUTE}{_SECOND}{_zone_pattern()} {_YEAR}"),  # as C's ctime
    _whole(rf"{MONTH_NAME}{_GAP}{_YEAR}"),
    _whole(rf"{_YEAR}{_GAP}{MONTH_NAME}"),
)


class Parts(Protocol):
    """What a spelling has matched: in one text, or as arrays in many."""

    @property
    def names(self) -> Any:
        """Those of the spelling's groups."""

    def has(self, name: str) -> Any: ...

    def number(self, name: str, default: int = 0) -> Any: ...

    def fraction(self, name: str) -> Any:
        """Its first FRACTION_DIGITS digits, padded with zeros, as an integer."""


def microseconds(parts: Parts) -> tuple[Any, Any]:
    """Since 1970, rounded down, and whether there is such a time. One with no zone is UTC."""
    days, is_day = _day(parts)
    time, is_time = _time_of_day(parts)
    offset, is_zone = _zone(parts)
    return days * 86_400 * 10**6 + time - offset, is_day & is_time & is_zone


def calendar_day(year: Any, month: Any, day: Any) -> tuple[Any, Any]:
    """The days since 1970, and whether there is such a day."""
    days = _first_of(year, month) + day - 1
    return days, (month >= 1) & (month <= 12) & (day >= 1) & (days < _first_of(year, month + 1))


def is_date(text: str) -> bool:
    """Whether it is spelt as one, even if it is not in the calendar."""
    return _match(text) is not None


def is_time_of_day(text: str) -> bool:
    """Whether it is spelt as one that has no day."""
    return any(re.match(spelling, text) for spelling in (_ELAPSED, _CLOCK_TIME))


def seconds(text: str) -> float:
    """Since 1970. Raises ValueError."""
    if _USUAL.fullmatch(text):
        with suppress(ValueError):
            moment = datetime.fromisoformat(text)
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    if (parts := _match(text)) is None:
        raise ValueError("a time is a number, or an ISO 8601 date or timestamp")
    micro, is_valid = microseconds(parts)
    if not is_valid:
        raise ValueError("there is no such day, time of day or zone in ISO 8601")
    return float(micro / 1e6)


class _Match:
    def __init__(self, found: re.Match[str]) -> None:
        self.names = found.groupdict()

    def has(self, name: str) -> bool:
        return bool(self.names.get(name))

    def number(self, name: str, default: int = 0) -> int:
        return int(self.names.get(name) or default)

    def fraction(self, name: str) -> int:
        return int((self.names.get(name) or "")[:FRACTION_DIGITS].ljust(FRACTION_DIGITS, "0"))


def _match(text: str) -> _Match | None:
    for spelling in SPELLINGS:
        if found := re.match(spelling, text):
            return _Match(found)
    return None


def _first_of(year: Any, month: Any) -> Any:
    """In days since 1970. Counting from March puts the leap day at the end of a year."""
    years, months = divmod(12 * year + month - 3, 12)
    leap_days = years // 4 - years // 100 + years // 400
    return 365 * years + leap_days + (153 * months + 2) // 5 - 719_468


def _day(parts: Parts) -> tuple[Any, Any]:
    if "year" not in parts.names:
        return parts.number("days"), True
    year = parts.number("year")
    if "week" in parts.names:
        # A week belongs to the year of its Thursday, and 1970 began on one.
        week, weekday = parts.number("week"), parts.number("weekday", 1)
        thursday = (_first_of(year, 1) + 6) // 7 * 7 + 7 * (week - 1)
        is_week = (week >= 1) & (thursday < _first_of(year + 1, 1))
        return thursday + weekday - 4, is_week & (weekday >= 1) & (weekday <= 7)
    if "day_of_year" in parts.names:
        day = parts.number("day_of_year")
        days = _first_of(year, 1) + day - 1
        return days, (day >= 1) & (days < _first_of(year + 1, 1))
    month = parts.number("month")
    if "month" not in parts.names:
        month = sum(number * parts.has(name) for number, name in enumerate(_MONTHS, 1))
    return calendar_day(year, month, parts.number("day", 1))


def _time_of_day(parts: Parts) -> tuple[Any, Any]:
    """In microseconds. 24:00 is the end of the day, and a leap second the start of the next."""
    hour, minute, second = map(parts.number, ("hour", "minute", "second"))
    am, pm = parts.has("am"), parts.has("pm")
    is_valid = (minute < 60) & (second <= 60) & ((am | pm) * hour <= 12)
    hour = hour - 12 * (am & (hour == 12)) + 12 * (pm & (hour < 12))
    rest = _in_microseconds(
        60 * minute + second,
        3600 * parts.fraction("of_hour")
        + 60 * parts.fraction("of_minute")
        + parts.fraction("of_second"),
    )
    is_valid &= (hour < 24) | ((hour == 24) & (rest == 0))
    return 3600 * 10**6 * (hour + parts.number("hours")) + rest, is_valid


def _zone(parts: Parts) -> tuple[Any, Any]:
    """How many microseconds it is ahead of UTC."""
    hour, minute, second = map(parts.number, ("zone_hour", "zone_minute", "zone_second"))
    offset = _in_microseconds(3600 * hour + 60 * minute + second, parts.fraction("of_zone_second"))
    sign = 1 - 2 * parts.has("west")
    return sign * offset, (hour < 24) & (minute < 60) & (second < 60)


def _in_microseconds(whole_seconds: Any, fraction: Any) -> Any:
    return whole_seconds * 10**6 + fraction // 10 ** (FRACTION_DIGITS - 6)
