"""The one door to pyarrow, which ships no type hints, and two searches over its arrays."""
# mypy: disable-error-code="import-untyped"

from typing import Any, TypeAlias

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as csv

__all__ = ["Flags", "Strings", "csv", "first", "matches", "pa", "pc"]

# Arrow arrays without nulls: of large_string (64-bit offsets, so size is no limit), and of bool.
Strings: TypeAlias = Any
Flags: TypeAlias = Any


def matches(strings: Strings, pattern: str) -> Flags:
    """Where an RE2 pattern is found. RE2 never backtracks, so any input takes linear time."""
    return pc.match_substring_regex(strings, pattern)


def first(flags: Flags, value: bool = True) -> int | None:
    """The first index at which `flags` holds `value`."""
    index: int = pc.index(flags, value).as_py()
    return None if index < 0 else index
