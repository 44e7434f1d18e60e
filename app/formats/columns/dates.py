"""Reads a column of dates, by the grammar of `app.values.dates` and the spellings of files."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.formats.arrow import Strings, holds, pa, pc
from app.formats.models import DateOrder, Times
from app.formats.refusals import ambiguous, shown
from app.formats.source import Source
from app.memory import budget
from app.values import dates

# Given flags for the rows and a cause, raises for the first row that is flagged, if one is.
Refuse = Callable[..., None]

# Only a whole column, or `date_order`, can tell which of `left` and `right` is the day.
_YEAR_LAST = r"(?P<left>[0-9]{1,2})[-/.](?P<right>[0-9]{1,2})[-/.](?P<year>[1-9][0-9]{3})"
SPELLINGS = (
    *dates.spellings_of(_YEAR_LAST),
    *dates.SPELLINGS,
    *dates.spellings_of(dates.SHORT_YEAR),
)

_NO_BREAK_SPACES = "\u00a0\u202f"
NO_ZONE = "Times with no zone are taken for UTC."


class _Matches:
    """The parts of the rows that one spelling matches."""

    def __init__(self, rows: NDArray[np.intp], found: pa.Array) -> None:
        self.rows = rows
        self.names = {group.name: found.field(group.name) for group in found.type}

    def has(self, name: str) -> Any:
        if name not in self.names:
            return np.False_
        return pc.not_equal(self.names[name], "").to_numpy(zero_copy_only=False)

    def number(self, name: str, default: int = 0) -> Any:
        if not self.has(name).any():
            return default
        return pc.utf8_lpad(self.names[name], 1, str(default)).cast(pa.int64()).to_numpy()

    def fraction(self, name: str) -> Any:
        if not self.has(name).any():
            return 0
        digits = pc.utf8_slice_codeunits(self.names[name], 0, dates.FRACTION_DIGITS)
        return pc.utf8_rpad(digits, dates.FRACTION_DIGITS, "0").cast(pa.int64()).to_numpy()


def read_dates(
    source: Source, cells: Strings, refuse: Refuse, line: int
) -> tuple[NDArray[np.float64], Times]:
    """As seconds since 1970, or from midnight if they have no day."""
    for zone in (None, "UTC"):  # the usual cases, and far quicker
        with suppress(pa.ArrowInvalid):
            nanoseconds = cells.cast(pa.timestamp("ns", zone)).cast(pa.int64()).to_numpy()
            if zone is None:
                source.notes.append(NO_ZONE)
            return _with_times(nanoseconds // 1000)
    budget.hold(4 * cells.nbytes + 500 * len(cells))
    if holds(cells, _NO_BREAK_SPACES):
        cells = pc.replace_substring_regex(cells, f"[{_NO_BREAK_SPACES}]", " ")
    found, is_unread = _matched(cells)
    no_date = (
        "is no date. Write it like 2021-03-10 or 2021-03-10T14:30:00Z, or pass time_format= or "
        "another t=."
    )
    refuse(is_unread, no_date)
    has_day = np.zeros(len(cells), np.bool_)
    for parts in found:
        if "short_year" in parts.names:
            parts.names["year"] = _with_century(parts.names["short_year"])
            source.notes.append("Years of two digits are read as 1969 to 2068.")
        has_day[parts.rows] = "year" in parts.names
    if has_day.any():
        refuse(~has_day, "has no day, and others have one. Mend it, or pass another t=.")
    order = None
    if year_last := [parts for parts in found if "left" in parts.names]:
        order = source.options.date_order or _order(source, year_last, cells, line)
        day, month = ("left", "right") if order == "dmy" else ("right", "left")
        for parts in year_last:
            parts.names |= {"day": parts.names[day], "month": parts.names[month]}
    micro, is_valid = np.empty(len(cells), np.int64), np.empty(len(cells), np.bool_)
    for parts in found:
        micro[parts.rows], is_valid[parts.rows] = dates.microseconds(parts)
    refuse(~is_valid, "is not in the calendar, or has an hour or a zone that there is not.")
    if not has_day.any():
        source.notes.append("Times of day are read as seconds from midnight.")
    elif not all(parts.has("zone").all() for parts in found):
        source.notes.append(NO_ZONE)
    return _with_times(micro, bool(has_day.any()), order)


def _with_times(
    micro: NDArray[np.int64], since_1970: bool = True, order: DateOrder | None = None
) -> tuple[NDArray[np.float64], Times]:
    t = micro / 1e6
    return t, Times(first=t.min(), last=t.max(), unit="s", since_1970=since_1970, date_order=order)


def _with_century(years: Strings) -> Strings:
    """As POSIX has it."""
    short = years.cast(pa.int64()).to_numpy()
    return pa.array(short + np.where(short < 69, 2000, 1900)).cast(years.type)


def _matched(cells: Strings) -> tuple[list[_Matches], NDArray[np.bool_]]:
    """Each row under the first spelling that matches it, and flags for those that none does."""
    found, is_unread = [], np.ones(len(cells), np.bool_)
    for spelling in SPELLINGS:
        if not len(rows := np.flatnonzero(is_unread)):
            break
        parts = pc.extract_regex(cells if len(rows) == len(cells) else cells.take(rows), spelling)
        if parts.null_count < len(rows):
            rows = rows[parts.is_valid().to_numpy(zero_copy_only=False)]
            found.append(_Matches(rows, parts.drop_null()))
            is_unread[rows] = False
    return found, is_unread


def _order(source: Source, found: list[_Matches], cells: Strings, line: int) -> DateOrder:
    left, right = (
        sum(np.count_nonzero(parts.number(name) > 12) for parts in found)
        for name in ("left", "right")
    )
    if not left and not right:
        example = cells[int(min(parts.rows[0] for parts in found))].as_py()
        raise ambiguous(
            line,
            f"the date {shown(example)} may have its day or its month first. "
            "Pass date_order=dmy or date_order=mdy.",
            "date_order",
        )
    source.notes.append(f"Dates are read with the {'day' if left >= right else 'month'} first.")
    return "dmy" if left >= right else "mdy"
