"""Profiles, from a file's bytes to the reply, against a NumPy loop that only compares them."""

import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
from numpy.typing import NDArray

from app.formats.arrow import csv, pa
from benchmarks import report
from benchmarks.service import SERVE, Service, running
from benchmarks.sizes import SETTLING, seconds

WEEK, ROUNDS, LEVELS = 100, 5, [4, 7, 15]
LOOP_ROWS = 10  # that the baseline is timed on, in each round. It takes the same time for each
SAMPLES_PER_LINEAGE, SAMPLES_PER_OUTBREAK = 100, 8

Table = NDArray[np.int32]


class Result(NamedTuple):
    """In seconds."""

    first: float
    week: float
    loop_row: float
    bytes_per_call: float


def generated(samples: int, loci: int) -> Table:
    """Lineages differ at most loci, their strains at some tens, and an outbreak's at a few.

    Half of the samples belong to an outbreak, and 1% of the calls are missing.
    """
    rng, latest = np.random.default_rng(1), np.full(loci, 20, np.int32)

    def mutated(profile: Table, count: int) -> Table:
        at, child = rng.choice(loci, count, replace=False), profile.copy()
        latest[at] += 1
        child[at] = latest[at]
        return child

    lineages = rng.integers(1, 21, (1 + samples // SAMPLES_PER_LINEAGE, loci), np.int32)
    rows: list[Table] = []
    while len(rows) < samples:
        strain = mutated(lineages[rng.integers(len(lineages))], int(rng.integers(10, 80)))
        is_outbreak = rng.random() < 1 / (1 + SAMPLES_PER_OUTBREAK)
        size = rng.geometric(1 / SAMPLES_PER_OUTBREAK) if is_outbreak else 1
        rows += [mutated(strain, rng.poisson(2)) for _ in range(size)]
    table = np.array(rows[:samples])[rng.permutation(samples)]
    for row in table:
        row[rng.random(loci) < 0.01] = 0
    return table


def as_tsv(table: Table, start: int) -> bytes:
    ids = {"FILE": [f"S{start + row}" for row in range(len(table))]}
    calls = {f"locus{at:04}": column for at, column in enumerate(np.ascontiguousarray(table.T))}
    options = csv.WriteOptions(include_header=False, delimiter="\t", quoting_style="none")
    csv.write_csv(pa.table(ids | calls), sink := pa.BufferOutputStream(), options)
    return "\t".join(ids | calls).encode() + b"\n" + bytes(sink.getvalue().to_pybytes())


def run() -> None:
    sizes = (4400, 1550), (2500, 3000), (25_000, 3000)
    results = {size: _measured(*size) for size in sizes}

    def rows() -> Iterator[list[object]]:
        for (samples, loci), (first, week, loop_row, memory) in results.items():
            all_pairs = loop_row * samples / 2
            ratios = all_pairs / first, WEEK * loop_row / week
            yield [f"{samples:,} × {loci:,}", first, ratios[0], 1000 * week, ratios[1], memory]

    columns = ["first load, s", "× the loop", "a week of 100, ms", "× the loop", "bytes a call"]
    report.table("Profiles, with levels up to 15", ["samples × loci", *columns], rows())
    with tempfile.TemporaryDirectory() as folder:
        rivals = _rivals(Path(folder), sizes[0], results[sizes[0]])
        title = "Installed programs, from start to end, on the first of those"
        report.table(title, ["program", "work", "seconds", "× ours"], rivals)


def _measured(samples: int, loci: int) -> Result:
    table = generated(samples + ROUNDS * WEEK, loci)
    old, rounds = table[:samples], []
    file = as_tsv(old, 0)
    with running(*SERVE) as service:
        _load(service, "warm", as_tsv(old[:WEEK], 0))
        before = _resident(service)
        first = seconds(_load, service, "s", file)
        memory = (_resident(service) - before) / old.size
        for start in range(samples, len(table), WEEK):
            week = table[start : start + WEEK]
            ours = seconds(service.post, "/sessions/s/import", as_tsv(week, start))
            rounds.append((ours, seconds(_loop, old, week[:LOOP_ROWS]) / LOOP_ROWS))
    week_seconds, loop_row = map(statistics.median, zip(*rounds, strict=True))
    return Result(first, week_seconds, loop_row, memory)


def _load(service: Service, name: str, file: bytes) -> None:
    settings = {"name": name, "metric": "hamming", "levels": LEVELS}
    service.client.post("/sessions", json=settings).raise_for_status()
    service.post(f"/sessions/{name}/import", file)


def _resident(service: Service) -> int:
    """With the edges and the names, once scratch space has been given back."""
    time.sleep(2 * SETTLING)
    return int(psutil.Process(service.pid).memory_info().rss)


def _loop(table: Table, rows: Table) -> None:
    for row in rows:
        ((table != row) & (table > 0) & (row > 0)).sum(1)


def _rivals(folder: Path, size: tuple[int, int], ours: Result) -> Iterator[list[object]]:
    samples, loci = size
    table = generated(samples + ROUNDS * WEEK, loci)
    for name, rows in (("old.tsv", samples), ("new.tsv", samples + WEEK)):
        (folder / name).write_bytes(as_tsv(table[:rows], 0))
    commands = [
        ("first load", ours.first, f"cgmlst-dists -q -x {max(LEVELS) + 1} old.tsv"),
        ("first load", ours.first, "pHierCC -n 2 -p old.tsv -o old"),
        ("a week", ours.week, "pHierCC -n 2 -p new.tsv -o new -a old.npz"),
    ]
    for work, our_seconds, command in commands:
        program, *flags = command.split()
        if shutil.which(program):
            started = time.perf_counter()
            subprocess.run([program, *flags], cwd=folder, capture_output=True, check=True)
            taken = time.perf_counter() - started
            yield [program, work, taken, taken / our_seconds]
