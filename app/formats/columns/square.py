"""Finds a matrix in rows of cells, and its labels: a square, a triangle or a rectangle."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from app.formats.arrow import Strings, matches, pa, pc, texts
from app.formats.columns.names import names_both_ends
from app.formats.columns.oddities import folded
from app.formats.columns.table import is_numbering
from app.values.lazy import lazy

NO_EDGE = r"(?i)^(-*|inf|infinity|∞|nan|n/?a)$"
ZERO = r"^0+([.,]0*)?([eE][+-]?0+)?$"
ENTRY = rf"{NO_EDGE}|^[-+]?[0-9.,]+([eE][-+]?[0-9]+)?$"
_CORNER = 30  # rows that symmetry is judged by


@dataclass
class Square:
    rows: list[Strings]  # each as long as there are rows; what a triangle lacks is empty
    names: list[str] | None
    labels: Literal["top", "side", "both", None]
    first_row: int  # among the given ones; -1 if R has left it out
    is_triangle: bool = False

    @lazy
    def diagonal(self) -> Strings:
        return texts(row[i].as_py() for i, row in enumerate(self.rows))

    @lazy
    def is_hollow(self) -> bool:
        if len(marks := self.diagonal.unique()) == 1 and _are_words(marks.to_pylist()):
            return self._is_numbers()
        return not matches(self.diagonal, f"{ZERO}|{NO_EDGE}").false_count

    @lazy
    def is_symmetric(self) -> bool:
        """A few rows of edges can be by chance, but hardly with an even diagonal."""
        corner = [tuple(row[:_CORNER].to_pylist()) for row in self.rows[:_CORNER]]
        is_even = len(self.rows) > 3 or len(self.diagonal.unique()) == 1
        return is_even and corner == list(zip(*corner, strict=True))

    @property
    def may_hold_labels(self) -> bool:
        """Whether it may be a rectangle that has one row more or less than it has columns."""
        top = [cell for row in self.rows[:1] for cell in row[1:_CORNER].to_pylist() if cell]
        side = [cell for row in self.rows[1:_CORNER] if (cell := row[0].as_py())]
        if any(cells and _are_words(cells) for cells in (top, side)):
            return True
        if self.labels == "both" or not self.names or self.is_plainly_one():
            return False
        corner, *others = self.names
        return not corner or (all(map(str.isdigit, others)) and not corner.isdigit())

    def is_plainly_one(self) -> bool:
        """Three rows of three numbers may as well be edges, so they are left in doubt."""
        size, names = len(self.rows), self.names or []
        if size < 2 or (self.labels == "top" and names_both_ends(names)):
            return False
        if self.labels == "both":
            # A data frame of three unnamed columns and three rows is labelled just so.
            is_frame = size == 3 and is_numbering(names) and not self.is_symmetric
            return self.is_hollow or (size > 2 and not is_frame and self._is_numbers())
        if self.is_triangle:
            return size > 2
        if self.is_hollow and (size > 3 or not matches(self.diagonal, NO_EDGE).false_count):
            return True
        if self.is_hollow and names and _are_words(names) and (self.labels == "top" or size > 2):
            return True
        return self.is_symmetric and size > (2 if names else 3)

    def may_be_one(self) -> bool:
        size = len(self.rows)
        if size == 2:
            return self.is_hollow and self.is_symmetric
        is_likely = self.is_hollow or self.is_symmetric or self.labels == "both"
        return size > 2 and is_likely and self._is_numbers()

    def _is_numbers(self) -> bool:
        return all(_entries(self.rows[-1][:-1][:_CORNER].to_pylist()))


def find_square(rows: list[Strings], header: bool | None) -> Square | None:
    """`header` decides only where labels are numbers, and could be entries."""
    variants = [rows]
    if all(len(row) and not row[-1].as_py() for row in rows[1:]):  # trailing delimiters
        variants.append([row[:-1] if len(row) > 1 and not row[-1].as_py() else row for row in rows])
    doubtful = None
    for variant in filter(None, variants):
        square = next(filter(None, _layouts(variant, header)), None)
        if square and (len(variants) == 1 or square.is_plainly_one()):
            return square
        doubtful = doubtful or square
    return doubtful


def find_rectangle(rows: list[Strings], is_told: bool) -> tuple[Strings, Strings] | None:
    """The labels on the side and on top. Unless told, only of new samples against all.

    Those have a 0 in their own columns. If those columns come first, a square may have been cut.
    """
    if all(len(row) > 1 and not row[-1].as_py() for row in rows):  # trailing delimiters
        rows = [row[:-1] for row in rows]
    if len(rows) < 2 or len({*map(len, rows[1:])}) > 1 or (width := len(rows[1]) - 1) < 1:
        return None
    side, top = texts(row[0].as_py() for row in rows[1:]), rows[0][-width:]
    if len(rows[0]) - width not in (0, 1) or not (is_told or len(side) < width):
        return None
    if any(len({"", *labels.to_pylist()}) <= len(labels) for labels in (side, top)):
        return None
    corner = "" if len(rows[0]) == width else rows[0][0].as_py()
    if is_told:
        is_list = names_both_ends(rows[0][:_CORNER].to_pylist())
        return (side, top) if (not corner or _are_words([corner])) and not is_list else None
    own = pc.index_in(side, top).to_pylist()
    if None in own or own == [*range(len(own))]:
        return None
    # With numbers for labels, it must be wider than a list of edges, or a data frame of them.
    is_wide = (width > 2 and _are_words([corner])) if corner else width > 4
    if not (is_wide or _are_words(side.to_pylist())):
        return None
    diagonal = texts(row[1 + at].as_py() for row, at in zip(rows[1:], own, strict=True))
    return None if matches(diagonal, ZERO).false_count else (side, top)


def is_pivot(first_row: list[str], side: list[str]) -> bool:
    """Whether a word stands in the corner, with distinct whole numbers beside it and below it."""
    corner, *top = first_row
    return not _entries([corner])[0] and all(
        len(set(labels)) == len(labels) > 1 and all(map(str.isdigit, labels))
        for labels in (top, side)
    )


def _layouts(rows: list[Strings], header: bool | None) -> Iterator[Square | None]:
    if not all(map(len, rows)):
        return
    top, side, size = rows[0].to_pylist(), [row[0].as_py() for row in rows], len(rows) - 1
    inner = [row[1:] for row in rows]
    if size and len(top) in (size, size + 1):
        names, below = top[-size:], side[1:]
        is_worded = len(top) > size and not all(_entries(names))
        if (order := _order(names, below)) and (square := _filled(inner[1:], below, "both", 1)):
            is_sure = len(top) == size or is_worded or not _entries(top[:1])[0]
            if is_sure or header or _are_numeric_labels(top, square, header):
                if order != sorted(order):
                    square.rows = [row.take(order) for row in square.rows]
                yield None if square.is_triangle and order != sorted(order) else square
        # R prints distances without the first row and the last column, which would be empty.
        if (
            [*map(folded, names[1:])] == [*map(folded, below[:-1])]
            and size > 1
            and len({*names, *below}) == size + 1
        ):
            lower = [row[: i + 1] for i, row in enumerate(inner[1:])]
            if not any(any(row[i + 1 :].to_pylist()) for i, row in enumerate(inner[1:])):
                yield _filled([texts([]), *lower], [names[0], *below], "both", 0)
        if is_worded:
            return
    if len(top) == size and (header or _are_labels(top)):
        yield _filled(rows[1:], top, "top", 1)
    if all(_entries(top)):
        yield _filled(rows, None, None, 0)
    if _are_labels(side):
        yield _filled(inner, side, "side", 0)


def _entries(cells: list[str]) -> list[bool]:
    flags: list[bool] = matches(texts(cells), ENTRY).to_pylist()
    return flags


def _are_words(cells: list[str]) -> bool:
    return not any(_entries(cells))


def _are_labels(cells: list[str]) -> bool:
    is_id = (
        cell.isdigit() or not entry for cell, entry in zip(cells, _entries(cells), strict=True)
    )
    return _are_words(cells) or (all(is_id) and len(set(cells)) == len(cells))


def _are_numeric_labels(top: list[str], inner: Square, header: bool | None) -> bool:
    """A symmetric matrix's top row equals its side too, but its corner is like its diagonal."""
    corner, *names = top
    if corner or len(set(names)) < len(names) or not all(map(str.isdigit, names)):
        return False
    return is_numbering(names) or (header is None and any(inner.diagonal.to_pylist()))


def _order(top: list[str], side: list[str]) -> list[int] | None:
    """For each row, the column that has its label."""
    for key in (str, folded, _as_r_has_it):
        columns = {key(name): index for index, name in enumerate(top)}
        if sorted(map(key, side)) == sorted(columns):
            return [columns[key(name)] for name in side]
    return None


def _as_r_has_it(name: str) -> str:
    """R calls the column of `1` `V1` or `X1`, and that of `St Gallen` `St.Gallen`."""
    return re.sub(r"\W", ".", re.sub(r"^[VX](?=[0-9])", "", name))


def _filled(
    rows: list[Strings],
    names: list[str] | None,
    labels: Literal["top", "side", "both", None],
    at: int,
) -> Square | None:
    """The rows as a square, if their lengths make one or a triangle."""
    size, lengths = len(rows), [*map(len, rows)]
    if lengths == [size] * size:
        return Square(rows, names, labels, at)
    rising = lengths if lengths[0] <= lengths[-1] else lengths[::-1]
    if rising not in (list(range(size)), list(range(1, size + 1))):
        return None
    is_lower = rising is lengths
    edge = {row[-1 if is_lower else 0].as_py() for row in rows if len(row)}
    if names is None and len(edge) > 1:  # then it has no diagonal, and one more vertex
        if not is_lower:
            return None  # or it is an adjacency list
        rows, size, at = [texts([]), *rows], size + 1, at - 1
    blank = texts([""] * size)
    parts = ((row, blank[len(row) :]) for row in rows)
    whole = [pa.concat_arrays(part if is_lower else part[::-1]) for part in parts]
    return Square(whole, names, labels, at, is_triangle=True)
