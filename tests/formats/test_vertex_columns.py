"""The types of a table's attributes, its places, and the columns that are left out."""

import json

import networkx as nx
import pandas as pd
import pytest

from app.errors import AmbiguousFile, InvalidFile
from app.formats import ReadOptions, VertexOptions, read_file
from tests.formats.test_vertices import table, typed, written


def read_as(text, **options):
    return read_file(text.encode(), VertexOptions(**options).for_reading()).read_as


def codes(text, **options):
    return [warning.code for warning in read_as(text, **options).warning_details]


def column(cells, name="x"):
    return f"id\t{name}\n" + "".join(f"v{at}\t{cell}\n" for at, cell in enumerate(cells))


def values(cells, name="x", **options):
    return [fields.get(name) for fields in table(column(cells, name), **options).values()]


@pytest.mark.parametrize(
    "mark",
    ["#DIV/0!", "#NAME?", "#WERT!", "#NV", "Err:502", "#####", "n/a", "-", "–", "..", ":", r"\N"],
)
@pytest.mark.parametrize("place", [0, 1, 250])
def test_a_mark_among_numbers_sets_nothing(mark, place):
    expected = [at + 0.5 for at in range(260)]
    cells = [*expected]
    cells[place], expected[place] = mark, None
    assert values(cells) == expected
    how = read_as(column(cells))
    assert (how.warnings, len(how.notes)) == ([], 1)


def test_marks_among_words_are_text():
    assert values(["+", "-", "-"]) == ["+", "-", "-"]
    assert values(["-", "?"]) == ["-", "?"]


def test_brackets_are_a_minus_sign_unless_the_column_has_another():
    assert values(["2.5", "(1.47)", "(1,200.5)"]) == [2.5, -1.47, -1200.5]
    assert values(["2,5", "(1,47)"]) == [2.5, -1.47]
    assert values(["-2.5", "3", "(1.47)"]) == ["-2.5", "3", "(1.47)"]
    assert codes(column(["2.5", "(1.47)"])) == codes(column(["-2.5", "3", "(1)"])) == ["attribute"]
    assert values(["(1)", "(2)"]) == ["(1)", "(2)"]


@pytest.mark.parametrize(
    ("name", "cells", "is_warned"),
    [
        ("lat", ["52.5", "unknown", "48.1"], True),
        ("people", [*range(300), "12 (est.)"], True),
        ("type", ["1", "na", "2", "na", "3"], False),
        ("hertz", ["50", "16.7", "50;16.7"], False),
        ("version", ["1.1", "1.2", "1.2.1"], False),
    ],
)
def test_a_word_that_makes_numbers_text_is_named(name, cells, is_warned):
    text = column(cells, name)
    assert values(cells, name) == [*map(str, cells)]
    how = read_as(text, strict=True)
    assert len(how.warnings) == is_warned
    assert "is no number" in (how.warnings or how.notes)[0]
    assert codes(text, drop_columns=name) == []


def test_an_open_decimal_mark_beside_a_mark_is_a_warning():
    cells = ["1,234", "-", "2,500"]
    assert (values(cells), codes(column(cells))) == (cells, ["decimal_mark"])
    assert values(cells, decimal="point") == [1234, None, 2500]
    with pytest.raises(AmbiguousFile):
        values(["1,234", "NA"])


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("x", ["1.1", "1.10", "2.20"]),
        ("x", ["3.8", "3.9", "3.10", "4"]),
        ("x", ["007", "12"]),
        ("version", ["1.10", "1.12"]),
        ("icdCode", ["250.01", "250.10"]),
        ("site_code", ["1234", "12E3"]),
    ],
)
def test_codes_stay_text(name, cells):
    assert (values(cells, name), codes(column(cells, name))) == (cells, [])


@pytest.mark.parametrize(
    ("name", "cells", "warnings"),
    [
        ("price", ["1.10", "2.50", "3.00"], []),
        ("price", ["1.5", "2.10", "3.25"], []),
        ("lat", ["1.1", "1.10", "1.05"], []),
        ("zone_id", ["1.00", "2.00"], []),
        ("height", ["1.8", "1.80", "1.75"], ["decimal_mark"]),
    ],
)
def test_measurements_with_trailing_zeros_stay_numbers(name, cells, warnings):
    assert values(cells, name, strict=True) == [*map(float, cells)]
    assert codes(column(cells, name)) == warnings
    assert codes(column(cells, name), decimal="point") == []


def test_a_graphs_odd_attribute_earns_only_a_note():
    graph = nx.Graph([("a", "b"), ("b", "c")])
    nx.set_node_attributes(graph, {"a": 1.5, "b": 2.5, "c": "far"}, "x")
    data = written(lambda file: nx.write_gml(graph, file))
    how = read_file(data, ReadOptions(strict="all").with_vertices()).read_as
    assert any("'far'" in note for note in how.notes)


@pytest.mark.parametrize(
    ("text", "first", "warnings"),
    [
        ("country,1990,2000\nPeru,21.5,26.5\n", "country", ["header"]),
        ("town,0,1\nBern,0.5,0.25\n", "town", ["header"]),
        (",1990,2000\nPeru,21.5,26.5\n", "Peru", []),
        ("Ann,1990,2000\nBo,1985,1999\n", "Ann", []),
        ("town;lat\nBern;46,9\nThun;46,7\n", "Bern", []),
        ("Bern;BE;46,9\nThun;BE;46,7\n", "Bern", []),
        ("a,1,2\nb,3,4\n", "a", []),
        ("a,,2\nb,3,4\n", "a", []),
        ("a,NA,2\nb,3,4\n", "a", []),
        ("a,-,?\nb,3,4\n", "a", ["header"]),
        ("town,lat\nBern,46.9\nThun,-\n", "Bern", []),
    ],
)
def test_a_first_row_with_numbers_or_gaps(text, first, warnings):
    assert (next(iter(table(text))), codes(text)) == (first, warnings)
    assert codes(text, header=True) == []


POINT = {"type": "Point", "coordinates": [7.5, 47, 540]}
DEGREES, PLANE = {"lon": 7.5, "lat": 47}, {"x": 7.5, "y": 47}


def feature(properties, geometry=POINT, **more):
    return {"type": "Feature", "geometry": geometry, "properties": properties, **more}


def collection(*features, **more):
    return {"type": "FeatureCollection", **more, "features": features}


def crs(name):
    return {"type": "name", "properties": {"name": name}}


@pytest.mark.parametrize(
    ("document", "expected"),
    [
        (collection(feature({"id": "a"})), DEGREES),
        (collection(feature({"id": "a"}), name="stops"), DEGREES),
        (collection(feature(None, id="a")), DEGREES),
        (collection(feature({"stop": "a"}, id=4)), DEGREES | {"feature_id": 4}),
        (collection(feature({"id": "a"}), crs=crs("urn:ogc:def:crs:EPSG::4326")), DEGREES),
        (collection(feature({"id": "a"}), crs=crs("urn:ogc:def:crs:EPSG::27700")), PLANE),
        (
            collection(feature({"id": "a"}, {"type": "MultiPoint", "coordinates": [[7.5, 47]]})),
            DEGREES,
        ),
        (collection(feature({"id": "a", "lon": 1, "lat": 2})), {"lon": 1, "lat": 2}),
        (collection(feature({"id": "a"}, None)), {}),
        (
            collection(
                feature({"id": "a"}, {"type": "LineString", "coordinates": [[0, 1], [2, 3]]})
            ),
            {},
        ),
        ([feature({"stop": "a"})], DEGREES | {"type": "Feature"}),
        ([{"id": "a", "location": DEGREES}], DEGREES),
        ([{"id": "a", "address": {"geo": {"lat": "47", "lng": "7.5"}}}], {"lng": 7.5, "lat": 47}),
        ([{"id": "a", "latlng": [47, 7.5]}], DEGREES),
        ([{"id": "a", "sizes": [47, 7.5]}], {}),
        ({"nodes": [{"id": "a", "pos": [7.5, 47]}], "edges": []}, PLANE),
        ([{"data": {"id": "a"}, "position": PLANE}], PLANE),
        ({"a": DEGREES}, DEGREES),
        ({"lon": {"a": 7.5}, "lat": {"a": 47}}, DEGREES),
    ],
)
@pytest.mark.parametrize("indent", [None, 1])
def test_nested_places(document, expected, indent):
    assert table(json.dumps(document, indent=indent), strict="all") == {"a": expected}


FRAME = pd.DataFrame({"id": ["a", "b"], "x": [1, 2], "y": [3, 4], "x,y": [5, 6]})


@pytest.mark.parametrize(
    "write",
    [
        lambda file: FRAME.to_csv(file, index=False),
        lambda file: FRAME.to_parquet(file),
        lambda file: FRAME.to_json(file, orient="records"),
        lambda file: FRAME.to_json(file, orient="index"),
    ],
)
def test_columns_are_dropped_by_name_or_position(write):
    data = written(write)
    for pick, gone in [("x,y", ["x,y"]), ("y, x", ["x", "y"]), ("2,4", ["x", "x,y"]), (3, ["y"])]:
        expected = FRAME.drop(columns=gone).set_index("id").to_dict("index")
        assert typed(table(data, drop_columns=pick)) == typed(expected)
    for pick in ("z", "x,z", "5", "1,2,3,4"):
        with pytest.raises(InvalidFile) as refusal:
            table(data, drop_columns=pick)
        assert refusal.value.reason == "drop_columns"


def test_a_dropped_column_is_not_the_id_unless_it_is_picked():
    text = "code,name,x\nA,Alp,1\n"
    assert table(text, drop_columns="name") == {"A": {"x": 1}}
    assert table(text, id="code,name", drop_columns="code,name") == {"A:Alp": {"x": 1}}


def test_a_graphs_fields_can_be_dropped():
    graph = nx.Graph([("a", "b")])
    graph.add_node("a", x=1, y=2)
    data = written(lambda file: nx.write_graphml(graph, file))
    assert table(data, drop_columns="x") == {"a": {"y": 2}, "b": {}}
    with pytest.raises(InvalidFile, match="no columns"):
        table('*Vertices 2\n1 "a"\n2 "b"\n*Edges\n1 2 1\n', drop_columns="x")


@pytest.mark.parametrize("sign", ",\t;|")
def test_a_row_that_is_too_long_is_read_without_its_long_cells(sign):
    outline = 'POLYGON(("' + "1 2,\n" * 20_000 + '"))'
    frame = pd.DataFrame(
        {"id": ["a", "b"], "shape": [outline, ""], "x": [1, 2], "dna": "ac" * 10**5}
    )
    text = frame.to_csv(index=False, sep=sign)
    with pytest.raises(InvalidFile, match="drop_columns="):
        table(text)
    assert table(text, drop_columns="shape,dna") == {"a": {"x": 1}, "b": {"x": 2}}
