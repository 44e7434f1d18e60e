"""A real server on loopback, and how long it takes to start."""

import json
import math
import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

import httpx
import psutil

from benchmarks import report
from benchmarks.workloads import Rows, as_tuples

IN_ONE_PROCESS = "import app.cli, app.runtime.compiling as c; c.MOST_PROCESSES = 0; app.cli.main()"
SERVE = ("-m", "app", "serve", "--log-level", "error")


class Service(NamedTuple):
    client: httpx.Client
    pid: int
    seconds_to_start: float

    def create(self, name: str, algorithm: str) -> str:
        """Returns the session's path."""
        config = {"name": name, "algorithm": algorithm, "W": 100}
        self.client.post("/sessions", json=config).raise_for_status()
        return f"/sessions/{name}"

    def post(self, path: str, body: bytes) -> httpx.Response:
        return self.client.post(path, content=body).raise_for_status()


def as_csv(rows: Rows) -> bytes:
    lines = (f"{u},{v},{repr(w).removesuffix('.0')}\n" for u, v, w in as_tuples(rows))
    return ("source,target,weight\n" + "".join(lines)).encode()


def as_batches(rows: Rows, size: int = 10_000) -> list[bytes]:
    updates = [
        {"op": "delete", "u": u, "v": v}
        if math.isnan(w)
        else {"op": "insert", "u": u, "v": v, "w": w}
        for u, v, w in as_tuples(rows)
    ]
    starts = range(0, len(updates), size)
    return [json.dumps({"updates": updates[at : at + size]}).encode() for at in starts]


@contextmanager
def running(*arguments: str, **environment: str) -> Iterator[Service]:
    """Runs Python with the arguments and a `--port`, until /readyz answers."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=600, trust_env=False) as client:
        started = time.perf_counter()
        command = [sys.executable, *arguments, "--port", str(port)]
        with subprocess.Popen(command, env=os.environ | environment) as process:
            try:
                while not _is_ready(client):
                    if process.poll() is not None or time.perf_counter() > started + 600:
                        raise RuntimeError("the server did not start")
                    time.sleep(0.01)
                yield Service(client, process.pid, time.perf_counter() - started)
            finally:
                process.terminate()


def _is_ready(client: httpx.Client) -> bool:
    with suppress(httpx.TransportError):
        return client.get("/readyz").is_success
    return False


def run() -> None:
    def rows() -> Iterator[list[object]]:
        with tempfile.TemporaryDirectory() as alone, tempfile.TemporaryDirectory() as cache:
            for start, arguments, folder in (
                ("first, compiling in one process", ("-c", IN_ONE_PROCESS, "serve"), alone),
                ("first", SERVE, cache),
                ("second", SERVE, cache),
            ):
                with running(*arguments, SPANWEIGHT_CACHE_DIR=folder) as service:
                    resident = psutil.Process(service.pid).memory_info().rss
                    yield [start, service.seconds_to_start, resident / 2**20]

    report.table("From launch to ready", ["start", "seconds", "MiB"], rows())
