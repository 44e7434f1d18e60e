"""Labels in the order of their text, by code point. That is the order of their UTF-8 bytes."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import NDArray

from app.graph.arrays import NONE, Ints
from app.graph.jit import direct, entry, inline, wide
from app.graph.labels.label_keys import NUMERIC, Octets, write_text
from app.graph.labels.label_table import LabelTable, key_of, new_table

DIGITS = 20  # room for a number's text


def rank_groups(table: LabelTable, vertices: Ints, groups: NDArray[np.intp], count: int) -> Ints:
    """Each group's place in the order of their smallest labels. None of the `count` is empty."""
    smallest, order = np.full(count, NONE, np.int32), np.arange(count, dtype=np.int32)
    _sorter()(table, vertices, groups, smallest, order, np.empty(2 * DIGITS, np.uint8))
    ranks = np.empty_like(order)
    ranks[order] = np.arange(count)
    return ranks


@cache
def _sorter() -> Callable[..., None]:
    ids, groups, digits = (np.zeros(0, kind) for kind in (np.int32, np.intp, np.uint8))
    return direct(_sort, new_table(), ids, groups, ids, ids, digits)


@entry
def _sort(
    table: LabelTable,
    vertices: Ints,
    groups: NDArray[np.intp],
    smallest: Ints,
    order: Ints,
    digits: Octets,
) -> None:
    for i, group in enumerate(groups):
        if smallest[group] == NONE or _precedes(table, vertices[i], smallest[group], digits):
            smallest[group] = vertices[i]
    # Heapsort, which needs no room: first each parent sinks, and then each new root.
    parents = len(order) // 2
    for step in range(parents + len(order) - 1):
        at, size = max(parents - 1 - step, 0), min(len(order) + parents - 1 - step, len(order))
        if step >= parents:
            order[0], order[size] = order[size], order[0]
        while 2 * at + 1 < size:
            child = 2 * at + 1
            if child + 1 < size:
                child += _precedes(
                    table, smallest[order[child]], smallest[order[child + 1]], digits
                )
            if not _precedes(table, smallest[order[at]], smallest[order[child]], digits):
                break
            order[at], order[child], at = order[child], order[at], child


@inline
def _precedes(table: LabelTable, one: int, other: int, digits: Octets) -> bool:
    a, b = key_of(table, wide(one)), key_of(table, wide(other))
    a_text = b_text = table.text
    if a[1] == NUMERIC:
        a_text, a = digits, (0, write_text(a, table.text, digits, 0))
    if b[1] == NUMERIC:
        b_text, b = digits, (DIGITS, write_text(b, table.text, digits, DIGITS) - DIGITS)
    for i in range(min(a[1], b[1])):
        if a_text[a[0] + i] != b_text[b[0] + i]:
            return bool(a_text[a[0] + i] < b_text[b[0] + i])
    return a[1] < b[1]
