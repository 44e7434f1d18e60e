"""Spells a time that is spread over several columns, such as year, month and day, as one text."""

import re

import numpy as np

from app.formats.arrow import Strings, pa, pc
from app.formats.columns import time_column
from app.formats.columns.table import Field
from app.formats.columns.weights import read_numbers
from app.memory import budget
from app.values.times import SPREADSHEET_DAYS

# In order, with the words that name them.
PARTS = {
    "year": "year|yr|yyyy|y",
    "month": "month|mon|mo",
    "day": "day|dd|d",
    "hour": "hours?|hr|hh|h",
    "minute": "minutes?|min",
    "second": "seconds?|sec|ss",
}
_OTHER_PERIOD = re.compile("week|quarter|ofyear|doy|yday")
_MIDNIGHT = r"[T ]00:00(:00(\.0+)?)?Z?$"


def part_named(field: Field) -> str | None:
    """By the name's last word, as in `start_year`."""
    words = time_column.words_of(field)
    if not words or _OTHER_PERIOD.search("".join(words)):
        return None
    last = words[0] if words[1:2] == ["of"] else words[-1]
    return next((part for part, names in PARTS.items() if re.fullmatch(names, last)), None)


def spelt(joined: Field) -> Strings:
    """The parts go by their names, or else by their order. What fits neither keeps its spaces."""
    fields = [*joined.parts.values()]
    if any(_OTHER_PERIOD.search("".join(time_column.words_of(field))) for field in fields):
        return joined.cells
    budget.hold(6 * joined.cells.nbytes)
    named = {part_named(field): field for field in fields}
    if None not in named and len(named) == len(fields):
        fields = [named[part] for part in PARTS if part in named]
    fields.sort(key=lambda field: not _is_whole_day(field))
    clocks = [i for i, field in enumerate(fields) if time_column.holds_times_of_day(field)]
    if clocks == [0]:
        fields.append(fields.pop(0))
    count = _count_of_day_parts(fields)
    if count is None:
        return joined.cells
    day, time = fields[:count], fields[count:]
    pieces = [spell(some) for spell, some in ((_day, day), (_time, time)) if some]
    return pc.if_else(pc.equal(joined.cells, ""), joined.cells, _join(pieces, " "))


def _is_whole_day(field: Field) -> bool:
    if field.values:
        return min(field.values) >= 1e7  # as 20210314 is
    return time_column.spells_dates(field) and not time_column.holds_times_of_day(field)


def _count_of_day_parts(fields: list[Field]) -> int | None:
    """How many of them make the day, if they make one."""
    parts = [*map(part_named, fields)]
    if _is_whole_day(fields[0]):
        return 1
    if parts[0] == "hour":
        return 0
    if time_column.holds_times_of_day(fields[1]) or _is_named_time(fields[1]):
        return 1 if parts[0] not in ("year", "month") else None
    if len(fields) == 2:
        return 2 if parts[1] in ("month", None) else None
    return None if "hour" in parts[:3] else 3


def _is_named_time(field: Field) -> bool:
    return time_column.is_named_clock(field) or part_named(field) == "hour"


def _day(fields: list[Field]) -> Strings:
    cells = [*map(_cells, fields)]
    if len(fields) > 1:
        return _join(cells if len(fields) == 3 else [*cells, _text("1")], "/")
    if _is_whole_day(fields[0]):
        return pc.replace_substring_regex(cells[0], _MIDNIGHT, "")
    days = read_numbers(cells[0], "point")
    is_serial = (days >= SPREADSHEET_DAYS[0]) & (days <= SPREADSHEET_DAYS[1]) & (days % 1 == 0)
    if is_serial.all():
        since_1970 = (days - SPREADSHEET_DAYS[0]).astype(np.int32)
        return pa.array(since_1970, pa.date32()).cast(pa.large_string())
    return _join([cells[0], _text("days")], " ")


def _time(fields: list[Field]) -> Strings:
    """Numbers are the hour, the minute and the second. Text, such as PM or a zone, follows."""
    numbers = [_cells(field) for field in fields if field.values]
    words = [_cells(field) for field in fields if not field.values]
    if len(fields) == 1 and fields[0].has_fractions and part_named(fields[0]) is None:
        return _of_a_day(numbers[0])
    if len(numbers) == 1 and (width := pc.max(pc.binary_length(numbers[0])).as_py()) > 2:
        return _join([pc.utf8_lpad(numbers[0], width + width % 2, "0"), *words], " ")  # as 930
    padded = [pc.replace_substring_regex(cells, r"^([0-9](\.|$))", r"0\1") for cells in numbers]
    if len(padded) == 1:
        padded.append(_text("00"))
    return _join([_join(padded, ":"), *words] if padded else words, " ")


def _of_a_day(cells: Strings) -> Strings:
    """As a spreadsheet counts them, in which 0.5 is noon. Other numbers come out as no time."""
    share = read_numbers(cells, "point")
    is_share = (share >= 0) & (share < 1)
    seconds = np.round(np.where(is_share, share, 0) * 86_400).clip(0, 86_399).astype(np.int32)
    clock = pa.array(seconds, pa.time32("s")).cast(pa.large_string())
    return pc.if_else(is_share, clock, _join([cells, _text("days")], " "))


def _cells(field: Field) -> Strings:
    cells = pc.utf8_trim_whitespace(field.texts().fill_null(""))
    return pc.replace_substring_regex(cells, r"^([0-9]+)\.0+$", r"\1")


def _text(text: str) -> pa.Scalar:
    return pa.scalar(text, pa.large_string())


def _join(parts: list[Strings], between: str) -> Strings:
    cells = pc.binary_join_element_wise(*parts, _text(between))
    return cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
