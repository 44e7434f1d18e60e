"""Adjacency formats list an edge at both of its ends, and that is no duplicate."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from app.edge_list import EdgeList
from app.formats.models import ParsedFile
from app.memory import budget


def without_mirrors(parsed: ParsedFile) -> ParsedFile:
    edges, rows = parsed.edges, np.flatnonzero(~mirrors(parsed.edges))
    return replace(
        parsed,
        edges=edges.take(rows),
        line_of=lambda row: parsed.line_of(int(rows[row])) if 0 <= row < len(rows) else None,
    )


def mirrors(edges: EdgeList) -> NDArray[np.bool_]:
    """True for one of each two rows that are the same edge, seen from either end."""
    budget.hold(70 * len(edges))
    low, high = np.minimum(edges.u, edges.v), np.maximum(edges.u, edges.v)
    pairs = low.astype(np.uint64) << np.uint64(32) | high.astype(np.uint64)
    # Sorted by these, rows with one pair and one weight lie side by side.
    keys = pairs * np.uint64(0x9E3779B97F4A7C15) ^ edges.w.view(np.uint64)
    if edges.t is not None:
        keys = keys * np.uint64(0x9E3779B97F4A7C15) ^ edges.t.view(np.uint64)
    is_back, is_forth = edges.u > edges.v, edges.u < edges.v
    if all(np.array_equal(np.sort(k[is_back]), np.sort(k[is_forth])) for k in (pairs, keys)):
        return is_back  # the usual case, and far quicker than matching them up
    order = np.argsort(keys)
    keys, pairs = keys[order], pairs[order]
    is_same = (keys[1:] == keys[:-1]) & (pairs[1:] == pairs[:-1])
    runs = np.concatenate(([0], np.cumsum(~is_same)))[: len(order)]
    has_forth = np.zeros(len(order), np.bool_)
    has_forth[runs[~is_back[order]]] = True
    flags = np.empty(len(order), np.bool_)
    flags[order] = has_forth[runs]
    flags &= is_back
    return flags
