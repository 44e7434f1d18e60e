"""Any file's bytes to UTF-8: the only place that knows encodings."""

import codecs
import io
import re
from itertools import islice
from typing import NamedTuple

from app.errors import InvalidFile
from app.formats.arrow import pa
from app.formats.refusals import ambiguous, invalid, shown
from app.memory import budget

_PIECE = 1 << 20  # decoding holds the GIL, so it goes a piece at a time
# UTF-32 first: its little-endian mark starts with UTF-16's.
_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
    (codecs.BOM_UTF8,): "utf-8",
}
_DECLARED = re.compile(rb"""<\?xml[^>]*encoding=["']([\w.-]+)""")
_WORD = re.compile(rb"[A-Za-z]{0,12}[\x80-\xff][\x40-\xff]{0,60}")
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1258), 874, 932, 936, 949, 950)]
# Python counts these as text encodings, but no file is saved in one, and some take quadratic time.
_NOT_CHARSETS = {"idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined", "utf-7"}


class Decoded(NamedTuple):
    data: bytes  # valid UTF-8
    notes: list[str]


def decode(data: bytes, encoding: str | None) -> Decoded:
    notes = []
    encoding = encoding or _marked(data)
    if encoding is None and not _is_utf8(data):
        encoding = _guess(data)
        notes.append(f"The text is not UTF-8; {encoding} is a guess, which encoding= overrides.")
    if encoding is not None and not (encoding == "utf-8" and _is_utf8(data)):
        budget.hold(6 * len(data))
        data = _transcode(data, encoding)
    # Old Windows tools end a file with Ctrl-Z.
    return Decoded(data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a"), notes)


def line_at(data: bytes, position: int) -> int:
    ends = data.count(b"\n", 0, position) + data.count(b"\r", 0, position)
    return 1 + ends - data.count(b"\r\n", 0, position)


def _marked(data: bytes) -> str | None:
    """The encoding that the file itself gives away."""
    for marks, encoding in _MARKS.items():
        if data.startswith(marks):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of every ASCII character.
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > max(min(len(data), 400) // 8, 4 * min(even, odd), 1):
        return "utf-16-le" if odd > even else "utf-16-be"
    declared = _DECLARED.match(data[:200])
    # A declaration that reads as ASCII is not in UTF-16, whatever it says.
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return None


def _is_utf8(data: bytes) -> bool:
    offsets = pa.array([0, len(data)], pa.int64()).buffers()[1]
    whole = pa.Array.from_buffers(pa.large_binary(), 1, [None, offsets, pa.py_buffer(data)])
    try:
        whole.cast(pa.large_string())
    except pa.ArrowInvalid:
        return False
    return True


def _guess(data: bytes) -> str:
    from charset_normalizer import from_bytes

    runs = list(islice(re.finditer(rb"[\x80-\xff]{1,60}", data), 2000))
    broken = [run for run in runs if not _is_utf8(run[0])]
    # Partly UTF-8 means damage or joined files, where a code page would split vertices in two.
    if len(broken) > 0.75 * len(runs):
        words = _WORD.finditer(data, max(runs[0].start() - 12, 0), runs[-1].end() + 12)
        sample = b" ".join(word[0] for word in islice(words, 500))
        # A few short names fit many pages equally well, and then the commonest is likeliest.
        if _looks_western(sample):
            return "cp1252"
        if best := from_bytes(sample, cp_isolation=_CODE_PAGES).best():
            return best.encoding
    raise ambiguous(
        line_at(data, broken[0].start()) if broken else 1,
        "the text is not UTF-8, and fits no one code page. Save it as UTF-8, or pass encoding=.",
        "encoding",
    )


def _looks_western(sample: bytes) -> bool:
    """Western names have an accent here and there, where other scripts have runs of them."""
    return re.search(rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\xff]{3}|[a-z][\xb3\xb9]", sample) is None


def _transcode(data: bytes, encoding: str) -> bytes:
    try:
        "".encode(encoding)  # refuses codecs such as zlib, which are not for text
        if codecs.lookup(encoding).name in _NOT_CHARSETS:
            raise LookupError(encoding)
        decoder = codecs.getincrementaldecoder(encoding)()
    except (LookupError, ValueError):
        raise InvalidFile(
            f"The encoding {shown(encoding)} is unknown. Pass encoding= a name such as cp1252.",
            reason="encoding",
        ) from None
    out = io.BytesIO()
    for start in range(0, len(data), _PIECE):
        piece = data[start : start + _PIECE]
        try:
            out.write(decoder.decode(piece, start + _PIECE >= len(data)).encode())
        except UnicodeError as error:
            good = piece[: getattr(error, "start", 0)].decode(encoding, "ignore")
            out.write(good.encode(errors="ignore"))
            raise invalid(
                line_at(out.getvalue(), out.tell()),
                f"the text is not valid {encoding}. Save it as UTF-8, or pass another encoding=.",
                "encoding",
            ) from None
    return out.getvalue()
