"""Timelines and windows over HTTP, against a loop of pandas and SciPy."""

import io
import os
import statistics
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas
import psutil
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree

from benchmarks import report, workloads
from benchmarks.service import SERVE, Service, running
from benchmarks.sizes import SETTLING, seconds
from spanweight_client import Client

ROUNDS = 3
SAMPLED_STEPS = 150  # the baseline's other steps are taken to cost what these do
EVENTS = 5_000_000


class Case(NamedTuple):
    name: str
    file: bytes
    window: int
    step: int | None
    combine: str = "count"
    columns: dict[str, Any] = {}  # noqa: RUF012


def stream(events: int) -> pandas.DataFrame:
    """At an even rate on the pairs of `hubs`."""
    u, v, _ = workloads.make("hubs", 10**5, 2).graph
    rng = np.random.default_rng(1)
    rows, w = rng.integers(0, len(u), events), rng.integers(1, 101, events)
    return pandas.DataFrame({"u": u[rows], "v": v[rows], "w": w, "t": np.arange(1, events + 1)})


def run() -> None:
    frame, window = stream(EVENTS), EVENTS // 10
    file, small = (rows.to_csv(index=False).encode() for rows in (frame, stream(EVENTS // 10)))
    cases = [*_real()]
    cases += [
        Case("stream", file, window, window // parts, "last") for parts in (1000, 100, 30, 10, 3, 1)
    ]
    with running(*SERVE) as service:
        service.post("/timeline", b"t,u,v\n1,2,3\n")
        columns = ["events", "window", "step", "rows", "seconds", "baseline", "times faster"]
        report.table(
            "From the file's bytes to the reply", columns, (_row(service, c) for c in cases)
        )
        tenth = Case("a tenth", small, window // 10, window // 1000, "last")
        times = [
            statistics.median(_ask(service, c)[0] for _ in range(ROUNDS))
            for c in (tenth, cases[-5])
        ]
        report.table(
            "Ten times the events", ["seconds", "at 10 x", "ratio"], [[*times, times[1] / times[0]]]
        )


def run_live() -> None:
    frame = stream(EVENTS)
    columns = [
        "algorithm",
        "combine",
        "plain, updates/s",
        "window, counting expiries",
        "share",
        "MB when full",
        "MB at the end",
    ]
    cases = ((a, combine) for a in ("adaptive", "exact") for combine in ("last", "max"))
    report.table("Arrow batches of 100,000", columns, (_batches(frame, *case) for case in cases))
    with running(*SERVE) as service, Client(str(service.client.base_url)) as client:
        columns = ["session", "`set`, µs", "through a writer, µs", "times faster"]
        report.table(
            "A Python loop", columns, (_loop(client, frame, w) for w in (None, EVENTS // 100))
        )


def _real() -> Iterator[Case]:
    folder = Path(os.environ.get("SPANWEIGHT_TEST_DATA", ""))
    if (path := folder / "CollegeMsg.txt").exists():
        names = {"sep": " ", "names": [*"uvt"], "header": 0}
        yield from (
            Case("messages", path.read_bytes(), 604_800, step, "count", names)
            for step in (3600, None)
        )
    if (path := folder / "detailed_list_of_contacts_Hospital.dat").exists():
        yield Case(
            "ward",
            path.read_bytes(),
            3600,
            20,
            "count",
            {"sep": "\t", "names": [*"tuv"], "usecols": range(3)},
        )


def _ask(service: Service, case: Case) -> tuple[float, list[float]]:
    query = f"window={case.window}&combine={case.combine}" + f"&step={case.step}" * bool(case.step)
    query += "&objective=max" * (case.combine == "count") + "&t=1&u=2&v=3" * (case.name == "ward")
    time.sleep(SETTLING)
    started = time.perf_counter()
    reply = service.post(f"/timeline?{query}", case.file)
    return time.perf_counter() - started, reply.json()["weight"]


def _row(service: Service, case: Case) -> list[object]:
    rounds = []
    for _ in range(ROUNDS if case.name == "stream" else 3 * ROUNDS):
        ours, weights = _ask(service, case)
        rounds.append((ours, _baseline(case, weights)))
    ours, theirs = map(statistics.median, zip(*rounds, strict=True))
    return [
        case.name,
        case.window,
        case.step or "each time",
        len(weights),
        ours,
        theirs,
        theirs / ours,
    ]


def _baseline(case: Case, expected: list[float]) -> float:
    """Seconds. It also checks our answer at each step that it takes."""
    started = time.perf_counter()
    frame = pandas.read_csv(io.BytesIO(case.file), **case.columns).sort_values("t", kind="stable")
    t, low, high = frame.t.to_numpy(), *np.sort(frame[["u", "v"]].to_numpy(), axis=1).T
    size, step = high.max() + 1, case.step
    times = np.arange(-(-t[0] // step), -(-t[-1] // step) + 1) * step if step else np.unique(t)
    reading, started = time.perf_counter() - started, time.perf_counter()
    stride = -(-len(times) // (SAMPLED_STEPS if case.name != "stream" else 25))
    sampled = range(stride // 2, len(times), stride)
    for row in sampled:
        part = slice(*t.searchsorted([times[row] - case.window, times[row]], "right"))
        u, v = low[part], high[part]
        if case.combine == "count":
            w = np.full(len(u), -1.0)  # the matrix sums a pair's
        else:
            latest = ~pandas.Series(u * size + v).duplicated(keep="last").to_numpy()
            u, v, w = u[latest], v[latest], frame.w.to_numpy()[part][latest]
        if abs(minimum_spanning_tree(csr_array((w, (u, v)), (size, size))).sum()) != expected[row]:
            raise RuntimeError(f"{case.name} differs at row {row}")
    return reading + (time.perf_counter() - started) * len(times) / len(sampled)


def _batches(frame: pandas.DataFrame, algorithm: Any, combine: Any) -> list[object]:
    """The plain session gets the same events as sets, and each pair's expiry as a deletion."""
    size, window = 100_000, EVENTS // 10
    u, v, w, t = (frame[name].to_numpy()[: 30 * size] for name in "uvwt")
    following = frame[: len(t)].groupby(["u", "v"]).t.shift(-1).fillna(np.inf).to_numpy()
    gone = np.flatnonzero((following >= t + window) & (t + window <= len(t)))
    order = np.argsort(np.append(t[gone] + window, t), kind="stable")
    rows, when = np.append(gone, range(len(t)))[order], np.append(t[gone] + window, t)[order]
    weights = np.append(np.full(len(gone), np.nan), w)[order]
    rates, sizes = [], []
    with (
        running(*SERVE) as timed,
        running(*SERVE) as other,
        Client(str(timed.client.base_url)) as one,
        Client(str(other.client.base_url)) as two,
    ):
        live = one.create("s", algorithm=algorithm, window=window, combine=combine)
        plain, process = two.create("s", algorithm=algorithm), psutil.Process(timed.pid)
        idle = process.memory_info().rss
        for start in range(0, len(t), size):
            new, both = (
                slice(start, start + size),
                slice(*when.searchsorted([start, start + size], "right")),
            )
            took = seconds(plain.apply, u[rows[both]], v[rows[both]], weights[both])
            ours = seconds(partial(live.apply, t=t[new]), u[new], v[new], w[new])
            if start >= 2 * window:
                rates.append(((both.stop - both.start) / took, (both.stop - both.start) / ours))
            if start in (2 * window, len(t) - size):
                time.sleep(SETTLING)
                sizes.append((process.memory_info().rss - idle) / 1e6)
    theirs, ours = map(statistics.median, zip(*rates, strict=True))
    return [algorithm, combine, theirs, ours, ours / theirs, *sizes]


def _loop(client: Client, frame: pandas.DataFrame, window: int | None) -> list[object]:
    session, rounds = client.create(f"loop-{window}", window=window), []
    events = [
        (u, v, w, t if window else None) for u, v, w, t in frame[:505_000].itertuples(index=False)
    ]
    for start in range(0, len(events), 101_000):
        started = time.perf_counter()
        with session.writer() as writer:
            for u, v, w, t in events[start : start + 100_000]:
                writer.set(u, v, w, t=t)
        gathered, started = (time.perf_counter() - started) / 100_000, time.perf_counter()
        for u, v, w, t in events[start + 100_000 : start + 101_000]:
            session.set(u, v, w, t=t)
        rounds.append(((time.perf_counter() - started) / 1000, gathered))
    single, gathered = map(statistics.median, zip(*rounds, strict=True))
    return ["with a window" if window else "plain", single * 1e6, gathered * 1e6, single / gathered]
