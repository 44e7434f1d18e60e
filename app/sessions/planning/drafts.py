"""Checks scenarios as a batch would be, and reduces each to what it changes in the end."""

from array import array
from collections import defaultdict
from collections.abc import Sequence
from math import isnan
from typing import Any, NamedTuple

import numpy as np

from app.edge_list import Label
from app.errors import SpanweightError
from app.graph.arrays import NONE, Ints
from app.graph.edge_table import ABSENT
from app.graph.survey.reconnect import Keys
from app.graph.survey.scenarios import Edges, key
from app.memory import budget
from app.sessions.network import Network
from app.sessions.rules import no_vertex
from app.sessions.snapshot import Snapshot
from app.sessions.updates import Update

BYTES_PER_UPDATE = 450

# A batch's update, or `{"op": "delete_vertex", "id": …}`.
Step = dict[str, Any]


class Drafts(NamedTuple):
    snapshot: Snapshot
    lost: Edges
    added: Edges
    gone: Keys
    newcomers: list[Label]  # their places follow the survey's
    vertices: list[int]  # by scenario, those that count as components if alone


def draft(network: Network, scenarios: Sequence[Sequence[Step]]) -> Drafts:
    """Needs the session's lock."""
    drafter = _Drafter(network, sum(map(len, scenarios)))
    for index, steps in enumerate(scenarios):
        drafter.begin()
        for at, step in enumerate(steps):
            try:
                drafter.take(step)
            except SpanweightError as error:
                raise error.at(f"Scenario {index}, update {at}", index=index, update=at) from None
        drafter.end(index)
    return drafter.drafts()


class _Drafter:
    """Vertices have the graph's numbers here, and new ones follow those."""

    def __init__(self, network: Network, updates: int) -> None:
        self._network, self._graph, self._limits = network, network.graph, network.capacity.limits
        self._first_new = len(self._graph.table.degree)
        self._size = self._graph.vertex_count, self._graph.edge_count
        self._updates = updates
        self._newcomers: list[Label] = []
        self._vertex_counts: list[int] = []
        self._ends, self._weights = array("i"), array("d")  # scenario, u and v; before and after
        self._all_gone = array("i")  # scenario and vertex
        budget.hold(BYTES_PER_UPDATE * updates, margin=True)

    def begin(self) -> None:
        self._pairs: dict[tuple[int, int], list[float]] = {}  # the weight before, and now
        self._degrees: dict[int, int] = {}
        self._new_neighbours: dict[int, list[int]] = defaultdict(list)
        self._new: dict[str, int] = {}
        self._gone: set[int] = set()
        self._vertices, self._edges = self._size

    def take(self, step: Step) -> None:
        if step["op"] == "delete_vertex":
            return self._delete_vertex(step["id"])
        w = ABSENT if step["op"] == "delete" else step["w"]
        u, v = self._number(step["u"]), self._number(step["v"])
        previous = self._put(u, v, w)
        self._network.rules.check(
            Update(step["op"], step["u"], step["v"], w), previous, self._vertices
        )
        if isnan(previous):
            self._network.capacity.check_edge_count(self._edges)
            self._new_neighbours[u].append(v)
            self._new_neighbours[v].append(u)
            self._gone.difference_update((u, v))

    def end(self, index: int) -> None:
        for (u, v), (before, after) in self._pairs.items():
            if before != after:
                self._ends.extend((index, u, v))
                self._weights.extend((before, after))
        for vertex in self._gone:
            self._all_gone.extend((index, vertex))
        known = max(self._size[0] + len(self._new), self._network.config.vertex_count or 0)
        self._vertex_counts.append(known - len(self._gone))

    def drafts(self) -> Drafts:
        snapshot = self._network.snapshot()
        places, shift = snapshot.survey.places, len(snapshot.survey.nodes) - self._first_new

        def placed(numbers: Ints) -> Ints:
            old = places[np.minimum(numbers, len(places) - 1)]
            return np.where(numbers < self._first_new, old, numbers + shift)

        scenario, u, v = np.array(self._ends, np.int32).reshape(-1, 3).T
        before, after = np.array(self._weights).reshape(-1, 2).T
        lost, added = (
            Edges(scenario, placed(u), placed(v), w).take(~np.isnan(w)) for w in (before, after)
        )
        scenario, vertex = np.array(self._all_gone, np.int32).reshape(-1, 2).T
        gone = key(scenario, placed(vertex))
        return Drafts(snapshot, lost, added, gone, self._newcomers, self._vertex_counts)

    def _find(self, label: Label) -> int:
        number = self._network.labels.find(label)
        return self._new.get(str(label), NONE) if number == NONE else number

    def _number(self, label: Label) -> int:
        if (number := self._find(label)) == NONE:
            self._limits.check("max_label_length", len(str(label)), "A vertex's label")
            number = self._new[str(label)] = self._first_new + len(self._newcomers)
            self._newcomers.append(label)
        return number

    def _put(self, u: int, v: int, w: float) -> float:
        """Returns the weight that the pair had."""
        pair = (u, v) if u < v else (v, u)
        if (weights := self._pairs.get(pair)) is None:
            stored = self._graph.weight(u, v) if pair[1] < self._first_new else ABSENT
            weights = self._pairs[pair] = [stored, stored]
        previous, weights[1] = weights[1], w
        if change := isnan(previous) - isnan(w):
            self._edges += change
            for end in pair:
                if (degree := self._degrees.get(end)) is None:
                    degree = self._graph.degree(end) if end < self._first_new else 0
                self._degrees[end] = degree + change
                self._vertices += (degree + change > 0) - (degree > 0)
        return previous

    def _delete_vertex(self, label: Label) -> None:
        if (vertex := self._find(label)) == NONE or vertex in self._gone:
            raise no_vertex(label)
        neighbours = self._new_neighbours.pop(vertex, [])
        if vertex < self._first_new:
            self._updates += self._graph.degree(vertex) - 1
            what = "The number of updates, with one for each edge of a deleted vertex,"
            self._limits.check("max_batch_updates", self._updates, what)
            budget.hold(BYTES_PER_UPDATE * self._updates, margin=True)
            rows = self._graph.rows(self._network.edges_at(vertex))
            neighbours += (rows["u"] + rows["v"] - vertex).tolist()
        for neighbour in neighbours:
            self._put(vertex, neighbour, ABSENT)
        self._gone.add(vertex)
