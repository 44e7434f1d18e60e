"""Turns a column of text into times: numbers in their own unit, or dates as seconds since 1970."""

import numpy as np
from numpy.typing import NDArray

from app.formats.arrow import Strings, first, holds, matches, pa, pc
from app.formats.columns import time_parts
from app.formats.columns.dates import read_dates
from app.formats.columns.table import Table
from app.formats.columns.time_column import spells_dates, unit_column
from app.formats.columns.time_format import read_by_pattern
from app.formats.columns.weights import read_numbers
from app.formats.models import Times
from app.formats.refusals import invalid, shown
from app.formats.source import Source
from app.memory import budget
from app.values.stamps import stamp_of
from app.values.times import (
    LARGEST_TIME,
    NO_UNIT,
    SECONDS,
    SPREADSHEET_DAYS,
    UNITS,
    unit_numbers,
)

Floats = NDArray[np.float64]


def read_times(source: Source, table: Table, at: int, hour: int | None) -> tuple[Floats, Times]:
    """Needs a row or more."""
    options, field = source.options, table.fields[at]
    numbers = None if options.time_format else field.numbers
    cells = table.column(at) if numbers is None else pa.array(numbers)
    if field.parts and not options.time_format:
        cells = time_parts.spelt(field)
    budget.hold(3 * cells.nbytes + 20 * len(cells))
    if hour is not None:
        cells = pc.binary_join_element_wise(cells, table.column(hour), pa.scalar(" ", cells.type))

    def refuse(faulty: NDArray[np.bool_], cause: str, reason: str = "time_column") -> None:
        if faulty.any():
            cell = str(cells[row := int(faulty.argmax())].as_py())
            what = f"the time {shown(cell)} {cause}" if cell else "the time is missing."
            raise invalid(table.line_of(row), what, reason)

    if options.time_format:
        return read_by_pattern(source, cells, options.time_format, refuse)
    if field.parts or spells_dates(field):
        return read_dates(source, cells, refuse, table.line_of(0))
    t = _numbers(source, cells) if numbers is None else numbers.astype(np.float64, copy=False)
    cause = (
        "is not a number below 1e30. Mend it, write all as 2021-03-10T14:30, or pass time_format= "
        "or another t=."
    )
    refuse(~(np.abs(t) < LARGEST_TIME), cause)
    ends, unit = np.array([t.min(), t.max()]), options.time_unit
    is_open = unit is None
    if is_open and (stated := _stated_unit(source, table, at)):
        unit, is_open = next((known for known in SECONDS if known == stated), None), False
    if is_open and (stamp := stamp_of(t)) and stamp.is_sure:
        source.notes.append(
            f"Times are read as dates, such as {stamp.example}; time_unit= overrides that."
        )
        budget.hold(100 * len(t))
        t = stamp.read(t)[0]
        return t, Times(first=t.min(), last=t.max(), unit="s", since_1970=True)
    if is_open and SPREADSHEET_DAYS[0] <= ends[0] and ends[1] <= SPREADSHEET_DAYS[1]:
        if "date" in (field.name or "").lower():
            source.notes.append(
                "Times are read as a spreadsheet's days; time_unit= overrides that."
            )
            t = np.round((t - SPREADSHEET_DAYS[0]) * 86_400)
            return t, Times(first=t.min(), last=t.max(), unit="s", since_1970=True)
        source.warn_strictly(
            "Times are read as plain numbers, but may be a spreadsheet's days. Save them as dates "
            "if so, or else pass time_unit=.",
            "time_unit",
        )
    low, high = unit_numbers(ends).tolist()
    if is_open and min(low, high) >= 0:
        if low != high:
            usual = int(unit_numbers(np.median(t)))
            cause = f"is not in {UNITS[usual]}, as most are. Mend it, or pass time_unit=."
            refuse(unit_numbers(t) != usual, cause, "time_unit")
        unit = UNITS[low]
        source.notes.append(f"Times are read as {unit} since 1970, which time_unit= overrides.")
    since_1970 = unit in UNITS and low == high == UNITS.index(unit)
    return t, Times(first=ends[0], last=ends[1], unit=unit, since_1970=since_1970)


def _numbers(source: Source, cells: Strings) -> Floats:
    """With a decimal point, unless only a comma makes them all numbers, or follows 1 000."""
    t = read_numbers(cells, source.options.decimal or "point")
    if source.options.decimal is None and _may_have_commas(cells, t):
        with_commas = read_numbers(cells, "comma")
        return t if np.isnan(with_commas).any() else with_commas
    return t


def _may_have_commas(cells: Strings, with_points: Floats) -> bool:
    if np.isnan(with_points).any():
        return True
    return holds(cells, ",") and bool(matches(cells, "[0-9][^0-9,][0-9]{3},").true_count)


def _stated_unit(source: Source, table: Table, times: int) -> str | None:
    """A unit, or NO_UNIT, if the table states it as our exports do."""
    if (at := unit_column(table, times)) is None:
        return None
    stated = next(iter(table.fields[at].sample), "").lower()
    if stated not in (*SECONDS, NO_UNIT):
        source.warn(
            f"The time_unit {shown(stated)} is not d, h, min, s, ms, us or ns, and is passed over. "
            "Mend it, or pass time_unit=.",
            "time_unit",
        )
        return None
    cells = pc.ascii_lower(table.column(at))
    if (row := first(pc.not_equal(cells, stated))) is not None:
        cause = f"the time_unit is {shown(cells[row].as_py())}, and above it is {shown(stated)}."
        raise invalid(table.line_of(row), f"{cause} Mend it, or pass time_unit=.", "time_unit")
    return stated
