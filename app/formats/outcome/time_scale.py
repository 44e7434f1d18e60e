"""Doubts about what a column's times count: their unit, their spelling, and the window on them."""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from app.formats.columns.time_column import words_of
from app.formats.outcome.doubt import Doubt
from app.formats.outcome.timed import Timed
from app.formats.refusals import shown
from app.memory import budget
from app.values import durations
from app.values.stamps import STAMPS, stamp_of
from app.values.times import SECONDS, SPREADSHEET_DAYS, UNITS, exact_length, unit_numbers

FAR = 100  # times as large, or as small
MANY_TIMES = 10
TOP = 1000  # rows, which settle most checks
HALF_A_DAY = 43_200

_SHORT = re.compile(r"0|-?[1-9][0-9]{0,2}([.,][0-9]{3})?")
_ROUNDED = re.compile(r"[1-9]([.,][0-9]{1,5})?E\+1[0-9]")


def lost_digits(timed: Timed) -> Doubt | None:
    """A spreadsheet saves a number of twelve digits or more as it shows it."""
    sample = timed.field.sample
    if not all(map(_ROUNDED.fullmatch, sample)):
        return None
    return Doubt(
        f"Times such as {shown(sample[0])} have lost digits, as in a file that a spreadsheet has "
        f"saved. Give {timed.title} a format that shows them all, and save it again.",
        "content",
    )


def decimal_mark(timed: Timed) -> Doubt | None:
    """`1,250` may hold decimals or thousands, and so may `1.250` between semicolons."""
    signs = ",." if timed.parsed.read_as.delimiter == "semicolon" else ","
    sample = timed.field.sample
    if timed.options.decimal or timed.options.time_format or not all(map(_SHORT.fullmatch, sample)):
        return None
    if not (marked := [cell for cell in sample if any(sign in cell for sign in signs)]):
        return None
    return Doubt(
        f"The time {shown(marked[0])} may hold decimals or thousands. Pass decimal=point or "
        "decimal=comma to name the decimal mark.",
        "decimal_mark",
    )


def stray_time(timed: Timed) -> Doubt | None:
    """A few numbers, such as a 0 for a missing time, that keep the rest from being dates."""
    if not timed.is_unit_unknown:
        return None
    t = timed.t
    for what, way_out, fits in _kinds_of_most(timed):
        if not len(t) <= 2 * np.count_nonzero(fits) < 2 * len(t):
            continue
        row = int(fits.argmin())
        line = timed.parsed.line_of(row)
        return Doubt(
            f"Most times look like {what}, but {t[row]:.15g}{f' on line {line}' if line else ''} "
            f"does not, so all are read as plain numbers. Mend it, or pass {way_out}.",
            "time_unit",
        )
    return None


def _kinds_of_most(timed: Timed) -> Iterator[tuple[str, str, NDArray[np.bool_]]]:
    """What the median could be, the parameter for that, and which of the times are alike."""
    t = timed.t
    some = np.sort(t[:: len(t) // TOP + 1])
    median, if_plain = some[len(some) // 2], "time_unit= if they are"
    if (number := int(unit_numbers(median))) >= 0:
        fits, unit = unit_numbers(t) == number, UNITS[number]
        # A count from a start passes through the same range. As seconds, it never gets so far.
        if _stand_apart(t, fits) or (unit != "s" and _is_unit_needed(timed)):
            yield f"{unit} since 1970", f"time_unit={unit}", fits
    for stamp in STAMPS:
        if stamp.is_sure and stamp.spans(np.array(median)):
            budget.hold(100 * len(t))
            fits = stamp.read(t)[1]
            # Numbers that only count can pass for dates in a row, until a 32nd day comes.
            if _stand_apart(t, fits) or np.count_nonzero(fits) >= 0.75 * len(t):
                yield f"dates such as {stamp.example}", if_plain, fits
    if "date" in (timed.field.name or "").lower():
        fits = (t >= SPREADSHEET_DAYS[0]) & (t <= SPREADSHEET_DAYS[1])
        yield "a spreadsheet's days", "time_unit=d", fits


def _stand_apart(t: NDArray[np.float64], fits: NDArray[np.bool_]) -> bool:
    if not fits.any():
        return False
    others, usual = t[~fits], t[fits]
    return bool(((others < usual.min() / FAR) | (others > 2 * usual.max())).all())


def stamps(timed: Timed) -> Doubt | None:
    if timed.is_unit_told or not timed.is_as_written or not (stamp := stamp_of(timed.t)):
        return None
    return Doubt(
        f"Times are read as numbers, but all spell dates, as {stamp.example} does. Pass "
        f"time_format={stamp.pattern} if they are dates, or else time_unit=.",
        "time_format",
    )


def midnight(timed: Timed) -> Doubt | None:
    """Times of day that are in order, except that they start again."""
    if timed.is_unit_told or not timed.is_times_of_day:
        return None
    steps = np.diff(timed.t)
    if not (steps < 0).any() or (steps[steps < 0] > -HALF_A_DAY).any():
        return None
    return Doubt(
        f"The times of day in {timed.title} seem to pass midnight, but are read as one day's. "
        "Pick a column of days too, as in t=date,time, or pass time_unit=s if it is one day.",
        "time_format",
    )


def named_unit(timed: Timed) -> Doubt | None:
    """A column such as `day` or `time_ms`, whose numbers are taken in another unit."""
    words = words_of(timed.field)
    if timed.is_unit_told or not timed.is_as_written or not words or "of" in words:
        return None
    word, taken = words[-1], timed.times.unit or timed.options.purpose.time_unit or "s"
    is_needed = timed.times.unit is None and _is_unit_needed(timed)
    opening = f"The times in {timed.title} are taken for {_unit_name(taken)}."
    if is_needed and re.fullmatch("(week|month|year)s?", word):
        way_out = "Give the window and the step as numbers, or pass time_unit= if that is right."
        return Doubt(f"{opening} {way_out}", "time_unit")
    if is_needed and word == "date":
        way_out = "Pass time_format= if they spell dates, or else time_unit=."
        return Doubt(f"{opening} {way_out}", "time_format")
    is_named = len(word) > 1 or (word in SECONDS and len(words) > 1)
    length = durations.SECONDS.get(word) if is_named else None
    named = next((unit for unit in SECONDS if SECONDS[unit] == length), taken)
    # Seconds since 1970 may well be called `day`, but not `ms`.
    if named == taken or not (is_needed or (timed.times.unit and SECONDS[named] < 1)):
        return None
    return Doubt(
        f"{opening} Pass time_unit={named} if its name is right, or else time_unit={taken}.",
        "time_unit",
    )


def window(timed: Timed) -> Doubt | None:
    """One that holds all the events or never two is most often in another unit than they are."""
    purpose, times = timed.options.purpose, timed.times
    if purpose.window is None or timed.is_unit_told or times.first == times.last:
        return None
    unit = purpose.time_unit or times.unit or "s"
    span = float(exact_length(purpose.window, unit) * SECONDS[unit] / SECONDS[times.unit or unit])
    is_text = isinstance(purpose.window, str)
    is_assumed = is_text and times.unit is None and unit == "s"
    if is_assumed:
        way_out = "Times are taken for seconds. Pass time_unit= to give their unit."
    elif is_text or times.unit is None:
        way_out = "Pass a longer window, or time_unit= to confirm the times' unit."
    else:
        way_out = (
            f"As a number, it is in {_unit_name(unit)}. Give it a unit, as in 7d, or pass "
            f"time_unit={times.unit} if that is right."
        )
    if is_assumed and _holds_all(timed, span):
        return Doubt(f"The window holds all the events, so none expires. {way_out}", "window")
    least = 3 if is_assumed or (times.since_1970 and not is_text) else MANY_TIMES
    if _are_apart(timed.t[:TOP], span, 0) and _are_apart(timed.t, span, least):
        return Doubt(f"The window never holds events of two different times. {way_out}", "window")
    return None


def _holds_all(timed: Timed, span: float) -> bool:
    """A session may be sent its events a few at a time, which takes more evidence."""
    first, last = timed.times.first, timed.times.last
    if timed.options.purpose.time_unit is None:
        return last - first < span
    return FAR * max(abs(first), abs(last)) < span


def _are_apart(t: NDArray[np.float64], span: float, least: int) -> bool:
    """A window as long as the usual gap gives one snapshot after another, which is no mistake."""
    distinct = np.unique(t)
    return len(distinct) >= least and bool((np.diff(distinct) > 1.01 * span).all())


def _is_unit_needed(timed: Timed) -> bool:
    purpose = timed.options.purpose
    return purpose.time_unit is not None or str in (type(purpose.window), type(purpose.step))


def _unit_name(unit: str) -> str:
    return {"s": "seconds", "min": "minutes", "h": "hours", "d": "days"}.get(unit, unit)
