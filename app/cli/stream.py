"""`spanweight stream`: each time that input is waiting, its whole lines go as one import.

The first import settles how the lines are read, and the later ones are told the same.
"""

import os
import re
import sys
from collections.abc import Iterator

from app.cli.files import remark
from app.cli.plan import Json
from spanweight_client import Loaded, Session, SpanweightError

MOST_BYTES = 2**22
# So few lines may be refused only for want of more, as a header alone is.
FEW_LINES = 3


def stream(session: Session, flags: Json) -> Iterator[Loaded]:
    """Yields the reading after each import."""
    is_windowed, settled = bool(session.info().window), Json()
    landed, waiting = 0, b""
    for lines, is_last in _arriving():
        waiting += lines
        if all(line.strip()[:1] in b"#%" for line in waiting.splitlines()):
            continue  # blank, or comments
        query = flags | settled
        if not (is_windowed or waiting.lstrip()[:2] in (b"+ ", b"- ")):
            query["duplicates"] = "last"
        may_wait = not (settled or is_last) and waiting.count(b"\n") < FEW_LINES
        try:
            if may_wait and _is_only_a_header(waiting):
                continue
            loaded = session.load(waiting, **query)
        except SpanweightError as error:
            if may_wait and error.code == "ambiguous_file":
                continue
            if line := error.fields.get("line"):
                error.detail = error.detail.replace(f"Line {line}", f"Line {landed + line}", 1)
            error.detail += f" The first {landed:,} lines have landed, and no others."
            raise
        if not settled and loaded.read_as:
            if not loaded.rows:
                continue
            remark(loaded.read_as)
            settled = _settled(loaded.read_as)
        landed, waiting = landed + waiting.count(b"\n"), b""
        yield loaded


def _is_only_a_header(lines: bytes) -> bool:
    """Or may be. It has no digit, and nothing follows it yet."""
    return lines.count(b"\n") == 1 and not re.search(rb"[0-9{]", lines)


def _settled(read_as: Json) -> Json:
    is_table, times = read_as["format"] == "edge_list", read_as.get("times") or {}
    query = {"format": read_as["format"], "skip": 0, "strict": False}
    query |= {"date_order": times["date_order"]} if times.get("date_order") else {}
    if read_as["u"]:
        key = "position" if is_table else "name"
        query |= {role: _pick(read_as[role], key) for role in "uvwt" if read_as.get(role)}
        query["weighted"] = read_as["w"] is not None
    return query | ({"delimiter": read_as["delimiter"], "header": False} if is_table else {})


def _pick(column: Json, key: str) -> str:
    return ",".join(str(part[key]) for part in column.get("parts") or [column])


def _arriving() -> Iterator[tuple[bytes, bool]]:
    """Whole lines, and whether the input has ended."""
    rest = b""
    while piece := os.read(sys.stdin.fileno(), MOST_BYTES):
        lines, end, rest = (rest + piece).rpartition(b"\n")
        if end:
            yield lines + end, False
    yield rest + b"\n" * bool(rest), True
