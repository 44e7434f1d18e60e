"""Joins the pieces of a tree that has lost some edges, by Borůvka's method.

Piece 0 holds the root, and piece i + 1 hangs from cut i. The largest piece is never searched, since
every edge that leaves it is seen from its other end.
"""

from typing import NamedTuple

import numpy as np

from app.graph.arrays import NONE, Ints, Records, record_type
from app.graph.jit import entry, inline, kernel, wide
from app.graph.survey.keys import Keys
from app.graph.survey.spare import SpareEdges
from app.graph.union_find import root_of, unite
from app.runtime.threads import stop_if_cancelled

# A stretch of the preorder that lies in one piece. It ends where the next starts.
SEGMENT = record_type(start="i4", piece="i4")
PIECE = record_type(
    outer="i4",  # the piece that it hung from
    slots="i8",  # what searching it costs
    best="i4",  # of a group's root: the rank of the best edge out, in this round
    beyond="i4",  # and the piece at its other end
)
NO_RANK = 2**31 - 1
STEPS_PER_CALL = 2**21  # some 20 ms


class Losses(NamedTuple):
    """What each of many scenarios takes from each tree. A case is one scenario in one tree."""

    cuts: Ints  # the lower ends of the lost forest edges, ascending within a case
    bounds: Ints  # case c has the cuts from `bounds[c]` to `bounds[c + 1]`
    pairs: Keys  # the other lost edges, as `pair_key`, ascending within a scenario
    first_pair: Ints  # by case
    last_pair: Ints


class Scratch(NamedTuple):
    segments: Records
    pieces: Records
    sets: Ints


def reconnect(nodes: Records, spare: SpareEdges, losses: Losses, cases: Ints, found: Ints) -> None:
    """Put the ranks of the edges that enter in those cases' stretches of `found`, then NONE.

    With k cuts and s slots outside the largest piece, a case takes O((k + s log k) log k).
    """
    most = int(np.diff(losses.bounds).max(initial=0)) + 1
    scratch = Scratch(np.zeros(2 * most, SEGMENT), np.zeros(most, PIECE), np.zeros(most, np.int32))
    while len(cases):
        stop_if_cancelled()
        cases = cases[_reconnect(nodes, spare, losses, cases, scratch, found) :]


@entry
def _reconnect(
    nodes: Records, spare: SpareEdges, losses: Losses, cases: Ints, scratch: Scratch, found: Ints
) -> int:
    """Returns how many of the cases it has done."""
    pieces, sets, steps = scratch.pieces, scratch.sets, 0
    for done, case in enumerate(cases):
        if steps > STEPS_PER_CALL:
            return done
        first, last = losses.bounds[case], losses.bounds[case + 1]
        count, lost = (
            last - first + 1,
            losses.pairs[losses.first_pair[case] : losses.last_pair[case]],
        )
        segments = scratch.segments[: _split(nodes, losses.cuts[first:last], scratch)]
        largest = _largest(spare, segments, pieces[:count])
        for piece in range(count):
            sets[piece] = -1
        for at in range(first, last):
            found[at] = NONE
        at, joined = wide(first), True
        while joined and at < last:
            steps += _search(spare, segments, lost, pieces[:count], sets, root_of(sets, largest))
            joined = False
            for piece in range(count):
                if pieces[piece].best != NO_RANK:
                    one, other = root_of(sets, piece), root_of(sets, wide(pieces[piece].beyond))
                    if one != other:
                        unite(sets, one, other)
                        found[at], at, joined = pieces[piece].best, at + 1, True
    return len(cases)


@kernel
def _split(nodes: Records, cuts: Ints, scratch: Scratch) -> int:
    """Returns the number of segments, the last of which only marks the tree's end."""
    segments, pieces, root = scratch.segments, scratch.pieces, nodes[cuts[0]].root
    segments[0].start, segments[0].piece = root, 0
    count, piece = 1, 0
    for i in range(len(cuts) + 1):
        start = cuts[i] if i < len(cuts) else root + nodes[root].size
        while piece > 0:
            end = cuts[piece - 1] + nodes[cuts[piece - 1]].size
            if end > start:
                break
            piece = wide(pieces[piece].outer)
            segments[count].start, segments[count].piece, count = end, piece, count + 1
        if i < len(cuts):
            pieces[i + 1].outer, piece = piece, i + 1
        segments[count].start, segments[count].piece, count = start, piece, count + 1
    return count


@kernel
def _largest(spare: SpareEdges, segments: Records, pieces: Records) -> int:
    for piece in pieces:
        piece.slots = 0
    largest = 0
    for i in range(len(segments) - 1):
        piece = pieces[segments[i].piece]
        piece.slots += spare.starts[segments[i + 1].start] - spare.starts[segments[i].start]
        largest = wide(segments[i].piece) if piece.slots > pieces[largest].slots else largest
    return largest


@kernel
def _search(
    spare: SpareEdges, segments: Records, lost: Keys, pieces: Records, sets: Ints, skipped: int
) -> int:
    """One round: find each group's best edge out. Returns at least its steps."""
    steps = len(segments)
    for piece in pieces:
        piece.best = NO_RANK
    for i in range(len(segments) - 1):
        start, end = segments[i].start, segments[i + 1].start
        group = root_of(sets, wide(segments[i].piece))
        own = pieces[group]
        for x in range(start, start if group == skipped else end):
            steps += 1 + spare.starts[x + 1] - spare.starts[x]
            for at in range(spare.starts[x], spare.starts[x + 1]):
                slot = spare.slots[at]
                if slot.rank >= own.best:
                    break
                if start <= slot.target and slot.target < end:
                    continue
                beyond = _piece_at(segments, slot.target)
                if root_of(sets, beyond) != group and not _is_among(lost, x, wide(slot.target)):
                    own.best, own.beyond = slot.rank, beyond
    return steps


@inline
def _piece_at(segments: Records, x: int) -> int:
    low, high = 0, len(segments) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if segments[middle].start <= x else (low, middle)
    return wide(segments[low].piece)


@inline
def _is_among(pairs: Keys, a: int, b: int) -> bool:
    key, low, high = min(a, b) << 32 | max(a, b), 0, len(pairs)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if pairs[middle] < key else (low, middle)
    return bool(low < len(pairs) and pairs[low] == key)
