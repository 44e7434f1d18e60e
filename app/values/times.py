"""Times, their units, and durations."""

import re
from contextlib import suppress
from fractions import Fraction
from typing import Annotated, Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, GetPydanticSchema
from pydantic_core import core_schema

from app.values import dates, durations
from app.values.stamps import stamp_of

TimeUnit = Literal["d", "h", "min", "s", "ms", "us", "ns"]
Combine = Literal["last", "min", "max", "mean", "sum", "count"]

SECONDS: dict[TimeUnit, Fraction] = {unit: durations.SECONDS[unit] for unit in get_args(TimeUnit)}
# Those that a time since 1970 shows by its magnitude.
UNITS: tuple[TimeUnit, ...] = ("s", "ms", "us", "ns")
PER_SECOND = {unit: 1000**power for power, unit in enumerate(UNITS)}
SINCE_1970 = 3e8, 4.2e9  # seconds, from 1979 to 2103
SPREADSHEET_DAYS = 25_569, 73_051  # as spreadsheets number the days from 1970 to 2100
COMPACT_DATES = 1900_01_01, 2100_12_31
LARGEST_TIME = 1e30
NO_UNIT = "none"  # what an export gives as the unit of times that have none

_COMPACT_DATE = re.compile(r"\s*[0-9]{8}(?![0-9])")


class Date(float):
    """In seconds since 1970, whatever unit other times have."""


def length(duration: float | str, unit: TimeUnit | None) -> float:
    """In that unit, or else in seconds. A number is in it already."""
    return float(exact_length(duration, unit)) if isinstance(duration, str) else duration


def exact_length(duration: float | str, unit: TimeUnit | None) -> Fraction:
    """A number stands for its shortest decimal."""
    if isinstance(duration, str):
        return durations.seconds(duration) / SECONDS[unit or "s"]
    return Fraction(repr(duration))


def scaled(t: Any, ratio: Fraction) -> Any:
    """Rounded only once for whole times, so that 3 × 1/10 is 0.3."""
    if max(ratio.numerator, ratio.denominator) > 2**53:
        return t * float(ratio)
    return t * ratio.numerator / ratio.denominator


def converted(t: Any, unit: TimeUnit, to: TimeUnit) -> Any:
    """By way of whole numbers, so that a fraction such as .123 comes out as it would be written."""
    if unit == to:
        return t
    if SECONDS[unit] >= 1:
        microseconds = np.round(scaled(t, SECONDS[unit] / SECONDS["us"]))
        return scaled(microseconds, SECONDS["us"] / SECONDS[to])
    ratio, thousandths = SECONDS[unit] / SECONDS[to], np.round(t * 1000)
    is_decimal = (np.floor(t) != t) & (thousandths / 1000 == t) & (np.abs(thousandths) < 2**53)
    return np.where(is_decimal, scaled(thousandths, ratio / 1000), scaled(t, ratio))[()]


def unit_numbers(t: Any) -> NDArray[np.intp]:
    """For each time, which of UNITS would make it one since 1970, or -1."""
    bounds = np.outer([*PER_SECOND.values()], SINCE_1970).ravel()
    place = bounds.searchsorted(t, "right")
    return np.where(place % 2, place // 2, -1)


def unit_to_state(t: NDArray[np.float64], unit: TimeUnit | None) -> str | None:
    """None unless a file's reader, which goes by their magnitude, would mistake or doubt them."""
    if not len(t):
        return None
    if (unit is not None and unit not in UNITS) or stamp_of(t):
        return unit or NO_UNIT
    first, last = t.min(), t.max()
    low, high = unit_numbers([first, last]).tolist()
    like_days = any(a <= first and last <= b for a, b in (SPREADSHEET_DAYS, COMPACT_DATES))
    like_other_unit = min(low, high) >= 0 and (low != high or unit not in (None, UNITS[low]))
    return (unit or NO_UNIT) if like_days or like_other_unit else None


def _duration(given: float | str) -> float | str:
    with suppress(ValueError):
        given = float(given)
    if not 0 < length(given, None) < LARGEST_TIME:
        raise ValueError("a duration must be above 0, and below 1e30")
    return given


def as_time(given: float | str) -> float:
    """Text that spells a number is that number, but eight digits are a date, as in ISO 8601."""
    if isinstance(given, str) and not _COMPACT_DATE.match(given):
        with suppress(ValueError):
            given = float(given)
    if isinstance(given, str):
        return Date(dates.seconds(given))
    if not abs(given) < LARGEST_TIME:
        raise ValueError("a time's magnitude must be below 1e30")
    return given


def _time_in_text(given: float | str) -> float:
    """In a query string, any digits are a number, and the + of a zone arrives as a space."""
    with suppress(ValueError):
        given = float(given)
    if isinstance(given, str) and not dates.is_date(given):
        given = re.sub(r" (?=[0-9:]+$)", "+", given)
    return as_time(given)


def _number_or_text(message: str) -> GetPydanticSchema:
    return GetPydanticSchema(
        lambda *_: core_schema.union_schema(
            [core_schema.float_schema(strict=True), core_schema.str_schema(strict=True)],
            mode="left_to_right",
            custom_error_type="time",
            custom_error_message=message,
        )
    )


Duration = Annotated[
    float | str, _number_or_text("A duration is a number or text"), AfterValidator(_duration)
]
Time = Annotated[float, _number_or_text("A time is a number or text"), AfterValidator(as_time)]
TimeText = Annotated[
    float, _number_or_text("A time is a number or text"), AfterValidator(_time_in_text)
]
