"""Array types and growth."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int32]
Floats = NDArray[np.float64]
Records = NDArray[Any]
# One row of a record array. It is a view: setting a field writes to the array.
Record = Any

NONE = -1


class Row(np.record):  # type: ignore[misc]
    """NumPy reads a record's field in Python, to allow for nested records. We have none."""

    __getitem__ = np.void.__getitem__  # type: ignore[assignment]


def record_type(**fields: str) -> np.dtype[Any]:
    return np.dtype((Row, list(fields.items())), align=True)


def new_record(dtype: np.dtype[Any], **values: float) -> Record:
    """A structure's scalars. They live in an array so that kernels can change them."""
    record = np.zeros(1, dtype)[0]
    for name, value in values.items():
        record[name] = value
    return record


def grown(array: Records, length: int, fill: object = None) -> Records:
    """`array` if it has `length` rows, else a copy with room to spare; new rows are zero."""
    if length <= len(array):
        return array
    rows = max(length + length // 16, len(array) + len(array) // 2)
    return resized(array, rows, fill)


def resized(array: Records, length: int, fill: object = None) -> Records:
    """`array` lengthened to exactly `length` rows."""
    if length == len(array):
        return array
    longer = np.zeros((length, *array.shape[1:]), array.dtype)
    # As bytes: NumPy copies records field by field, several times slower.
    longer[: len(array)].view(np.uint8)[...] = array.view(np.uint8)
    if fill is not None:
        longer[len(array) :] = fill
    return longer
