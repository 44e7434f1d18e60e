"""NumPy's npy: a matrix, rows of edges, or SciPy's condensed distances. Nothing is unpickled."""

import io
import math
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from app.formats.arrow import pa
from app.formats.columns.edges import read_frame
from app.formats.columns.matrix import may_hold_matrix, read_matrix
from app.formats.decode.cells import MAX_COLUMNS
from app.formats.models import ParsedFile
from app.formats.refusals import damaged, invalid, shown
from app.formats.source import Source
from app.formats.unpack.streams import FAULTS
from app.memory import budget

NUMBERS, TEXTS = "biuf", "US"  # NumPy's kinds


def fits(source: Source) -> bool:
    return source.data.startswith(b"\x93NUMPY")


def read(source: Source) -> ParsedFile:
    return read_array(source, load(source.data), "npy")


def load(data: bytes) -> NDArray[Any]:
    """A view of the bytes. `np.load` would first allocate whatever the header asks for."""
    file = io.BytesIO(data)
    try:
        is_short = npy.read_magic(file) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_short else npy.read_array_header_2_0
        shape, is_fortran, dtype = read_header(file)
        if dtype.hasobject:
            raise invalid(
                1,
                "the array holds Python objects, and unpickling those could run code. "
                "Save it with a dtype of numbers or of str.",
            )
        if min(shape, default=0) < 0 or not dtype.itemsize:
            raise ValueError
        flat = np.frombuffer(data, dtype, math.prod(shape), file.tell())
        return flat.reshape(shape, order="F" if is_fortran else "C")
    except (*FAULTS, TypeError, SyntaxError, TokenError, Warning):
        raise damaged("npy data") from None


def read_array(source: Source, array: NDArray[Any], format: str) -> ParsedFile:
    if array.dtype.names and array.ndim == 1 and len(array.dtype.names) <= MAX_COLUMNS:
        names = list(array.dtype.names)
        return read_frame(source, names, [column(array[name]) for name in names], format)
    is_numbers = array.dtype.kind in NUMBERS
    if array.ndim == 1 and is_numbers and (size := _condensed_size(len(array))):
        budget.hold(10 * size * size)
        weights = np.full((size, size), np.nan)
        weights[~np.tri(size, dtype=np.bool_)] = array
        source.notes.append(f"Read as the distances between {size} points, in SciPy's order.")
        return read_matrix(source, weights, None, None, format, zero="distance")
    if array.ndim == 2 and array.dtype.kind in NUMBERS + TEXTS:
        rows, width = array.shape
        if is_numbers and rows == width > 3 and may_hold_matrix(source):
            budget.hold(8 * array.size)
            with np.errstate(all="ignore"):
                return read_matrix(source, array.astype(np.float64, copy=False), None, None, format)
        if rows in (2, 3) and width > rows + 1 and not source.has_picks:
            source.notes.append("Each column is read as an edge.")
            array, width = array.T, rows
        if 2 <= width <= MAX_COLUMNS:
            return read_frame(source, None, [column(array[:, i]) for i in range(width)], format)
    raise invalid(
        1,
        f"an array of {shown(str(array.dtype))} and of shape {array.shape} is no graph. "
        "Save a square matrix of real numbers, or rows of u, v and w.",
    )


def column(values: NDArray[Any]) -> pa.Array:
    """Null if it holds no numbers, text or dates."""
    budget.hold(4 * values.nbytes + 16 * len(values))
    kind = values.dtype.kind
    if values.ndim == 1 and kind == "M":
        return pa.array(values.astype("datetime64[us]"), from_pandas=True)
    if values.ndim != 1 or kind not in NUMBERS + TEXTS:
        return pa.nulls(len(values), pa.large_string())
    if kind in NUMBERS:
        with np.errstate(all="ignore"):
            return pa.array(values.astype({"f": np.float64, "u": np.uint64}.get(kind, np.int64)))
    try:
        text = pa.array(np.ascontiguousarray(values, values.dtype.newbyteorder("=")))
        text = text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text
        return text.cast(pa.large_string())
    except ValueError:
        raise invalid(1, "the array holds text that is not valid Unicode or UTF-8.") from None


def _condensed_size(count: int) -> int | None:
    size = (1 + math.isqrt(1 + 8 * count)) // 2
    return size if count and size * (size - 1) == 2 * count else None
