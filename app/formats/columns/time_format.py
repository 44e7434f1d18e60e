"""Reads a column of times by the pattern in `time_format`, with Python's `strptime`."""

import re
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from app.errors import InvalidFile
from app.formats.arrow import Strings
from app.formats.columns.dates import NO_ZONE, Refuse
from app.formats.models import Times
from app.formats.refusals import shown
from app.formats.source import Source
from app.memory import budget
from app.runtime.threads import stop_if_cancelled

LONGEST_CELL = 200

_DIRECTIVE = re.compile("%-?(.?)", re.DOTALL)
_KNOWN = set("aAbBcdfGHIjmMpSuUVwWxXyYzZ%")
_YEARS = set("cGxyY")
_SHORTHANDS = {"D": "%m/%d/%y", "e": "%d", "F": "%Y-%m-%d", "R": "%H:%M", "T": "%H:%M:%S"}  # C's


def read_by_pattern(
    source: Source, cells: Strings, given: str, refuse: Refuse
) -> tuple[NDArray[np.float64], Times]:
    """As seconds since 1970, which is also the year of a time that has none."""
    pattern = _DIRECTIVE.sub(lambda found: _SHORTHANDS.get(found[1], f"%{found[1]}"), given.strip())
    directives = _DIRECTIVE.findall(pattern)
    _check(given, directives)
    has_year = bool(_YEARS.intersection(directives))
    year, pattern = ("", pattern) if has_year else ("1970 ", f"%Y {pattern}")
    budget.hold(3 * cells.nbytes + 60 * len(cells))
    encoded = cells.dictionary_encode()
    seconds = np.full(len(encoded.dictionary), np.nan)
    for at, cell in enumerate(encoded.dictionary):
        stop_if_cancelled()
        if (text := cell.as_py().strip()) and len(text) <= LONGEST_CELL:
            seconds[at] = _seconds(year + text, pattern, given)
        if np.isnan(seconds[at]):
            break  # they are in the order of their first rows, so this is the one to name
    t = seconds[encoded.indices.to_numpy()]
    refuse(np.isnan(t), f"does not fit time_format={shown(given)}.", "time_format")
    if has_year and "z" not in directives:
        source.notes.append(NO_ZONE)
    if not has_year:
        source.notes.append("Times with no year are read as seconds from the start of 1970.")
    return t, Times(first=t.min(), last=t.max(), unit="s", since_1970=has_year)


def _check(given: str, directives: list[str]) -> None:
    if unknown := [letter for letter in directives if letter not in _KNOWN]:
        raise _bad(given, f"has %{unknown[0]}, which strptime does not know")
    if not directives:
        raise _bad(given, "has no directive, such as %Y")
    if "I" in directives and "p" not in directives:
        raise _bad(given, "has %I without %p, which tells morning from afternoon")


def _seconds(text: str, pattern: str, given: str) -> float:
    try:
        moment = datetime.strptime(text, pattern)
    except ValueError:
        return np.nan
    except re.error:
        raise _bad(given, "gives one part of the time twice") from None
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _bad(given: str, cause: str) -> InvalidFile:
    detail = f"time_format={shown(given)} {cause}. In a URL, write each % as %25."
    return InvalidFile(detail, reason="time_format")
