"""The strict order on edges: by weight, then by `tie`, a scrambled edge number.

A (weight, tie) pair is called a level. Scrambling keeps equal weights from lining up with the
order in which edges arrived, which would make searches long.
"""

import numpy as np

from app.graph.jit import inline

Level = tuple[float, int]

TIE_BITS = 31
TIE_MASK = (1 << TIE_BITS) - 1
SCRAMBLE = 0x4F1BBCDD  # odd, so multiplying by it permutes the 31-bit numbers
UNSCRAMBLE: int = pow(SCRAMBLE, -1, 2**TIE_BITS)


@inline
def tie_of(edge: int) -> int:
    return (edge * SCRAMBLE) & TIE_MASK


@inline
def edge_of(tie: int) -> int:
    return (tie * UNSCRAMBLE) & TIE_MASK


@inline
def before(w: float, tie: int, other_w: float, other_tie: int) -> bool:
    """Whether the first level is the lower. Bitwise, so that it compiles without branches."""
    return (w < other_w) | ((w == other_w) & (tie < other_tie))


@inline
def later(one: Level, other: Level) -> Level:
    return other if before(one[0], one[1], other[0], other[1]) else one


@inline
def earlier(one: Level, other: Level) -> Level:
    return one if before(one[0], one[1], other[0], other[1]) else other


@inline
def mix(x: np.uint64) -> np.uint64:
    """A 64-bit bijection in which each input bit reaches each output bit (SplitMix64's)."""
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))
