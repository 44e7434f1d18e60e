"""PHYLIP distances: their number, and then a name and its distances, over one line or more."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.formats.arrow import Strings, matches, pa, pc
from app.formats.columns.entries import read_cells, without_word
from app.formats.columns.matrix import MOST_COLUMNS, read_matrix, too_wide
from app.formats.columns.square import ENTRY
from app.formats.decode.lines import Lines
from app.formats.models import ParsedFile
from app.formats.read.lines.counted import refuse_picks, words_of
from app.formats.refusals import invalid
from app.formats.source import Source
from app.memory import budget

_SPACE = "\x01"  # stands for one inside a name. No line has it


class _Layout(NamedTuple):
    words: Strings
    names_at: NDArray[np.int64]
    lines: NDArray[np.int64]  # of the names
    first_column: NDArray[np.int64]  # of each row's distances
    lengths: NDArray[np.int64]
    is_hollow: bool


def fits(source: Source) -> bool:
    """A count may stand above edges too, so the words must make a matrix."""
    count = re.match(r"([0-9]{1,4})\n", source.head)
    if source.has_picks or not count or not 2 < int(count[1]) < len(source.lines):
        return False
    return len(source.lines) <= int(count[1]) ** 2 and source.once(_layout) is not None


def read(source: Source) -> ParsedFile:
    refuse_picks(source, "phylip")
    line = source.lines.top()[0]
    if (layout := source.once(_layout)) is None:
        raise invalid(
            line,
            "this is no PHYLIP matrix: a count, and then that many names, each with its row of "
            "distances. The rows must make a square or a triangle.",
        )
    size = len(layout.names_at)
    names = [name.replace(_SPACE, " ") for name in layout.words.take(layout.names_at).to_pylist()]
    if len(set(names)) < size:
        raise invalid(line, "two rows have one name. Rename one.")
    ends = layout.lengths.cumsum()
    places = enumerate(zip(layout.names_at, layout.lengths, layout.first_column, strict=True))
    rows = [without_word(layout.words[at + 1 :][:n], i - first) for i, (at, n, first) in places]
    values = read_cells(source, rows, lambda at: int(layout.lines[ends.searchsorted(at, "right")]))
    if len(values) == size * size:
        weights = values.reshape(size, size)
    else:
        budget.hold(8 * size * size)
        weights = np.full((size, size), np.nan)
        for row, (at, length) in enumerate(zip(layout.first_column, layout.lengths, strict=True)):
            weights[row, at : at + length] = values[ends[row] - length : ends[row]]
    return read_matrix(source, weights, names, layout.lines, "phylip", zero="distance")


def _layout(source: Source) -> _Layout | None:
    line, text = source.lines.top()
    if not re.fullmatch(r"\s*0*[1-9][0-9]{0,8}\s*", text):
        return None
    if (size := int(text)) > MOST_COLUMNS:
        if source.options.format == "phylip":
            raise too_wide(line)
        return None
    found = []
    for rows in _spellings(source.lines[1:]):
        if layout := _fitting(rows, size):
            if layout.is_hollow and _has_only_numbers(layout):
                return layout
            found.append(layout)
    return max(found, key=lambda each: (_has_only_numbers(each), each.is_hollow), default=None)


def _fitting(rows: Lines, size: int) -> _Layout | None:
    """Square, lower or upper, with or without the diagonal. Each name must start a line."""
    words, starts = words_of(rows)
    row, none = np.arange(size), np.zeros(size, np.int64)
    shapes = [(none, none + size), (none, row), (none, row + 1)]
    for columns, lengths in (*shapes, (row + 1, size - row - 1), (row, size - row)):
        bounds = np.concatenate(([0], (lengths + 1).cumsum()))
        if bounds[-1] != len(words) or not np.isin(bounds, starts).all():
            continue
        names_at, has_diagonal = bounds[:-1], columns[0] == 0 and lengths[0] > 0
        diagonal = words.take(names_at + 1 + row - columns) if has_diagonal else words[:0]
        is_hollow = not matches(diagonal, r"^-?0*[.,]?0*([eE][-+]?[0-9]+)?$").false_count
        # Rows of one length may be edges, unless the last is a name and then numbers.
        is_named = matches(words[names_at[-1] :][:2], ENTRY).to_pylist() == [False, True]
        if is_hollow or lengths[0] != lengths[-1] or is_named:
            lines = rows.numbers[starts.searchsorted(names_at)]
            return _Layout(words, names_at, lines, columns, lengths, is_hollow)
    return None


def _has_only_numbers(layout: _Layout) -> bool:
    """Or a name of two words has made the count come out right by chance."""
    is_entry = matches(layout.words[:10_000], ENTRY).to_numpy(zero_copy_only=False)
    return bool(np.isin(np.flatnonzero(~is_entry), layout.names_at).all())


def _spellings(rows: Lines) -> Iterator[Lines]:
    """A name is a word; or all up to a tab; or, as PHYLIP itself has it, ten characters."""
    yield rows
    is_named = matches(rows.text, r"^[^-0-9]|^\S*[^-0-9.eE+\s]")
    extent = r"[^\t]*" if matches(rows.text[1:2], "\t").true_count else ".{0,10}"
    name, rest = pc.extract_regex(rows.text, f"^(?P<name>{extent})(?P<rest>.*)$").flatten()
    name = pc.replace_substring(pc.utf8_trim_whitespace(name), " ", _SPACE)
    joined = pc.binary_join_element_wise(name, rest, pa.scalar(" ", pa.large_string()))
    yield Lines(pc.if_else(is_named, joined, rows.text), rows.numbers)
