"""What each of some scenarios would do to the forest."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from app.edge_list import Label
from app.graph.arrays import Ints
from app.graph.survey.scenarios import Edges, joined, try_out
from app.sessions.questions.scenarios import Scenarios
from app.sessions.snapshot import REPLY_BYTES_PER_EDGE, Edge

SHORT_ROWS, SHORT_SEARCH_EDGES = 20_000, 10**6


class Grouped(NamedTuple):
    """Scenario i has the edges from `bounds[i]` to `bounds[i + 1]`."""

    edges: list[Edge]
    bounds: list[int]

    def of(self, scenario: int) -> list[Edge]:
        return self.edges[self.bounds[scenario] : self.bounds[scenario + 1]]


class Results(NamedTuple):
    """By scenario."""

    weights: list[float]
    changes: list[float]
    components: list[int]
    cut_off: list[int]
    entered: Grouped
    left: Grouped


def is_short(scenarios: Scenarios) -> bool:
    """A scenario that loses several edges may search the whole graph. No other searches."""
    lost = scenarios.lost.scenario
    if len(scenarios.vertices) + len(lost) + len(scenarios.added.w) > SHORT_ROWS:
        return False
    searches = int(np.count_nonzero(np.bincount(lost) > 1))
    return searches <= 1 or searches * len(scenarios.snapshot.survey.w) <= SHORT_SEARCH_EDGES


def results(scenarios: Scenarios) -> Results:
    snapshot, count = scenarios.snapshot, len(scenarios.vertices)
    survey = snapshot.survey
    snapshot.hold(
        more=REPLY_BYTES_PER_EDGE * (count + len(scenarios.lost.w) + len(scenarios.added.w))
    )
    entered, left, reweighed, cut_off = try_out(
        survey, scenarios.lost, scenarios.added, scenarios.gone, count
    )
    ends, known = np.concatenate((entered.u, entered.v, left.u, left.v)), snapshot.labels.size
    new = scenarios.labels.copy_bytes(ends[ends >= known] - known)
    snapshot.hold(ends[ends < known], more=REPLY_BYTES_PER_EDGE * count + 2 * new)
    differences, bounds = _sorted(joined([entered, left._replace(w=-left.w), reweighed]), count)
    terms, now, spans = differences.w.tolist(), survey.weight, [*pairwise(bounds)]
    gained, lost = (np.bincount(edges.scenario, minlength=count) for edges in (entered, left))
    return Results(
        [math.fsum(now + terms[start:stop]) for start, stop in spans],
        [math.fsum(terms[start:stop]) for start, stop in spans],
        (scenarios.vertices - (len(survey.forest) + gained - lost)).tolist(),
        cut_off.tolist(),
        _grouped(scenarios, entered),
        _grouped(scenarios, left),
    )


def _sorted(edges: Edges, count: int) -> tuple[Edges, list[int]]:
    edges = edges.take(np.argsort(edges.scenario, kind="stable"))
    return edges, edges.scenario.searchsorted(np.arange(count + 1)).tolist()


def _grouped(scenarios: Scenarios, edges: Edges) -> Grouped:
    edges, bounds = _sorted(edges, len(scenarios.vertices))
    u, v = _labels(scenarios, edges.u), _labels(scenarios, edges.v)
    return Grouped(list(zip(u, v, edges.w.tolist(), strict=True)), bounds)


def _labels(scenarios: Scenarios, places: Ints) -> list[Label]:
    known = scenarios.snapshot.labels
    is_new = places >= known.size
    old, new = (
        iter(known.at(places[~is_new])),
        iter(scenarios.labels.at(places[is_new] - known.size)),
    )
    return [next(new if flag else old) for flag in is_new.tolist()]
