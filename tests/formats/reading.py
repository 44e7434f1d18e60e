"""Reads a file into plain rows that a test can compare."""

from pathlib import Path

from app.edge_list import Label
from app.formats import ParsedFile, ReadOptions, read_file

SAMPLES = Path(__file__).parent / "samples"

Row = tuple[Label, Label, float]


def parse(data: str | bytes, **options: object) -> ParsedFile:
    raw = data.encode() if isinstance(data, str) else data
    return read_file(raw, ReadOptions.model_validate(options))


def rows(data: str | bytes, **options: object) -> list[Row]:
    edges = parse(data, **options).edges
    return [
        (edges.labels[u], edges.labels[v], float(w))
        for u, v, w in zip(edges.u, edges.v, edges.w, strict=True)
    ]


def links(data: str | bytes, **options: object) -> dict[frozenset[str], float]:
    """As a session would keep them: no self-loops, and the lightest of each pair."""
    heaviest_first = sorted(rows(data, **options), key=lambda row: -row[2])
    return {frozenset((str(u), str(v))): w for u, v, w in heaviest_first if u != v}
