"""The one door to pyarrow, which ships no type hints, and searches over its arrays."""
# mypy: disable-error-code="import-untyped"

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as csv
from numpy.typing import NDArray

__all__ = ["csv", "pa", "pc"]

# Arrow's own allocator keeps a large file's scratch space for good; the system's can be trimmed.
pa.set_memory_pool(pa.system_memory_pool())

# Arrow arrays without nulls: of large_string (64-bit offsets, so size is no limit), and of bool.
Strings: TypeAlias = Any
Flags: TypeAlias = Any

_PIECE = 2**17  # stays in the cache


def matches(strings: Strings, pattern: str) -> Flags:
    """Where an RE2 pattern is found. RE2 never backtracks, so any input takes linear time."""
    return pc.match_substring_regex(strings, pattern)


def texts(cells: Iterable[str]) -> Strings:
    return pa.array(list(cells), pa.large_string())


def as_text(column: pa.Array) -> pa.Array:
    """Numbers as their shortest exact spelling, whole ones without a point, and NaN as null."""
    if not pa.types.is_floating(column.type):
        return column.cast(pa.large_string())
    column = column.cast(pa.float64())
    text = pc.if_else(pc.is_nan(column), None, column).cast(pa.large_string())
    # Arrow would give these an exponent.
    large = pc.and_(pc.greater(pc.abs(column), 1e9), pc.less(pc.abs(column), 2.0**53))
    if not (whole := pc.and_(large, pc.equal(pc.floor(column), column))).true_count:
        return text
    return pc.if_else(whole, column.cast(pa.int64(), safe=False).cast(pa.large_string()), text)


def first(flags: Flags, value: bool = True) -> int | None:
    """The first index at which `flags` holds `value`."""
    index: int = pc.index(flags, value).as_py()
    return None if index < 0 else index


def holds(strings: Strings, characters: str) -> bool:
    """Whether any string has one of the characters; beyond ASCII, a yes may be wrong.

    It scans the bytes alone, far faster than `matches`, and so decides if that need run.
    """
    offsets, octets = buffers(strings)
    start, stop, leads = int(offsets[0]), int(offsets[-1]), {c.encode()[:1] for c in characters}
    pieces = (octets[at : min(at + _PIECE, stop)].tobytes() for at in range(start, stop, _PIECE))
    return any(lead in piece for piece in pieces for lead in leads)


def starts(strings: Strings, characters: str, pattern: str) -> Flags:
    """`matches`, for a pattern that only fits strings that are empty or open with a character."""
    offsets, octets = buffers(strings)
    flags = offsets[:-1] == offsets[1:]
    if len(octets):
        leads = np.zeros(256, dtype=np.bool_)
        leads[[character.encode()[0] for character in characters]] = True
        flags |= leads[octets.take(offsets[:-1], mode="clip")]
    suspects = np.flatnonzero(flags)
    flags[suspects] = matches(strings.take(suspects), pattern).to_numpy(zero_copy_only=False)
    return pa.array(flags)


def buffers(strings: Strings) -> tuple[NDArray[np.int64], NDArray[np.uint8]]:
    """Views in which string i is `octets[offsets[i]:offsets[i + 1]]`."""
    if not len(strings):
        return np.zeros(1, dtype=np.int64), np.zeros(0, dtype=np.uint8)
    _, offsets, octets = strings.buffers()
    return (
        np.frombuffer(offsets, np.int64, len(strings) + 1, 8 * strings.offset),
        np.frombuffer(octets or b"", np.uint8),
    )


def as_stream(columns: dict[str, NDArray[Any]], **metadata: str) -> bytes:
    table, sink = pa.table(columns, metadata=metadata), pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table)
    return bytes(sink.getvalue().to_pybytes())


def as_csv(columns: dict[str, NDArray[Any]]) -> bytes:
    """Of numbers."""
    table = pa.table({name: as_text(pa.array(column)) for name, column in columns.items()})
    csv.write_csv(
        table,
        sink := pa.BufferOutputStream(),
        csv.WriteOptions(include_header=False, quoting_style="none"),
    )
    return ",".join(columns).encode() + b"\n" + bytes(sink.getvalue().to_pybytes())
