"""Runs the benchmarks and prints their tables as Markdown."""

import argparse
from collections.abc import Callable
from pathlib import Path

from app.estimators import ALGORITHMS
from benchmarks import (
    against,
    batches,
    changes,
    client,
    clusters,
    correlations,
    durability,
    files,
    formats,
    limit,
    liveness,
    memory,
    planning,
    profiles,
    questions,
    realistic,
    requests,
    service,
    sizes,
    speed,
    timelines,
)
from benchmarks.workloads import WORKLOADS

EVERY = realistic.available()
TYPICAL = [name for name in EVERY if name in ("random", "grid", "similar", "roads", "bridge")]

SUITES: dict[str, Callable[[argparse.Namespace], None]] = {
    "batches": lambda options: batches.run(options.algorithms, options.workloads or EVERY),
    "epsilon": lambda options: batches.run_epsilon(options.workloads or TYPICAL),
    "pauses": lambda options: batches.run_pauses(options.workloads or EVERY),
    "speed": lambda options: speed.run(
        options.algorithms, options.workloads or [*WORKLOADS], options.sizes, options.plots
    ),
    "http": lambda options: requests.run(options.algorithms),
    "client": lambda _: client.run(),
    "sizes": lambda _: sizes.run(),
    "questions": lambda _: questions.run(),
    "timelines": lambda _: timelines.run(),
    "windows": lambda _: timelines.run_live(),
    "changes": lambda _: changes.run(),
    "clusters": lambda _: clusters.run(),
    "profiles": lambda _: profiles.run(),
    "correlations": lambda _: correlations.run(),
    "files": lambda options: files.run(options.algorithms),
    "formats": lambda _: formats.run(),
    "planning": lambda options: planning.run(options.algorithms),
    "memory": lambda options: memory.run(options.algorithms),
    "limit": lambda _: limit.run(),
    "liveness": lambda _: liveness.run(),
    "store": lambda _: durability.run(),
    "against": lambda options: against.run(options.checkout),
    "start": lambda _: service.run(),
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("suite", nargs="?", choices=SUITES, help="default: all of them")
    parser.add_argument("--algorithms", nargs="+", choices=ALGORITHMS, default=[*ALGORITHMS])
    parser.add_argument("--workloads", nargs="+", choices=EVERY, help="default: the suite's own")
    parser.add_argument("--sizes", nargs="+", type=int, default=[10**4, 10**5, 10**6])
    parser.add_argument("--plots", type=Path, default=Path("build"), help="folder to draw into")
    parser.add_argument("--checkout", type=Path, help="for `against`: another version's folder")
    options = parser.parse_args()
    for suite in [options.suite] if options.suite else SUITES:
        SUITES[suite](options)


if __name__ == "__main__":
    main()
