"""Where recomputing wins: rolling correlations, in which every edge changes at each step."""

import statistics

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree

from benchmarks import report
from benchmarks.service import SERVE, running
from benchmarks.sizes import seconds
from spanweight_client import Client

WINDOW, STEPS = 60, 40


def run() -> None:
    with running(*SERVE) as service, Client(str(service.client.base_url)) as client:
        report.table(
            "A step of rolling correlations: one Arrow batch over HTTP, and SciPy in process",
            ["series", "ms", "SciPy, ms", "times slower"],
            (_steps(client, series) for series in (50, 200, 500)),
        )


def _steps(client: Client, series: int) -> list[object]:
    rng, (u, v) = np.random.default_rng(1), np.triu_indices(series, 1)
    returns = rng.normal(size=(series, WINDOW + STEPS)) + rng.normal(size=WINDOW + STEPS)
    session, rounds = client.create(f"series-{series}", algorithm="exact"), []
    for step in range(STEPS):
        w = np.sqrt(2 - 2 * np.asarray(np.corrcoef(returns[:, step : step + WINDOW]))[u, v])
        matrix = csr_array((w, (u, v)), shape=(series, series))
        rounds.append((seconds(session.apply, u, v, w), seconds(minimum_spanning_tree, matrix)))
    ours, theirs = map(statistics.median, zip(*rounds, strict=True))
    return [series, 1000 * ours, 1000 * theirs, ours / theirs]
