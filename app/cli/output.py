"""What the commands print: answers on standard output, all else on standard error."""

import os
import sys
from collections.abc import Iterator, Sequence

from app.cli.connection import Json

CHUNK_BYTES = 2**20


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


def reading_line(reading: Json) -> str:
    bounds = f"true weight {reading['lower']:.10g} to {reading['upper']:.10g}"
    return (
        f"weight {number(reading['weight'])} ({'exact' if reading['exact'] else bounds}), "
        f"{counted(reading['vertices'], 'vertex', 'vertices')}, "
        f"{counted(reading['edges'], 'edge')}, version {reading['version']}"
    )


def session_table(sessions: list[Json]) -> str:
    rows = [("NAME", "ALGORITHM", "WEIGHT", "VERTICES", "EDGES")]
    for session in sessions:
        weight = ("" if session["exact"] else "~") + number(session["weight"])
        sizes = f"{session['vertices']:,}", f"{session['edges']:,}"
        rows.append((session["name"], _algorithm(session), weight, *sizes))
    return _table(rows, "<<>>>")


def critical_table(links: list[Json]) -> str:
    rows = [("FROM", "TO", "WEIGHT", "IF LOST", "REPLACEMENT")]
    for link in links:
        loss, other = f"cuts off {link['cut_off']:,}", "none"
        if edge := link["replacement"]:
            loss = f"costs {link['extra_cost']:.10g}"
            other = f"{edge['u']} to {edge['v']} ({number(edge['w'])})"
        rows.append((str(link["u"]), str(link["v"]), number(link["w"]), loss, other))
    return _table(rows, "<<><<")


def _table(rows: Sequence[Sequence[str]], sides: str) -> str:
    rows = [[*map(printable, row)] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    layout = "  ".join(f"{{:{side}{width}}}" for side, width in zip(sides, widths, strict=True))
    return "\n".join(layout.format(*row).rstrip() for row in rows)


def _algorithm(session: Json) -> str:
    if session["algorithm"] != "adaptive" or not session.get("engine"):
        return str(session["algorithm"])
    limit = session["search_limit"]
    return f"adaptive ({'exact' if limit is None else f'K={limit}'})"


def with_progress(data: bytes) -> Iterator[bytes]:
    """The data in pieces. A terminal sees the share that has gone, and a log one line."""
    size = f"{len(data) / 1e6:,.1f} MB" if len(data) >= 1e5 else counted(len(data), "byte")
    live = sys.stderr.isatty()
    for start in range(0, len(data), CHUNK_BYTES):
        if live:
            print(f"Sending {size}: {start / len(data):.0%}", end="\r", file=sys.stderr, flush=True)
        yield data[start : start + CHUNK_BYTES]
    say(f"Sent {size}; waiting for the server.")
