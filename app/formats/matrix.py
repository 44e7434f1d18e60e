"""Reads a square adjacency matrix, with or without labels along its top and side."""

from typing import NamedTuple

import numpy as np

from app.formats.arrow import Strings, matches, pa, pc
from app.formats.models import Delimiter, ParsedFile, ReadAs, ReadOptions, lines_of
from app.formats.names import named_for
from app.formats.oddities import folded
from app.formats.refusals import invalid
from app.formats.table import Table
from app.formats.values import build_edges
from app.formats.weights import find_decimal, read_weights
from app.memory import budget

_BYTES_PER_CELL = 130
_NO_EDGE = r"(?i)^(-*|inf|infinity|∞|nan|na)$"
_ZERO = r"^0+([.,]0*)?([eE][+-]?0+)?$"


class Square(NamedTuple):
    cells: Table
    names: list[str] | None


def find_square(table: Table) -> Square | None:
    if len(table.columns) == len(table) + 1 and not any(table.columns[-1].to_pylist()):
        table = Table(table.columns[:-1], table.numbers)  # trailing delimiters
    top, width = table.row(0), len(table.columns)
    # A symmetric matrix's top row equals its side too, but its corner is on the diagonal.
    worded = not all(map(_is_entry, top[1:]))
    if len(table) == width and (worded or (top[0] == "" and _is_numbering(top[1:]))):
        side = table.columns[0][1:].to_pylist()
        key = str if set(side) == set(top[1:]) else folded
        below = dict(zip(map(key, top[1:]), table.columns[1:], strict=True))
        if sorted(map(key, side)) != sorted(below):
            return None
        return Square(Table([below[key(name)] for name in side], table.numbers).below_first(), side)
    if len(table) == width + 1 and not any(map(_is_entry, top)):
        return Square(table.below_first(), top)
    return Square(table, None) if len(table) == width else None


def is_plainly_a_matrix(square: Square) -> bool:
    """Three rows of three numbers may as well be edges, so they are left in doubt."""
    names, columns = square.names or [], square.cells.columns
    if len(columns) < 2 or (named_for("u", names) and named_for("v", names)):
        return False
    diagonal = pa.array([column[i] for i, column in enumerate(columns)])
    if matches(diagonal, f"{_ZERO}|{_NO_EDGE}").false_count:
        return False
    return len(columns) > 3 or bool(names) or not matches(diagonal, _NO_EDGE).false_count


def read_matrix(table: Table, delimiter: Delimiter, options: ReadOptions) -> ParsedFile:
    if (square := find_square(table)) is None or not square.cells.columns:
        raise invalid(
            table.line_of(0),
            "a matrix must be square, with the same labels, if any, on top and at the side. "
            f"This has {len(table)} rows of {len(table.columns)} cells.",
        )
    size, numbers = len(square.cells), square.cells.numbers
    if square.names and len(set(square.names)) < size:
        raise invalid(table.line_of(0), "two columns of the matrix have one label. Rename one.")
    budget.hold(_BYTES_PER_CELL * size * size + 4 * sum(c.nbytes for c in square.cells.columns))
    order = np.arange(size * size).reshape(size, size).T.ravel()
    cells: Strings = pa.concat_arrays(square.cells.columns).take(order)

    def line_of(cell: int) -> int:
        return int(numbers[cell // size])

    absent = matches(cells, _NO_EDGE)
    cells = pc.if_else(absent, "0", cells)
    decimal = options.decimal or find_decimal(cells, line_of, delimiter == "semicolon")
    weights = read_weights(cells, line_of, decimal).reshape(size, size)
    missing = absent.to_numpy(zero_copy_only=False).reshape(size, size)
    diagonal = np.eye(size, dtype=np.bool_)
    notes = [] if square.names else ["Vertices are numbered from 0."]
    if not (missing & ~diagonal).any():
        missing = weights == 0
        notes.append("A 0 is read as no edge.")
    elif ((weights == 0) & ~missing & ~diagonal).any():
        notes.append("Missing edges have a mark of their own, so a 0 is read as a weight.")
    present = ~missing & ~diagonal
    # An edge that is mirrored exactly is one edge, not a duplicate.
    u, v = np.nonzero(present & ~np.tril(present.T & (weights == weights.T)))
    names = pa.array(square.names or map(str, range(size)), pa.large_string())
    chosen = None if options.weighted is False else weights[u, v]
    edges, more = build_edges(names.take(u), names.take(v), chosen, lines_of(numbers[u]))
    read_as = ReadAs(
        format="matrix", delimiter=delimiter, header=bool(square.names), notes=notes + more
    )
    return ParsedFile.of(edges, read_as, numbers[u])


def _is_entry(cell: str) -> bool:
    return bool(
        matches(pa.array([cell]), rf"^[-+]?[0-9.,]+([eE][-+]?[0-9]+)?$|{_NO_EDGE}")[0].as_py()
    )


def _is_numbering(names: list[str]) -> bool:
    return any(names == [str(i + first) for i in range(len(names))] for first in (0, 1))
