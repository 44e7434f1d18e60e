"""A label as kernels see it: a key, and the bytes that a key may point into.

A key is (number, NUMERIC) for a plain decimal, however it was written, and else (start, size).
"""

import numpy as np
from numpy.typing import NDArray

from app.graph.jit import inline, wide
from app.graph.order import mix
from app.values.packed_labels import MOST_DIGITS, PackedLabels

Key = tuple[int, int]
Octets = NDArray[np.uint8]

NUMERIC = -1
MINUS, ZERO = b"-0"


@inline
def key_at(labels: PackedLabels, i: int) -> Key:
    if len(labels.offsets) == 0:
        return wide(labels.numbers[i]), NUMERIC
    return key_of_text(labels.octets, labels.offsets[i], labels.offsets[i + 1])


@inline
def key_of_text(octets: Octets, start: int, stop: int) -> Key:
    first = start + (stop > start and octets[start] == MINUS)
    if not 0 < stop - first <= MOST_DIGITS or (octets[first] == ZERO and stop - start > 1):
        return start, stop - start
    number = 0
    for at in range(first, stop):
        digit = wide(octets[at]) - ZERO
        if not 0 <= digit <= 9:
            return start, stop - start
        number = 10 * number + digit
    return (number if first == start else -number), NUMERIC


@inline
def hash_of(key: Key, octets: Octets, salt: np.uint64) -> int:
    start, size = key
    if size == NUMERIC:
        return wide(mix(np.uint64(start) ^ salt))
    mixed = mix(salt + np.uint64(size))
    for block in range(start, start + size, 8):
        word = np.uint64(0)
        for at in range(block, min(block + 8, start + size)):
            word = (word << np.uint64(8)) | np.uint64(octets[at])
        mixed = mix(mixed ^ word)
    return wide(mixed)


@inline
def same(one: Key, octets: Octets, other: Key, other_octets: Octets) -> bool:
    if one[1] != other[1] or one[1] == NUMERIC:
        return one == other
    differing = 0
    for i in range(one[1]):
        differing |= wide(octets[one[0] + i] ^ other_octets[other[0] + i])
    return differing == 0


@inline
def write_text(key: Key, octets: Octets, out: Octets, at: int) -> int:
    """Returns where the text ends. With an empty `out` it only measures."""
    number, size = key
    if size != NUMERIC:
        for i in range(size if len(out) else 0):
            out[at + i] = octets[number + i]
        return at + size
    end, rest = at + (number < 0) + 1, abs(number)
    while rest >= 10:
        end, rest = end + 1, rest // 10
    if len(out):
        out[at], rest = MINUS, abs(number)
        for place in range(end - 1, at + (number < 0) - 1, -1):
            out[place], rest = ZERO + rest % 10, rest // 10
    return end
