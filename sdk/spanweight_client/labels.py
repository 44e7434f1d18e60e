"""The caller's own vertices, and the integers and strings that the server knows them by."""

from collections.abc import Hashable
from numbers import Integral, Real
from typing import Any


class Aliases:
    """Any other label, such as a tuple, travels as its `str`, and comes back as itself."""

    def __init__(self) -> None:
        self._own: dict[str, Hashable] = {}

    def sent(self, label: Any) -> int | str:
        if type(label) is int or isinstance(label, str):
            return label
        if is_missing(label):
            raise ValueError(f"A vertex cannot be {label!r}.")
        # 7.0 and 7 are one key in Python, and a data frame turns the one into the other.
        if isinstance(label, Integral) or (isinstance(label, Real) and float(label).is_integer()):
            return int(label)  # type: ignore[call-overload,no-any-return]
        text = str(_plain(label))
        if self._own.setdefault(text, label) != label:
            raise ValueError(f"Two different vertices are both written {text}.")
        return text

    def own(self, label: int | str) -> Hashable:
        return self._own.get(label, label) if isinstance(label, str) else label


def is_missing(value: Any) -> bool:
    """None, NaN, or one of pandas' marks, which cannot be compared."""
    return value is None or type(value).__name__ == "NAType" or bool(value != value)


def _plain(label: Any) -> Any:
    """NumPy's scalars print differently inside a tuple, though they are equal to Python's."""
    if isinstance(label, tuple):
        return tuple(map(_plain, label))
    return label.item() if hasattr(label, "dtype") else label


def as_list(column: Any) -> list[Any]:
    for method in ("to_pylist", "tolist", "to_list"):
        if hasattr(column, method):
            return list(getattr(column, method)())
    return list(column)
