"""Labels and the small integers that stand for them, found in expected constant time."""

import secrets
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.graph.arrays import NONE, Ints, Record, Records, grown, new_record, record_type
from app.graph.jit import entry, inline, wide
from app.graph.labels.label_keys import NUMERIC, Key, Octets, hash_of, key_at, same, write_text
from app.graph.prefetch import AHEAD, prefetch
from app.values.packed_labels import PackedLabels

FREE = -2  # as a row's size. Its `key` then links it to the next free row.

# Unaligned, since a graph has many of these.
ROW = np.dtype((np.record, [("key", "i8"), ("size", "i4"), ("as_integer", "?")]))
HEAD = record_type(
    count="i8",
    used="i8",  # rows from here on have never held a label
    free="i8",
    text_end="i8",
    text_live="i8",  # the bytes before `text_end` that a row still points to
    salt="u8",  # secret, so that no client can aim labels at one bucket
)


class LabelTable(NamedTuple):
    head: Record
    rows: Records  # a vertex's number is its row
    buckets: Ints  # numbers or NONE; linear probing, at most two thirds full
    text: Octets


def new_table(labels: int = 16, text: int = 0) -> LabelTable:
    head = new_record(HEAD, free=NONE, salt=secrets.randbits(64))
    empty = LabelTable(head, np.zeros(0, ROW), np.zeros(0, np.int32), np.zeros(0, np.uint8))
    return with_room(empty, max(labels, 1), text)


def with_room(table: LabelTable, more: int, more_text: int) -> LabelTable:
    """Use the result only: moving the texts rewrites the rows. Nothing can fail after that."""
    head = table.head
    table = table._replace(rows=grown(table.rows, int(head["count"]) + more))
    buckets = 1 << (len(table.rows) * 3 // 2).bit_length()
    if buckets > len(table.buckets):
        table = table._replace(buckets=np.full(buckets, NONE, np.int32))
        _rehash(table)
    if head["text_end"] + more_text > len(table.text):
        # Released texts are left behind, so the size follows the live labels, not all ever seen.
        # Moving walks every row, so the room left must pay for that too.
        size = int(head["text_live"]) * 3 // 2 + more_text + len(table.rows) // 4 + 256
        old, table = table.text, table._replace(text=np.empty(size, np.uint8))
        _move_texts(table, old)
    return table


@entry
def _rehash(table: LabelTable) -> None:
    for number in range(table.head.used):
        if table.rows[number].size != FREE:
            key = key_of(table, number)
            table.buckets[bucket(table, key, table.text, _home(table, key, table.text))] = number


@entry
def _move_texts(table: LabelTable, old: Octets) -> None:
    end = 0
    for number in range(table.head.used):
        if table.rows[number].size >= 0:
            start, end = end, write_text(key_of(table, number), old, table.text, end)
            table.rows[number].key = start
    table.head.text_end = end


@inline
def key_of(table: LabelTable, number: int) -> Key:
    return wide(table.rows[number].key), wide(table.rows[number].size)


@inline
def _home(table: LabelTable, key: Key, octets: Octets) -> int:
    return hash_of(key, octets, table.head.salt) & (len(table.buckets) - 1)


@inline
def bucket(table: LabelTable, key: Key, octets: Octets, at: int) -> int:
    """From its home on: the bucket that holds the label, or the empty one that would."""
    while table.buckets[at] != NONE:
        if same(key, octets, key_of(table, wide(table.buckets[at])), table.text):
            break
        at = (at + 1) & (len(table.buckets) - 1)
    return at


@inline
def find(table: LabelTable, key: Key, octets: Octets) -> int:
    """The label's bucket."""
    return bucket(table, key, octets, _home(table, key, octets))


@inline
def insert(table: LabelTable, at: int, key: Key, octets: Octets, as_integer: bool) -> int:
    """Needs room, and the empty bucket that the label belongs in. Returns its number."""
    head = table.head
    number = head.used if head.free == NONE else head.free
    row = table.rows[number]
    head.used, head.free = (head.used + 1, NONE) if head.free == NONE else (head.used, row.key)
    row.key, row.size, row.as_integer = key[0], key[1], as_integer
    if key[1] != NUMERIC:
        row.key, head.text_end = head.text_end, write_text(key, octets, table.text, head.text_end)
        head.text_live += key[1]
    table.buckets[at] = number
    head.count += 1
    return wide(number)


@inline
def remove(table: LabelTable, number: int) -> None:
    """Needs a live number. Later entries shift back, so churn leaves no tombstones."""
    mask, hole = len(table.buckets) - 1, find(table, key_of(table, number), table.text)
    at = (hole + 1) & mask
    while table.buckets[at] != NONE:
        home = _home(table, key_of(table, wide(table.buckets[at])), table.text)
        if (at - home) & mask >= (at - hole) & mask:
            table.buckets[hole], hole = table.buckets[at], at
        at = (at + 1) & mask
    table.buckets[hole] = NONE
    row, head = table.rows[number], table.head
    head.text_live -= max(row.size, 0)
    head.count -= 1
    row.key, row.size, head.free = head.free, FREE, number


@entry
def look_up(
    table: LabelTable, labels: PackedLabels, indexes: Ints, ids: Ints, homes: Ints, add: bool
) -> None:
    """Fill in `ids` at the indexes where it is NONE. `homes` is scratch, as long as `ids`.

    With `add`, which needs room, labels that are not there get numbers in the indexes' order.
    """
    for i in range(len(ids)):
        if ids[i] == NONE:
            homes[i] = _home(table, key_at(labels, i), labels.octets)
    last = len(indexes) - 1
    for step, i in enumerate(indexes):
        prefetch(table.buckets, homes[indexes[min(step + 2 * AHEAD, last)]])
        prefetch(table.rows, table.buckets[homes[indexes[min(step + AHEAD, last)]]])
        soon = table.buckets[homes[indexes[min(step + AHEAD // 2, last)]]]
        if soon != NONE and table.rows[soon].size > 0:
            prefetch(table.text, table.rows[soon].key)
        if ids[i] == NONE:
            key = key_at(labels, wide(i))
            at = bucket(table, key, labels.octets, wide(homes[i]))
            if add and table.buckets[at] == NONE:
                insert(table, at, key, labels.octets, labels.as_integer[i])
            ids[i] = table.buckets[at]


@entry
def release_unused(table: LabelTable, ids: Ints, degree: Ints) -> None:
    """Remove those of the vertices that are there and have no edge."""
    for number in ids:
        unused = number != NONE and (number >= len(degree) or degree[number] == 0)
        if unused and table.rows[number].size != FREE:
            remove(table, wide(number))


@entry
def write_texts(table: LabelTable, ids: Ints, offsets: NDArray[np.int64], out: Octets) -> None:
    """With an empty `out` it only fills in the offsets."""
    for i, number in enumerate(ids):
        offsets[i + 1] = write_text(key_of(table, wide(number)), table.text, out, offsets[i])
