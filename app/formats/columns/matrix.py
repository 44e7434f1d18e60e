"""From a matrix to its edges, whichever format it came in."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from app.errors import InvalidFile
from app.formats.arrow import Strings, texts
from app.formats.columns.entries import read_cells
from app.formats.columns.labels import edges_among, keep_vertices
from app.formats.columns.square import find_square
from app.formats.models import ParsedFile
from app.formats.refusals import invalid
from app.formats.source import Source
from app.memory import budget

MOST_COLUMNS = 5000  # of text
# What the format itself says that a 0 off the diagonal is.
Zero = Literal["distance", "no edge", None]

_LISTS = ("edge_list", "csv", "node_link", "jsonl")
_BYTES_PER_CELL, _BYTES_PER_EDGE = 14, 40
_BAND = 64  # rows
_INFINITE = 999, 9999, 99_999, 999_999, 9_999_999, 10**9, 999_999_999, 2**31 - 1


def may_hold_matrix(source: Source) -> bool:
    options = source.options
    is_list = source.has_picks or options.format in _LISTS or options.is_vertex_table
    return options.format == "matrix" or not is_list


def read_if_matrix(
    source: Source,
    rows: list[Strings],
    numbers: NDArray[np.int64],
    format: str,
    has_lines: bool = True,
    settled_by: str = "format=edge_list",
    **how: Any,
) -> ParsedFile | None:
    """None, perhaps with a warning, unless the rows plainly are one or the options say so."""
    options = source.options
    if not may_hold_matrix(source):
        return None
    square = find_square(rows, options.header)
    if options.format != "matrix" and not (square and square.is_plainly_one()):
        if square and square.may_be_one():
            source.warn(
                "The rows are read as edges, but would also make a matrix. "
                f"Pass format=matrix or {settled_by}.",
                "matrix_or_list",
            )
        return None
    top = int(numbers[0]) if len(numbers) else 1
    if square is None or not square.rows:
        raise not_square(top)
    size, names = len(square.rows), square.names
    if size > MOST_COLUMNS:
        raise too_wide(top)
    if names and (len(set(names)) < size or "" in names):
        raise invalid(top, "two columns of the matrix have one label, or one has none. Mend it.")
    if names is None and options.header is None and size > 2 and _could_be_labelled(rows[0]):
        source.warn(
            "The first row and column are read as weights, but could be labels. Pass "
            "format=matrix with header=true if they are, or with header=false.",
            "matrix_or_list",
        )
    lines = numbers[np.maximum(np.arange(size) + square.first_row, 0)]
    semicolons = how.get("delimiter") == "semicolon"
    weights = read_cells(source, square.rows, lambda cell: int(lines[cell // size]), semicolons)
    how |= {"header": square.labels in ("top", "both")} if "delimiter" in how else {}
    return read_matrix(
        source, weights.reshape(size, size), names, lines if has_lines else None, format, **how
    )


def read_matrix(
    source: Source,
    weights: NDArray[np.float64],
    names: list[str] | int | None,
    lines: NDArray[np.int64] | None,
    format: str,
    zero: Zero = None,
    **how: Any,
) -> ParsedFile:
    """`names` may be the first vertex's number. What is not finite is no edge."""
    budget.hold(_BYTES_PER_CELL * weights.size)
    notes = ["Vertices are numbered from 0."] if names is None else []
    present = np.isfinite(weights)
    np.fill_diagonal(present, False)
    if (no_edge := _no_edge(source, weights, present, zero, notes)) is not None:
        present &= weights != no_edge
    source.notes[:0] = notes
    drop_mirrors(weights, present)
    budget.hold(_BYTES_PER_EDGE * int(np.count_nonzero(present)))
    # Not `nonzero`, whose indexes are twice as wide.
    numbers = np.arange(len(weights), dtype=np.int32)
    u = np.repeat(numbers, np.count_nonzero(present, axis=1))
    v = np.broadcast_to(numbers, weights.shape)[present]
    labels = texts(names) if isinstance(names, list) else names or 0
    keep_vertices(source, labels, len(weights))
    edges = edges_among(source, labels, u, v, weights[present])
    return source.parsed(edges, None if lines is None else lines[u], format, **how)


def drop_mirrors(weights: NDArray[np.float64], present: NDArray[np.bool_]) -> None:
    """An edge that is mirrored exactly is one edge. In bands, which stay in the cache."""
    for start in range(0, len(weights), _BAND):
        rows, left = slice(start, start + _BAND), slice(start + _BAND)
        present[rows, left] &= ~np.tril(weights[rows, left] == weights[left, rows].T, start)


def not_square(line: int) -> InvalidFile:
    return invalid(
        line,
        "a matrix must be square or a triangle, with the same labels, if any, on top and in the "
        "first column. Check that no row or column is missing, or to spare. "
        "Send a pivot table as rows of u, v and w.",
    )


def too_wide(line: int) -> Exception:
    return invalid(line, f"a matrix of text has at most {MOST_COLUMNS} columns. Save it as npy.")


def _could_be_labelled(top: Strings) -> bool:
    corner, *names = top.to_pylist()
    return corner == "" and len(set(names)) == len(names) > 3 and all(map(str.isdigit, names))


def _no_edge(
    source: Source,
    weights: NDArray[np.float64],
    present: NDArray[np.bool_],
    zero: Zero,
    notes: list[str],
) -> float | None:
    """The number that means no edge."""
    if (told := source.options.no_edge) is not None:
        return told if isinstance(told, float) else None
    size, count = len(weights), np.count_nonzero(present)
    is_marked = count < size * (size - 1)
    if zero is None and is_marked and not (np.triu(present).any() and np.tril(present).any()):
        zero = "distance"  # a triangle
    is_no_edge = zero == "no edge" or (zero is None and not is_marked)
    has_zeros = bool((present & (weights == 0)).any())
    if is_no_edge:
        notes.append("A 0 is read as no edge.")
    elif has_zeros and is_marked:
        notes.append("Missing edges have a mark of their own, so a 0 is read as a weight.")
    if has_zeros and zero is None:
        source.warn(
            "A 0 off the diagonal is read as no edge. Pass no_edge=none if it is a distance, as "
            "between identical samples, or no_edge=0."
            if is_no_edge
            else "A 0 off the diagonal is read as a weight. Pass no_edge=0 or no_edge=none.",
            "no_edge",
        )
    for mark in _likely_marks(weights, present):
        source.warn(
            f"{mark:.15g} is read as a weight. Pass no_edge={mark:.15g} if it means no edge, "
            "or no_edge=none.",
            "no_edge",
        )
    return 0 if is_no_edge else None


def _likely_marks(weights: NDArray[np.float64], present: NDArray[np.bool_]) -> Iterator[float]:
    """The only negative number, or one like 9999 that is far above the rest."""
    low, high = weights.min(where=present, initial=0), weights.max(where=present, initial=0)
    if low in (-1, -9, -99, -999, -9999) and not weights.min(
        where=present & (weights != low), initial=0
    ):
        yield low
    if (high in _INFINITE or high >= 1e15) and (
        weights.max(where=present & (weights != high), initial=0) < high / 2
    ):
        yield high
