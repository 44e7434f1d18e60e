"""A labelled graph and its estimator. Every write is checked in full before any of it is applied.

A write that fails all the same, as when memory runs out, is taken back out of the edge table. The
estimator is then rebuilt from that table before its next use.

Not thread-safe: the session's lock decides who may call.
"""

from contextlib import suppress
from math import isnan
from typing import NamedTuple

import numpy as np

from app import heap
from app.edge_list import EdgeList, Label
from app.errors import DuplicateEdge
from app.estimators import ALGORITHMS
from app.graph import rehearsal
from app.graph.arrays import NONE, Floats, Ints
from app.graph.edge_table import ABSENT
from app.graph.forest import Forest
from app.graph.labels import Labels
from app.memory import budget
from app.sessions.capacity import BYTES_PER_NEW_VERTEX, Capacity, rebuild_bytes
from app.sessions.changes import Changes
from app.sessions.config import SessionConfig
from app.sessions.rules import Locate, Rules, in_batch, no_vertex, quoted
from app.sessions.snapshot import Snapshot
from app.sessions.updates import Batch, Duplicates, Update

# An accepted update under vertex numbers, and the pair's weight before it.
Accepted = tuple[int, int, float, float]

FOREST_BYTES_PER_EDGE = 50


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
        # Set before a write's first change. Its taking back clears it, and so does its owner once
        # the write is published. An exception that leaves it set has left the graph in doubt.
        self.changed = False
        self.rules = Rules(config)
        self.capacity = capacity or Capacity()
        self._forest: Forest | None = None
        self._snapshot: Snapshot | None = None
        self._finished: Accepted | None = None
        self._stale = False  # the estimator is void

    def forest(self) -> Forest:
        """Kept until the next write, so that paging does not compute it again."""
        if self._forest is None:
            afresh = self._stale or not self.estimator.keeps_forest
            budget.hold(afresh * FOREST_BYTES_PER_EDGE * self.graph.edge_count, margin=True)
            self._forest = (
                Forest(self.graph, self.config.sign) if self._stale else self.estimator.forest()
            )
        return self._forest

    def snapshot(self) -> Snapshot:
        """Kept until the next write. It reads only the edge table, so no estimator can tell."""
        self._snapshot = self._snapshot or Snapshot(self.config, self.graph, self.labels)
        return self._snapshot

    def accept(self, update: Update) -> Accepted:
        """Check one update. Follow with `try_finish`, and with `finish` if that declines."""
        u, v = self.labels.find(update.u), self.labels.find(update.v)
        previous = ABSENT if u == NONE or v == NONE else self.graph.weight(u, v)
        self.rules.check(update, previous, len(self.labels) + (u == NONE) + (v == NONE))
        if isnan(previous):
            lengths = [len(str(end)) for end, at in ((update.u, u), (update.v, v)) if at == NONE]
            self._check_growth(1, len(lengths), sum(lengths), max(lengths, default=0))
        self.changed = True
        try:
            u = self.labels.add(update.u) if u == NONE else u
            v = self.labels.add(update.v) if v == NONE else v
        except Exception:
            self._take_back(np.array([u, v], np.int32))
            raise
        return u, v, update.w, previous

    def try_finish(self, accepted: Accepted) -> bool:
        """Quick enough for the event loop. After an exception here or in `finish`, `abandon`."""
        is_quick = not (self._stale or (isnan(accepted[2]) and self.graph.has_shrunk))
        if finished := is_quick and self.estimator.try_update(*accepted[:3]):
            self._after_one(accepted)
        return finished

    def finish(self, accepted: Accepted) -> None:
        self._revive()
        self.estimator.update(*accepted[:3])
        self._after_one(accepted)
        self._compact()

    def abandon(self, accepted: Accepted) -> None:
        if accepted is self._finished:
            return  # its labels may be gone, so it stays, and `changed` says so
        u, v, _, previous = accepted
        self.graph.take_back(np.array([u], np.int32), np.array([v], np.int32), np.array([previous]))
        self._take_back(np.array([u, v], np.int32))

    def apply(self, batch: Batch, trace: bool = False, locate: Locate = in_batch) -> Floats | None:
        """All of the batch or none. With `trace`, returns the weight after each update."""
        edges = batch.edges
        ids = self.labels.find_all(edges.packed)
        previous, vertices = rehearsal.rehearse(self.graph, ids, edges.u, edges.v, edges.w)
        self.rules.check_batch(batch, previous, vertices, locate)
        return self._commit(edges, ids, previous, trace)

    def merge(self, edges: EdgeList, duplicates: Duplicates, locate: Locate) -> Merged:
        """Add a file's edges, all or none, skipping self-loops."""
        ids, loops = self.labels.find_all(edges.packed), edges.u == edges.v
        pairs, previous, repeated = rehearsal.merge(
            self.graph, ids, edges.u, edges.v, edges.w, duplicates
        )
        if duplicates == "error" and repeated.any():
            row = int(repeated.argmax())
            u, v = edges.ends(row)
            detail = f"{quoted(u)} and {quoted(v)} already have an edge. Set ?duplicates= to min, "
            raise locate(row, DuplicateEdge(detail + "max, first, last or sum to merge them."))
        if duplicates == "sum":
            self.rules.check_weights(pairs["w"], lambda _, error: error.at("After summing"))
        else:
            self.rules.check_weights(np.where(loops, ABSENT, edges.w), locate)

        changed = pairs["w"] != previous
        changes = EdgeList(edges.packed, *(pairs[field][changed] for field in "uvw"))
        if self.config.vertex_count is not None:
            self.rules.check_vertices(len(self.labels) + len(_newcomers(changes, ids)))
        merged = Merged(len(edges), int(repeated.sum()), int(loops.sum()))
        self._commit(changes, ids, previous[changed])
        return merged

    def delete_vertex(self, label: Label) -> int:
        """Returns how many edges went with it."""
        rows = self.graph.rows(self.edges_at(self.vertex(label)))
        ids, ends = np.unique([rows["u"], rows["v"]], return_inverse=True)
        u, v = ends.reshape(2, -1).astype(np.int32)
        labels = self.labels.take(ids)
        self._commit(EdgeList(labels, u, v, np.full(len(rows), ABSENT)), ids, rows["w"].copy())
        return len(rows)

    def replay(self, *changes: EdgeList) -> None:
        """Apply what was once accepted, unchecked: a limit lowered since must not lose it."""
        self.changed = True
        self._revive()
        for edges in changes:
            ids = self.labels.find_all(edges.packed)
            self.labels.respell(edges.packed, ids)
            self.estimator.apply(*self._numbered(edges, ids, _newcomers(edges, ids)), edges.w)
            self._release(ids)
        self._compact()

    def vertex(self, label: Label) -> int:
        if (number := self.labels.find(label)) == NONE:
            raise no_vertex(label)
        return number

    def edges_at(self, vertex: int) -> Ints:
        """Its edges' numbers, ascending."""
        return (
            self.graph.edge_numbers(at=vertex) if self._stale else self.estimator.edges_at(vertex)
        )

    def _check_growth(self, edges: int, vertices: int, text: int, longest_label: int) -> None:
        self.capacity.limits.check("max_label_length", longest_label, "A vertex's label")
        # A graph stops growing while there is still room to rebuild it.
        more = BYTES_PER_NEW_VERTEX * vertices + 3 * text + self._rebuild_bytes()
        self.capacity.check_edges(self.graph.edge_count, edges, more)

    def _rebuild_bytes(self) -> int:
        return rebuild_bytes(self.graph.edge_count, len(self.labels))

    def _commit(
        self, edges: EdgeList, ids: Ints, previous: Floats, trace: bool = False
    ) -> Floats | None:
        new = _newcomers(edges, ids)
        growth = int(
            np.cumsum(np.isnan(previous).astype(np.int32) - np.isnan(edges.w)).max(initial=0)
        )
        longest = self.capacity.limits.max_label_length
        self._check_growth(growth, len(new), *edges.packed.measure(new, longest))
        one_by_one = trace or not (growth or budget.try_hold(self._rebuild_bytes()))
        shown = self.labels.as_shown(edges.packed, ids) if self.changes else edges.packed
        self._revive()
        self.changed, self.estimator.reached = True, 0
        u = v = ids[:0]
        try:
            if one_by_one or len(edges) < self.graph.edge_count:  # a bulk load makes its own room
                self.estimator.reserve(growth, len(self.labels) + len(new))
            u, v = self._numbered(edges, ids, new)
            weights = (self.estimator.trace if one_by_one else self.estimator.apply)(u, v, edges.w)
            self._release(ids)
        except Exception:
            self.graph.take_back(u, v, previous[: self.estimator.reached])
            self._take_back(ids)
            raise
        if self.changes:
            self.changes.note(EdgeList(shown, edges.u, edges.v, edges.w), previous)
        if self._compact() and weights is not None:
            weights[-1:] = self.estimator.answer().weight  # an estimate may have moved within ε
        return weights if trace else None

    def _numbered(self, edges: EdgeList, ids: Ints, new: Ints) -> tuple[Ints, Ints]:
        self.labels.add_all(edges.packed, new, ids)
        return ids[edges.u], ids[edges.v]

    def _release(self, ids: Ints) -> None:
        self._forest = self._snapshot = None
        self.labels.release_unused(ids, self.graph.table.degree)

    def _after_one(self, accepted: Accepted) -> None:
        u, v, w, previous = accepted
        self._forest = self._snapshot = None
        shown = (self.labels.label(u), self.labels.label(v)) if self.changes else None
        if isnan(w) and not (self.graph.degree(u) and self.graph.degree(v)):
            self._release(np.array([u, v], np.int32))
        self._finished = accepted
        if self.changes and shown:
            self.changes.note_one(*shown, w, previous)

    def _take_back(self, ids: Ints) -> None:
        """Once the edge table is as it was: forget those of the vertices that the write brought."""
        self._stale = True
        self._release(ids)
        self.changed = False

    def _compact(self) -> bool:
        """After a write, so that time and memory follow the live graph. Failing loses nothing."""
        if not self.graph.has_shrunk:
            return False
        with suppress(MemoryError):
            labels = self.labels.only(self.graph.vertices())
            self.graph.compact()
            self.labels, self._stale = labels, True  # its answer stays true meanwhile
            self._revive()
            heap.trim()
        return True

    def _revive(self) -> None:
        if self._stale:
            self.estimator.reload()
            self._stale = False


def _newcomers(edges: EdgeList, ids: Ints) -> Ints:
    """Indexes of the labels that some row uses and the graph does not have."""
    used = np.zeros(len(ids), np.bool_)
    used[edges.u] = used[edges.v] = True
    return np.flatnonzero(used & (ids == NONE)).astype(np.int32)
