"""How each reader's time and memory grow with its input, in process."""

import multiprocessing
import statistics
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import psutil
from scipy.io import mmwrite

from app.formats import ReadOptions, read_file
from app.runtime import malloc
from benchmarks import report
from benchmarks.baselines import median_seconds
from tests.formats.writers import PACKINGS, WRITERS, csv, saved

ROUNDS = 5
SLOW = "GML", "GEXF", "JSON", "xlsx"  # these get smaller files
UNTOLD = ReadOptions.model_validate({})
Writer = Callable[[int], bytes]  # from the number of edges


@cache
def _graph(edges: int) -> Any:
    graph = nx.gnm_random_graph(edges // 4, edges, seed=1)
    weights = np.random.default_rng(1).integers(8, 8000, edges) / 8
    nx.set_edge_attributes(graph, dict(zip(graph.edges, weights.tolist(), strict=True)), "weight")
    return graph


def _distances(edges: int) -> Any:
    """With ten cells for each edge that the lists have."""
    size = round((10 * edges) ** 0.5)
    lower = np.tril(np.random.default_rng(1).integers(8, 8000, (size, size)) / 8, -1)
    return lower + lower.T


def _metis(edges: int) -> bytes:
    graph = _graph(edges)
    lists = (" ".join(f"{v + 1} {e['weight']}" for v, e in graph[u].items()) for u in graph)
    return "\n".join([f"{len(graph)} {edges} 1", *lists, ""]).encode()


def _tntp(edges: int) -> bytes:
    rows = (f"\t{u}\t{v}\t{w}\t;" for u, v, w in _graph(edges).edges(data="weight"))
    return "\n".join([f"<NUMBER OF LINKS> {edges}", "~ from to length ;", *rows, ""]).encode()


def _phylip(edges: int) -> bytes:
    rows = [f"s{i} " + " ".join(map(str, row)) for i, row in enumerate(_distances(edges).tolist())]
    return "\n".join([str(len(rows)), *rows, ""]).encode()


def _by(name: str) -> Writer:
    return lambda edges: bytes(WRITERS[name](_graph(edges)))


def _packed(name: str) -> Writer:
    return lambda edges: bytes(PACKINGS[name](csv(_graph(edges))))


FILES: dict[str, Writer] = {
    "CSV": _by("pandas csv, no index"),
    **{f"CSV in {name}": _packed(name) for name in ("zip", "tar", "bz2", "xz", "zstd")},
    "NetworkX edge list": _by("nx edgelist"),
    "GML": _by("nx gml"),
    "GEXF": _by("nx gexf"),
    "Pajek": _by("nx pajek"),
    "METIS": _metis,
    "TNTP": _tntp,
    "JSON, Cytoscape": _by("nx cytoscape"),
    "JSON, adjacency": _by("nx adjacency"),
    "JSON, dictionaries": _by("nx dict of dicts"),
    "JSON, pandas columns": _by("pandas json, columns"),
    "Parquet": _by("pandas parquet"),
    "Arrow": _by("pandas feather"),
    "xlsx": _by("pandas xlsx"),
    "npy, rows": _by("numpy rows npy"),
    "npz, sparse": _by("scipy npz, csr"),
    "npy, matrix": lambda edges: bytes(saved(np.save, _distances(edges))),
    "Text matrix": lambda edges: bytes(saved(np.savetxt, _distances(edges), fmt="%.3f")),
    "JSON matrix": lambda edges: str(_distances(edges).tolist()).encode(),
    "PHYLIP": _phylip,
    "Matrix Market array": lambda edges: bytes(saved(mmwrite, _distances(edges))),
}


def run() -> None:
    report.table(
        "Reading that many edges, or a matrix of ten times as many cells, against a tenth as many",
        ["format", "edges", "seconds", "peak MB", "× the bytes", "× the time", "× the memory"],
        map(_row, FILES),
    )


def _row(name: str) -> list[object]:
    edges = 300_000 if name.startswith(SLOW) else 1_000_000
    first, *files = map(FILES[name], (100, edges // 10, edges))
    # A fresh process for each task, so that no earlier file's scratch is there to be reused.
    with multiprocessing.get_context("spawn").Pool(1, malloc.share_one_arena, (), 1) as pool:
        peak1, peak10 = (
            statistics.median(pool.apply(_peak, (first, file)) for _ in range(3)) for file in files
        )
        seconds, ratio = pool.apply(_times, files)
    # More vertices have longer numbers, so ten times the edges are more than ten times the bytes.
    return [name, edges, seconds, peak10, len(files[1]) / len(files[0]), ratio, peak10 / peak1]


def _times(small: bytes, large: bytes) -> tuple[float, float]:
    """Medians of rounds that each read both, since the host's speed drifts."""
    read_file(small, UNTOLD)
    seconds, ratios = [], []
    for _ in range(ROUNDS):
        before, whole, after = (
            median_seconds(partial(read_file, data, UNTOLD), 1) for data in (small, large, small)
        )
        seconds.append(whole)
        ratios.append(2 * whole / (before + after))
    return statistics.median(seconds), statistics.median(ratios)


def _peak(first: bytes, data: bytes) -> float:
    """In MB: the file, what reading it adds, and the parser's process if it has one."""
    read_file(first, UNTOLD)  # loads libraries, which is no cost of the file
    malloc.trim()
    Path("/proc/self/clear_refs").write_text("5")  # starts the high-water mark afresh
    before, child = _high_water("self"), 0
    with ThreadPoolExecutor(1) as pool:
        reading = pool.submit(read_file, data, UNTOLD)
        while not wait([reading], 0.005).done:
            with suppress(OSError, IndexError, psutil.Error):  # it has just ended
                for parser in psutil.Process().children():
                    if "child.py" in parser.cmdline()[-1]:
                        child = max(child, _high_water(parser.pid))
        reading.result()
    return (1024 * (_high_water("self") - before + child) + len(data)) / 1e6


def _high_water(process: int | str) -> int:
    """In KiB. Linux only."""
    return int(Path(f"/proc/{process}/status").read_text().partition("VmHWM:")[2].split()[0])
