"""From a matrix to its edges, whichever format it came in."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.edge_list import EdgeList
from app.errors import InvalidFile
from app.formats.arrow import Strings, holds, matches, pa, pc, texts
from app.formats.columns.entries import read_cells, without_word
from app.formats.columns.labels import edges_among, keep_vertices
from app.formats.columns.marks import Flags, Weights, Zero, no_edge_in
from app.formats.columns.oddities import doubt_total
from app.formats.columns.square import ENTRY, Square, find_rectangle, find_square
from app.formats.models import ParsedFile
from app.formats.refusals import invalid
from app.formats.source import Source
from app.memory import budget
from app.values.dropped_rows import PIECE, AllRows, Piece

MOST_COLUMNS = 5000  # of a square of text
MOST_ROWS = 10**5  # of a rectangle

_LISTS = ("edge_list", "csv", "node_link", "jsonl")
_BYTES_PER_CELL, _BYTES_PER_EDGE = 14, 40
_BAND = 64  # rows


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
    square, semicolons = find_square(rows, options.header), how.get("delimiter") == "semicolon"
    if sides := _sides(source, rows, square):
        width = len(sides[1])
        inner = [row[1:][:width] for row in rows[1:]]
        cells = read_cells(source, inner, lambda cell: int(numbers[1 + cell // width]), semicolons)
        how |= {"header": True} if "delimiter" in how else {}
        weights, lines = cells.reshape(-1, width), numbers[1:] if has_lines else None
        return _read_rectangle(source, weights, *sides, lines, format, **how)
    if options.format != "matrix" and not (square and square.is_plainly_one()):
        if square and square.may_be_one():
            has_words = matches(square.diagonal, ENTRY).false_count > 0
            warn = source.warn if has_words else source.warn_strictly
            warn(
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
        source.warn_strictly(
            "The first row and column are read as weights, but could be labels. Pass "
            "format=matrix with header=true if they are, or with header=false.",
            "matrix_or_list",
        )
    lines = numbers[np.maximum(np.arange(size) + square.first_row, 0)]
    inner = [without_word(row, at) for at, row in enumerate(square.rows)]
    weights = read_cells(source, inner, lambda cell: int(lines[cell // size]), semicolons)
    how |= {"header": square.labels in ("top", "both")} if "delimiter" in how else {}
    return read_matrix(
        source, weights.reshape(size, size), names, lines if has_lines else None, format, **how
    )


def _sides(
    source: Source, rows: list[Strings], square: Square | None
) -> tuple[Strings, Strings] | None:
    """A rectangle's labels, unless the rows make a better square."""
    options = source.options
    if not square or (options.header and not square.names) or square.may_hold_labels:
        return find_rectangle(rows, is_told=options.format == "matrix")
    if square.is_plainly_one():
        return None
    return find_rectangle(rows, is_told=bool(options.header) and square.labels == "side")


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
    half, source.is_square = source.options.triangle, True
    budget.hold((_BYTES_PER_CELL + 8 * bool(half)) * weights.size)
    if half in ("lower", "upper"):
        weights = np.where(
            np.tri(len(weights), dtype=np.bool_) ^ (half == "upper"), weights, weights.T
        )
    present = np.isfinite(weights)
    np.fill_diagonal(present, False)
    if (no_edge := no_edge_in(source, weights, present, zero, is_square=True)) is not None:
        present &= weights != no_edge
    source.notes[:0] = ["Vertices are numbered from 0."] * (names is None)
    if drop_mirrors(weights, present) and half is None:
        source.warn(
            "The matrix's halves disagree, and both are read, as duplicates. Pass triangle=lower "
            "or triangle=upper to read one, or triangle=both.",
            "triangle",
        )
    labels = texts(names) if isinstance(names, list) else names or 0
    keep_vertices(source, labels, len(weights))
    return _parsed(source, weights, present, labels, 0, lines, format, **how)


def _read_rectangle(
    source: Source,
    weights: Weights,
    side: Strings,
    top: Strings,
    lines: NDArray[np.int64] | None,
    format: str,
    **how: Any,
) -> ParsedFile:
    """A label that is both on the side and on top is one vertex."""
    budget.hold(_BYTES_PER_CELL * weights.size + 9 * min(weights.shape) ** 2)
    present, own = np.isfinite(weights), pc.index_in(side, top).fill_null(-1).to_numpy()
    present[own >= 0, own[own >= 0]] = False
    if (no_edge := no_edge_in(source, weights, present, None, is_square=False)) is not None:
        present &= weights != no_edge
    both = np.ix_(np.flatnonzero(own >= 0), own[own >= 0])
    drop_mirrors(weights[both], among := present[both])
    present[both] = among
    doubt_total(source, side)
    if source.options.header is None and not matches(top, ENTRY).false_count and holds(top, ".,"):
        source.warn(
            "The first row is read as labels, but holds fractions. A rectangle needs a row of "
            "labels on top: add one, or pass header=true if this is it.",
            "header",
        )
    source.notes.append(f"Read as {len(side)} vertices against {len(top)}.")
    keep_vertices(source, labels := pa.concat_arrays([side, top]), len(labels))
    return _parsed(source, weights, present, labels, len(side), lines, format, **how)


def _parsed(
    source: Source,
    weights: Weights,
    present: Flags,
    labels: Strings | int,
    first_column: int,
    lines: NDArray[np.int64] | None,
    format: str,
    **how: Any,
) -> ParsedFile:
    """Cells that are dropped never become rows, so memory follows the close pairs."""
    kept = present.copy() if source.options.drops else present
    if source.drop(weights, kept) and source.options.wants_vertices:
        source.all_rows = _all_rows(source, weights, present, labels, first_column, lines)
    budget.hold(_BYTES_PER_EDGE * int(np.count_nonzero(kept)))
    u, v = _cells(kept)
    v += first_column
    edges = edges_among(source, labels, u, v, weights[kept])
    return source.parsed(edges, None if lines is None else lines[u], format, **how)


def _all_rows(
    source: Source,
    weights: Weights,
    present: Flags,
    labels: Strings | int,
    first_column: int,
    lines: NDArray[np.int64] | None,
) -> AllRows:
    """They are made a band at a time, and only if they are asked for."""
    every = np.arange(first_column + weights.shape[1], dtype=np.int32)
    vertices, height = edges_among(source, labels, every, every, None), 1 + PIECE // len(every)

    def pieces() -> Iterator[Piece]:
        for start in range(0, len(weights), height):
            band = slice(start, start + height)
            rows, columns = _cells(present[band])
            u, v = vertices.u[start + rows], vertices.u[first_column + columns]
            edges = EdgeList(vertices.packed, u, v, weights[band][present[band]])
            yield Piece(edges, None if lines is None else lines[start + rows])

    return AllRows(vertices.packed, pieces)


def _cells(flags: Flags) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """As `nonzero`, whose indexes are twice as wide."""
    rows, columns = (np.arange(size, dtype=np.int32) for size in flags.shape)
    counts = np.count_nonzero(flags, axis=1)
    return np.repeat(rows, counts), np.broadcast_to(columns, flags.shape)[flags]


def drop_mirrors(weights: Weights, present: Flags) -> bool:
    """An edge that is mirrored exactly is one edge. True if the halves differ beyond rounding.

    In bands, which stay in the cache.
    """
    differ = False
    for start in range(0, len(weights), _BAND):
        rows, left = slice(start, start + _BAND), slice(start + _BAND)
        here, there = weights[rows, left], weights[left, rows].T
        present[rows, left] &= ~np.tril(here == there, start)
        if not differ and (lower := np.tril(present[rows, left], start)).any():
            both = lower & present[left, rows].T
            differ = not np.allclose(here[both] / 2, there[both] / 2, rtol=1e-6, atol=0)
    return differ


def not_square(line: int) -> InvalidFile:
    return invalid(
        line,
        "a matrix must be square or a triangle, with the same labels, if any, on top and in the "
        "first column. Check that no row or column is missing, or to spare. "
        "For some vertices against others, with labels on both sides, pass format=matrix. "
        "Send a pivot table as rows of u, v and w.",
        "format",
    )


def too_wide(line: int) -> Exception:
    return invalid(
        line, f"a square matrix of text has at most {MOST_COLUMNS} columns. Save it as npy."
    )


def _could_be_labelled(top: Strings) -> bool:
    corner, *names = top.to_pylist()
    return corner == "" and len(set(names)) == len(names) > 3 and all(map(str.isdigit, names))
