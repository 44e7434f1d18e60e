"""What an import does to the pairs that a session has already, and what it says of that."""

import pytest

from tests.api.helpers import accepted, all_edges, refused

FIRST = "u,v,w\na,b,4\nb,c,5\nc,d,9\n"
CORRECTED = "u,v,w\na,b,40\nb,c,3\nc,d,9\n"


def load(session, text, **params):
    return accepted(session.post("/import", content=text, params=params))


def codes(reply):
    return [advice["code"] for advice in reply["read_as"].get("warning_details", ())]


@pytest.mark.parametrize("how", [{"replace": True}, {"duplicates": "last"}])
def test_a_pair_that_ends_beyond_the_bound_goes(session, how):
    load(session, FIRST, drop_above=15)
    reply = load(session, CORRECTED, drop_above=15, **how)
    assert all_edges(session) == {("b", "c"): 3, ("c", "d"): 9}
    assert [reply[key] for key in ("vertices", "edges_reweighted", "edges_dropped")] == [4, 1, 1]
    assert codes(reply) == []
    assert "Edges of the session that took another weight: 1." in reply["read_as"]["notes"]


@pytest.mark.parametrize("bound", [{}, {"drop_above": 15}])
def test_keeping_the_smaller_weight_earns_a_warning(session, bound):
    load(session, FIRST)
    reply = load(session, CORRECTED, strict=True, **bound)
    assert all_edges(session) == {("a", "b"): 4, ("b", "c"): 3, ("c", "d"): 9}
    (advice,) = reply["read_as"]["warning_details"]
    assert (advice["code"], advice["parameters"]) == ("existing_pairs", ["replace", "duplicates"])
    assert "to 2 of the session's edges" in advice["detail"]
    assert codes(load(session, CORRECTED, duplicates="min")) == []


def test_the_same_file_again_earns_none(session):
    twice = FIRST + "b,a,6\n"
    assert codes(load(session, twice)) == codes(load(session, twice)) == []


def test_rows_below_the_bound_may_add_up_to_it(session):
    reply = load(session, "u,v,w\na,b,2\nb,a,2\nb,c,2\n", duplicates="sum", drop_below=3)
    assert (all_edges(session), reply["vertices"]) == ({("a", "b"): 4}, 3)


@pytest.mark.parametrize("rule", ["max", "first", "sum"])
def test_a_rule_that_would_need_dropped_pairs_later_earns_a_warning(session, rule):
    assert codes(load(session, CORRECTED, duplicates=rule, drop_above=15)) == ["dropped"]
    assert codes(load(session, CORRECTED, duplicates=rule, drop_above=15, replace=True)) == []


def test_a_dropped_weight_need_not_be_in_the_sessions_range(ranged):
    load(ranged, FIRST)
    load(ranged, "u,v,w\na,b,4000\n", replace=True, drop_above=100)
    assert all_edges(ranged) == {("b", "c"): 5, ("c", "d"): 9}


def test_a_refusal_names_its_line_among_dropped_rows(ranged):
    load(ranged, FIRST)
    text = "u,v,w\nx,y,900\na,b,900\nb,c,200\n"
    reply = ranged.post("/import?replace=true&drop_above=500", content=text)
    assert refused(reply, 422, "weight_out_of_range")["line"] == 4
