"""Splits rows of allele calls. Most are small numbers, and become codes at once."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.graph.arrays import NONE, Ints
from app.graph.jit import entry, inline
from app.values.profile_list import LISTED

# What a column is, if it is no locus.
UNUSED, AS_TEXT = -1, -2
QUOTE, ZERO = ord('"'), ord("0")

Octets = NDArray[np.uint8]


class Others(NamedTuple):
    """The cells that are not such a number, as they were written. Each array has room for all."""

    rows: Ints
    columns: Ints
    offsets: NDArray[np.int64]  # cell i is `octets[offsets[i]:offsets[i + 1]]`
    octets: Octets


@entry
def split(
    text: Octets,
    lines: NDArray[np.int64],
    delimiter: int,
    loci: Ints,
    codes: NDArray[np.uint16],
    others: Others,
) -> tuple[int, int]:
    """Row i is `text[lines[i]:lines[i + 1]]`, and `loci` says what each column is.

    Returns how many other cells there are, and the first row of another width or NONE.
    """
    count = 0
    for row in range(len(lines) - 1):
        at, end, column = lines[row], lines[row + 1], 0
        while at <= end:
            if column == len(loci):
                return count, row
            start, number = at, 0
            while at < end and number < LISTED and 0 <= text[at] - ZERO <= 9:
                number, at = 10 * number + text[at] - ZERO, at + 1
            is_code = (at == end or text[at] == delimiter) and number < LISTED
            if is_code and loci[column] >= 0 and (number == 0 or text[start] != ZERO):
                codes[row, loci[column]] = number
            else:
                at = _end_of_cell(text, start, end, delimiter)
                if loci[column] != UNUSED:
                    _note(others, count, row, column, text[start:at])
                    count += 1
            at, column = at + 1, column + 1
        if column < len(loci):
            return count, row
    return count, NONE


@inline
def _end_of_cell(text: Octets, at: int, end: int, delimiter: int) -> int:
    """A delimiter inside quotes is text."""
    has_quotes, is_inside = at < end and text[at] == QUOTE, False
    while at < end and (is_inside or text[at] != delimiter):
        is_inside ^= has_quotes and text[at] == QUOTE
        at += 1
    return at


@inline
def _note(others: Others, count: int, row: int, column: int, cell: Octets) -> None:
    start = others.offsets[count]
    for at in range(len(cell)):
        others.octets[start + at] = cell[at]
    others.rows[count], others.columns[count] = row, column
    others.offsets[count + 1] = start + len(cell)
