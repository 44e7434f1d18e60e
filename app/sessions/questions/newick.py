"""The forest as Newick text.

Newick's readers take only leaves for samples. So a vertex with children is a leaf at distance 0
from a nameless node, which stands in its place.
"""

import re
from collections.abc import Iterator

import numpy as np

from app.edge_list import Label
from app.errors import InvalidRequest
from app.formats.refusals import shown
from app.graph.arrays import NONE
from app.sessions.snapshot import Snapshot

PIECE = 10_000
_PLAIN = re.compile(r"[A-Za-z0-9.-]+")  # without quotes, an underscore would stand for a space


def newick(snapshot: Snapshot, join: float | None) -> Iterator[bytes]:
    """A line for each tree, or one in all if the trees are to hang at `join` from one root."""
    snapshot.hold()
    octets = snapshot.labels.octets
    if len(breaks := np.flatnonzero((octets == ord("\n")) | (octets == ord("\r")))):
        label = snapshot.labels.label(snapshot.labels.offsets.searchsorted(breaks[0], "right") - 1)
        raise InvalidRequest(
            f"The label {shown(str(label))} has a line break, which Newick's readers would drop. "
            "Ask for CSV or JSON."
        )
    return _pieces(snapshot, join if snapshot.survey.trees > 1 else None)


def _pieces(snapshot: Snapshot, join: float | None) -> Iterator[bytes]:
    nodes, weights = snapshot.survey.nodes, np.append(snapshot.survey.w, 0)
    between, tree_end = ("", ";\n") if join is None else (",", _length(join))
    unclosed: list[tuple[int, str]] = []  # subtrees: each one's last place, and what closes it
    for start in range(0, len(nodes), PIECE):
        some, texts = nodes[start : start + PIECE], list[str]()
        places = np.arange(start, start + len(some), dtype=np.int32)
        columns = places, some["parent"] == NONE, some["size"], weights[some["rank"]]
        rows = zip(snapshot.labels.at(places), *(c.tolist() for c in columns), strict=True)
        for label, place, is_root, size, w in rows:
            if is_root:
                texts.append("(" if between and not place else between)
            else:
                texts.append(",")
            if is_root or size > 1:
                texts.append(f"({_quoted(label)}:0")
                unclosed.append((place + size - 1, ")" + (tree_end if is_root else _length(w))))
            else:
                texts.append(_quoted(label) + _length(w))
            while unclosed and unclosed[-1][0] == place:
                texts.append(unclosed.pop()[1])
        yield "".join(texts).encode()
    yield b"" if join is None else b");\n"


def _length(w: float) -> str:
    return f":{w!r}".removesuffix(".0")


def _quoted(label: Label) -> str:
    text = str(label)
    return text if _PLAIN.fullmatch(text) else "'" + text.replace("'", "''") + "'"
