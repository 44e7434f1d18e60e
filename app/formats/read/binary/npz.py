"""NumPy's npz: a SciPy sparse matrix, one array, or an array for each column."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.errors import AmbiguousFile, InvalidFile
from app.formats.columns.edges import read_frame
from app.formats.columns.labels import edges_among, keep_vertices
from app.formats.columns.mirrors import without_mirrors
from app.formats.decode.cells import MAX_COLUMNS
from app.formats.models import ParsedFile
from app.formats.read.binary import npy
from app.formats.refusals import damaged, invalid, listed
from app.formats.source import Source
from app.formats.unpack.archives import check_size, is_npz, open_zip, zip_member
from app.formats.unpack.streams import FAULTS, drain
from app.memory import budget

Array = NDArray[Any]

_BYTES_PER_ENTRY = 80


def fits(source: Source) -> bool:
    return source.data.startswith(b"PK\x03\x04") and is_npz(open_zip(source.data).namelist())


def read(source: Source) -> ParsedFile:
    archive, member = open_zip(source.data), source.options.member
    check_size(archive, source.limits)
    names = list(dict.fromkeys(name.removesuffix(".npy") for name in archive.namelist()))

    def load(name: str) -> Array:
        try:
            return npy.load(drain(zip_member(archive, f"{name}.npy"), source.limits))
        except (*FAULTS, KeyError):
            raise damaged("npz file") from None

    way_out = f"Pass member= one of the arrays {listed(names)}."
    if member is not None and member.removesuffix(".npy") in names:
        return npy.read_array(source, load(member.removesuffix(".npy")), "npz")
    if member is not None:
        raise InvalidFile(way_out, reason="member")
    if {"format", "shape", "data"} <= set(names):
        return _read_sparse(source, load)
    if len(names) == 1:
        return npy.read_array(source, load(names[0]), "npz")
    arrays = [*map(load, names)] if len(names) <= MAX_COLUMNS else []
    if len({array.shape for array in arrays}) != 1 or arrays[0].ndim != 1:
        raise AmbiguousFile(way_out, reason="member")
    return read_frame(source, names, [*map(npy.column, arrays)], "npz")


def _read_sparse(source: Source, load: Callable[[str], Array]) -> ParsedFile:
    """Each stored entry is an edge, as it is to SciPy's own graph routines."""
    kind, shape, data = load("format").tobytes().replace(b"\0", b""), load("shape"), load("data")
    if shape.shape != (2,) or shape.dtype.kind not in "iu" or shape[0] != shape[1]:
        raise invalid(1, "the sparse matrix is not square, so it is no graph.")
    if data.dtype.kind not in npy.NUMBERS:
        raise invalid(1, "the sparse matrix must hold real numbers.")
    budget.hold(_BYTES_PER_ENTRY * data.size)
    size = int(shape[0])
    try:
        with np.errstate(all="ignore"):
            u, v, w = _entries(kind, size, data.astype(np.float64), load)
        if not u.shape == v.shape == w.shape == (len(w),):
            raise ValueError
        if len(w) and not 0 <= min(u.min(), v.min()) <= max(u.max(), v.max()) < min(size, 2**53):
            raise ValueError
    except (ValueError, IndexError, TypeError):
        raise damaged("sparse matrix") from None
    if source.options.no_edge is None and np.any((w == 0) & (u != v)):
        source.warn_strictly(
            "A stored 0 is read as a weight. Pass no_edge=0 or no_edge=none.", "no_edge"
        )
    kept = np.isfinite(w)
    source.notes.append("Vertices are numbered from 0.")
    keep_vertices(source, 0, size)
    edges = edges_among(source, 0, u[kept], v[kept], w[kept])
    return without_mirrors(source.parsed(edges, None, "npz"))


def _entries(
    kind: bytes, size: int, data: Array, load: Callable[[str], Array]
) -> tuple[Array, Array, Array]:
    def indexes(name: str) -> Array:
        return load(name).astype(np.int64, casting="same_kind")

    if kind == b"coo":
        return _summed(indexes("row"), indexes("col"), data)
    if kind == b"dia":  # its diagonals are padded with zeros
        diagonal, v = np.nonzero(data)
        u = v - indexes("offsets")[diagonal]
        inside = (u >= 0) & (u < size) & (v < size)
        return u[inside], v[inside], data[diagonal, v][inside]
    starts, columns = indexes("indptr"), indexes("indices")
    lengths = np.diff(starts)
    if kind not in (b"csr", b"csc", b"bsr") or lengths.min(initial=0) < 0 or starts[0] != 0:
        raise ValueError
    if starts.min() < 0 or not starts[-1] == len(columns) == len(data):
        raise ValueError
    rows = np.repeat(np.arange(len(lengths)), lengths)
    if kind != b"bsr":
        return _summed(rows, columns, data)
    block, down, across = np.nonzero(data)  # and so are these blocks
    u, v = rows[block] * data.shape[1] + down, columns[block] * data.shape[2] + across
    return u, v, data[block, down, across]


def _summed(u: Array, v: Array, w: Array) -> tuple[Array, Array, Array]:
    """To SciPy, entries in one place add up."""
    if not u.shape == v.shape == w.shape == (len(w),):
        raise ValueError
    if ((u[1:] > u[:-1]) | ((u[1:] == u[:-1]) & (v[1:] > v[:-1]))).all():
        return u, v, w
    order = np.lexsort((v, u))
    u, v, w = u[order], v[order], w[order]
    starts = np.flatnonzero(np.concatenate(([True], (u[1:] != u[:-1]) | (v[1:] != v[:-1]))))
    return u[starts], v[starts], np.add.reduceat(w, starts)
