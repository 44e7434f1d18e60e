"""Bytes to numbered lines of text: the only place that knows encodings and line ends."""

import codecs
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from app.formats.arrow import Flags, Strings, pa, pc, starts
from app.formats.refusals import invalid

# With the no-break space of pasted text, and the byte-order mark, which joined files repeat.
PADDING = " \t\u00a0\ufeff"

_TAB, _LF, _CR, _SPACE = b"\t\n\r "
_NOT_TEXT = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "is in UTF-32. Save it as UTF-8.",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "is in UTF-16. Save it as UTF-8.",
    (b"\x1f\x8b",): "is compressed with gzip. Unpack it first.",
    (b"PK\x03\x04",): "is a zip archive or a workbook. Unpack it, or save it as CSV.",
}


@dataclass(frozen=True)
class Lines:
    """`text[i]`, without its line end, stood on 1-based line `numbers[i]` of the file."""

    text: Strings
    numbers: NDArray[np.int64]

    def __len__(self) -> int:
        return len(self.numbers)

    def at(self, index: int) -> tuple[int, str]:
        return int(self.numbers[index]), self.text[index].as_py()

    def without(self, flags: Flags) -> "Lines":
        if not flags.true_count:
            return self
        keep = pc.invert(flags)
        return Lines(self.text.filter(keep), self.numbers[keep.to_numpy(zero_copy_only=False)])


def read_lines(data: bytes, skip: int) -> Lines:
    """The lines after the first `skip`, less those that hold only padding and commas."""
    for marks, cause in _NOT_TEXT.items():
        if data.startswith(marks):
            raise invalid(1, f"the file {cause}")
    offsets = _line_offsets(data)
    count = len(offsets) - 1
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data)]
    raw = pa.Array.from_buffers(pa.large_binary(), count, buffers)
    try:
        text = raw.cast(pa.large_string())
    except pa.ArrowInvalid:
        line = int(np.searchsorted(offsets, _first_bad_byte(data), side="right"))
        raise invalid(line, "the text is not valid UTF-8. Save the file as UTF-8.") from None
    if (position := _first_control_byte(data)) is not None:
        line = int(np.searchsorted(offsets, position, side="right"))
        raise invalid(line, "there is a control character. Save the file as plain UTF-8.")
    skip = min(skip, count)
    # Tabs stay: at either end of a line they may mark an empty cell.
    text = pc.utf8_trim(text[skip:], PADDING.replace("\t", "") + "\r\n")
    lines = Lines(text, np.arange(skip + 1, count + 1, dtype=np.int64))
    return lines.without(starts(text, PADDING + ",", f"^[{PADDING},]*$"))


def _line_offsets(data: bytes) -> NDArray[np.int64]:
    """Where each line starts, then the file's length. LF, CRLF and a bare CR each end a line."""
    octets = np.frombuffer(data, dtype=np.uint8)
    ends = octets == _LF
    ends[:-1] |= (octets[:-1] == _CR) & ~ends[1:]
    ends[-1:] = True
    return np.concatenate(([0], np.flatnonzero(ends) + 1), dtype=np.int64)


def _first_control_byte(data: bytes) -> int | None:
    octets = np.frombuffer(data, dtype=np.uint8)
    control = octets < _SPACE
    for allowed in (_TAB, _LF, _CR):
        control &= octets != allowed
    return int(control.argmax()) if control.any() else None


def _first_bad_byte(data: bytes) -> int:
    """Decodes a piece at a time, since decoding holds the GIL."""
    start, step = 0, 1 << 20
    while start < len(data):
        last = start + step >= len(data)
        try:
            start += codecs.utf_8_decode(data[start : start + step], "strict", last)[1]
        except UnicodeDecodeError as error:
            return start + error.start
    return 0
