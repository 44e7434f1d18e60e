"""Users' vertex labels, and the small integers that stand for them."""

import numpy as np

from app.edge_list import Label
from app.graph.arrays import NONE, Ints


class Labels:
    """Numbers are reused once released, so memory follows the live vertices, not all ever seen."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}
        self._texts: list[str] = []
        self._was_integer = bytearray()  # a vertex is shown the way that it was first written
        self._free: list[int] = []

    def __len__(self) -> int:
        return len(self._numbers)

    def copy_bytes(self, count: int) -> int:
        """About what that many labels take once copied and written out, by a sample of them."""
        sample = self._texts[:: len(self._texts) // 100 + 1]
        return count * (130 + 2 * sum(map(len, sample)) // max(len(sample), 1))

    def find(self, label: Label) -> int:
        """The vertex's number, or NONE."""
        return self._numbers.get(str(label), NONE)

    def find_all(self, labels: list[Label]) -> Ints:
        if not self._numbers:
            return np.full(len(labels), NONE, np.int32)
        get = self._numbers.get
        return np.array([get(str(label), NONE) for label in labels], np.int32)

    def add(self, label: Label) -> int:
        """Needs a label that is not there yet."""
        if not self._free:
            self._was_integer.append(False)
            self._texts.append("")
            self._free.append(len(self._texts) - 1)
        # The dictionary first: if it cannot grow, the number stays free.
        text, number = str(label), self._free[-1]
        self._numbers[text] = number
        self._texts[number], self._was_integer[number] = text, text is not label
        return self._free.pop()

    def respell(self, number: int, label: Label) -> None:
        self._was_integer[number] = isinstance(label, int)

    def release(self, *numbers: int) -> None:
        """All or none."""
        self._free += numbers
        for number in numbers:
            del self._numbers[self._texts[number]]
            self._texts[number] = ""

    def label(self, number: int) -> Label:
        text = self._texts[number]
        return int(text) if self._was_integer[number] else text
