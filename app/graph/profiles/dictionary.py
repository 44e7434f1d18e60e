"""Gives each locus's alleles their codes, for those that are not small numbers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.graph.arrays import NONE, Ints, grown
from app.graph.labels import Labels
from app.values.packed_labels import PackedLabels
from app.values.profile_list import LISTED, AlleleList

# One table of labels serves all loci: a key is four letters for the locus, and then the allele.
PREFIX, BITS_PER_LETTER = 4, 5
BYTES_PER_ALLELE = 100  # at the peak of adding it, besides three times its text
NO_EDGES: Ints = np.zeros(0, np.int32)


class Dictionary:
    """An allele keeps its code for good, even when no sample has it any more."""

    def __init__(self, loci: int) -> None:
        self._keys = Labels()
        self._loci, self._codes = np.zeros(0, np.int32), np.zeros(0, np.uint32)  # by key
        self.counts = np.zeros(loci, np.int64)  # of alleles, by locus
        self._order: Ints | None = None  # of the keys, by locus and then by code

    def __len__(self) -> int:
        return len(self._keys)

    def mean_text(self) -> int:
        """The bytes of an allele's key."""
        return int(self._keys.table.head["text_live"]) // max(len(self), 1)

    def add(self, loci: Ints, texts: PackedLabels) -> NDArray[np.uint32]:
        """Each allele's code. No pair of a locus and a text may come twice. All or none."""
        keys = _keys(loci, texts)
        ids = self._keys.find_all(keys)
        if len(new := np.flatnonzero(ids == NONE).astype(np.int32)):
            new = new[np.argsort(loci[new], kind="stable")]
            at, size = loci[new], len(self) + len(new)
            codes = LISTED + self.counts[at] + np.arange(len(at)) - at.searchsorted(at)
            counts = self.counts + np.bincount(at, minlength=len(self.counts))
            self._loci, self._codes = grown(self._loci, size), grown(self._codes, size)
            self._loci[len(self) : size], self._codes[len(self) : size] = at, codes
            self._keys.add_all(keys, new, ids)  # which numbers them in this order
            self.counts, self._order = counts, None
        return self._codes[ids]

    def take_back(self, size: int) -> None:
        """Forget the latest alleles, so that this many are left."""
        if len(latest := np.arange(len(self) - 1, size - 1, -1, dtype=np.int32)):
            self.counts -= np.bincount(self._loci[latest], minlength=len(self.counts))
            self._keys.release_unused(latest, NO_EDGES)
            self._order = None

    def starts(self) -> NDArray[np.int64]:
        """As in an `AlleleList` of all its alleles."""
        return np.concatenate(([0], np.cumsum(self.counts)))

    def listed(self, chosen: NDArray[np.bool_] | slice = slice(None)) -> AlleleList:
        """All of its alleles, or those that are flagged in the list of all."""
        if self._order is None:
            self._order = np.argsort(self._loci[: len(self)], kind="stable").astype(np.int32)
        ids = self._order[chosen]
        keys, starts = self._keys.take(ids), np.arange(len(self.counts) + 1)
        offsets = keys.offsets if len(ids) else np.zeros(1, np.int64)
        octets = np.delete(keys.octets, (offsets[:-1, None] + np.arange(PREFIX)).ravel())
        offsets = offsets - PREFIX * np.arange(len(offsets))
        texts = PackedLabels.of_texts(offsets, octets, keys.as_integer)
        return AlleleList(texts, self._loci[ids].searchsorted(starts))


def _keys(loci: Ints, texts: PackedLabels) -> PackedLabels:
    if not len(loci):
        return texts
    shifts = BITS_PER_LETTER * np.arange(PREFIX, dtype=np.int32)
    letters: Any = ord("A") + (loci[:, None] >> shifts) % 2**BITS_PER_LETTER
    octets = np.insert(texts.octets, np.repeat(texts.offsets[:-1], PREFIX), letters.ravel())
    offsets = texts.offsets + PREFIX * np.arange(len(texts.offsets))
    return PackedLabels.of_texts(offsets, octets, np.zeros(len(loci), np.bool_))
