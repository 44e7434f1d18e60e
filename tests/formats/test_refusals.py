"""A broken or ambiguous file is told its line, the cause and the way out."""

import gzip
import pickle

import networkx as nx
import numpy as np
import pytest

from app.errors import AmbiguousFile, InvalidFile
from tests.formats import writers
from tests.formats.reading import SAMPLES, parse, rows

PATH = nx.path_graph(4)


@pytest.mark.parametrize(
    "weight",
    ["", "NaN", "inf", "-Infinity", "1e999", "null", "true", "0x10", "1_0", '"1,5,"', "3m"],
)
def test_bad_weights(weight: str) -> None:
    with pytest.raises(InvalidFile, match=r"Line 3: the weight .* w="):
        parse(f"a,b,1\n\nb,c,{weight}\n")
    # On the first row, it must not turn the row into a header.
    with pytest.raises((InvalidFile, AmbiguousFile), match="Line 1"):
        parse(f"a,b,{weight}\nc,d,1\n")


@pytest.mark.parametrize(
    ("data", "line", "cause"),
    [
        (b"", 1, "no rows"),
        (b"a\nb\n", 1, "1 column"),
        (b"a,b,1\nb,c\n", 2, "2 column"),
        (b'"a",b,1\nb,c,2\nc,d\n', 3, "2 column"),
        (b"a b\nb c 2\n", 2, "3 column"),
        (b"a\tb\t\nb\tc\t\n", 1, "missing"),
        (b"a,b,1\n,c,2\n", 2, "vertex is empty"),
        (b'a,b,1\n"b,c,2\nc,d,3\n', 2, "quote"),
        (b"\xef\xbb\xbfa,b,1\nZ\xfcrich,c,2\n", 2, "UTF-8"),
        (b"a,b,1\nb\0,c,2\n", 2, "control character"),
        ("a,b,1\nb".encode("utf-16")[:-1], 2, "utf-16"),
        (gzip.compress(b"a,b,1\n", mtime=0)[:-3], 1, "gzip"),
        (b"PK\x03\x04", 1, "workbook"),
        (b"3\n3\n0 1 5\n1 2 6\n", 2, "skip=2"),
        (b"a,b\nb,c,2\nsource,target,weight\nc,d,1\n", 2, "3 column"),
        (b"%%MatrixMarket matrix coordinate real general\n2 2 2\n1 2 5\n", 2, "announces 2"),
        (b"%%MatrixMarket matrix coordinate real general\n2 3 1\n1 2 5\n", 2, "square"),
        (b"%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2\n", 3, "value"),
        (b"%%MatrixMarket matrix array complex general\n1 1\n1 0\n", 1, "real"),
        (b"%%MatrixMarket matrix array real general\n2 2\n1\n", 2, "announces 4"),
        (b"c roads\np sp 2 1\na 1 2\n", 3, "a u v w"),
        (b"p sp 2 2\na 1 2 5\n", 1, "announces 2"),
        (b'{"u":1,"v":2,"w":1}\n{"u":1,"v":3}\n', 2, "missing"),
        (b'{"u":1,"v":2,"w":NaN}\n', 1, "finite"),
        (b'{"u":true,"v":2}\n', 1, "neither"),
        (b'{"u":"\\ud800","v":2}\n', 1, "neither"),
        (b'{"u":1,"v":2}\n{"u":1,"v":2,"v":3}\n', 2, "repeats"),
        (b'{"edges": [\n{"u":1,}]}', 2, "broken"),
        (b'<!DOCTYPE g [<!ENTITY a "aa">]><graphml>&a;</graphml>', 1, "DOCTYPE"),
        (b'<graphml>\n<edge source="a"></graphml>', 2, "broken"),
        (b"<gexf/>", 1, "GraphML"),
        (b"+ 1 2 5\n* 2 3\n", 2, "not an update"),
        (b"+ 1 2 5\n+ 2 3\n", 2, "missing"),
        (b"graph [\n edge [ source 1 target 2 ]\n", 3, "ends inside"),
        (b"graph [\n edge [ source 1 ] ]", 2, "'target' is missing"),
        (b"*Vertices 2\n*Edges\n1 3 5\n", 3, "no vertex from 1 to 2"),
        (b"*Vertices 2\n1 a\n", 1, "whole"),
        (b"<NUMBER OF LINKS> 2\n1 2 5 ;\n", 1, "announces 2"),
        (b"a b {'weight': 1}\nb c {'weight' 2}\n", 2, "dictionary"),
        (b",a,b,c,remarks\na,0,1,2,x\nb,1,0,3,y\nc,2,3,0,z\n", 1, "matrix must be square"),
        (b"source,2,3,4\n0,1.5,,2\n1,,3,4\n", 1, "pivot"),
        (b"New York Boston {'weight': 1}\n", 1, "tab"),
        pytest.param(b"1," * 2000 + b"1", 1, "2001 column", id="wide"),
        pytest.param(b"a" * 70_000 + b",b", 1, "over 65536 bytes", id="long"),
    ],
)
def test_broken_files(data: bytes, line: int, cause: str) -> None:
    with pytest.raises(InvalidFile, match=f"Line {line}: .*{cause}") as refusal:
        parse(data)
    assert refusal.value.fields == {"line": line}
    assert len(refusal.value.detail) < 500


@pytest.mark.parametrize(
    ("text", "option", "value", "edges"),
    [
        ("person,friend\nann,bo\n", "header", True, 1),
        ("a,b,oops\nb,c,1\n", "header", True, 1),
        ("source,target,2024\na,b,1\n", "header", True, 1),
        ("u,v\nv,x\n", "header", False, 2),
        ("3 2\n1 2\n2 3\n", "header", True, 2),
        ("3 3 2\n1 2 5\n2 3 6\n", "header", True, 2),
        ("0,1,2\n1,0,3\n2,3,0\n", "header", False, 3),
        ("from,to\n1,2\nfrom,to\n2,3\n", "header", True, 3),
        ("0,1,2\n1,0,3\n2,3,0\n", "format", "matrix", 3),
        ("a;b;1,234\n", "decimal", "comma", 1),
        ("a;b;1.234\n", "decimal", "point", 1),
        ('{"u":1,"v":2,"toll":3,"lanes":2}', "w", "toll", 1),
        ("1,2,3,4\n", "w", 3, 1),
        ("from,to,cost,distance\na,b,1,2\n", "w", "cost", 1),
        ("#c,#go,1\nada,#c,2\n", "comments", False, 2),
        ("a;1,b,5\n", "delimiter", "comma", 1),
        ("a,b\tc\t1\n", "delimiter", "tab", 1),
        ("0,0 0,1\n0,1 1,1\n", "delimiter", "whitespace", 2),
        ("1 2\t5\n2 3\t6\n", "delimiter", "whitespace", 2),
    ],
)
def test_an_ambiguity_names_what_settles_it(
    text: str, option: str, value: object, edges: int
) -> None:
    with pytest.raises(AmbiguousFile, match=f"{option}="):
        parse(text)
    assert len(rows(text, **{option: value})) == edges


@pytest.mark.parametrize(
    "options",
    [
        {"u": 0},
        {"encoding": "zlib"},
        {"encoding": "no\0such"},
        {"format": "dimacs"},
        {"format": "matrix"},
        {"w": "4"},
        {"w": "9" * 5000},
        {"u": "nobody"},
        {"u": 1, "v": 1},
        {"u": "u", "header": False},
        {"w": 3, "weighted": False},
        {"skip": 10**30},
    ],
)
def test_options_that_do_not_fit(options: dict[str, object]) -> None:
    with pytest.raises(InvalidFile):
        parse("u,v,w\n1,2,3\n", **options)


@pytest.mark.parametrize(
    ("data", "name"),
    [
        (b"/* roads */\ndigraph G\n{\n a -> b;\n}\n", "DOT.*read_dot"),
        (b"graph { a -- b; b -- c; c -- d; d -- e; e -- f; f -- g; }", "DOT"),
        (b"DL n=3\nformat = edgelist1\ndata:\n1 2 5\n", "UCINET"),
        (b"# a\nb\nc\n# b\nc\n", "LGL"),
        (b"# 1\n2 5\n3 6\n# 2\n3 7\n", "LGL"),
        (b"a: b c\nb: c\n", "adjacency"),
        (b"a b c d\nb c\nc d e\ne\n", "adjacency"),
        (b"4 9\n2 3 4\n1\n1 4\n1 3\n", "adjacency.*format=metis"),
        (b"city,lat,lon\nBern,46.9,7.4\nThun,46.8,7.6\n", "coordinates"),
        (b'[{"x": 0.5, "y": 1.5}]', "coordinates"),
        (b'{"type": "FeatureCollection", "features": []}', "GeoJSON"),
        (b"nodedef>name VARCHAR\na\n", "GDF"),
        (writers.saved(np.save, np.ones((5, 5), complex)), "real numbers"),
        (writers.pandas(writers.frame, "to_stata")(PATH), "Stata.*read_stata"),
        (writers.pandas(writers.frame, "to_orc")(PATH), "ORC"),
        (writers.frame(PATH).to_html().encode(), "HTML"),
        (b"Obj\x01\x04\x14avro.codec", "Avro"),
        (b"| u | v |\n|:---|---:|\n| a | b |\n", "Markdown"),
        (b" u | v | w\n---+---+---\n a | b | 1\n(1 row)\n", "drawn"),
        ("shape: (1, 2)\n┌───┬───┐\n│ u ┆ v │\n".encode(), "drawn"),
        (b"title\n3 1 1 1\nRUA 2 2 1 0\n(40I2) (40I2) (3E25.16)\n", "Harwell"),
        (str(PATH.edges(data=True)).encode(), "json.dump"),
        (str(list(PATH.edges)).encode(), "json.dump"),
        (str(nx.to_scipy_sparse_array(PATH)).encode(), "save_npz"),
        (pickle.dumps([(1, 2)]), "pickle"),
        (writers.saved(np.save, np.array([[1, "a"]], object)), "unpickling"),
    ],
)
def test_other_formats_are_refused_by_name(data, name):
    with pytest.raises(InvalidFile, match=name):
        parse(data)


@pytest.mark.parametrize("options", [{}, {"w": 3}, {"weighted": False}])
@pytest.mark.parametrize(
    "name", ["roads.csv", "counted.txt", "matrix.csv", "roads.mtx", "roads.gr", "roads.jsonl"]
)
def test_a_file_without_its_line_breaks_names_the_flag_that_keeps_them(name, options):
    stripped = (SAMPLES / name).read_bytes().replace(b"\n", b"").replace(b"\r", b"")
    with pytest.raises((InvalidFile, AmbiguousFile), match="--data-binary"):
        parse(stripped, **options)
