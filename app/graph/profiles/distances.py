"""Compares some samples with all, and stops each comparison once the pair is too far apart.

The triangle inequality would prune more, but with missing calls it is false.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.graph.arrays import Floats, Ints
from app.graph.jit import entry, inline, wide

METRICS = ("hamming", "scaled", "percent")
HAMMING, SCALED, PERCENT = range(len(METRICS))
BLOCK = 128  # loci between looks at the count
TILE = 64  # samples whose first blocks stay in the cache, while all others pass by


class Calls(NamedTuple):
    """By vertex and then by locus. A row of zeros is no sample, and is near to none."""

    narrow: NDArray[np.uint16]  # zero at the loci that are wide
    wide: NDArray[np.uint32]  # of the few loci whose codes need it


class Tile(NamedTuple):
    """Samples to compare with the others, in ascending order."""

    vertices: Ints
    first_blocks: NDArray[np.uint16]  # a copy, since rows far apart would evict one another


class Rule(NamedTuple):
    metric: int
    most: float  # the greatest distance that makes an edge
    most_differing: int  # loci, in a pair that could be so close

    @classmethod
    def of(cls, metric: str, most: float | None, loci: int) -> "Rule":
        if most is None:
            return cls(METRICS.index(metric), math.inf, loci)
        differing = most * loci / 100 if metric == "percent" else most
        return cls(METRICS.index(metric), float(most), math.ceil(min(differing, loci)))


@entry
def compare(
    calls: Calls,
    tile: Tile,
    is_changed: NDArray[np.bool_],
    start: int,
    rule: Rule,
    u: Ints,
    v: Ints,
    w: Floats,
) -> int:
    """With the vertices from `start` on, one for each flag. Returns how many edges it wrote.

    A pair of samples that have both changed is compared once, in the tile of the later one. The
    arrays need room for every pair.
    """
    narrow, count = calls.narrow, 0
    loci, first = narrow.shape[1], tile.first_blocks.shape[1]
    for other in range(start, start + len(is_changed)):
        theirs = narrow[other]
        for at in range(len(tile.vertices) - 1, -1, -1):
            vertex = tile.vertices[at]
            if is_changed[other - start] and vertex <= other:
                break
            differing, done, ours = 0, 0, narrow[vertex]
            if first == BLOCK:
                differing, done = _differing_in_block(tile.first_blocks[at], theirs, 0), BLOCK
            while differing <= rule.most_differing and done + BLOCK <= loci:
                differing += _differing_in_block(ours, theirs, done)
                done += BLOCK
            if differing > rule.most_differing:
                continue
            differing += _differing(ours[done:], theirs[done:])
            differing += _differing(calls.wide[vertex], calls.wide[other])
            distance = _distance(calls, vertex, other, differing, rule.metric)
            if distance <= rule.most:
                u[count], v[count], w[count] = other, vertex, distance
                count += 1
    return count


@inline
def _distance(calls: Calls, one: int, other: int, differing: int, metric: int) -> float:
    """NaN if no locus is called in both."""
    if metric == HAMMING and differing:
        return float(differing)
    shared = _shared(calls.narrow[one], calls.narrow[other])
    shared += _shared(calls.wide[one], calls.wide[other])
    if not shared:
        return math.nan
    return differing * (calls.narrow.shape[1] if metric == SCALED else 100) / shared


@inline
def _differing_in_block(one: NDArray[np.uint16], other: NDArray[np.uint16], start: int) -> int:
    """A fixed length, unsigned indexes and a count in 16 bits make it a few vector operations."""
    count = np.uint16(0)
    for step in range(BLOCK):
        at = np.uint64(start + step)
        count = np.uint16(count + ((one[at] != other[at]) & (min(one[at], other[at]) != 0)))
    return wide(count)


@inline
def _differing(one: NDArray[np.unsignedinteger], other: NDArray[np.unsignedinteger]) -> int:
    count = np.int32(0)
    for at in range(len(one)):
        count = np.int32(count + ((one[at] != other[at]) & (min(one[at], other[at]) != 0)))
    return wide(count)


@inline
def _shared(one: NDArray[np.unsignedinteger], other: NDArray[np.unsignedinteger]) -> int:
    count = np.int32(0)
    for at in range(len(one)):
        count = np.int32(count + (min(one[at], other[at]) != 0))
    return wide(count)
