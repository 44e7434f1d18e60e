"""This checkout's rate of updates over HTTP, beside that of another version of Spanweight."""

import os
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks import report, workloads
from benchmarks.changes import compared
from benchmarks.requests import updates_per_second
from benchmarks.service import SERVE, Service, running
from benchmarks.sizes import SETTLING, seconds
from benchmarks.workloads import Workload
from spanweight_client import Client, Session

KINDS: dict[str, dict[str, Any]] = {
    "plain": {},
    "tracked": {"track_changes": True},
    "with levels": {"levels": [2, 4, 8]},
}

Rate = Callable[[Service, Session, Workload], float]


def run(checkout: Path | None) -> None:
    if checkout is None:
        print("\n`against` needs --checkout, a folder that holds the other version.")
        return
    path = os.pathsep.join(str(checkout.resolve() / part) for part in ("", "sdk"))
    with running("-P", *SERVE, PYTHONPATH=path) as other, running(*SERVE) as ours:
        columns = ["session", "sent as", "other", "this", "share"]
        rows = _rows({"other": other, "this": ours}, workloads.make("random", 10**5))
        report.table("Updates a second on `random`, under `exact`", columns, rows)


def _rows(services: dict[str, Service], workload: Workload) -> Iterator[list[object]]:
    def measure(rate: Rate, settings: dict[str, Any], name: str) -> float:
        with Client(str(services[name].client.base_url)) as client:
            session = client.create("s", algorithm="exact", **settings)
            session.apply(*workload.graph)
            time.sleep(SETTLING)
            found = rate(services[name], session, workload)
            client.delete("s")
            return found

    for kind, settings in KINDS.items():
        for title, rate in (("single updates", _singly), ("Arrow batches", _batched)):
            yield [kind, title, *compared(partial(measure, rate, settings), [*services])]


def _singly(service: Service, session: Session, workload: Workload) -> float:
    return updates_per_second(service, f"/sessions/{session.name}", workload)


def _batched(_: Service, session: Session, workload: Workload) -> float:
    return len(workload.updates[0]) / seconds(partial(session.apply, trace=True), *workload.updates)
