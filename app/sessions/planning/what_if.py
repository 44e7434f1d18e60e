"""What each of some scenarios would do to the forest."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from app.edge_list import Label
from app.graph.arrays import Ints
from app.graph.survey.scenarios import Edges, try_out
from app.sessions.planning.drafts import Drafts
from app.sessions.snapshot import Edge


class Result(NamedTuple):
    weight: float
    change: float
    components: int
    cut_off: int
    entered: list[Edge]
    left: list[Edge]


def results(drafts: Drafts) -> list[Result]:
    snapshot, count = drafts.snapshot, len(drafts.vertices)
    survey = snapshot.survey
    snapshot.hold(count + 2 * len(drafts.lost.w) + 2 * len(drafts.added.w))
    outcome = try_out(survey, drafts.lost, drafts.added, drafts.gone, count)
    found = []
    for vertices, cut_off, entered, left, reweighed in zip(
        drafts.vertices,
        outcome.cut_off.tolist(),
        _by_scenario(drafts, outcome.entered),
        _by_scenario(drafts, outcome.left),
        _by_scenario(drafts, outcome.reweighed),
        strict=True,
    ):
        terms = [w for _, _, w in entered + reweighed] + [-w for _, _, w in left]
        components = vertices - (len(survey.forest) + len(entered) - len(left))
        weight, change = math.fsum(survey.weight + terms), math.fsum(terms)
        found.append(Result(weight, change, components, cut_off, entered, left))
    return found


def _by_scenario(drafts: Drafts, edges: Edges) -> Iterator[list[Edge]]:
    edges = edges.take(np.argsort(edges.scenario, kind="stable"))
    rows = list(
        zip(_labels(drafts, edges.u), _labels(drafts, edges.v), edges.w.tolist(), strict=True)
    )
    bounds = np.searchsorted(edges.scenario, np.arange(len(drafts.vertices) + 1)).tolist()
    return (rows[start:stop] for start, stop in pairwise(bounds))


def _labels(drafts: Drafts, places: Ints) -> list[Label]:
    known = drafts.snapshot.labels
    old = iter(known.at(places[places < known.size]))
    return [drafts.newcomers[at] if at >= 0 else next(old) for at in (places - known.size).tolist()]
