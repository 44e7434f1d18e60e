"""Turns a column of text into times: numbers in their own unit, or dates as seconds since 1970."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.formats.arrow import Strings, pa, pc
from app.formats.columns.table import Table
from app.formats.columns.time_column import holds_dates
from app.formats.columns.weights import read_numbers
from app.formats.models import DateOrder, Times
from app.formats.refusals import ambiguous, invalid, shown
from app.formats.source import Source
from app.memory import budget
from app.times import LARGEST_TIME, UNITS, unit_numbers

Floats = NDArray[np.float64]
Refuse = Callable[..., None]

_MOMENT = (
    r"^\s*(?P<a>[0-9]{1,4})[-/.](?P<b>[0-9]{1,2})[-/.](?P<c>[0-9]{1,4})"
    r"(?:[T ,]+(?P<hour>[0-9]{1,2}):(?P<minute>[0-9]{2})"
    r"(?::(?P<second>[0-9]{2})(?:[.,](?P<fraction>[0-9]{1,6})[0-9]*)?)? ?(?P<half>[AaPp][Mm])?)?"
    r" ?(?P<zone>Z|UTC|(?P<sign>[-+])(?P<zone_hour>[0-9]{2}):?(?P<zone_minute>[0-9]{2})?)?\s*$"
)
_SERIALS = 25_569, 73_051  # as spreadsheets number the days from 1970 to 2100
_UTC = "Times with no zone are taken for UTC."


def read_times(source: Source, table: Table, at: int, hour: int | None) -> tuple[Floats, Times]:
    """Needs a row or more."""
    options, numbers = source.options, table.fields[at].numbers
    cells = table.column(at) if numbers is None else pa.array(numbers)
    budget.hold(3 * cells.nbytes + 20 * len(cells))
    if hour is not None:
        cells = pc.binary_join_element_wise(cells, table.column(hour), pa.scalar(" ", cells.type))

    def refuse(faulty: NDArray[np.bool_], cause: str, reason: str = "time_column") -> None:
        if faulty.any():
            cell = str(cells[row := int(faulty.argmax())].as_py())
            what = f"the time {shown(cell)} {cause}" if cell else "the time is missing."
            raise invalid(table.line_of(row), what, reason)

    if holds_dates(table.fields[at]):
        t, order = _dates(source, cells, refuse, table.line_of(0))
        return t, Times(first=t.min(), last=t.max(), unit="s", since_1970=True, date_order=order)
    t = (
        read_numbers(cells, options.decimal or "point")
        if numbers is None
        else numbers.astype(np.float64, copy=False)
    )
    cause = (
        "is not a number below 1e30. Mend it, write all as 2021-03-10T14:30, or pass another t=."
    )
    refuse(~(np.abs(t) < LARGEST_TIME), cause)
    ends, unit = np.array([t.min(), t.max()]), options.time_unit
    if unit is None and ends[0] >= 1900_01_01 and ends[1] <= 2100_12_31 and not (t % 1).any():
        days, is_valid = _days(t // 10_000, t // 100 % 100, t % 100)
        if is_valid.all():
            source.notes.append(
                "Times are read as dates, such as 20210310; time_unit= overrides that."
            )
            t = days.astype(np.float64) * 86_400
            return t, Times(first=t.min(), last=t.max(), unit="s", since_1970=True)
    if unit is None and _SERIALS[0] <= ends[0] and ends[1] <= _SERIALS[1]:
        if "date" in (table.fields[at].name or "").lower():
            source.notes.append(
                "Times are read as a spreadsheet's days; time_unit= overrides that."
            )
            t = np.round((t - _SERIALS[0]) * 86_400)
            return t, Times(first=t.min(), last=t.max(), unit="s", since_1970=True)
        source.warn_strictly(
            "Times are read as plain numbers, but may be a spreadsheet's days. Save them as dates "
            "if so, or else pass time_unit=.",
            "time_unit",
        )
    low, high = unit_numbers(ends).tolist()
    if unit is None and min(low, high) >= 0:
        if low != high:
            usual = int(unit_numbers(np.median(t)))
            cause = f"is not in {UNITS[usual]}, as most are. Mend it, or pass time_unit=."
            refuse(unit_numbers(t) != usual, cause, "time_unit")
        unit = UNITS[low]
        source.notes.append(f"Times are read as {unit} since 1970, which time_unit= overrides.")
    since_1970 = unit is not None and low == high == UNITS.index(unit)
    return t, Times(first=ends[0], last=ends[1], unit=unit, since_1970=since_1970)


def _dates(
    source: Source, cells: Strings, refuse: Refuse, line: int
) -> tuple[Floats, DateOrder | None]:
    for zone in (None, "UTC"):  # the usual cases, and far quicker
        with suppress(pa.ArrowInvalid):
            nanoseconds = cells.cast(pa.timestamp("ns", zone)).cast(pa.int64()).to_numpy()
            source.notes += [_UTC] * (zone is None)
            return nanoseconds // 1000 / 1e6, None
    budget.hold(3 * cells.nbytes + 300 * len(cells))
    found = pc.extract_regex(cells, _MOMENT)
    no_date = "is no date. Write it like 2021-03-10 or 2021-03-10T14:30:00Z, or pass another t=."
    refuse(found.is_null().to_numpy(zero_copy_only=False), no_date)

    def has(part: str, *texts: str) -> NDArray[np.bool_]:
        flags = pc.is_in(pc.ascii_lower(found.field(part)), pa.array(texts, cells.type))
        return np.asarray(flags.to_numpy(zero_copy_only=False))

    def number(part: str) -> NDArray[np.int64]:
        pad = pc.utf8_rpad if part == "fraction" else pc.utf8_lpad
        return np.asarray(pad(found.field(part), 6, "0").cast(pa.int64()).to_numpy())

    a, b, c, hour, minute, second = map(number, ("a", "b", "c", "hour", "minute", "second"))
    is_iso, order = a > 999, source.options.date_order
    refuse(~is_iso & (c < 1000), no_date)
    if order is None and not is_iso.all():
        order = _order(source, a[~is_iso], b[~is_iso], cells[int(is_iso.argmin())].as_py(), line)
    day_first = ~is_iso & (order == "dmy")
    month = np.where(is_iso | day_first, b, a)
    days, is_valid = _days(
        np.where(is_iso, a, c), month, np.where(is_iso, c, np.where(day_first, a, b))
    )
    in_halves = has("half", "am", "pm")
    is_valid &= (hour < np.where(in_halves, 13, 24)) & (minute < 60) & (second < 61)
    refuse(~is_valid, "is not in the calendar.")
    hour = np.where(in_halves, hour % 12 + 12 * has("half", "pm"), hour)
    ahead = np.where(has("sign", "-"), -1, 1) * (60 * number("zone_hour") + number("zone_minute"))
    source.notes += [_UTC] * bool(has("zone", "").any())
    seconds = ((days * 24 + hour) * 60 + minute - ahead) * 60 + second
    return (seconds * 10**6 + number("fraction")) / 1e6, None if is_iso.all() else order


def _order(
    source: Source, a: NDArray[np.int64], b: NDArray[np.int64], example: str, line: int
) -> DateOrder:
    if a.max() <= 12 and b.max() <= 12:
        raise ambiguous(
            line,
            f"the date {shown(example)} may have its day or its month first. "
            "Pass date_order=dmy or date_order=mdy.",
            "date_order",
        )
    is_day_first = np.count_nonzero(a > 12) >= np.count_nonzero(b > 12)
    source.notes.append(f"Dates are read with the {'day' if is_day_first else 'month'} first.")
    return "dmy" if is_day_first else "mdy"


def _days(year: Any, month: Any, day: Any) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """Since 1970, and whether there is such a day."""
    months = ((year - 1970) * 12 + month - 1).astype(np.int64).astype("datetime64[M]")
    start, stop = (first.astype("datetime64[D]").astype(np.int64) for first in (months, months + 1))
    return start + day - 1, (month >= 1) & (month <= 12) & (day >= 1) & (day <= stop - start)
