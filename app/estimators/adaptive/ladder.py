"""What the certificate would say at each K of a ladder, from one pass over the forest."""

from typing import NamedTuple

import numpy as np

from app.estimators.deterministic.certificate import SMALLEST, Certificate, new_certificate
from app.estimators.groundwork import Groundwork
from app.graph.arrays import Floats, Ints, Records, record_type
from app.graph.edge_table import EdgeTable
from app.graph.jit import entry
from app.graph.prefetch import AHEAD, prefetch
from app.graph.union_find import new_sets, root_of, unite

RUNGS = tuple(2**power for power in range(3, 15))
# The share of ε that a rung may need when it is chosen. The rest lets the graph change.
NEEDED = 0.8

TALLY = record_type(search_limit="i8", births="i8", birth_weight="f8", known="f8")


class Rung(NamedTuple):
    search_limit: int
    certificate: Certificate


def lowest_rung(ground: Groundwork, epsilon: float, least: int) -> Rung | None:
    """The smallest K from `least` up that proves ε with some to spare, if there is one."""
    graph, forest = ground.graph, ground.forest
    weights = graph.table.rows["w"]
    if weights[forest[0]] < 0:
        return None
    tallies = np.array([(limit, 0, 0, 0) for limit in RUNGS], TALLY)
    _tally(graph.table, forest, new_sets(len(graph.table.degree)), tallies)
    heaviest = _heaviest(weights[graph.edge_numbers()], max(int(tallies["births"].max()), 1))
    for limit, births, birth_weight, known in tallies.tolist():
        unknown = max(births - 1, 0)
        gap, guess = float(heaviest[:unknown].sum()), birth_weight * unknown / max(births, 1)
        components_fit = unknown == 0 or births <= NEEDED * epsilon * graph.vertex_count
        if limit >= least and components_fit and _weight_fits(known, guess, gap, epsilon):
            threshold = float(heaviest[max(unknown - 1, 0)])
            return Rung(limit, new_certificate(epsilon, threshold, heaviest[heaviest > threshold]))
    return None


def _weight_fits(known: float, guess: float, gap: float, epsilon: float) -> bool:
    """Whether the bounds leave slack, and the guess between them needs no correcting."""
    lower, weight, upper = known, known + guess, known + gap
    has_slack = gap <= NEEDED * (epsilon - 2.0**-40) * (lower + upper) and known > 2 * SMALLEST
    return gap == 0 or (has_slack and (1 - epsilon) * upper <= weight <= (1 + epsilon) * lower)


def _heaviest(weights: Floats, count: int) -> Floats:
    """Heaviest first."""
    weights.partition(len(weights) - count)
    return np.sort(weights[-count:])[::-1]


@entry
def _tally(table: EdgeTable, forest: Ints, sets: Ints, tallies: Records) -> None:
    for i, edge in enumerate(forest):
        prefetch(table.rows, forest[min(i + AHEAD, len(forest) - 1)])
        row = table.rows[edge]
        a, b = root_of(sets, row.u), root_of(sets, row.v)
        smaller, larger = min(-sets[a], -sets[b]), max(-sets[a], -sets[b])
        for rung in range(len(tallies)):
            tally = tallies[rung]
            if smaller <= tally.search_limit:
                tally.known += row.w
            if larger <= tally.search_limit < smaller + larger:
                tally.births += 1
                tally.birth_weight += row.w
        unite(sets, a, b)
