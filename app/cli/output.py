"""What the commands print: answers on standard output, all else on standard error."""

import io
import itertools
import json
import os
import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from spanweight_client import Link, Reading, SessionInfo


def printable(text: str) -> str:
    """A file's text can reach a message, and must not drive the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def say(message: str) -> None:
    print(printable(message), file=sys.stderr)


def warn(message: str) -> None:
    """On a terminal, in bold yellow."""
    text = f"WARNING: {printable(message)}"
    coloured = sys.stderr.isatty() and not os.environ.get("NO_COLOR")
    print(f"\x1b[1;33m{text}\x1b[0m" if coloured else text, file=sys.stderr)


def number(value: float) -> str:
    return f"{value:.15g}"


def counted(count: int, one: str, many: str | None = None) -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def few(items: Sequence[object], most: int) -> str:
    named = ", ".join(map(str, items[:most]))
    return f"{named}, ..." if len(items) > most else named


def as_json(result: object, **more: object) -> str:
    """With the fields of the API's reply."""

    def plain(value: Any) -> Any:
        to_dict = getattr(value, "given", None) or getattr(value, "_asdict", None)
        fields = to_dict() if to_dict else value
        if isinstance(fields, dict):
            return {name: plain(field) for name, field in fields.items()}
        return [*map(plain, value)] if isinstance(value, list) else value

    return json.dumps(more | plain(result))


def print_json(result: object) -> None:
    print(as_json(result), flush=True)


def reading_line(reading: Reading) -> str:
    bounds = f"true weight {reading.lower:.10g} to {reading.upper:.10g}"
    return (
        f"weight {number(reading.weight)} ({'exact' if reading.exact else bounds}), "
        f"{counted(reading.vertices, 'vertex', 'vertices')}, "
        f"{counted(reading.edges, 'edge')}, version {reading.version}"
        + ("" if reading.t is None else f", time {number(reading.t)}")
    )


def session_table(sessions: list[SessionInfo]) -> str:
    rows = [("NAME", "ALGORITHM", "WEIGHT", "VERTICES", "EDGES")]
    for session in sessions:
        weight = ("" if session.exact else "~") + number(session.weight)
        sizes = f"{session.vertices:,}", f"{session.edges:,}"
        rows.append((session.name, _algorithm(session), weight, *sizes))
    return table(rows, "<<>>>")


def critical_table(links: Iterable[Link]) -> str:
    rows = [("FROM", "TO", "WEIGHT", "IF LOST", "REPLACEMENT")]
    for link in links:
        loss, replacement = f"cuts off {link.cut_off:,}", "none"
        if edge := link.replacement:
            loss = f"costs {link.extra_cost:.10g}"
            replacement = f"{edge.u} to {edge.v} ({number(edge.w)})"
        rows.append((str(link.u), str(link.v), number(link.w), loss, replacement))
    return table(rows, "<<><<")


def table(rows: Sequence[Sequence[str]], sides: str) -> str:
    rows = [[*map(printable, row)] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    layout = "  ".join(f"{{:{side}{width}}}" for side, width in zip(sides, widths, strict=True))
    return "\n".join(layout.format(*row).rstrip() for row in rows)


def _algorithm(session: SessionInfo) -> str:
    if session.algorithm != "adaptive" or not session.engine:
        return session.algorithm
    return f"adaptive ({'exact' if session.search_limit is None else f'K={session.search_limit}'})"


@contextmanager
def working() -> Iterator[None]:
    """A terminal sees the seconds that the server has taken, once they are worth showing."""
    done = threading.Event()

    def count() -> None:
        for seconds in itertools.count(1):
            if done.wait(1):
                return
            print(f"\x1b[KWorking: {seconds} s", end="\r", file=sys.stderr, flush=True)

    counter = threading.Thread(target=count if sys.stderr.isatty() else None)
    counter.start()
    try:
        yield
    finally:
        done.set()
        counter.join()
        print("\x1b[K" * sys.stderr.isatty(), end="", file=sys.stderr, flush=True)


class Upload(io.BytesIO):
    """As it is read, a terminal sees the share that has gone, and a log one line."""

    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self._bytes = size = len(data)
        self._size = f"{size / 1e6:,.1f} MB" if size >= 1e5 else counted(size, "byte")

    def read(self, size: int | None = -1) -> bytes:
        if not (piece := super().read(size)):
            say(f"Sent {self._size}; waiting for the server.")
        elif sys.stderr.isatty():
            share = self.tell() / self._bytes
            print(f"Sending {self._size}: {share:.0%}", end="\r", file=sys.stderr, flush=True)
        return piece
