"""Tables of vertices, and the vertices that a graph's file lists."""

import io
import json

import networkx as nx
import pandas as pd
import pytest

from app.errors import AmbiguousFile, InvalidFile
from app.formats import ReadOptions, VertexOptions, read_file

TOWNS = {
    "Bern": {"lat": 46.95, "people": 134000, "zip": "03001", "capital": True},
    "St. Gallen": {"lat": 47.42, "people": 76000, "zip": "09000", "capital": False},
    7: {"lat": -1.5, "people": 3, "zip": "x", "capital": False},
}
FRAME = pd.DataFrame([{"town": str(town), **fields} for town, fields in TOWNS.items()])


def merged(parsed):
    found = {}
    for some in parsed.all_vertices:
        labels = some.labels.unpacked()
        found = {label: {} for label in labels} | found
        for name, (rows, values) in some.attributes.items():
            for row, value in zip(rows, values.tolist(), strict=True):
                found[labels[row]][name] = value
    return found


def table(data, **options):
    raw = data.encode() if isinstance(data, str) else data
    return merged(read_file(raw, VertexOptions(**options).for_reading()))


def written(write):
    write(file := io.BytesIO())
    return file.getvalue()


def typed(found):
    return {k: {name: (type(x), x) for name, x in fields.items()} for k, fields in found.items()}


@pytest.mark.parametrize(
    "write",
    [
        lambda file: FRAME.to_csv(file, index=False),
        lambda file: FRAME.to_csv(file, index=False, sep=";", decimal=",", encoding="utf-16"),
        lambda file: FRAME.to_csv(file, index=False, sep="\t", compression="gzip"),
        lambda file: FRAME.set_index("town").rename_axis(None).to_csv(file),
        lambda file: FRAME.to_parquet(file),
        lambda file: FRAME.to_feather(file),
        lambda file: FRAME.to_excel(file, index=False),
        lambda file: FRAME.to_json(file, orient="records"),
        lambda file: FRAME.to_json(file, orient="records", lines=True),
    ],
)
def test_a_table_in_any_form(write):
    assert typed(table(written(write))) == typed(TOWNS)


@pytest.mark.parametrize("orient", ["columns", "split"])
def test_a_frame_as_json(orient):
    expected = {k: {name: v[name] for name in ("lat", "people", "zip")} for k, v in TOWNS.items()}
    assert table(FRAME.drop(columns="capital").to_json(orient=orient)) == expected


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("x,name,node\n1,a,b\n", {}, {"b": {"x": 1, "name": "a"}}),
        ("x,name,node\n1,a,b\n", {"id": "name"}, {"a": {"x": 1, "node": "b"}}),
        (",id,x\n0,a,1\n1,b,\n", {}, {"a": {"x": 1}, "b": {}}),
        ("id,n,st\na,NA,na\nb,2,7\n", {}, {"a": {"st": "na"}, "b": {"n": 2, "st": "7"}}),
        ("id,phone\na,+4179\n", {}, {"a": {"phone": "+4179"}}),
        ("id,n\na,9007199254740993\n", {}, {"a": {"n": 9007199254740993}}),
        ("id,n\na,1\na,2\nb,\n", {}, {"a": {"n": 2}, "b": {}}),
        ("1 5.5 6\n2 7 8\n", {}, {1: {"2": 5.5, "3": 6}, 2: {"2": 7, "3": 8}}),
        ("Node\tX\tY\t;\n1\t5\t6\t;\n", {}, {1: {"X": 5, "Y": 6}}),
        ("id\nNew York\nBern\n", {}, {"New York": {}, "Bern": {}}),
        ('"id"\n"Bern, BE"\n"Thun"\n', {"delimiter": "comma"}, {"Bern, BE": {}, "Thun": {}}),
        ("id,x\n", {}, {}),
        ("id \tx \ty\na\t1\t2\nb c\t\t\n", {}, {"a": {"x": 1, "y": 2}, "b c": {}}),
        ('["a", 7]', {}, {"a": {}, 7: {}}),
        ('{"id": "a", "attributes": {"n": "1", "m": [2]}}', {}, {"a": {"n": "1"}}),
    ],
)
def test_columns_and_types(text, options, expected):
    assert table(text, **options) == expected


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("id,x\na,1\n,2\n", {}, "Line 3: a vertex is empty"),
        ("id,x,x\na,1,2\n", {}, "one name"),
        ("id,x\na,1\n", {"id": "town"}, "no column is called 'town'"),
        ('id,x\na,"1,234"\n', {}, "decimal="),
        ("Bern,city\nThun,town\n", {"strict": True}, "header="),
        ('[{"id": "a", "n": "\\ud800"}]', {}, "valid text"),
    ],
)
def test_refusals(text, options, words):
    with pytest.raises((InvalidFile, AmbiguousFile), match=words):
        table(text, **options)


def node_link(graph, file):
    file.write(json.dumps(nx.node_link_data(graph, edges="edges")).encode())


@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gexf, nx.write_gml, node_link])
def test_a_graphs_lone_nodes_and_attributes(write):
    graph = nx.Graph([("a", "b", {"weight": 2})])
    graph.add_nodes_from([("a", {"x": 1.5, "kind": "hub"}), ("lone", {"x": 2.5, "kind": "end"})])
    data = written(lambda file: write(graph, file))
    for found in (merged(read_file(data, ReadOptions().with_vertices())), table(data)):
        for fields in found.values():
            fields.pop("label", None)  # which GEXF gives every node
        assert found == dict(graph.nodes)
    assert read_file(data, ReadOptions()).vertices == ()


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        (",a,b,c\na,0,1,0\nb,1,0,0\nc,0,0,0\n", "abc"),
        ('*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n*Edges\n1 2 1\n', "abc"),
        ("%%MatrixMarket matrix coordinate real general\n3 3 1\n1 2 5\n", [1, 2, 3]),
        ("p sp 3 1\na 0 2 5\n", [0, 2]),
        ("3 1\n2\n1\n\n", [1, 2, 3]),
    ],
)
def test_declared_vertices(text, labels):
    assert sorted(merged(read_file(text.encode(), ReadOptions().with_vertices()))) == [*labels]


@pytest.mark.parametrize("size", [1, 2, 7, 8, 9, 16, 17, 30])
def test_a_repeated_id_is_found_whatever_its_length_and_its_neighbours(size):
    ids = ["v" * size, "a", "b" * 20, "v" * size, "c"]
    text = "id,x\n" + "".join(f"{id},{at}\n" for at, id in enumerate(ids))
    found = read_file(text.encode(), VertexOptions().for_reading()).all_vertices[0]
    assert sorted(found.labels.unpacked()) == sorted({*ids})


def test_a_row_of_totals_earns_a_warning():
    file = b"id,people\nBern,3\nThun,4\nTotal,7\n"
    assert "'Total'" in read_file(file, VertexOptions().for_reading()).read_as.warnings[0]
    assert read_file(file, VertexOptions(ids="text").for_reading()).read_as.warnings == []
