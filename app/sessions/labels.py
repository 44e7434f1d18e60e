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
        text = str(label)
        if self._free:
            number = self._free.pop()
            self._texts[number] = text
            self._was_integer[number] = text is not label
        else:
            number = len(self._texts)
            self._texts.append(text)
            self._was_integer.append(text is not label)
        self._numbers[text] = number
        return number

    def respell(self, number: int, label: Label) -> None:
        self._was_integer[number] = isinstance(label, int)

    def release(self, number: int) -> None:
        del self._numbers[self._texts[number]]
        self._texts[number] = ""
        self._free.append(number)

    def label(self, number: int) -> Label:
        text = self._texts[number]
        return int(text) if self._was_integer[number] else text
