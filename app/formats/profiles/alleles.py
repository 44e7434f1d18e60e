"""What a cell of a profile means: an allele, a missing call, or something to refuse."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from app.errors import SpanweightError
from app.formats.arrow import Strings, buffers, matches, pa, pc, texts
from app.formats.decode.lines import PADDING
from app.formats.refusals import shown
from app.graph.arrays import Ints
from app.graph.profiles.dictionary import BYTES_PER_ALLELE, Dictionary
from app.memory import budget
from app.values.packed_labels import PackedLabels
from app.values.profile_list import LISTED

# After the general ones come chewBBACA's reasons for making no call.
MARKS = (
    *("", "-", "?", "_", "N", "NA"),
    *("LNF", "PLNF", "PLOT3", "PLOT5", "LOTSC", "NIPH", "NIPHEM", "PAMA", "ALM", "ASM"),
)
_NO_CALL = r"^(0+|-[0-9]+)$"
_NUMBER_OR_HASH = r"^\*?[0-9a-fA-F]+$"
# As pandas saves a column that has a gap. A larger float may have lost digits.
_AS_FLOAT = r"^(-?[0-9]{1,15})\.0$"
_SMALL_NUMBER = r"^[1-9][0-9]{0,4}$"

# Given a cell's index and what is wrong with it, the refusal that says where it is.
Refuse = Callable[[int, str], SpanweightError]


class Coder:
    """Codes the cells of one table. With `missing`, any text that is no mark is an allele."""

    def __init__(self, loci: int, missing: str | None, longest: int) -> None:
        self.dictionary, self._takes_any, self._longest = (
            Dictionary(loci),
            missing is not None,
            longest,
        )
        self._marks = texts([*MARKS, *(mark.strip() for mark in (missing or "").split(","))])

    def numbers_marked_missing(self) -> NDArray[np.int64]:
        """Small ones, which become codes without coming here."""
        numbers = self._marks.filter(matches(self._marks, _SMALL_NUMBER)).cast(pa.int64())
        found: NDArray[np.int64] = numbers.to_numpy()
        return found[found < LISTED]

    def codes(self, cells: Strings, loci: Ints, refuse: Refuse) -> NDArray[np.uint32]:
        """Of cells whose quotes have been taken off."""
        budget.hold(6 * cells.nbytes + 2 * BYTES_PER_ALLELE * len(cells))
        written = cells.dictionary_encode()
        bare = pc.replace_substring_regex(
            pc.utf8_trim(written.dictionary, PADDING), "^INF-(.)", r"\1"
        )
        distinct = pc.replace_substring_regex(bare, _AS_FLOAT, r"\1").dictionary_encode()
        alleles, of_cell = (
            distinct.dictionary,
            distinct.indices.to_numpy()[written.indices.to_numpy()],
        )
        is_missing = _flags(pc.or_(pc.is_in(alleles, self._marks), matches(alleles, _NO_CALL)))
        self._check(alleles, is_missing, of_cell, refuse)

        numbers = np.zeros(len(alleles), np.uint32)
        small = np.flatnonzero(_flags(matches(alleles, _SMALL_NUMBER)) & ~is_missing)
        numbers[small] = alleles.take(small).cast(pa.uint32()).to_numpy()
        codes: NDArray[np.uint32] = numbers[of_cell]
        listed = np.flatnonzero((~is_missing & ((numbers == 0) | (numbers >= LISTED)))[of_cell])
        pairs = pa.array(loci[listed].astype(np.int64) << 32 | of_cell[listed]).dictionary_encode()
        at, which = np.divmod(pairs.dictionary.to_numpy(), 2**32)
        some = alleles.take(which)
        packed = PackedLabels.of_texts(*buffers(some), np.zeros(len(some), np.bool_))
        codes[listed] = self.dictionary.add(at.astype(np.int32), packed)[pairs.indices.to_numpy()]
        return codes

    def _check(
        self, alleles: Strings, is_missing: NDArray[np.bool_], of_cell: Ints, refuse: Refuse
    ) -> None:
        is_long = pc.utf8_length(alleles).to_numpy() > self._longest
        if is_long.any():
            cause = f"an allele is past the server's max_label_length of {self._longest:,}."
            raise refuse(int(is_long[of_cell].argmax()), cause)
        if self._takes_any:
            return
        if (is_odd := ~(is_missing | _flags(matches(alleles, _NUMBER_OR_HASH)))).any():
            cell = int(is_odd[of_cell].argmax())
            raise refuse(
                cell,
                f"{shown(alleles[of_cell[cell]].as_py())} is no allele number, no hash, and no "
                "known mark of a missing call. List any further marks in missing=, and all other "
                "text is then an allele. If the column is no locus, name it in drop_columns=, or "
                "in id= if it has the samples' ids.",
            )


def as_cells(alleles: Sequence[int | str | None]) -> Strings:
    return texts("" if allele is None else str(allele) for allele in alleles)


def _flags(flags: pa.Array) -> NDArray[np.bool_]:
    found: NDArray[np.bool_] = flags.to_numpy(zero_copy_only=False)
    return found
