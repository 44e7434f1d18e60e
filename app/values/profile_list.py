"""Samples' allele profiles under their users' labels: what files and sessions hand each other."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.values.packed_labels import PackedLabels

# A code of 0 is a missing call, and one below LISTED is the allele with that number. From LISTED
# on, the codes of each locus count through a list of its other alleles.
MISSING, LISTED = 0, 2**15
MOST_NARROW = 2**16 - 1  # the greatest code that fits in 16 bits
MOST_LOCI = 2**20
BAND = 2**19  # calls that are worked on at once
CALLS_PER_ROW = 8  # that take as much of the journal as an edge does

Codes = NDArray[np.unsignedinteger[Any]]  # by sample and then by locus


class AlleleList(NamedTuple):
    """The alleles whose codes are from LISTED on, locus by locus in the order of those codes."""

    texts: PackedLabels
    starts: NDArray[np.int64]  # by locus, and one more: where its texts begin

    def loci(self) -> NDArray[np.int32]:
        """Of each text."""
        return np.repeat(np.arange(len(self.starts) - 1, dtype=np.int32), np.diff(self.starts))

    def find(self, codes: Codes) -> tuple[tuple[Any, ...], NDArray[np.int64]]:
        """The cells that hold a listed allele, and the index of each one's text."""
        cells = np.nonzero(codes >= LISTED)
        return cells, self.starts[cells[1]] + (codes[cells] - LISTED)


@dataclass(frozen=True)
class ProfileList:
    """No two labels name the same sample, and no two loci have the same name."""

    labels: PackedLabels
    loci: list[str]
    codes: Codes  # in 16 bits if they all fit
    alleles: AlleleList

    def __len__(self) -> int:
        return 1 + self.labels.size + self.codes.size // CALLS_PER_ROW + self.alleles.texts.size

    def take(self, rows: NDArray[np.int32]) -> "ProfileList":
        """Those samples, which are in ascending order."""
        if len(rows) == self.labels.size:
            return self
        return replace(self, labels=self.labels.take(rows), codes=self.codes[rows])


def bands(rows: int, loci: int) -> Iterator[slice]:
    """Of rows, so that scratch space stays small and the GIL is soon given up."""
    height = 1 + BAND // max(loci, 1)
    return (slice(start, min(start + height, rows)) for start in range(0, rows, height))
