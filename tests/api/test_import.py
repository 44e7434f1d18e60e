import gzip

import networkx as nx
import pytest

from tests.api.helpers import accepted, all_edges, everything, put, refused
from tests.formats.writers import WRITERS


@pytest.mark.parametrize(("policy", "weight"), [(None, 52958), ("last", 53593), ("first", 53032)])
def test_flights(new_session, data, policy, weight):
    session = new_session(W=13788)
    body = (data / "flights-airport.csv").read_bytes()
    params = {"duplicates": policy} if policy else {}
    reply = accepted(session.post("/import", content=body, params=params))
    assert (reply["weight"], reply["vertices"], reply["edges"]) == (weight, 305, 2834)


@pytest.mark.parametrize(
    ("policy", "kept"),
    [("min", (2, 3)), ("max", (9, 6)), ("first", (5, 6)), ("last", (2, 3)), ("sum", (16, 9))],
)
def test_duplicate_policies_cover_edges_already_there(session, policy, kept):
    accepted(put(session, "a", "b", 5))
    body = "source,target,weight\nb,a,9\nb,c,6\nz,z,0\na,b,2\nc,b,3\n"
    reply = accepted(session.post("/import", content=body, params={"duplicates": policy}))
    assert (reply["rows"], reply["duplicates_merged"], reply["self_loops_skipped"]) == (5, 3, 1)
    assert (reply["vertices"], reply["version"]) == (3, 2)
    assert all_edges(session) == {("a", "b"): kept[0], ("b", "c"): kept[1]}


def test_columns_by_name_and_position(session):
    body = "km,b,hours,a\n7,x,2,y\n"
    accepted(session.post("/import", content=body, params={"u": "a", "v": "2", "w": "hours"}))
    assert all_edges(session) == {("x", "y"): 2}


@pytest.mark.parametrize(
    ("body", "params", "status", "code", "line"),
    [
        ("3 4 1\n2 1 7\n", {"duplicates": "error"}, 409, "duplicate_edge", 2),
        ("3 4 1\n4 5 0\n", {}, 422, "weight_out_of_range", 2),
        ("3 4 60\n4 3 60\n", {"duplicates": "sum"}, 422, "weight_out_of_range", None),
        ("3 4 1e308\n4 3 1e308\n", {"duplicates": "sum"}, 422, "weight_out_of_range", None),
        ("3 4 1\n4 5 NaN\n", {}, 422, "invalid_file", 2),
        ("3,4,1\n4,5,\n", {}, 422, "invalid_file", 2),
        ("3 4 1\n", {"duplicates": "mean"}, 422, "invalid_request", None),
    ],
)
def test_a_refused_import_changes_nothing(ranged, body, params, status, code, line):
    accepted(put(ranged, 1, 2, 3))
    before = everything(ranged)
    problem = refused(ranged.post("/import", content=body, params=params), status, code)
    assert problem.get("line") == line
    assert everything(ranged) == before


def test_a_file_outside_the_range_is_told_the_range_that_fits(ranged):
    reply = ranged.post("/import", content="1 2 0.25\n2 3 400\n")
    problem = refused(reply, 422, "weight_out_of_range")
    assert problem["fits"] == {"w_min": 0.25, "W": 400}
    assert "w_min = 0.25 and W = 400" in problem["detail"]


@pytest.mark.parametrize(
    ("names", "params", "weight"),
    [
        (["flights-airport.csv"], {}, 52958),
        (["mediumEWG.txt"], {}, 10.46351),
        (["rome99.gr"], {}, 1186386),
        (["rome99-dedup.gr"], {}, 1215457),
        (["rome99-dedup.gr", "rome99.mp"], {}, 1189497),
        (["soc-sign-bitcoinotc.csv"], {"w": 3}, -6190),
        (["asoiaf-all-edges.csv"], {}, 2828),
        (["USAir97.mtx"], {}, 6.1165),
        (["p107_network.txt"], {}, 2153),
        (["Sydney_net.tntp"], {"w": "length"}, 6333.219),
        (["Sydney_net.tntp"], {"skip": 9, "delimiter": "whitespace", "w": 4}, 6333.219),
    ],
)
def test_real_graphs(new_session, data, names, params, weight):
    session = new_session(algorithm="exact", W=None)
    for name in names:
        reply = accepted(session.post("/import", content=(data / name).read_bytes(), params=params))
    assert reply["weight"] == pytest.approx(weight, rel=1e-12)


def test_a_stream_is_applied_in_order(session):
    reply = accepted(session.post("/import", content="+ a b 5\n+ b c 2\n- b a\n+ a b 7\n"))
    assert (reply["rows"], reply["version"], reply["read_as"]["format"]) == (4, 1, "updates")
    assert all_edges(session) == {("a", "b"): 7, ("b", "c"): 2}


@pytest.mark.parametrize(
    ("update", "status", "code"),
    [("+ 2 1 4", 409, "edge_exists"), ("- 1 9", 404, "edge_not_found")],
)
def test_a_stream_is_all_or_nothing(session, update, status, code):
    accepted(put(session, 1, 2, 3))
    before = everything(session)
    problem = refused(session.post("/import", content=f"+ 5 6 1\n\n{update}\n"), status, code)
    assert problem["line"] == 3
    assert everything(session) == before


def test_a_form_carries_a_file(session):
    files = {"file": ("roads.csv.gz", gzip.compress(b"a,b,2\r\nb,c,3\r\n"))}
    problem = refused(session.post("/import", files=files, data={"w": "3"}), 422, "invalid_file")
    assert "'w'" in problem["detail"]
    accepted(session.post("/import", files=files))
    assert all_edges(session) == {("a", "b"): 2, ("b", "c"): 3}


def test_strict_refuses_what_would_earn_a_warning(session):
    body, before = "source,target,time\na,b,4\n", everything(session)
    reply = session.post("/import", content=body, params={"strict": True})
    warnings = refused(reply, 422, "ambiguous_file")["warnings"]
    assert everything(session) == before
    assert accepted(session.post("/import", content=body))["read_as"]["warnings"] == warnings != []


@pytest.mark.parametrize("name", ["nx adjacency", "nx dict of dicts", "scipy npz, csr"])
def test_an_edge_listed_at_both_ends_is_no_duplicate(session, name):
    body = WRITERS[name](nx.Graph([(0, 1, {"weight": 2}), (1, 2, {"weight": 3})]))
    accepted(session.post("/import", content=body, params={"duplicates": "error"}))
    assert sorted(all_edges(session).values()) == [2, 3]


def test_a_preview_shows_the_columns_of_a_file_that_would_be_refused(client):
    body = "from,to,cost,distance\n" + "a,b,1,2\n" * 9
    unsettled = accepted(client.post("/preview", content=body))
    assert unsettled["columns"] == ["from", "to", "cost", "distance"]
    assert (unsettled["rows"], unsettled["read_as"]) == ([["a", "b", "1", "2"]] * 5, None)
    assert "w=" in unsettled["refusal"]
    settled = accepted(client.post("/preview", content=body, params={"w": 4}))
    assert (settled["read_as"]["w"]["name"], settled["refusal"]) == ("distance", None)
    fixed = accepted(client.post("/preview", content="p sp 2 1\na 1 2 5\n"))
    assert (fixed["columns"], fixed["rows"]) == ([], [["1", "2", "5"]])
