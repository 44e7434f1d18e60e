"""What each of some scenarios would do to the forest."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from app.edge_list import Label
from app.graph.arrays import Ints
from app.graph.survey.scenarios import Edges, joined, try_out
from app.sessions.questions.drafts import Drafts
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


def is_short(drafts: Drafts) -> bool:
    """A scenario that loses several edges may search the whole graph. No other searches."""
    lost = drafts.lost.scenario
    if len(drafts.vertices) + len(lost) + len(drafts.added.w) > SHORT_ROWS:
        return False
    searches = int(np.count_nonzero(np.bincount(lost) > 1))
    return searches <= 1 or searches * len(drafts.snapshot.survey.w) <= SHORT_SEARCH_EDGES


def results(drafts: Drafts) -> Results:
    snapshot, count = drafts.snapshot, len(drafts.vertices)
    survey = snapshot.survey
    snapshot.hold(more=REPLY_BYTES_PER_EDGE * (count + len(drafts.lost.w) + len(drafts.added.w)))
    entered, left, reweighed, cut_off = try_out(
        survey, drafts.lost, drafts.added, drafts.gone, count
    )
    ends, known = np.concatenate((entered.u, entered.v, left.u, left.v)), snapshot.labels.size
    new = drafts.labels.copy_bytes(ends[ends >= known] - known)
    snapshot.hold(ends[ends < known], more=REPLY_BYTES_PER_EDGE * count + 2 * new)
    differences, bounds = _sorted(joined([entered, left._replace(w=-left.w), reweighed]), count)
    terms, now, spans = differences.w.tolist(), survey.weight, [*pairwise(bounds)]
    gained, lost = (np.bincount(edges.scenario, minlength=count) for edges in (entered, left))
    return Results(
        [math.fsum(now + terms[start:stop]) for start, stop in spans],
        [math.fsum(terms[start:stop]) for start, stop in spans],
        (drafts.vertices - (len(survey.forest) + gained - lost)).tolist(),
        cut_off.tolist(),
        _grouped(drafts, entered),
        _grouped(drafts, left),
    )


def _sorted(edges: Edges, count: int) -> tuple[Edges, list[int]]:
    edges = edges.take(np.argsort(edges.scenario, kind="stable"))
    return edges, edges.scenario.searchsorted(np.arange(count + 1)).tolist()


def _grouped(drafts: Drafts, edges: Edges) -> Grouped:
    edges, bounds = _sorted(edges, len(drafts.vertices))
    u, v = _labels(drafts, edges.u), _labels(drafts, edges.v)
    return Grouped(list(zip(u, v, edges.w.tolist(), strict=True)), bounds)


def _labels(drafts: Drafts, places: Ints) -> list[Label]:
    known = drafts.snapshot.labels
    is_new = places >= known.size
    old, new = iter(known.at(places[~is_new])), iter(drafts.labels.at(places[is_new] - known.size))
    return [next(new if flag else old) for flag in is_new.tolist()]
