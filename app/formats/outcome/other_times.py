"""Doubts about the columns that hold times too, and were passed over. Only their tops are read."""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from app.errors import AmbiguousFile, InvalidFile
from app.formats.arrow import texts
from app.formats.columns import time_column
from app.formats.columns.table import Field, Table
from app.formats.columns.time_column import holds_times_of_day, words_of
from app.formats.columns.time_parts import PARTS, part_named
from app.formats.columns.times import read_times
from app.formats.models import ReadOptions
from app.formats.outcome.doubt import Doubt
from app.formats.outcome.timed import Timed
from app.formats.source import Source
from app.values.times import SECONDS

MOST_COLUMNS = 100
DAY = 86_400

_TIME = "date|time|timestamp|datetime|ts|t|year|day|at|on|valid|utc|s|ms"
_END = "end(s|ed)?|stop(ped)?|until|till?|finish(ed)?|terminus|termination|expir[a-z]+|closed"
_END_WORD = re.compile(f"({_TIME})?({_END}|to|thru|last)({_TIME})?")
_END_NAME = re.compile(f"({_TIME})*({_END})({_TIME})*|({_TIME})+to|to({_TIME})+")
_BIRTH = re.compile("birth|born|dob")


def end_times(timed: Timed) -> Doubt | None:
    """An event has one time. Only a window ends it."""
    options, table = timed.options, timed.table
    if options.t is not None and (options.purpose.window is not None or not table.names):
        return None
    for at, field in _others(timed):
        if _is_end(field) or (not table.names and _holds_moments(field)):
            return Doubt(
                f"Events are read at the times in {timed.title}, and {table.title(at)}, which may "
                "hold their ends, is passed over. An edge lasts until it leaves the window. Pass "
                f"t={table.pick(timed.at)} and a window if that will do.",
                "time_column",
            )
    return None


def rest_of_the_time(timed: Timed) -> Doubt | None:
    """A date beside a time of day, or a year beside a month."""
    if timed.options.t is not None or not (together := _together(timed)):
        return None
    table = timed.table
    other = next(at for at in together if at != timed.at)
    return Doubt(
        f"Times are read from {timed.title}, without {table.title(other)}. Pass "
        f"t={','.join(map(table.pick, together))} to join them, or else t={table.pick(timed.at)}.",
        "time_column",
    )


def _together(timed: Timed) -> list[int]:
    """The columns that would make a fuller time, the coarsest first, or none."""
    others = {at: field for at, field in _others(timed) if not _is_end(field)}
    named = {part_named(field): at for at, field in others.items()}
    clocks = [at for at, field in others.items() if time_column.is_clock(field)]
    numbered = [at for at, field in others.items() if _numbers_the_clock(field)]
    time = clocks[:1] or _leading(named, [*PARTS][3:]) or numbered[:1]
    if _are_whole_days(timed):
        return [timed.at, *time] if time and timed.choice.hour is None else []
    if timed.is_times_of_day:
        days = [at for at, field in others.items() if _holds_days(field)]
        calendar = _leading(named, [*PARTS][:3])
        day = days[:1] or (calendar if len(calendar) == 3 else _leading(named, ["day"]))
        return [*day, timed.at] if day else []
    if timed.times.unit is not None or (own := part_named(timed.field)) is None:
        return []
    calendar = _leading(named | {own: timed.at}, [*PARTS][:3])
    if timed.at in calendar and len(calendar) > 1:
        return calendar + time if len(calendar) == 3 else calendar
    return [timed.at, *time] if own == "day" and time else []


def _numbers_the_clock(field: Field) -> bool:
    """As 930 and 93000 do, and a spreadsheet's 0.396."""
    if not field.values or not time_column.is_named_clock(field) or min(field.values) < 0:
        return False
    if field.has_fractions:
        return max(field.values) < 1
    return all(value <= 240_000 and value % 100 < 60 for value in field.values)


def _leading(named: dict[str | None, int], parts: list[str]) -> list[int]:
    """The columns of those parts, up to the first that has none."""
    found = []
    for part in parts:
        if part not in named:
            break
        found.append(named[part])
    return found


def finer_times(timed: Timed) -> Doubt | None:
    """Times that hardly vary, such as years, beside real dates."""
    if timed.options.t is not None:
        return None
    table = timed.table
    for at, field in _others(timed):
        if _holds_moments(field) and not _is_end(field) and _is_finer(timed, field):
            return Doubt(
                f"Times are read from {timed.title}, but those in {table.title(at)} are finer. "
                f"Pass t={table.pick(at)} to use them, or else t={table.pick(timed.at)}.",
                "time_column",
            )
    return None


def _is_finer(timed: Timed, field: Field) -> bool:
    times, ours, theirs = timed.times, len(set(timed.field.sample)), len({*field.sample} - {""})
    if times.first == times.last and theirs > 1:
        return True
    if not times.since_1970:
        return part_named(timed.field) == "year" or 2 * ours <= theirs or _is_day_of_month(timed)
    if not _are_whole_days(timed) or (t := _top_times(timed, field)) is None:
        return False
    return bool((t % DAY).any() and times.first <= t.min() and t.max() < times.last + DAY)


def _is_day_of_month(timed: Timed) -> bool:
    return part_named(timed.field) == "day" and 1 <= timed.times.first <= timed.times.last <= 31


def _are_whole_days(timed: Timed) -> bool:
    return timed.times.since_1970 and timed.times.unit == "s" and not (timed.t % DAY).any()


def _top_times(timed: Timed, field: Field) -> NDArray[np.float64] | None:
    """In seconds, if they can be read."""
    cells = [cell for cell in field.sample if cell]
    table = Table([Field(field.name, texts(cells))], np.arange(len(cells)), 0)
    options = ReadOptions.model_validate({"date_order": timed.times.date_order})
    source = Source(b"", options, timed.source.limits)
    try:
        t, times = read_times(source, table, 0, None)
    except (InvalidFile, AmbiguousFile):
        return None
    return t * float(SECONDS[times.unit or "s"])


def _others(timed: Timed) -> Iterator[tuple[int, Field]]:
    """With only their filled cells, since an edge that still lasts has no end."""
    used = {*timed.choice, *(at for field in timed.table.fields for at in field.parts)}
    for at, field in enumerate(timed.table.fields[:MOST_COLUMNS]):
        filled = [cell for cell in field.sample if cell]
        if at not in used and filled and not _BIRTH.search("".join(words_of(field))):
            yield at, Field(field.name, texts(filled))


def _is_end(field: Field) -> bool:
    """Plain numbers need a name that says nothing else, unlike `end_station`."""
    words = words_of(field)
    if _END_NAME.fullmatch("".join(words)) and field.values:
        return True
    is_named = any(map(_END_WORD.fullmatch, words))
    return is_named and (_holds_moments(field) or holds_times_of_day(field))


def _holds_days(field: Field) -> bool:
    return _holds_moments(field) and ":" not in field.sample[0] and not field.values


def _holds_moments(field: Field) -> bool:
    """Numbers could be anything, unless they lie close together or their name says so."""
    if not field.values:
        return time_column.holds_dates(field)
    if time_column.is_since_1970(field) or time_column.holds_stamps(field, 8):
        is_close = max(field.values) < 1.5 * min(field.values)
        return time_column.hints_at_time(field) if field.name else is_close
    return False
