"""The constructions behind Theorems 1.2 and 1.5, as histories that every algorithm must survive."""

import random

import pytest

from app.estimators import Parameters
from tests import oracle
from tests.contenders import CONTENDERS
from tests.histories import DELETE, load

EPSILON = 0.2

every_algorithm = pytest.mark.parametrize("algorithm", CONTENDERS)
# With W this far above n the answer decides connectivity; with W = 2 it is a real estimate.
both_ranges = pytest.mark.parametrize("w_max", [2.0, 1000.0])


class Checked:
    def __init__(self, algorithm, w_max, edges):
        self.edges = dict(edges)
        self.estimator = load(CONTENDERS[algorithm](Parameters(EPSILON, 1.0, w_max, seed=1)), edges)

    def become(self, edges):
        """Checks the guarantee at every step on the way. Returns the weight on arrival."""
        gone = [(*ends, DELETE) for ends in self.edges if ends not in edges]
        new = [(*ends, w) for ends, w in edges.items() if self.edges.get(ends) != w]
        for update in gone + new:
            self.estimator.update(*update)
            oracle.put(self.edges, *update)
            oracle.assert_guarantee(
                self.estimator.answer(), oracle.quick_truth(self.edges), EPSILON
            )
        return self.estimator.answer().weight


@every_algorithm
@both_ranges
def test_parity_paths(algorithm, w_max):
    rng, n = random.Random(1), 120
    bits, even, odd = [0] * n, n, n + 1

    def two_paths():
        edges, last, parity = {}, [even, odd], 0
        for i, bit in enumerate(bits):
            parity ^= bit
            edges[oracle.pair(last[parity], i)] = 1.0
            last[parity] = i
        return edges

    graph = Checked(algorithm, w_max, two_paths())
    for _ in range(80):
        bits[rng.randrange(n)] ^= 1
        graph.become(edges := two_paths())
        if ((i := rng.randrange(n)), odd) not in edges:
            weight = graph.become(edges | {(i, odd): w_max})
            if w_max > 2 * n:
                assert (weight < n + w_max / 2) == (sum(bits[: i + 1]) % 2 == 1)


@every_algorithm
@both_ranges
def test_the_permutation_grid(algorithm, w_max):
    rng, side = random.Random(2), 11
    source = side * side
    permutations = [list(range(side)) for _ in range(side - 1)]

    def grid():
        return {(row, source): 1.0 for row in range(side)} | {
            (column * side + row, (column + 1) * side + to): 1.0
            for column, permutation in enumerate(permutations)
            for row, to in enumerate(permutation)
        }

    graph = Checked(algorithm, w_max, grid())
    for _ in range(12):
        rng.shuffle(rng.choice(permutations))
        graph.become(grid())
        column = rng.randrange(2, side)
        for u in range(side):
            reached = u
            for permutation in permutations[:column]:
                reached = permutation[reached]
            row = rng.choice([reached, rng.randrange(side)])
            query = grid() | {(u, column * side + row): w_max}
            del query[u, source]
            weight = graph.become(query)
            if w_max > 2 * source:
                assert (weight < source + w_max / 2) == (row == reached)
