"""The vertices that have an edge, to draw from uniformly in O(1): the paper's Lemma 4.2."""

from typing import NamedTuple

import numpy as np

from app.graph.arrays import NONE, Ints, Record, new_record, record_type, resized
from app.graph.jit import inline, wide

HEAD = record_type(count="i8")


class Sampler(NamedTuple):
    head: Record
    members: Ints  # the first `count`, in any order
    position: Ints  # by vertex: its index in `members`, or NONE


def build_sampler(degree: Ints) -> Sampler:
    members = np.flatnonzero(degree).astype(np.int32)
    position = np.full(len(degree), NONE, np.int32)
    position[members] = np.arange(len(members))
    return Sampler(new_record(HEAD, count=len(members)), resized(members, len(degree)), position)


def fitted(sampler: Sampler, vertices: int) -> Sampler:
    members, position = resized(sampler.members, vertices), sampler.position
    return Sampler(sampler.head, members, resized(position, vertices, NONE))


@inline
def set_member(sampler: Sampler, vertex: int, member: bool) -> None:
    at = sampler.position[vertex]
    if member and at == NONE:
        sampler.members[sampler.head.count] = vertex
        sampler.position[vertex] = sampler.head.count
        sampler.head.count += 1
    elif not member and at != NONE:
        sampler.head.count -= 1
        last = sampler.members[sampler.head.count]
        sampler.members[at], sampler.position[last] = last, at
        sampler.position[vertex] = NONE


@inline
def draw(sampler: Sampler, random: np.uint64) -> int:
    """Needs a member. With 64 random bits, no member's chance is off by over 1 part in 2^33."""
    return wide(sampler.members[random % np.uint64(sampler.head.count)])
