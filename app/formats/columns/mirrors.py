"""Adjacency formats list an edge at both of its ends, and that is no duplicate."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from app.edge_list import EdgeList
from app.formats.arrow import pa, pc
from app.formats.models import ParsedFile
from app.memory import budget


def without_mirrors(parsed: ParsedFile) -> ParsedFile:
    edges, rows = parsed.edges, np.flatnonzero(~mirrors(parsed.edges))
    return replace(
        parsed,
        edges=EdgeList(edges.packed, edges.u[rows], edges.v[rows], edges.w[rows]),
        line_of=lambda row: parsed.line_of(int(rows[row])) if 0 <= row < len(rows) else None,
    )


def mirrors(edges: EdgeList) -> NDArray[np.bool_]:
    """True for one of each two rows that are the same edge, seen from either end."""
    budget.hold(70 * len(edges))
    low, high = np.minimum(edges.u, edges.v), np.maximum(edges.u, edges.v)
    pairs = low.astype(np.uint64) << np.uint64(32) | high.astype(np.uint64)
    # A rare clash of keys leaves a mirror in, which is then merged as a duplicate.
    keys = pa.array(pairs * np.uint64(0x9E3779B97F4A7C15) ^ edges.w.view(np.uint64))
    forth, back = np.flatnonzero(edges.u < edges.v), np.flatnonzero(edges.u > edges.v)
    found = pc.index_in(keys.take(back), keys.take(forth)).fill_null(-1).to_numpy()
    back, twin = back[found >= 0], forth[found[found >= 0]]
    flags = np.zeros(len(edges), np.bool_)
    flags[back[pairs[back] == pairs[twin]]] = True
    return flags
