"""A labelled graph and its estimator. Every write is checked in full before any of it is applied.

Not thread-safe: the session's lock decides who may call.
"""

from dataclasses import replace
from math import isnan
from typing import NamedTuple

import numpy as np

from app.edge_list import EdgeList, Label
from app.errors import DuplicateEdge, VertexNotFound
from app.estimators import ALGORITHMS
from app.graph import rehearsal
from app.graph.arrays import NONE, Floats, Ints
from app.graph.edge_table import ABSENT
from app.graph.forest import Forest
from app.sessions.capacity import Capacity
from app.sessions.changes import Changes
from app.sessions.config import SessionConfig
from app.sessions.labels import Labels
from app.sessions.rules import Locate, Rules, in_batch, quoted
from app.sessions.updates import Batch, Duplicates, Update

# An accepted update, under vertex numbers.
Accepted = tuple[int, int, float]


class Merged(NamedTuple):
    rows: int
    duplicates_merged: int
    self_loops_skipped: int


class Network:
    def __init__(self, config: SessionConfig, capacity: Capacity | None = None) -> None:
        self.config = config
        self.estimator = ALGORITHMS[config.algorithm](config.parameters())
        self.graph = self.estimator.graph
        self.labels = Labels()  # between writes, exactly the vertices that have an edge
        self.changes: Changes | None = None  # if set, writes are noted in it
        self._rules = Rules(config)
        self._capacity = capacity or Capacity()
        self._forest: Forest | None = None

    def forest(self) -> Forest:
        """Kept until the next write, so that paging does not compute it again."""
        if self._forest is None:
            self._forest = self.estimator.forest()
        return self._forest

    def accept(self, update: Update) -> Accepted:
        """Check one update. Follow with `try_finish`, and with `finish` if that declines."""
        u, v = self.labels.find(update.u), self.labels.find(update.v)
        previous = ABSENT if u == NONE or v == NONE else self.graph.weight(u, v)
        self._rules.check(update, previous, len(self.labels) + (u == NONE) + (v == NONE))
        if isnan(previous):
            self._check_growth(1, [end for end, at in ((update.u, u), (update.v, v)) if at == NONE])
        u = self.labels.add(update.u) if u == NONE else u
        v = self.labels.add(update.v) if v == NONE else v
        if self.changes:
            self.changes.note_one(self.labels.label(u), self.labels.label(v), update.w, previous)
        return u, v, update.w

    def try_finish(self, accepted: Accepted) -> bool:
        """Quick enough for the event loop."""
        if finished := self.estimator.try_update(*accepted):
            self._after_write(*accepted[:2])
        return finished

    def finish(self, accepted: Accepted) -> None:
        self.estimator.update(*accepted)
        self._after_write(*accepted[:2])

    def apply(self, batch: Batch, trace: bool = False, locate: Locate = in_batch) -> Floats | None:
        """All of the batch or none. With `trace`, returns the weight after each update."""
        edges = batch.edges
        ids = self.labels.find_all(edges.labels)
        previous, vertices = rehearsal.rehearse(self.graph, ids, edges.u, edges.v, edges.w)
        self._rules.check_batch(batch, previous, vertices, locate)
        return self._commit(edges, ids, previous, trace)

    def merge(self, edges: EdgeList, duplicates: Duplicates, locate: Locate) -> Merged:
        """Add a file's edges, all or none, skipping self-loops."""
        ids, loops = self.labels.find_all(edges.labels), edges.u == edges.v
        pairs, previous, repeated = rehearsal.merge(
            self.graph, ids, edges.u, edges.v, edges.w, duplicates
        )
        if duplicates == "error" and repeated.any():
            row = int(repeated.argmax())
            u, v = edges.labels[edges.u[row]], edges.labels[edges.v[row]]
            detail = f"{quoted(u)} and {quoted(v)} already have an edge. Set ?duplicates= to min, "
            raise locate(row, DuplicateEdge(detail + "max, first, last or sum to merge them."))
        if duplicates == "sum":
            self._rules.check_weights(pairs["w"], lambda _, error: error.at("After summing"))
        else:
            self._rules.check_weights(np.where(loops, ABSENT, edges.w), locate)

        changed = pairs["w"] != previous
        changes = EdgeList(edges.labels, *(pairs[field][changed] for field in "uvw"))
        self._rules.check_vertices(len(self.labels) + len(_newcomers(changes, ids)))
        self._commit(changes, ids, previous[changed])
        return Merged(len(edges), int(repeated.sum()), int(loops.sum()))

    def delete_vertex(self, label: Label) -> int:
        """Returns how many edges went with it."""
        rows = self.graph.rows(self.graph.edge_numbers(at=self.vertex(label)))
        ids, ends = np.unique([rows["u"], rows["v"]], return_inverse=True)
        u, v = ends.reshape(2, -1).astype(np.int32)
        labels = [self.labels.label(vertex) for vertex in ids.tolist()]
        self._commit(EdgeList(labels, u, v, np.full(len(rows), ABSENT)), ids, rows["w"])
        return len(rows)

    def replay(self, *changes: EdgeList) -> None:
        """Apply what was once accepted, unchecked: a limit lowered since must not lose it."""
        for edges in changes:
            ids = self.labels.find_all(edges.labels)
            for index in np.flatnonzero(ids != NONE).tolist():
                self.labels.respell(ids.item(index), edges.labels[index])
            self._write(edges, ids, _newcomers(edges, ids))

    def vertex(self, label: Label) -> int:
        if (number := self.labels.find(label)) == NONE:
            raise VertexNotFound(f"No edge ends at {quoted(label)}, so there is no such vertex.")
        return number

    def _check_growth(self, edges_added: int, new_labels: list[Label]) -> None:
        longest = max([len(str(label)) for label in new_labels], default=0)
        self._capacity.limits.check("max_label_length", longest, "A vertex's label")
        self._capacity.check_edges(self.graph.edge_count, edges_added)

    def _commit(
        self, edges: EdgeList, ids: Ints, previous: Floats, trace: bool = False
    ) -> Floats | None:
        new = _newcomers(edges, ids)
        growth = np.cumsum(np.isnan(previous).astype(np.int32) - np.isnan(edges.w))
        self._check_growth(int(growth.max(initial=0)), [edges.labels[i] for i in new.tolist()])
        if self.changes:
            shown, label = edges.labels.copy(), self.labels.label
            known = np.flatnonzero(ids != NONE)
            for index, vertex in zip(known.tolist(), ids[known].tolist(), strict=True):
                shown[index] = label(vertex)
            self.changes.note(replace(edges, labels=shown), previous)
        return self._write(edges, ids, new, trace)

    def _write(self, edges: EdgeList, ids: Ints, new: Ints, trace: bool = False) -> Floats | None:
        add, labels = self.labels.add, edges.labels
        ids[new] = [add(labels[index]) for index in new.tolist()]
        u, v, weights = ids[edges.u], ids[edges.v], None
        if trace:
            weights = self.estimator.trace(u, v, edges.w)
        else:
            self.estimator.apply(u, v, edges.w)
        ids = ids[ids != NONE]
        self._after_write(*ids[self.graph.table.degree[ids] == 0].tolist())
        return weights

    def _after_write(self, *touched: int) -> None:
        self._forest = None
        for vertex in touched:
            if self.graph.degree(vertex) == 0:
                self.labels.release(vertex)


def _newcomers(edges: EdgeList, ids: Ints) -> Ints:
    """Indexes of the labels that some row uses and the graph does not have."""
    used = np.zeros(len(ids), np.bool_)
    used[edges.u] = used[edges.v] = True
    return np.flatnonzero(used & (ids == NONE)).astype(np.int32)
