"""The request path, end to end over loopback. Single updates are sent by wrk."""

import re
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from benchmarks import baselines, report, workloads
from benchmarks.service import SERVE, Service, as_batches, as_csv, running
from benchmarks.workloads import Workload, as_tuples

ROUNDS, SECONDS, CONNECTIONS = 5, 2, 16

# Gives each edge in turn the weight of a random one: each request is a deletion and an insertion.
SCRIPT = """
local ends, weights, sent = {}, {}, 0
function init(args)
  math.randomseed(os.time())
  for line in io.lines(args[1]) do
    ends[#ends + 1], weights[#weights + 1] = line:match("(%S+) (%S+)")
  end
end
function request()
  sent = sent + 1
  local body = string.format('{%s,"w":%s}', ends[sent % #ends + 1], weights[math.random(#ends)])
  return wrk.format("PUT", nil, {["Content-Type"] = "application/json"}, body)
end
"""
# The workload's own updates, in order.
REPLAY = """
local requests, sent = {}, 0
function init(args)
  for line in io.lines(args[1]) do
    local method, query, body = line:match("(%S+) (%S*) (%S*)")
    requests[#requests + 1] = wrk.format(method, wrk.path .. query, nil, body ~= "" and body or nil)
  end
  sent = -1  -- wrk asks for one request that it does not send
end
function request()
  sent = sent + 1
  return requests[math.max(sent, 1)]
end
"""


def requests_per_second(
    service: Service, session: str, workload: Workload, connections: int = CONNECTIONS
) -> float:
    lines = (f'"u":{u},"v":{v} {w}\n' for u, v, w in as_tuples(workload.graph))
    return _rate(f"{service.client.base_url}{session}/edges", SCRIPT, lines, connections)


def updates_per_second(service: Service, session: str, workload: Workload) -> float:
    """Of a session that holds the workload's graph as it was made. One connection keeps order."""
    lines = (
        f"DELETE ?u={u}&v={v} \n" if w != w else f'PUT  {{"u":{u},"v":{v},"w":{w}}}\n'
        for u, v, w in as_tuples(workload.updates)
    )
    return _rate(f"{service.client.base_url}{session}/edges", REPLAY, lines, 1)


def _rate(url: str, script: str, lines: Iterable[str], connections: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        lua, data = Path(folder, "script.lua"), Path(folder, "lines")
        lua.write_text(script)
        data.write_text("".join(lines))
        load = ["-t1", f"-c{connections}", f"-d{SECONDS}s", "-s", str(lua)]
        printed = subprocess.check_output(["wrk", *load, url, "--", str(data)], text=True)
    rate = re.search(r"Requests/sec:\s*([\d.]+)", printed)
    if rate is None or "Non-2xx" in printed or "Socket errors" in printed:
        raise RuntimeError(printed)
    return float(rate[1])


def batch_seconds(service: Service, session: str, workload: Workload) -> float:
    """Per update, from sending a traced batch of 10,000 to having parsed the reply."""
    bodies = as_batches(workload.updates)
    started = time.perf_counter()
    done = sum(len(service.post(f"{session}/batch?trace=true", b).json()["trace"]) for b in bodies)
    return (time.perf_counter() - started) / done


def run(algorithms: Sequence[str]) -> None:
    workload = workloads.make("random", 10**5)

    def rows() -> Iterator[list[object]]:
        with running(*SERVE) as ours, running("-m", "benchmarks.bare") as bare:
            for algorithm in algorithms:
                session = ours.create(algorithm, algorithm)
                ours.post(f"{session}/import", as_csv(workload.graph))
                scipy = baselines.scipy_seconds(workload)
                batched = batch_seconds(ours, session, workload)
                alone = 1 / requests_per_second(ours, session, workload, connections=1)
                rates = [
                    [requests_per_second(service, session, workload) for service in (ours, bare)]
                    for _ in range(ROUNDS)
                ]
                rate, bare_rate = map(statistics.median, zip(*rates, strict=True))
                yield [
                    algorithm,
                    rate,
                    rate / bare_rate,
                    scipy / alone,
                    batched * 1e6,
                    scipy / batched,
                ]

    columns = [
        "single updates/s",
        "× bare FastAPI",
        "one client, × SciPy",
        "µs per batched update",
        "× SciPy",
    ]
    report.table("Over HTTP (`random`, n = 100,000)", ["algorithm", *columns], rows())
