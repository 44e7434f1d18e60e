"""Compile, or load from the cache, every kernel that a request can reach.

Kernels compile on first use, so each part uses some of them on a tiny graph.
"""

from functools import partial

import numpy as np

from app.estimators import ALGORITHMS
from app.estimators.adaptive.ladder import lowest_rung
from app.estimators.groundwork import Groundwork
from app.graph import jit
from app.graph.graph import weights_in
from app.graph.kruskal import spanning_forest
from app.graph.labels.label_json import as_json
from app.graph.profiles import cells
from app.graph.window import UNCHECKED, Rows, Window
from app.runtime.compiling import run_parts
from app.sessions.config import SessionConfig
from app.sessions.network import Network
from app.sessions.questions import clustering, forests, queries, scenarios, what_if
from app.sessions.questions.scenario_rows import ScenarioRows
from app.sessions.rules import in_batch
from app.sessions.updates import Batch
from app.sessions.write import validate
from app.values.packed_labels import PackedLabels
from app.values.profile_list import AlleleList, ProfileList

BATCH = Batch.of([{"op": "set", "u": 0, "v": end, "w": 1.0} for end in "ab"])


def warm_up() -> None:
    run_parts(__name__, jit.CACHE)
    for algorithm in ALGORITHMS:  # after the parts, since a bulk load may choose another engine
        validate.merge(_network(algorithm), BATCH.edges, "min", in_batch).run()


def _network(algorithm: str, **more: object) -> Network:
    settings = {"name": "s", "algorithm": algorithm, "W": 1, **more}
    return Network(SessionConfig.model_validate(settings))


def _engine(algorithm: str) -> None:
    _network(algorithm).estimator.trace(BATCH.edges.u.copy(), BATCH.edges.v.copy(), BATCH.edges.w)


def _dense_graphs() -> None:
    estimator = _network("exact").estimator
    for part in np.array_split(np.array(np.triu_indices(130, 1), np.int32), 2, axis=1):
        estimator.apply(part[0], part[1], np.ones(part.shape[1]))
    spanning_forest(estimator.graph)
    estimator.update(0, 1, 0.1)
    spanning_forest(estimator.graph)


def _writes() -> Network:
    network, edges = _network("deterministic"), BATCH.edges
    validate.merge(network, edges, "min", in_batch)
    validate.batch(network, BATCH, trace=True).run()
    network.graph.take_back(edges.u[:0].copy(), edges.v[:0].copy(), edges.w[:0])
    weights_in(network.graph.table, edges.u, edges.v)
    queries.list_edges(network, "0", "a", "0", 1)
    as_json(edges.packed)
    return network


def _questions() -> None:
    network = _writes()
    queries.recompute(network)
    forests.clusters(network, 1.0, None)
    forests.path(network, 0, "a")
    what_if.results(
        scenarios.check_scenarios(network, ScenarioRows.of([[{"op": "delete_vertex", "id": 0}]]))
    )
    clustering.overview(network.snapshot(), None, 1, 0)
    lowest_rung(Groundwork(network.graph), 0.1, 0)  # no tiny graph is offered one


def _changes() -> None:
    validate.batch(_network("exact", levels=[1]), BATCH).run()


def _profiles() -> None:
    ends, codes = np.zeros(2, np.int32), np.ones((2, 1), np.uint16)
    others = cells.Others(ends, ends, np.zeros(3, np.int64), np.zeros(1, np.uint8))
    cells.split(others.octets, others.offsets[:1], 0, ends, codes, others)
    alleles = AlleleList(PackedLabels.of([]), np.zeros(2, np.int64))
    network = _network("exact", metric="hamming", W=None)
    validate.profiles(network, ProfileList(PackedLabels.of([0, 1]), ["a"], codes, alleles)).run()


def _windows() -> None:
    window = Window("last", 1.0)
    mark, edges = window.mark(), BATCH.edges
    window.feed_all(Rows(edges.u, edges.v, edges.w, edges.w, UNCHECKED), 0.0)
    window.undo(mark)
    window.commit()


# Long ones first, so that processes which share them out finish together. The second needs none of
# the kernels that all engines share, which the first is compiling meanwhile.
PARTS = {
    "the exact engine": partial(_engine, "exact"),
    "windows": _windows,
    "the deterministic engine": partial(_engine, "deterministic"),
    "the randomized engine": partial(_engine, "randomized"),
    "writes": _writes,
    "questions": _questions,
    "dense graphs": _dense_graphs,
    "changes": _changes,
    "profiles": _profiles,
}
