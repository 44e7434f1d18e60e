"""The grammar of durations: as pandas, Python's timedelta and ISO 8601 spell them."""

import re
from fractions import Fraction
from functools import lru_cache

LONGEST_TEXT = 100

# By its names, in any case, the length of each unit. The single letters include pandas' older ones.
_NAMES: dict[str, int | Fraction] = {
    "w wk wks week weeks": 604_800,
    "d day days": 86_400,
    "h hr hrs hour hours": 3600,
    "m t min mins minute minutes": 60,
    "s sec secs second seconds": 1,
    "ms l msec milli millis millisecond milliseconds": Fraction(1, 10**3),
    "us u µs μs usec micro micros microsecond microseconds": Fraction(1, 10**6),
    "ns n nsec nano nanos nanosecond nanoseconds": Fraction(1, 10**9),
}
SECONDS = {name: Fraction(length) for names, length in _NAMES.items() for name in names.split()}

# To pandas, M and MS are months, where m and ms are minutes and milliseconds.
_MONTHS_OR_YEARS = re.compile(
    r"M|MS|(?i:me|mos?|mons?|months?|q[es]?|quarters?|a|y[es]?|yrs?|years?)"
)
_COUNT = r"[0-9]{1,20}(?:\.[0-9]{1,20})?|\.[0-9]{1,20}"
_PART = re.compile(rf"({_COUNT}) *([^\W\d_]+),? *")
_CLOCK = re.compile(r"(?<![0-9.])([0-9]+):([0-5][0-9]):([0-5][0-9](?:\.[0-9]+)?)$")
_ISO = re.compile(r"P((?:[0-9.]+[YMWD])*)(?:T((?:[0-9.]+[HMS])+))?")


@lru_cache(maxsize=256)  # a session asks for its window's at every write
def seconds(text: str) -> Fraction:
    """Raises ValueError."""
    if len(text) > LONGEST_TEXT:
        raise _unknown()
    text = _CLOCK.sub(r"\1h\2m\3s", text.strip())
    if iso := _ISO.fullmatch(text.upper().replace(",", ".")):
        text = iso[1] + (iso[2] or "").lower()  # after the T, an M is minutes
    if _PART.sub("", text):
        raise _unknown()
    return sum((_length(Fraction(count), name) for count, name in _PART.findall(text)), Fraction())


def _length(count: Fraction, name: str) -> Fraction:
    if _MONTHS_OR_YEARS.fullmatch(name):
        if not count:  # as in P0Y0M7D
            return count
        raise ValueError(
            "months and years differ in length, so they are no duration. Give days, such as 30d "
            "or 365d; minutes are min, and milliseconds ms"
        )
    if name.lower() not in SECONDS:
        raise _unknown()
    return count * SECONDS[name.lower()]


def _unknown() -> ValueError:
    return ValueError(
        "a duration is a number, or text such as 500ms, 20s, 15m, 1h, 7d, 2 weeks or PT15M"
    )
