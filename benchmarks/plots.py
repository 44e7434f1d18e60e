"""Time per update against graph size, a panel for each workload."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure


class Point(NamedTuple):
    workload: str
    n: int
    series: str
    mean: float
    p99: float


def draw(points: Sequence[Point], path: Path) -> None:
    names = list(dict.fromkeys(point.workload for point in points))
    figure = Figure(figsize=(2 + 2.2 * len(names), 5.5), layout="constrained")
    panels = figure.subplots(2, len(names), sharex=True, sharey=True, squeeze=False)
    for row, measure in zip(panels, ("mean", "p99"), strict=True):
        row[0].set_ylabel(f"{measure} µs per update")
        for panel, name in zip(row, names, strict=True):
            for series in dict.fromkeys(point.series for point in points):
                line = [p for p in points if (p.workload, p.series) == (name, series)]
                times = [getattr(point, measure) for point in line]
                panel.loglog([point.n for point in line], times, marker="o", label=series)
            panel.grid(alpha=0.3)
            panel.set(**({"title": name} if measure == "mean" else {"xlabel": "vertices"}))
    figure.legend(*panels[0][0].get_legend_handles_labels(), loc="outside upper center", ncols=5)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=90)
