"""Reads a file into plain rows that a test can compare."""

from app.edge_list import Label
from app.formats import ParsedFile, ReadOptions, read_file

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
