"""The forest's edges, the worst to lose first."""

from typing import NamedTuple

import numpy as np

from app.graph.arrays import NONE
from app.sessions.snapshot import Edge, Snapshot


class Link(NamedTuple):
    edge: Edge  # its second end is on the smaller side
    replacement: Edge | None
    extra_cost: float | None
    cut_off: int


class Page(NamedTuple):
    links: list[Link]
    next: str | None
    bridges: int


def page(snapshot: Snapshot, cursor: str, limit: int) -> Page:
    survey, start = snapshot.survey, snapshot.paging.place(cursor)
    snapshot.hold()
    lower = snapshot.worst_first[start : start + limit]
    upper, (below, above) = survey.nodes["parent"][lower], snapshot.sides(lower)
    u, v = np.where(below <= above, [upper, lower], [lower, upper])
    ranks = survey.replacement_of[lower]
    split = int(np.count_nonzero(ranks == NONE))
    snapshot.hold(u, v, survey.u[ranks[split:]], survey.v[ranks[split:]])
    weights = survey.w[survey.nodes["rank"][lower]].tolist()
    edges = list(zip(snapshot.labels.at(u), snapshot.labels.at(v), weights, strict=True))
    sizes, costs = np.minimum(below, above).tolist(), snapshot.extra_costs(lower[split:]).tolist()
    links = [Link(edge, None, None, size) for edge, size in zip(edges[:split], sizes, strict=False)]
    others = zip(edges[split:], snapshot.edges(ranks[split:]), costs, strict=True)
    links += [Link(edge, replacement, cost, 0) for edge, replacement, cost in others]
    bridges = int(np.count_nonzero(survey.replacement_of == NONE)) - survey.trees
    following = start + limit if start + limit < len(survey.forest) else None
    return Page(links, snapshot.paging.cursor(following), bridges)
