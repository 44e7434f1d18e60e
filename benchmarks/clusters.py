"""Named clusters over HTTP: a week of new samples, and what the names cost single updates."""

import statistics
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import cdist, pdist

from benchmarks import realistic, report
from benchmarks.changes import compared, single_rates
from benchmarks.memory import resident
from benchmarks.service import SERVE, Service, running
from benchmarks.sizes import SETTLING, seconds
from spanweight_client import Client

LEVELS = [4, 7, 15]
SAMPLES, WEEK, WEEKS = 25_000, 100, 5
LARGE_CLUSTER, LEAVES = 500_000, 100


def run() -> None:
    with running(*SERVE) as service, Client(str(service.client.base_url)) as client:
        report.table(
            f"A week of {WEEK} samples against {SAMPLES:,}",
            ["", "Spanweight", "SciPy", "share"],
            _weeks(service, client),
        )
        report.table(
            "Single updates a second on `similar`",
            ["sent as", "plain", "with three levels", "share"],
            _rates(service, client),
        )
        report.table(
            f"One write to a cluster of {LARGE_CLUSTER:,}, in ms",
            ["write", "tracked", "with three levels", "ratio"],
            _on_a_large_cluster(client),
        )


def _profiles(count: int) -> Any:
    """Lineages far apart, and within each a few outbreaks. A distance is the sum of differences."""
    rng = np.random.default_rng(1)
    lineages = rng.integers(400, size=(200, 12))
    outbreaks = rng.choice(lineages, 4000) + rng.integers(-4, 5, (4000, 12))
    weights = rng.pareto(2, len(outbreaks)) + 0.1
    chosen = rng.choice(outbreaks, count, p=weights / weights.sum())
    return chosen + rng.poisson(0.25, (count, 12))


def _rectangle(profiles: Any, start: int, stop: int) -> bytes:
    """Those samples against all up to them, as text."""
    cells = cdist(profiles[start:stop], profiles[:stop], "cityblock").astype(int)
    lines = [["", *(f"S{n}" for n in range(stop))]]
    lines += ([f"S{n}", *map(str, row.tolist())] for n, row in enumerate(cells, start))
    return "".join("\t".join(line) + "\n" for line in lines).encode()


def _weeks(service: Service, client: Client) -> list[list[object]]:
    """From the file's bytes to the reply. SciPy starts from all distances, in memory."""
    profiles = _profiles(SAMPLES + WEEK * WEEKS)
    how: dict[str, Any] = {"drop_above": max(LEVELS), "no_edge": None}
    before, session = resident(service), client.create("samples", levels=LEVELS)
    for start in range(0, SAMPLES, 500):
        session.load(_rectangle(profiles, start, start + 500), format="matrix", **how)
    rounds, cuts = [], list[Any]()

    def recompute(distances: Any) -> None:
        tree = linkage(distances, "single")
        cuts[:] = [fcluster(tree, level, "distance") for level in LEVELS]

    for start in range(SAMPLES, len(profiles), WEEK):
        file = _rectangle(profiles, start, start + WEEK)
        distances = pdist(profiles[: start + WEEK], "cityblock")
        ours = seconds(lambda file: session.load(file, changes=True, **how), file)
        rounds.append((ours, seconds(recompute, distances)))
    held = resident(service) - before
    names = {vertex.id: vertex.clusters or [] for vertex in session.vertices()}
    for at, cut in enumerate(cuts):
        named = [names[f"S{n}"][at] for n in range(len(profiles))]
        if not len({*zip(named, cut, strict=True)}) == len({*named}) == cut.max():
            raise RuntimeError("The clusters differ from SciPy's.")
    ours, theirs = map(statistics.median, zip(*rounds, strict=True))
    memory = [held / 1e6, distances.nbytes / 1e6, held / distances.nbytes]
    return [
        ["seconds", ours, theirs, ours / theirs],
        [f"MB, for {session.weight().edges:,} close pairs", *memory],
    ]


def _rates(service: Service, client: Client) -> Iterator[list[object]]:
    """The levels take in a tenth, a third and half of the forest's edges."""
    workload = realistic.make("similar")
    (plain := client.create("plain", algorithm="exact")).load(workload.graph)
    levels = np.quantile([edge.w for edge in plain.forest()], [0.1, 1 / 3, 0.5])
    client.delete("plain")
    return single_rates(service, client, workload, {"levels": levels.tolist()})


def _on_a_large_cluster(client: Client) -> Iterator[list[object]]:
    """A random tree that is one cluster at every level. Each time is the median of LEAVES."""
    rng, children = np.random.default_rng(1), np.arange(1, LARGE_CLUSTER)
    parents = (rng.random(len(children)) * children).astype(np.int64)
    sessions = {
        "tracked": client.create("tracked", track_changes=True),
        "named": client.create("named", levels=LEVELS),
    }
    for session in sessions.values():
        session.apply(parents, children, np.full(len(children), 2.0))
    time.sleep(SETTLING)
    homes = rng.choice(children, LEAVES, replace=False).tolist()

    def milliseconds(name: str, is_adding: bool) -> float:
        session, adding, removing = sessions[name], [], []
        for home in homes:
            adding.append(seconds(session.set, home, -home, 1))
            removing.append(seconds(session.delete_vertex, -home))
        return 1000 * statistics.median(adding if is_adding else removing)

    for title, is_adding in (("add a leaf", True), ("withdraw it", False)):
        yield [title, *compared(partial(milliseconds, is_adding=is_adding), [*sessions])]
    for name in sessions:
        client.delete(name)
