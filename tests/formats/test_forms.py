"""One graph in every format, encoding and line ending."""

import gzip
from typing import get_args

import pytest

from app.errors import AmbiguousFile, RequestTooLarge
from app.formats import ReadOptions, read_file
from app.formats.models import Format
from app.formats.read import is_binary
from app.limits import Limits
from tests.formats.reading import SAMPLES, parse, rows
from tests.formats.writers import PACKINGS

FORMATS = {
    "roads.csv": "edge_list",
    "spreadsheet.csv": "edge_list",
    "counted.txt": "edge_list",
    "matrix.csv": "matrix",
    "labelled-matrix.csv": "matrix",
    "roads.mtx": "matrix_market",
    "roads.gr": "dimacs",
    "roads.graphml": "graphml",
    "roads.json": "node_link",
    "roads.jsonl": "jsonl",
    "updates.txt": "updates",
    "roads.edgelist": "edge_list",
    "neo4j.csv": "edge_list",
    "neo4j.jsonl": "jsonl",
    "triangle.tsv": "matrix",
    "dense.mtx": "matrix_market",
    "roads.phy": "phylip",
    "roads.gml": "gml",
    "roads.gexf": "gexf",
    "roads.net": "pajek",
    "roads.graph": "metis",
    "roads.tntp": "tntp",
}
SAVED = {
    "plain": str.encode,
    "crlf": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "unmarked": lambda text: text.encode("utf-16-be"),
    "cp1252": lambda text: text.encode("cp1252"),
    **{name: lambda text, pack=pack: pack(text.encode()) for name, pack in PACKINGS.items()},
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("name", FORMATS)
def test_every_form_gives_the_same_graph(name: str, saved: str) -> None:
    text = (SAMPLES / name).read_text("utf-8")
    data = SAVED[saved](text)
    assert parse(data).read_as.format == FORMATS[name]
    assert parse(data).is_stream == (name == "updates.txt")
    assert str(rows(data)) == str(rows(text, format=FORMATS[name]))
    graph = {frozenset((u, v)): w for u, v, w in rows(data)}
    assert sorted(w for w in graph.values() if w == w) == [2, 95.5, 130, 1224.25]


def test_every_format_of_text_has_a_sample() -> None:
    assert {name for name in get_args(Format) if not is_binary(name)} == set(FORMATS.values())


@pytest.mark.parametrize(
    ("encoding", "a", "b"), [("cp1251", "Москва", "Новосибирск"), ("cp932", "とうきょう", "大阪市")]
)
def test_a_code_page_is_guessed_aloud(encoding: str, a: str, b: str) -> None:
    data = f"{a},{b},1\n".encode(encoding)
    assert rows(data) == rows(data, encoding=encoding) == [(a, b, 1)]
    assert encoding in parse(data).read_as.notes[-1]


def test_mixed_encodings_are_refused() -> None:
    with pytest.raises(AmbiguousFile, match=r"Line 2: .*encoding="):
        parse("Zürich,a,1\n".encode() + "Zürich,b,1\n".encode("cp1252"))


def test_labels_that_look_alike_are_noted() -> None:
    assert "'Bern' and 'BERN'" in parse("u,v,w\nBern,a,1\nBERN,a,2\n").read_as.notes[0]


def test_a_zero_is_a_weight_where_missing_edges_have_a_mark() -> None:
    assert rows("-,0,-\n0,-,3\n-,3,-\n") == [(0, 1, 0), (1, 2, 3)]


def test_json_ids_never_pass_through_a_float() -> None:
    assert rows(f'{{"u": {10**22 + 1}, "v": 1.10, "w": 2}}') == [(str(10**22 + 1), "1.10", 2)]


def test_limits() -> None:
    limits = Limits(max_file_bytes=600, max_json_depth=3)
    for data in (gzip.compress(b"1,2,3\n" * 100), b'[{"u": "[[[[\\"[[", "v": 2, "x": []}]'):
        read_file(data, ReadOptions(weighted=False), limits)
    for data, limit in [
        (gzip.compress(b"1,2,3\n" * 101), "max_file_bytes"),
        (b'[{"u": 1, "v": 2, "x": [[]]}]', "max_json_depth"),
    ]:
        with pytest.raises(RequestTooLarge) as refusal:
            read_file(data, ReadOptions(), limits)
        assert refusal.value.fields == {"limit": limit}
