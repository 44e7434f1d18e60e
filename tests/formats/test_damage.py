"""Files that are cut short or altered are read or refused, and nothing else happens."""

import math
import random
import re
from typing import get_args

import networkx as nx
import pytest

from app.errors import AmbiguousFile, InvalidFile, RequestTooLarge
from app.formats.models import Format
from tests.formats.reading import SAMPLES, parse
from tests.formats.writers import PACKINGS, WRITERS, csv

GRAPH = nx.Graph([(f"n{x % 5}", f"n{x * x % 4 + 1}", {"weight": x + 0.5}) for x in range(8)])
MAKERS = {
    **{path.name: lambda _, path=path: path.read_bytes() for path in sorted(SAMPLES.iterdir())},
    **{name: lambda graph, pack=pack: pack(csv(graph)) for name, pack in PACKINGS.items()},
    **WRITERS,
}
WORDS = [b"0", b"-1", b"9" * 18, b"1e999", b"[]", b"{}", b"null", b'""', b'"\\ud800"', b""]


def altered(whole, rng):
    data = bytearray(whole)
    for _ in range(rng.randint(1, 2)):
        at, kind = rng.randrange(len(data) + 1), rng.randrange(4)
        if kind == 0:
            del data[at:]
        elif kind == 1:
            data[at : at + 1] = rng.randbytes(1)
        elif kind == 2:
            data[at : at + rng.choice([0, 1, 4, 99])] = rng.choices(b'"\n\t ,;-0{[<*\xe9', k=2)
        elif word := re.compile(rb'"[^"]*"|[\w.]+').search(data, at):
            data[word.start() : word.end()] = rng.choice(WORDS)
    return bytes(data)


@pytest.mark.parametrize("name", MAKERS)
def test_damaged_files_are_read_or_refused(name):
    rng, whole = random.Random(name), MAKERS[name](GRAPH)
    needs_a_process = parse(whole).read_as.format in ("parquet", "arrow", "xlsx")
    for _ in range(6 if needs_a_process else 40):
        try:
            told = rng.choice([None] * 80 + [*get_args(Format)])
            parsed = parse(altered(whole, rng), format=told)
        except (InvalidFile, AmbiguousFile, RequestTooLarge) as refusal:
            size = len(refusal.detail.encode())
        else:
            size, edges = len(parsed.read_as.model_dump_json()), parsed.edges
            assert len({str(label) for label in edges.labels} - {""}) == len(edges.labels)
            assert parsed.is_stream or all(map(math.isfinite, edges.w))
        assert size < 3000


WITH_AN_END = ["nx gml", "nx gexf", "nx adjacency", "pandas parquet", "pandas feather", "dense.mtx"]
WITH_AN_END += ["pyarrow stream", "pandas xlsx", "numpy rows npy", "scipy npz, csr", *PACKINGS]


@pytest.mark.parametrize("name", WITH_AN_END)
def test_a_format_that_marks_its_end_is_refused_without_it(name):
    whole = MAKERS[name](GRAPH).rstrip(b"\0" if name == "tar" else b"")
    for size in (len(whole) * 3 // 4, len(whole) - 9):
        with pytest.raises(InvalidFile):
            parse(whole[:size])
