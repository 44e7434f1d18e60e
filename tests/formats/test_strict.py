"""`strict=true` takes every file that it once took, and `strict=all` none that earns a warning."""

import io

import numpy as np
import pytest

from app.errors import AmbiguousFile
from app.formats import ReadOptions, read_file
from tests.api.helpers import accepted, refused
from tests.formats.reading import links, parse

CLOSED_ROAD = "source,target,km\na,b,-1\nb,c,2\nc,d,3\n"
DRAWN = (
    '<graphml xmlns:y="http://www.yworks.com/xml/graphml"><key for="edge" id="d"/><graph>'
    '<edge source="a" target="b"><data key="d"><y:PolyLineEdge><y:EdgeLabel>4</y:EdgeLabel>'
    "</y:PolyLineEdge></data></edge></graph></graphml>"
)


def npy(values):
    np.save(file := io.BytesIO(), np.array(values, float))
    return file.getvalue()


@pytest.mark.parametrize(
    ("text", "code", "weights"),
    [
        (CLOSED_ROAD, "no_edge", [-1, 2, 3]),
        ("4\na\nb 97\nc 0 88\nd 91 79 83\n", "no_edge", [0, 79, 83, 88, 91, 97]),
        (npy([97, 0, 91, 88, 79, 83]), "no_edge", [0, 79, 83, 88, 91, 97]),
        (",a,b,c\na,0,1,2\nb,4,0,3\nc,5,6,0\n", "triangle", [1, 2, 3]),
        ("1 6 1\n1 3 2\n4 3 3\n", "time_column", [1, 2, 3]),
        ("1,2\nx,1\n1,x\n", "matrix_or_list", [1, 1]),
        (DRAWN, "weight_column", [1]),
    ],
)
def test_a_later_doubt_refuses_only_under_all(text, code, weights):
    assert sorted(links(text, strict=True).values()) == weights
    assert [one.code for one in parse(text, strict=True).read_as.warning_details] == [code]
    with pytest.raises(AmbiguousFile, match="With strict=all") as refusal:
        parse(text, strict="all")
    assert refusal.value.reason == code


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (",a,b,c\na,0,0,3\nb,0,0,5\nc,3,5,0\n", "no_edge"),
        ("a,b,c\n0,-1,2\n-1,0,3\n2,3,0\n", "no_edge"),
        ("a,a,0\na,b,0\nb,a,0\nb,b,0\na,c,2\nc,a,2\nb,c,3\nc,b,3\nc,c,0\n", "no_edge"),
        ("a,b,20240131\nb,c,20240201\n", "weight_column"),
        ("# source target year\n1 2 7\n2 3 8\n", "weight_column"),
        ("from,to,cost,toll\na,b,4,5\n", "weight_column"),
        ("source,target,label\na,b,4\n", "weight_column"),
        ("0.5,1,4\n1.5,2,5\n", "end_columns"),
        ("7,1,4\n1,7.0,5\n", "labels"),
        ("a,NA,4\na,b,5\n", "labels"),
        ("Bern,a,4\na,BERN,5\n", "labels"),
        ("0,1,2\n1,2,4\n", "header"),
        ("from,6,9\n1,2,4\n6,3,5\n", "header"),
        ("person,friend,years\nann,bo,4\n", "header"),
        ("[[1,0.5,0.25],[0.5,1,2],[0.25,2,1]]", "matrix_or_list"),
    ],
)
@pytest.mark.parametrize("strict", [True, "all"])
def test_a_doubt_that_always_refused_still_does(text, code, strict):
    with pytest.raises(AmbiguousFile) as refusal:
        parse(text, strict=strict)
    assert refusal.value.reason == code


def test_a_refusal_gives_the_doubt_that_caused_it():
    with pytest.raises(AmbiguousFile, match="With strict=true: Weights are read") as refusal:
        parse("u,v,cost,toll\n1,6,1,2\n1,3,-1,2\n4,3,3,2\n", strict=True)
    assert (refusal.value.reason, "-1" in refusal.value.detail) == ("weight_column", False)
    assert len(refusal.value.fields["warnings"]) == 2


def test_both_levels_over_http(client, session):
    def post(strict):
        return session.post("/import", content=CLOSED_ROAD, params={"strict": strict})

    refused(post("all"), 422, "ambiguous_file")
    refused(post("most"), 422, "invalid_request")
    assert client.post("/preview?strict=all", content=CLOSED_ROAD).json()["refusal"]
    assert session.get("/weight").json()["version"] == 0
    for strict in ("true", "1", "false"):
        reply = accepted(post(strict))
        assert (reply["weight"], len(reply["read_as"]["warnings"])) == (4, 1)


@pytest.mark.parametrize("how", [{"w": 3}, {"weighted": True}])
def test_three_columns_with_a_weight_asked_for_leave_none_for_a_time(how):
    edges = read_file(b"t,a,b\n1,2,5\n2,3,7\n", ReadOptions(strict=True, **how)).edges
    assert [(*edges.ends(row), edges.w[row]) for row in (0, 1)] == [(1, 2, 5), (2, 3, 7)]
