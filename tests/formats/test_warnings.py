"""An assumption that could change the weight is said aloud, and its parameter settles it."""

import json

import pytest

from app.errors import AmbiguousFile
from tests.formats.reading import SAMPLES, links, parse, rows

# The starts of the files whose doubts `strict=true` lets pass.
LATER = ("a,b,-1\n", ",a,b,c\na,0,1,2\n", "4\na\n")


@pytest.mark.parametrize(
    ("text", "assumed", "option", "value", "told"),
    [
        (",a,b,c\na,0,0,3\nb,0,0,5\nc,3,5,0\n", [3, 5], "no_edge", "none", [0, 3, 5]),
        (",a,b,c\na,0,0,3\nb,0,0,3\nc,3,3,0\n", [0, 3, 3], "no_edge", 0, [3, 3]),
        ("a,b,-1\nb,c,2\nc,d,3\n", [-1, 2, 3], "no_edge", -1, [2, 3]),
        (",a,b,c\na,0,1,2\nb,4,0,3\nc,5,6,0\n", [1, 2, 3], "triangle", "lower", [4, 5, 6]),
        (
            "4\na\nb 97\nc 0 88\nd 91 79 83\n",
            [0, 79, 83, 88, 91, 97],
            "no_edge",
            0,
            [79, 83, 88, 91, 97],
        ),
        (",a,b,c\na,-,0,-\nb,0,-,3\nc,-,3,-\n", [0, 3], "no_edge", 0, [3]),
        ("a,b,c\n0,-1,2\n-1,0,3\n2,3,0\n", [-1, 2, 3], "no_edge", -1, [2, 3]),
        ("a,b,c\n0,9999,2\n9999,0,3\n2,3,0\n", [2, 3, 9999], "no_edge", 9999, [2, 3]),
        (
            "a,a,0\na,b,0\nb,a,0\nb,b,0\na,c,2\nc,a,2\nb,c,3\nc,b,3\nc,c,0\n",
            [0, 2, 3],
            "no_edge",
            0,
            [2, 3],
        ),
        ("a,b,1700000000000\nb,c,1700000000001\n", [17e11, 17e11 + 1], "weighted", False, [1, 1]),
        ("a,b,20240131\nb,c,20240201\n", [20240131, 20240201], "weighted", False, [1, 1]),
        ("# source target year\n1 2 7\n2 3 8\n", [7, 8], "weighted", False, [1, 1]),
        ("source,target,time\na,b,4\n", [1], "w", "time", [4]),
        ("source,target,lanes\na,b,4\n", [4], "weighted", False, [1]),
        ("from,to,cost,toll\na,b,4,5\n", [4], "w", "toll", [5]),
        ("7,1,4\n1,7.0,5\n7e0,1,6\n", [4, 5, 6], "ids", "numbers", [4]),
        ("a,NA,4\na,b,5\n", [4, 5], "ids", "text", [4, 5]),
        ("Bern,a,4\na,BERN,5\n", [4, 5], "ids", "text", [4, 5]),
        ("Bern,a,4\na,Bern.,5\n", [4, 5], "ids", "text", [4, 5]),
        ("0,1,2\n1,2,4\n", [2, 4], "header", True, [4]),
        ("from,6,9\n1,2,4\n6,3,5\n", [4, 5, 9], "header", False, [4, 5, 9]),
        ("person,friend,years\nann,bo,4\n", [4], "header", True, [4]),
        ("[[1,0.5,0.25],[0.5,1,2],[0.25,2,1]]", [0.25, 1], "format", "matrix", [0.25, 0.5, 2]),
    ],
)
def test_a_warning_names_what_settles_it(text, assumed, option, value, told):
    assert sorted(links(text).values()) == assumed
    assert f"{option}=" in parse(text).read_as.warnings[0]
    with pytest.raises(AmbiguousFile, match=f"strict.*{option}=") as refusal:
        parse(text, strict="all" if text.startswith(LATER) else True)
    assert refusal.value.fields["warnings"] == parse(text).read_as.warnings
    assert sorted(links(text, strict=True, **{option: value}).values()) == told


@pytest.mark.parametrize("path", sorted(SAMPLES.iterdir()), ids=lambda path: path.name)
def test_a_plain_file_earns_none(path):
    has_zeros = path.name in ("dense.mtx", "labelled-matrix.csv")
    assert not parse(path.read_bytes(), no_edge=0 if has_zeros else None).read_as.warnings


@pytest.mark.parametrize(
    "text",
    [
        "0,1,5\n1,2,3\n2,3,4\n3,4,2\n4,5,1\n5,6,4\n",
        "1,2,3\n2,3,4\n3,4,5\n",
        "id,parent,weight\n1,0,5\n2,0,3\n3,1,4\n",
        "Source,Target,Type,Id,Weight,Year\na,b,Undirected,0,3,1999\n",
        "# Road distance data\n1 2 5\n2 3 6\n",
        "# from here to\n1 2 5\n2 3 6\n",
        "u,v,w\nNan,Null,1\n",
    ],
)
def test_nor_does_one_that_only_resembles_a_doubtful_one(text):
    read_as = parse(text).read_as
    assert not read_as.warnings
    assert {read_as.u.position, read_as.v.position} == {1, 2}


@pytest.mark.parametrize(
    "edge",
    [
        {"source": "a", "target": "b", "time": 4},
        {"source": "a", "target": "b", "toll": 4},
        {"id": 7, "source": "a", "target": "b"},
        {"source": "a", "target": "b", "kind": "road", "built": "2020-01-31"},
        {"gene_a": "a", "gene_b": "b", "p": 0.5, "combined_score": 4},
        {"r.cost": 4, "a.name": "a", "b.name": "b"},
    ],
)
def test_columns_and_fields_are_chosen_alike(edge):
    text = ",".join(edge) + "\n" + ",".join(map(str, edge.values())) + "\n"
    table, fields = parse(text, header=True).read_as, parse(json.dumps([edge])).read_as
    assert rows(text, header=True)[0][:2] == ("a", "b")
    assert (table.u, table.v, table.w) == (fields.u, fields.v, fields.w)
    assert [warning.replace("column", "field") for warning in table.warnings] == fields.warnings


def test_numbers_as_ids_never_pass_through_a_float():
    big = 10**22
    text = f"{big}.0,{big + 1},1\n+007,0.50,2\n-0.0,7e0,3\n.5,x.0,4\n"
    expected = [(str(big), str(big + 1), 1), (7, "0.5", 2), (0, 7, 3), ("0.5", "x.0", 4)]
    assert rows(text, ids="numbers", header=False) == expected
    assert not parse(f"u,v\n{big}.0,{big + 1}\n").read_as.warnings
