"""UTF-8 to numbered lines of text."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from app.formats.arrow import Flags, Strings, first, pa, pc, starts
from app.formats.refusals import invalid
from app.memory import budget
from app.runtime.two_cores import side_by_side

# With the no-break space of pasted text, and the byte-order mark, which joined files repeat.
PADDING = " \t\u00a0\ufeff"

# What reading lines as a table takes at its peak.
_BYTES_PER_BYTE, _BYTES_PER_CELL = 6, 24

_TAB, _LF, _CR, _SPACE = b"\t\n\r "


@dataclass(frozen=True)
class Lines:
    """`text[i]`, without its line end, stood on 1-based line `numbers[i]` of the file."""

    text: Strings
    numbers: NDArray[np.int64]

    def __len__(self) -> int:
        return len(self.numbers)

    def at(self, index: int) -> tuple[int, str]:
        return int(self.numbers[index]), self.text[index].as_py()

    def __getitem__(self, part: slice) -> "Lines":
        return Lines(self.text[part], self.numbers[part])

    def top(self) -> tuple[int, str]:
        if not len(self):
            raise invalid(1, "the file has no rows.")
        return self.at(0)

    def uncommented(self, marks: str = "#%") -> "Lines":
        return self.without(starts(self.text, "\t" + marks, rf"^\t*[{marks}]"))

    def without(self, flags: Flags) -> "Lines":
        if not flags.true_count:
            return self
        if first(flags, False) == flags.true_count:  # only at the top, as comments mostly are
            return self[flags.true_count :]
        keep = pc.invert(flags)
        return Lines(self.text.filter(keep), self.numbers[keep.to_numpy(zero_copy_only=False)])


def read_lines(data: bytes, skip: int, bytes_per_cell: int = _BYTES_PER_CELL) -> Lines:
    """The lines of valid UTF-8 after the first `skip`, less those with only padding and signs."""
    cells = _most_cells(data) if bytes_per_cell else 0
    budget.hold(_BYTES_PER_BYTE * len(data) + bytes_per_cell * cells)
    offsets, position = side_by_side(
        lambda: _line_offsets(data), lambda: _first_control_byte(data), len(data) // 16
    )
    if position is not None:
        line = int(np.searchsorted(offsets, position, side="right"))
        raise invalid(
            line,
            "there is a control character. Send plain text, or name its encoding=.",
            "encoding",
        )
    skip = min(skip, len(offsets) - 1)
    return _cut(data, offsets[skip:], np.arange(skip + 1, len(offsets), dtype=np.int64))


def join_quoted(data: bytes, skip: int) -> Lines | None:
    """As `read_lines`, but a line end inside quotes stays in its cell. None if there is none.

    Counting quotes only works if each stands at the edge of a cell, and none is in a comment.
    """
    if b'"' not in data:
        return None
    octets, offsets = np.frombuffer(data, np.uint8), _line_offsets(data)
    offsets = offsets[min(skip, len(offsets) - 1) :]
    quotes = np.flatnonzero(octets[offsets[0] :] == ord('"')) + offsets[0]
    outside = np.searchsorted(quotes, offsets) % 2 == 0
    if outside.all() or not outside[-1]:
        return None
    before, after = quotes[::2] - 1, quotes[1::2] + 1
    neighbours = octets[np.concatenate((before[before >= 0], after[after < len(octets)]))]
    openers = octets[offsets[:-1][outside[:-1] & ~outside[1:]]]
    if not np.isin(neighbours, list(b'",;|\t\r\n ')).all() or np.isin(openers, list(b"#%")).any():
        return None
    return _cut(data, offsets[outside], np.flatnonzero(outside)[:-1] + skip + 1)


def _cut(data: bytes, offsets: NDArray[np.int64], numbers: NDArray[np.int64]) -> Lines:
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data)]
    text = pa.Array.from_buffers(pa.large_string(), len(numbers), buffers)
    # Tabs stay: at either end of a line they may mark an empty cell.
    text = pc.utf8_trim(text, PADDING.replace("\t", "") + "\r\n")
    blank = starts(text, PADDING + ',;|"', f'^([{PADDING},;|]|""([,;\t]|$))*$')
    return Lines(text, numbers).without(blank)


def _line_offsets(data: bytes) -> NDArray[np.int64]:
    """Where each line starts, then the file's length. LF, CRLF and a bare CR each end a line."""
    octets = np.frombuffer(data, dtype=np.uint8)
    ends = octets == _LF
    if b"\r" in data:
        ends[:-1] |= (octets[:-1] == _CR) & ~ends[1:]
    ends[-1:] = True
    return np.concatenate(([0], np.flatnonzero(ends) + 1), dtype=np.int64)


def _first_control_byte(data: bytes) -> int | None:
    octets = np.frombuffer(data, dtype=np.uint8)
    control = octets < _SPACE
    for allowed in (_TAB, _LF, _CR):
        control &= octets != allowed
    return int(control.argmax()) if control.any() else None


def _most_cells(data: bytes) -> int:
    """Each cell is followed by a sign, and each line takes about what a cell does."""
    octets, cells = np.frombuffer(data, np.uint8), 0
    for start in range(0, len(octets), 2**18):
        piece = octets[start : start + 2**18]
        for flags in (piece <= _SPACE, *(piece == sign for sign in b",;|\n")):
            cells += int(np.count_nonzero(flags))
    return cells
