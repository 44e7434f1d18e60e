"""Many labels in a few arrays, with no Python object for each."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

# A vertex is identified by `str(label)`: 7 and "7" are one vertex, "007" is another.
Label = int | str

# A plain decimal of this many digits or fewer is held as a number, however it was written.
MOST_DIGITS = 18
NUMBER_LIMIT = 10**MOST_DIGITS
BYTES_PER_COPY, COPIES_OF_TEXT = 160, 4


class PackedLabels(NamedTuple):
    """Either numbers or texts, and the other arrays are empty."""

    numbers: NDArray[np.int64]  # each of magnitude below NUMBER_LIMIT
    offsets: NDArray[np.int64]  # text i is `octets[offsets[i]:offsets[i + 1]]`, in UTF-8
    octets: NDArray[np.uint8]
    as_integer: NDArray[np.bool_]  # how each is shown

    @classmethod
    def of_numbers(cls, numbers: NDArray[Any], as_integer: NDArray[np.bool_] | None = None) -> Self:
        flags = np.ones(len(numbers), np.bool_) if as_integer is None else as_integer
        return cls._of_arrays(numbers, (), (), flags)

    @classmethod
    def of_texts(
        cls, offsets: NDArray[Any], octets: NDArray[Any], as_integer: NDArray[Any]
    ) -> Self:
        return cls._of_arrays((), offsets, octets, as_integer)

    @classmethod
    def of(cls, labels: Sequence[Label]) -> Self:
        as_integer = np.array([isinstance(label, int) for label in labels], np.bool_)
        if as_integer.all() and max(map(abs, labels), default=0) < NUMBER_LIMIT:  # type: ignore[arg-type]
            return cls.of_numbers(np.array(labels, np.int64))
        texts = [str(label).encode() for label in labels]
        offsets = np.cumsum([0, *map(len, texts)])
        return cls.of_texts(offsets, np.frombuffer(b"".join(texts), np.uint8), as_integer)

    @classmethod
    def _of_arrays(cls, *arrays: Any) -> Self:
        # A read-only or strided array is another type to Numba, and would make a request compile.
        kinds = (np.int64, np.int64, np.uint8, np.bool_)
        return cls._make(
            np.require(a, k, ["C", "A", "W"]) for a, k in zip(arrays, kinds, strict=True)
        )

    @property
    def size(self) -> int:
        return len(self.as_integer)

    def label(self, index: int) -> Label:
        if len(self.offsets):
            text = self.octets[self.offsets[index] : self.offsets[index + 1]].tobytes().decode()
        else:
            text = str(self.numbers[index])
        return int(text) if self.as_integer[index] else text

    def unpacked(self) -> list[Label]:
        return self.at(np.arange(self.size, dtype=np.int32))

    def at(self, indexes: NDArray[np.int32]) -> list[Label]:
        flags = self.as_integer[indexes].tolist()
        if not len(self.offsets):
            numbers = self.numbers[indexes].tolist()
            return [n if flag else str(n) for n, flag in zip(numbers, flags, strict=True)]
        octets = self.octets.data
        spans = zip(self.offsets[indexes].tolist(), self.offsets[indexes + 1].tolist(), strict=True)
        texts = (str(octets[start:stop], "utf-8") for start, stop in spans)
        return [int(text) if flag else text for text, flag in zip(texts, flags, strict=True)]

    def take(self, indexes: NDArray[np.int32]) -> Self:
        if not len(self.offsets):
            return self.of_numbers(self.numbers[indexes], self.as_integer[indexes])
        starts = self.offsets[indexes]
        sizes = self.offsets[indexes + 1] - starts
        offsets = np.concatenate(([0], np.cumsum(sizes)))
        places = np.arange(offsets[-1]) + np.repeat(starts - offsets[:-1], sizes)
        return self.of_texts(offsets, self.octets[places], self.as_integer[indexes])

    def copy_bytes(self, indexes: NDArray[np.int32]) -> int:
        """About what those labels take once they are objects, and written out."""
        text = (self.offsets[indexes + 1] - self.offsets[indexes]).sum() if len(self.offsets) else 0
        return BYTES_PER_COPY * len(indexes) + COPIES_OF_TEXT * int(text)

    def measure(self, indexes: NDArray[np.int32], limit: int) -> tuple[int, int]:
        """Of those labels: the bytes of text, and a length, over `limit` only if one's is."""
        if not len(indexes):
            return 0, 0
        if not len(self.offsets):
            chosen = self.numbers[indexes]
            return 0, max(len(str(chosen.min())), len(str(chosen.max())))
        sizes = self.offsets[indexes + 1] - self.offsets[indexes]
        lengths = (len(str(self.label(index))) for index in indexes[sizes > limit])
        return int(sizes.sum()), next((length for length in lengths if length > limit), 0)
