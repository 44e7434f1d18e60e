"""What tracking changes costs, what following them saves, and loading vertices. All over HTTP."""

import io
import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas

from benchmarks import realistic, report, workloads
from benchmarks.requests import CONNECTIONS, requests_per_second, updates_per_second
from benchmarks.service import SERVE, Service, running
from benchmarks.sizes import SETTLING, seconds
from benchmarks.workloads import Workload
from spanweight_client import Client

ROUNDS = 9


def run() -> None:
    with running(*SERVE) as service, Client(str(service.client.base_url)) as client:
        report.table(
            "Updates a second on `random`, under `exact`",
            ["sent as", "plain", "tracked", "share"],
            _rates(service, client),
        )
        if "roads" in realistic.available():
            columns = ["`/forest`, ms", "`/changes`, ms", "ratio"]
            report.table("After a write on `roads`", columns, [_following(service, client)])
        columns = ["seconds", "`read_csv`", "ratio"]
        report.table("A million vertices with three attributes", columns, [_vertices(client)])


def _rates(service: Service, client: Client) -> Iterator[list[object]]:
    workload = workloads.make("random", 10**5)
    settings: dict[str, Any] = {"plain": {}, "tracked": {"track_changes": True}}

    def batch_rate(name: str) -> float:
        session = client.create(name, algorithm="exact", **settings[name])
        session.apply(*workload.graph)
        time.sleep(SETTLING)
        rate = len(workload.updates[0]) / seconds(
            partial(session.apply, trace=True), *workload.updates
        )
        client.delete(name)
        return rate

    yield ["Arrow batches", *compared(batch_rate, [*settings])]
    yield from single_rates(service, client, workload, settings["tracked"])


def single_rates(
    service: Service, client: Client, workload: Workload, settings: dict[str, Any]
) -> Iterator[list[object]]:
    """Under `exact`, without those settings and with them. Each round starts from the graph."""
    client.create("graph", algorithm="exact").load(workload.graph)

    def rate(load: Callable[[Service, str, Workload], float], name: str) -> float:
        client.create(
            name, algorithm="exact", copy_of="graph", **(settings if name == "with" else {})
        )
        time.sleep(SETTLING)
        found = load(service, f"/sessions/{name}", workload)
        client.delete(name)
        return found

    for title, load in (
        ("its updates singly, on one connection", updates_per_second),
        (f"random reweights, on {CONNECTIONS}", requests_per_second),
    ):
        yield [title, *compared(partial(rate, load), ["without", "with"])]
    client.delete("graph")


def compared(rate: Callable[[str], float], names: list[str]) -> list[float]:
    """Two sessions' medians, and that of the second's share, in rounds of alternating order."""
    rounds = [{name: rate(name) for name in names[:: (-1) ** n]} for n in range(ROUNDS)]
    rows = [(one[names[0]], one[names[1]], one[names[1]] / one[names[0]]) for one in rounds]
    return [*map(statistics.median, zip(*rows, strict=True))]


def _following(service: Service, client: Client) -> list[float]:
    """From the request to the parsed reply."""
    workload, path = realistic.make("roads", updates=60), "/sessions/roads"
    (session := client.create("roads", track_changes=True)).apply(*workload.graph)
    cursor, rounds = service.client.get(f"{path}/changes").json()["next"], []
    for u, v, w in workloads.as_tuples(workload.updates):
        session.apply([u], [v], [w])
        started = time.perf_counter()
        cursor = service.client.get(f"{path}/changes", params={"cursor": cursor}).json()["next"]
        following = time.perf_counter() - started
        whole = seconds(lambda: service.client.get(f"{path}/forest?limit=100000").json())
        rounds.append((1000 * whole, 1000 * following))
    whole, following = map(statistics.median, zip(*rounds, strict=True))
    return [whole, following, whole / following]


def _vertices(client: Client, count: int = 10**6) -> list[float]:
    rng = np.random.default_rng(1)
    frame = pandas.DataFrame(
        {
            "id": np.char.add("site-", rng.permutation(count).astype(str)),
            "x": rng.uniform(5, 11, count).round(5),
            "y": rng.uniform(45, 48, count).round(5),
            "kind": rng.choice(["hub", "relay", "customer"], count),
        }
    )
    file, rounds = frame.to_csv(index=False).encode(), []
    for _ in range(ROUNDS):
        session = client.create("sites")
        time.sleep(SETTLING)
        rounds.append(
            (seconds(session.load_vertices, file), seconds(pandas.read_csv, io.BytesIO(file)))
        )
        client.delete("sites")
    ours, theirs = map(statistics.median, zip(*rounds, strict=True))
    return [ours, theirs, ours / theirs]
