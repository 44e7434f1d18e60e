"""Packed labels as a JSON array."""

import numpy as np

from app.graph.jit import entry, inline, wide
from app.graph.labels.label_keys import NUMERIC, ZERO, Octets, key_at, write_text
from app.values.packed_labels import PackedLabels

OPEN, CLOSE, COMMA, QUOTE, BACKSLASH, SPACE, LETTER_A, LETTER_U = b'[],"\\ au'


def as_json(labels: PackedLabels) -> bytes:
    out = np.empty(_write(labels, np.empty(0, np.uint8)), np.uint8)
    _write(labels, out)
    return out.tobytes()


@entry
def _write(labels: PackedLabels, out: Octets) -> int:
    """Returns the length. With an empty `out` it only measures."""
    at = _put(out, 0, OPEN)
    for i in range(len(labels.as_integer)):
        at = _put(out, at, COMMA) if i else at
        at = at if labels.as_integer[i] else _put(out, at, QUOTE)
        start, size = key_at(labels, i)
        if size == NUMERIC:
            at = write_text((start, size), labels.octets, out, at)
        for place in range(start, start + size):
            at = _put_escaped(out, at, wide(labels.octets[place]))
        at = at if labels.as_integer[i] else _put(out, at, QUOTE)
    return _put(out, at, CLOSE)


@inline
def _put_escaped(out: Octets, at: int, octet: int) -> int:
    if octet >= SPACE and octet != QUOTE and octet != BACKSLASH:
        return _put(out, at, octet)
    at = _put(out, _put(out, at, BACKSLASH), LETTER_U)
    for digit in (0, 0, octet >> 4, octet & 15):
        at = _put(out, at, ZERO + digit if digit < 10 else LETTER_A + digit - 10)
    return at


@inline
def _put(out: Octets, at: int, octet: int) -> int:
    if len(out):
        out[at] = octet
    return at + 1
