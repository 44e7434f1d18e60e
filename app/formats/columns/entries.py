"""A matrix's cells of text as numbers."""

import re
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from app.formats.arrow import Strings, holds, pa, pc, starts, texts
from app.formats.columns.square import ENTRY, NO_EDGE
from app.formats.columns.weights import find_decimal, read_weights
from app.formats.source import Source
from app.memory import budget

_BLOCK = 2**16


def read_cells(
    source: Source, parts: list[Strings], line_of: Callable[[int], int], semicolons: bool = False
) -> NDArray[np.float64]:
    """The parts' cells in order, with NaN for one that is marked as no edge."""
    decimal = source.options.decimal
    if decimal is None and any(holds(part, ",." if semicolons else ",") for part in parts):
        budget.hold(5 * sum(part.nbytes for part in parts))
        decimal = find_decimal(pa.concat_arrays(parts), line_of, semicolons)
    count = sum(map(len, parts))
    budget.hold(8 * count + 100 * _BLOCK)
    weights, start = np.empty(count), 0
    for cells in _blocks(parts):
        absent, block = starts(cells, "-iInN∞", NO_EDGE), weights[start : start + len(cells)]
        cells = pc.if_else(absent, "0", cells) if absent.true_count else cells
        block[:] = read_weights(cells, partial(_shifted, line_of, start), decimal or "point")
        block[absent.to_numpy(zero_copy_only=False)] = np.nan
        start += len(cells)
    return weights


def without_word(row: Strings, diagonal: int) -> Strings:
    """The diagonal may hold anything, such as an `x`."""
    if not 0 <= diagonal < len(row) or re.match(ENTRY, row[diagonal].as_py()):
        return row
    return pa.concat_arrays([row[:diagonal], texts([""]), row[diagonal + 1 :]])


def _blocks(parts: list[Strings]) -> Iterator[Strings]:
    """Of a size whose scratch is reused, and stays in the cache."""
    gathered, size = [], 0
    for part in (some[at : at + _BLOCK] for some in parts for at in range(0, len(some), _BLOCK)):
        gathered.append(part)
        if (size := size + len(part)) >= _BLOCK:
            yield pa.concat_arrays(gathered)
            gathered, size = [], 0
    if gathered:
        yield pa.concat_arrays(gathered)


def _shifted(line_of: Callable[[int], int], start: int, cell: int) -> int:
    return line_of(start + cell)
