"""Which column holds the times.

Where they are only to be left out, a column that could be a vertex or a weight takes more evidence.
"""

import re
from collections.abc import Callable, Container

import numpy as np

from app.formats.columns import names
from app.formats.columns.table import Field, Table
from app.formats.columns.weights import is_number
from app.values import dates
from app.values.stamps import stamp_of
from app.values.times import SINCE_1970, unit_numbers

_DATE = re.compile(
    r"\s*([0-9]{4}[-/.][0-9]{1,2}[-/.][0-9]{1,2}|([0-9]{1,2}[-/.]){2}[0-9]{4})($|[T ,])"
)
_HOUR = re.compile(r"[0-9]{1,2}:[0-9]{2}(?![0-9])")
_HAS_HOUR = re.compile(r"[0-9]T[0-9]")
_NAMED_MONTH = re.compile(f"(?<![A-Za-z]){dates.MONTH_NAME}(?![A-Za-z])")
_SHORT_YEAR = re.compile(rf"\s*{dates.SHORT_YEAR}($|[T ,])")
_TIME_WORD = re.compile("[a-z]*(date|time|stamp)|when|at|on|ts|day|seen|sent|created|start|end")
_CLOCK_NAME = re.compile("(start|event|local)?(time(ofday)?|clock(time)?|hour)(utc)?")
_EXPORTED = {"source", "target", "weight", "time", "time_unit"}
_FIRST = 10  # cells, which rule most columns out


def find(table: Table, taken: Container[int], is_wanted: bool) -> int | None:
    fields, width = table.fields, len(table.fields)
    spoken_for = {i for role in ("u", "v", "w") for i in names.loosely_named_for(role, table.names)}
    free = [i for i in range(width) if i not in taken and i not in spoken_for]
    weights = len(names.loosely_named_for("w", table.names)[:1])
    if width - weights < 3:
        return None
    named = (
        [free[i] for i in names.named_for_time([table.names[i] for i in free])]
        if table.names
        else []
    )
    for at in named[:1]:
        is_first = at == 0 and table.noun == "column" and bool(fields[at].values)
        if is_wanted or is_first or _is_dated(fields[at]) or _is_surely_since_1970(fields[at]):
            return at
    dated = [i for i in free if _is_dated(fields[i])]
    if len(dated) == 1 and (is_wanted or dated[0] in (0, width - 1) or hour_after(table, dated[0])):
        return dated[0]
    last, first = fields[-1], fields[0]
    is_unnamed = not table.names or table.names[-1].isdigit()
    if width - 1 in free and is_since_1970(last):
        is_sure = is_unnamed and _is_surely_since_1970(last) and not is_since_1970(first)
        if is_sure or (is_wanted and not is_since_1970(first)):
            return width - 1
    if 0 in free and is_since_1970(first) and not is_since_1970(fields[1]):
        return 0 if is_wanted or are_alike(fields[1], fields[2]) else None
    stamped = [i for i in free if is_wanted and _are_most(fields[i], _is_timestamp)]
    if is_wanted and not stamped:
        hinted = [i for i in free if not table.names or hints_at_time(fields[i])]
        stamped = [i for i in hinted if holds_dates(fields[i]) or holds_stamps(fields[i], 12)]
        stamped = stamped or [i for i in free if is_clock(fields[i])]
    return stamped[0] if len(stamped) == 1 else None


def may_lead(table: Table) -> bool:
    """Whether the first column may be times, as in a list of contacts: `t i j`."""
    if len(table.fields) < 3 or len(table) < 3:
        return False
    first, second, third = table.fields[:3]
    if is_since_1970(first) and not is_since_1970(second):
        return True
    if first.counts_rows or not first.values or first.values != sorted(first.values):
        return False
    # A sorted list of edges shares more vertices between its first two columns.
    before, after = (len(set(second.sample) & set(other.sample)) for other in (first, third))
    return are_alike(second, third) and (after > 2 * before or second.is_words)


def hour_after(table: Table, at: int | None) -> int | None:
    """The next column, if it has the hours of this one's days, as spaces split a timestamp."""
    if at is None or at + 1 == len(table.fields) or len(table.fields) < 4:
        return None
    days, hours = table.fields[at], table.fields[at + 1]
    has_no_hours = holds_dates(days) and ":" not in days.sample[0]
    return at + 1 if has_no_hours and hours.sample and all(map(_HOUR.match, hours.sample)) else None


def unit_column(table: Table, at: int | None) -> int | None:
    """The one in which our exports state the unit. In another table it could be the weight's."""
    titles = [name.lower() for name in table.names]
    if at is None or not {*titles} >= _EXPORTED or titles[at] != "time":
        return None
    return titles.index("time_unit")


def holds_dates(field: Field) -> bool:
    """In spellings that are evidence of times. Codes may look like the others, such as 2024-001."""
    if _is_named_date(field.name or ""):  # the first row is then no header
        return False
    return _is_dated(field) or _are_most(field, _is_named_date)


def _is_dated(field: Field) -> bool:
    """Evidence enough even where times are not wanted. There, `May 2020` may be a vertex."""
    return _are_most(field, _DATE.match)


def _is_named_date(cell: str) -> bool:
    return _NAMED_MONTH.search(cell) is not None and _is_date(cell)


def holds_stamps(field: Field, digits: int) -> bool:
    """Numbers that spell dates, with that many digits or more."""
    stamp = stamp_of(np.array(field.values)) if field.values else None
    return stamp is not None and stamp.is_sure and len(stamp.example) >= digits


def holds_times_of_day(field: Field) -> bool:
    return _are_most(field, lambda cell: ":" in cell and dates.is_time_of_day(cell))


def is_clock(field: Field) -> bool:
    """Whether it has the times of day of events. Durations are spelt alike, so its name counts."""
    return (field.name is None or is_named_clock(field)) and holds_times_of_day(field)


def is_named_clock(field: Field) -> bool:
    return _CLOCK_NAME.fullmatch("".join(words_of(field))) is not None


def hints_at_time(field: Field) -> bool:
    return any(map(_TIME_WORD.fullmatch, words_of(field)))


def words_of(field: Field) -> list[str]:
    """Those of its name, in lower case."""
    name = names.bare(field.name or "")
    return [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+", name)]


def spells_dates(field: Field) -> bool:
    """In any spelling, for a column that is known to hold times."""
    return _are_most(field, lambda cell: _DATE.match(cell) or _is_date(cell))


def _is_date(cell: str) -> bool:
    cell = " ".join(cell.split())  # no-break spaces too
    return not is_number(cell) and bool(dates.is_date(cell) or _SHORT_YEAR.match(cell))


def _is_timestamp(cell: str) -> bool:
    return _HAS_HOUR.search(cell) is not None and _is_date(cell)


def _are_most(field: Field, test: Callable[[str], object]) -> bool:
    """Most cells and not all, so that a bad one is refused by its line."""
    if not any(map(test, field.sample[:_FIRST])):
        return False
    return 2 * sum(bool(test(cell)) for cell in field.sample) > len(field.sample)


def is_since_1970(field: Field) -> bool:
    if not any(is_number(cell) and float(cell) >= SINCE_1970[0] for cell in field.sample[:_FIRST]):
        return False
    numbers = field.values or [float(cell) for cell in field.sample if is_number(cell)]
    return 2 * int((unit_numbers(numbers) >= 0).sum()) > len(field.sample)


def are_alike(one: Field, other: Field) -> bool:
    """As the two ends of edges are."""
    shared = set(one.sample) & set(other.sample)
    return (one.is_words and other.is_words) or 4 * len(shared) >= len(set(other.sample)) > 0


def _is_surely_since_1970(field: Field) -> bool:
    """Capacities and prices are as large, but are far apart, or round."""
    if not is_since_1970(field) or len(values := field.values) < 3:
        return False
    return max(values) < 1.5 * min(values) and any(value % 1e5 for value in values)
