"""What the formats share that number their vertices and announce their size."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.errors import InvalidFile
from app.formats.arrow import Strings, first, holds, matches, pa, pc, starts, texts
from app.formats.columns.entries import read_cells
from app.formats.columns.labels import build_edges, keep_vertices
from app.formats.columns.weights import read_weights
from app.formats.decode.cells import split_cells
from app.formats.decode.lines import Lines
from app.formats.models import ParsedFile, lines_of
from app.formats.refusals import invalid, shown
from app.formats.source import Source

UNWEIGHTED = "No weights are read, so every weight is 1."

_BLOCK_BYTES = 2**20  # split at once, so that no buffer has to grow far


def refuse_picks(source: Source, format: str) -> None:
    options = source.options
    if (options.u, options.v, options.w) != (None, None, None):
        raise InvalidFile(
            f"The {format} format fixes its columns. Leave out u=, v=, w= and t=.", reason="columns"
        )


def without_comments(lines: Lines) -> Lines:
    """Those that start with `#`, `%` or DIMACS's lone `c`."""
    return lines.without(starts(lines.text, "\t#%c", r"^\t*([#%]|c(\s|$))"))


def check_count(line: int, announced: int, found: int, what: str = "edges") -> None:
    if announced != found:
        raise invalid(
            line,
            f"this announces {announced} {what}, but {found} follow. "
            "Check that the file is whole, and correct the count if it is.",
        )


def columns_of(rows: Lines, widths: tuple[int, ...], shape: str) -> list[Strings]:
    if not len(rows):
        return [texts([])] * max(widths)
    line, text = rows.at(0)
    if len(text.split(None, 9)) in widths:
        columns = split_cells(rows, "whitespace").columns
        if len(columns) in widths:
            return columns
    raise invalid(line, f"{shown(text)} should have the form {shape}.")


def words_of(rows: Lines) -> tuple[Strings, NDArray[np.int64]]:
    """All the words in order, and where each row's start, with their count at the end."""
    if not holds(rows.text, " \t"):
        return rows.text, np.arange(len(rows) + 1)
    step = 1 + _BLOCK_BYTES * len(rows) // rows.text.nbytes
    blocks = (rows.text[at : at + step] for at in range(0, len(rows), step))
    lists = [pc.ascii_split_whitespace(pc.ascii_trim_whitespace(block)) for block in blocks]
    lengths = [pc.list_value_length(block).to_numpy() for block in lists]
    firsts = np.concatenate([[0], *lengths]).cumsum(dtype=np.int64)
    return pa.concat_arrays([block.flatten() for block in lists]), firsts


def entries_of(
    source: Source, line: int, rows: Lines, count: int
) -> tuple[NDArray[np.float64], Callable[[Any], Any]]:
    """The `count` numbers that `line` announces, and a way from their indexes to their lines."""
    cells, firsts = words_of(rows)
    check_count(line, count, len(cells), "entries")

    def lines_at(indexes: Any) -> Any:
        return rows.numbers[firsts.searchsorted(indexes, "right") - 1]

    return read_cells(source, [cells], lambda cell: int(lines_at(cell))), lines_at


def vertices(cells: Strings, lines: NDArray[np.int64], count: int) -> NDArray[np.int64]:
    """Numbers from 1 to `count`, as indexes from 0."""
    if (row := first(matches(cells, "^[0-9]{1,18}$"), False)) is None:
        numbers: NDArray[np.int64] = cells.cast(pa.int64()).to_numpy()
        if not (outside := (numbers < 1) | (numbers > count)).any():
            return numbers - 1
        row = int(outside.argmax())
    raise invalid(int(lines[row]), f"{shown(cells[row].as_py())} is no vertex from 1 to {count}.")


def weights_of(
    source: Source, cells: Strings | None, lines: NDArray[np.int64]
) -> NDArray[np.float64] | None:
    options = source.options
    if cells is not None and options.weighted is not False:
        return read_weights(cells, lines_of(lines), options.decimal or "point", False, options)
    if options.weighted:
        raise invalid(
            int(lines[0]) if len(lines) else 1,
            "the file has no weights. Drop weighted=.",
            "weight_column",
        )
    source.notes.append(UNWEIGHTED)
    return None


def read_numbered(
    source: Source, rows: Lines, columns: list[Strings], format: str, count: int
) -> ParsedFile:
    """The `count` vertices that are announced start from 1, unless the edges say otherwise."""
    u, v, *rest = columns
    line_of = lines_of(rows.numbers)
    if (row := first(pc.and_(pc.ascii_is_decimal(u), pc.ascii_is_decimal(v)), False)) is not None:
        raise invalid(line_of(row), f"the vertices of {shown(rows.at(row)[1])} must be integers.")
    # These ids are numbers, not labels: 007 is 7.
    u, v = (pc.replace_substring_regex(ids, "^0+([0-9])", r"\1") for ids in (u, v))
    weights = weights_of(source, rest[0] if rest else None, rows.numbers)
    edges = build_edges(source, u, v, weights, line_of)
    numbers = edges.packed.numbers
    if len(numbers) == edges.packed.size and ((numbers >= 1) & (numbers <= count)).all():
        keep_vertices(source, 1, count)
    return source.parsed(edges, rows.numbers, format)
