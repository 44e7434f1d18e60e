"""The Python face of a label table."""

import numpy as np

from app.graph.arrays import NONE, Ints
from app.graph.handle import Handle
from app.graph.jit import direct, entry, wide
from app.graph.labels import label_table
from app.graph.labels.label_keys import NUMERIC, Octets, key_of_text
from app.graph.labels.label_table import LabelTable
from app.values.packed_labels import (
    BYTES_PER_COPY,
    COPIES_OF_TEXT,
    NUMBER_LIMIT,
    Label,
    PackedLabels,
)

NO_TEXT = np.zeros(0, np.uint8)
# What to do about a label that is not there: nothing, or add it to be shown in one of two ways.
LEAVE, AS_TEXT, AS_INTEGER = range(3)


class Labels:
    """Numbers are reused once released, so memory follows the live vertices, not all ever seen.

    A vertex is shown the way that it was first written. Each method does all of its work or none.
    """

    def __init__(self) -> None:
        self.table = label_table.new_table()
        self._handle: Handle[LabelTable] | None = None  # made when single labels need it

    @classmethod
    def of(cls, packed: PackedLabels) -> "Labels":
        """Numbered from 0, in their order."""
        labels, every = cls(), np.arange(packed.size, dtype=np.int32)
        labels.add_all(packed, every, np.full_like(every, NONE))
        return labels

    def __len__(self) -> int:
        return int(self.table.head["count"])

    def find(self, label: Label) -> int:
        """The vertex's number, or NONE."""
        return self._one(label, LEAVE)

    def add(self, label: Label) -> int:
        missing = AS_INTEGER if isinstance(label, int) else AS_TEXT
        while (number := self._one(label, missing)) == NONE:
            self._make_room(1, len(str(label).encode()))
        return number

    def label(self, number: int) -> Label:
        key, size, as_integer = self.table.rows.item(number)
        found = key if size == NUMERIC else self.table.text[key : key + size].tobytes().decode()
        return int(found) if as_integer else str(found)

    def find_all(self, labels: PackedLabels) -> Ints:
        ids = np.full(labels.size, NONE, np.int32)
        if len(self):
            every = np.arange(labels.size, dtype=np.int32)
            label_table.look_up(self.table, labels, every, ids, np.zeros_like(ids), False)
        return ids

    def add_all(self, labels: PackedLabels, new: Ints, ids: Ints, text: int | None = None) -> None:
        """Give numbers, in `ids`, to the labels at the indexes `new`, which have `text` bytes."""
        if len(new):
            self._make_room(
                len(new), labels.measure(new, NUMBER_LIMIT)[0] if text is None else text
            )
            label_table.look_up(self.table, labels, new, ids, np.zeros_like(ids), True)

    def release_unused(self, ids: Ints, degree: Ints) -> None:
        label_table.release_unused(self.table, ids, degree)

    def take(self, ids: Ints) -> PackedLabels:
        return _take(self.table, ids)

    def as_shown(self, labels: PackedLabels, ids: Ints) -> PackedLabels:
        """With those that have a number spelled as they are shown here."""
        shown = self.table.rows["as_integer"][ids]
        return labels._replace(as_integer=np.where(ids == NONE, labels.as_integer, shown))

    def respell(self, labels: PackedLabels, ids: Ints) -> None:
        known = ids != NONE
        self.table.rows["as_integer"][ids[known]] = labels.as_integer[known]

    def copy_bytes(self, ids: Ints) -> int:
        """As `PackedLabels.copy_bytes`."""
        sizes = self.table.rows["size"][ids]
        return BYTES_PER_COPY * len(ids) + COPIES_OF_TEXT * int(sizes[sizes != NUMERIC].sum())

    def _one(self, label: Label, missing: int) -> int:
        if self._handle is None:
            handle = Handle(self.table)
            self._call, self._handle = direct(_one, handle, 0, NO_TEXT, 0), handle
        if isinstance(label, int) and -NUMBER_LIMIT < label < NUMBER_LIMIT:
            return self._call(self._handle, label, NO_TEXT, missing)
        text = np.frombuffer(bytearray(str(label), "utf-8"), np.uint8)
        return self._call(self._handle, 0, text, missing) if len(text) else NONE

    def _make_room(self, more: int, more_text: int) -> None:
        table = label_table.with_room(self.table, more, more_text)
        if table.rows is not self.table.rows or table.text is not self.table.text:
            self.table, self._handle = table, None


def distinct(pool: PackedLabels, ends: Ints) -> tuple[PackedLabels, Ints]:
    """The vertices that `ends` pick from the pool, as first written, and each end's among them."""
    table = label_table.new_table(min(pool.size, len(ends)), len(pool.octets))
    ids = np.full(pool.size, NONE, np.int32)
    label_table.look_up(table, pool, ends, ids, np.zeros_like(ids), True)
    return _take(table, np.arange(table.head["count"], dtype=np.int32)), ids[ends]


def _take(table: LabelTable, ids: Ints) -> PackedLabels:
    rows = table.rows
    if table.head["text_live"] == 0:
        return PackedLabels.of_numbers(rows["key"][ids], rows["as_integer"][ids])
    offsets = np.zeros(len(ids) + 1, np.int64)
    label_table.write_texts(table, ids, offsets, NO_TEXT)
    label_table.write_texts(table, ids, offsets, octets := np.empty(offsets[-1], np.uint8))
    return PackedLabels.of_texts(offsets, octets, rows["as_integer"][ids])


@entry
def _one(handle: Handle[LabelTable], number: int, text: Octets, missing: int) -> int:
    """The label is the text, or the number if there is none. NONE if absent, or with no room."""
    table = handle.state
    key = key_of_text(text, 0, len(text)) if len(text) else (number, NUMERIC)
    at = label_table.find(table, key, text)
    fits = table.head.count < len(table.rows) and table.head.text_end + key[1] <= len(table.text)
    if table.buckets[at] == NONE and missing != LEAVE and fits:
        label_table.insert(table, at, key, text, missing == AS_INTEGER)
    return wide(table.buckets[at])
