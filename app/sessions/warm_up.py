"""Compile, or load from the cache, every kernel that a request can reach."""

import numpy as np

from app.estimators import ALGORITHMS
from app.estimators.adaptive.ladder import lowest_rung
from app.estimators.groundwork import Groundwork
from app.graph.kruskal import spanning_forest
from app.graph.labels.label_json import as_json
from app.sessions.config import SessionConfig
from app.sessions.network import Network
from app.sessions.questions import clustering, drafts, forests, queries, what_if
from app.sessions.questions.script import Script
from app.sessions.rules import in_batch
from app.sessions.updates import Batch, Update
from app.sessions.write import validate


def warm_up() -> None:
    """Kernels compile on first use, so this uses each on a tiny graph."""
    batch = Batch.of([{"op": "set", "u": 0, "v": "a", "w": 1.0}])
    u, v, w = np.zeros(1000, np.int32), np.ones(1000, np.int32), np.ones(1000)
    for algorithm in ALGORITHMS:
        config = SessionConfig.model_validate({"name": "warm-up", "algorithm": algorithm, "W": 1})
        network = Network(config)
        validate.batch(network, batch, trace=True).run()
        validate.merge(network, batch.edges, "min", in_batch).run()
        network.graph.take_back(u[:0], v[:0], w[:0])
        queries.list_edges(network, "0", "a", "0", 1)
        queries.recompute(network)
        forests.clusters(network, 1.0, None)
        forests.path(network, 0, "a")
        network.estimator.apply(u, v, w)  # long enough to be a bulk load
    _plan(network)
    dense = ALGORITHMS["exact"](config.parameters())
    for part in np.array_split(np.array(np.triu_indices(130, 1), np.int32), 2, axis=1):
        dense.apply(part[0], part[1], np.ones(part.shape[1]))
    spanning_forest(dense.graph)
    as_json(batch.edges.packed)
    lowest_rung(Groundwork(network.graph), config.epsilon, 0)  # no tiny graph is offered one


def _plan(network: Network) -> None:
    validate.few(network, [Update("set", 0, "b", 1.0)]).run()
    what_if.results(drafts.draft(network, Script.of([[{"op": "delete_vertex", "id": 0}]])))
    clustering.overview(network.snapshot(), None, 1, 0)
