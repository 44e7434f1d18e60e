"""Checks scenarios as a batch would be, and reduces each to what it changes in the end.

Each scenario gets vertices of its own, called locals, so that all share one dry run
without meeting.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.errors import SpanweightError
from app.graph import dry_run
from app.graph.arrays import NONE, Floats, Ints
from app.graph.edge_table import ABSENT
from app.graph.survey.keys import Keys, key, unkey
from app.graph.survey.scenarios import Edges
from app.memory import budget
from app.sessions.network import Network
from app.sessions.questions.scenario_rows import ScenarioRows
from app.sessions.rules import no_vertex
from app.sessions.snapshot import Snapshot
from app.values.packed_labels import PackedLabels

BYTES_PER_ROW = 400


class Scenarios(NamedTuple):
    snapshot: Snapshot
    lost: Edges
    added: Edges
    gone: Keys
    labels: PackedLabels  # a new vertex's place is the survey's count plus its index here
    vertices: NDArray[np.int64]  # by scenario, those that count as components if alone


class _Rows(NamedTuple):
    """A vertex is the graph's number, or if new a number past those."""

    step: NDArray[np.intp]
    u: Ints
    v: Ints
    w: Floats


def check_scenarios(network: Network, given: ScenarioRows) -> Scenarios:
    """Needs the session's lock."""
    graph, edges = network.graph, given.batch.edges
    budget.hold(BYTES_PER_ROW * len(edges), margin=True)
    first_new, ids = len(graph.table.degree), network.labels.find_all(edges.packed)
    numbers = np.where(ids == NONE, first_new + np.arange(len(ids), dtype=np.int32), ids)
    steps = _Rows(np.arange(len(edges)), numbers[edges.u], numbers[edges.v], edges.w)
    rows, is_step = _with_edges_of_deleted(network, given, steps)

    scenario = given.scenario[rows.step]
    local_keys, ends = np.unique(
        key(np.tile(scenario, 2), np.append(rows.u, rows.v)), return_inverse=True
    )
    (owner, number), (u, v) = unkey(local_keys), ends.astype(np.int32).reshape(2, -1)
    is_new = number >= first_new
    local_ids = np.where(is_new, NONE, number)
    missing, gone = _follow_vertices(given, u[is_step], v[is_step], is_new)
    # A vertex deletion's own row joins a vertex to itself, and deletes nothing.
    previous, vertices = dry_run.updates(graph, local_ids, u, v, rows.w, network.stay(local_ids))
    sizes = graph.edge_count + np.cumsum(np.isnan(previous).astype(np.int32) - np.isnan(rows.w))
    starts = scenario.searchsorted(scenario)
    for running, at_first in ((vertices, graph.vertex_count), (sizes, graph.edge_count)):
        running -= np.append(at_first, running)[starts].astype(running.dtype) - at_first
    vertices += network.lone
    _check(network, given, ids, missing, previous[is_step], vertices[is_step], sizes[is_step])

    merged, before, _ = dry_run.merge(graph, local_ids, u, v, rows.w, "last")
    pairs = merged.rows[: len(before)]
    snapshot = network.snapshot()
    places = number - first_new + len(snapshot.survey.nodes)
    places[~is_new] = snapshot.survey.places[number[~is_new]]
    lost, added = (
        Edges(owner[pairs["u"]], places[pairs["u"]], places[pairs["v"]], w).take(
            ~np.isnan(w) & (before != pairs["w"])
        )
        for w in (before, pairs["w"])
    )
    known = len(snapshot.survey.nodes) + np.bincount(owner[is_new], minlength=given.scenarios)
    known = np.maximum(known, network.config.vertex_count or 0)
    counted = known - np.bincount(owner[gone], minlength=given.scenarios)
    gone_keys = np.sort(key(owner[gone], places[gone]))
    return Scenarios(snapshot, lost, added, gone_keys, edges.packed, counted)


def _with_edges_of_deleted(
    network: Network, given: ScenarioRows, steps: _Rows
) -> tuple[_Rows, NDArray[np.bool_]]:
    """After a vertex's deletion, one for every edge that it may have. Flags the steps."""
    deletions = np.flatnonzero(given.deletes_vertex)
    if not len(deletions):
        return steps, np.ones(len(steps.w), np.bool_)
    parts = [
        (steps.step, steps.u, steps.v),
        _stored_edges(network, given, steps.u[deletions], deletions),
    ]
    # An edge that a scenario sets goes at the next deletion of either end.
    order = np.argsort(deleted := key(steps.u[deletions], deletions))
    sets = np.flatnonzero(~np.isnan(steps.w))
    for end in (steps.u, steps.v):
        found = np.minimum(deleted[order].searchsorted(key(end[sets], sets)), len(deletions) - 1)
        at = deletions[order[found]]
        hit = (
            (at > sets) & (steps.u[at] == end[sets]) & (given.scenario[at] == given.scenario[sets])
        )
        parts.append((at[hit], steps.u[sets[hit]], steps.v[sets[hit]]))
    step, u, v = map(np.concatenate, zip(*parts, strict=True))
    w, order = np.full(len(step), ABSENT), np.argsort(step, kind="stable")
    w[: len(steps.w)] = steps.w
    return _Rows(step[order], u[order], v[order], w[order]), order < len(steps.w)


def _stored_edges(
    network: Network, given: ScenarioRows, vertices: Ints, deletions: NDArray[np.intp]
) -> tuple[NDArray[np.intp], Ints, Ints]:
    """For each deleted vertex, its edges in the graph."""
    table = network.graph.table
    budget.hold(BYTES_PER_ROW * given.size + 50 * network.graph.edge_count, margin=True)
    is_deleted = np.zeros(len(table.degree), np.bool_)
    is_deleted[vertices[vertices < len(is_deleted)]] = True
    rows = network.graph.rows(network.graph.edge_numbers())
    ends = ((rows["u"], rows["v"]), (rows["v"], rows["u"]))
    around = np.sort(np.concatenate([key(a[is_deleted[a]], b[is_deleted[a]]) for a, b in ends]))
    first, last = (around.searchsorted(key(vertices + i, 0)) for i in (0, 1))
    degrees = last - first
    total = given.size + int(np.maximum(degrees - 1, 0).sum())
    what = "The number of updates, with one for each edge of a deleted vertex,"
    network.capacity.limits.check("max_batch_updates", total, what)
    budget.hold(BYTES_PER_ROW * total, margin=True)
    slots = np.arange(degrees.sum()) + np.repeat(last - degrees.cumsum(), degrees)
    return np.repeat(deletions, degrees), *unkey(around[slots])


def _follow_vertices(
    given: ScenarioRows, u: Ints, v: Ints, is_new: NDArray[np.bool_]
) -> tuple[NDArray[np.bool_], Ints]:
    """Flags the deletions of a vertex that is not there, and lists the locals that end up gone."""
    steps = np.arange(len(u))
    local, step = unkey(np.sort(np.append(key(u, steps), key(v, steps)[u != v])))
    is_deletion, is_first = given.deletes_vertex[step], np.diff(local, prepend=NONE) != 0
    missing = np.zeros(len(u), np.bool_)
    missing[step[is_deletion & np.where(is_first, is_new[local], np.roll(is_deletion, 1))]] = True
    return missing, local[is_deletion & np.roll(is_first, -1)]


def _check(
    network: Network,
    given: ScenarioRows,
    ids: Ints,
    missing: NDArray[np.bool_],
    previous: Floats,
    vertices: Ints,
    sizes: Ints,
) -> None:
    """Refuse the first step at fault. The last three arguments are as a dry run gives them."""
    batch, capacity = given.batch, network.capacity
    edges, most = batch.edges, capacity.limits.max_label_length
    is_long = np.zeros(len(ids), np.bool_)
    if edges.packed.measure(new := np.flatnonzero(ids == NONE).astype(np.int32), most)[1] > most:
        is_long[new] = [len(str(label)) > most for label in edges.packed.at(new)]
    is_large = (sizes > capacity.limits.max_edges) & np.isnan(previous)
    faulty = network.rules.faults(batch, previous, vertices) | is_long[edges.u] | is_long[edges.v]
    if not (faulty := np.where(given.deletes_vertex, missing, faulty | is_large)).any():
        return
    step = int(faulty.argmax())
    try:
        if given.deletes_vertex[step]:
            raise no_vertex(batch[step].u)
        network.rules.check(batch[step], float(previous[step]), int(vertices[step]))
        longest = max(len(str(end)) for end in edges.ends(step))
        if is_long[edges.u[step]] or is_long[edges.v[step]]:
            capacity.limits.check("max_label_length", longest, "A vertex's label")
        capacity.check_edge_count(int(sizes[step]))
    except SpanweightError as error:
        raise given.locate(step, error) from None
