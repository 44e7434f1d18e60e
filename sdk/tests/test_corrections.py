"""Trying a write first, and what a load says of the pairs that the session has."""

import pytest

from spanweight_client import SpanweightError

WRITES = {
    "insert": ("c", "d", 1),
    "delete": ("a", "b"),
    "set_vertex": ("z", {"ward": 1}),
    "delete_vertex": ("b",),
    "delete_vertices": (["a", "c", "a"],),
    "apply": (["a", "c"], ["b", "d"], [None, 2]),
    "load": ((["a", "d"], ["b", "e"], [7, 1]),),
    "load_vertices": ({"id": ["a", "z"], "ward": [1, 2]},),
}


def links(session):
    return {"".join(sorted(edge[:2])): edge.w for edge in session.edges()}


@pytest.fixture
def named(client):
    session = client.create("test-named", levels=[5])
    session.apply(["a", "b"], ["b", "c"], [4, 3])
    return session


@pytest.mark.parametrize("method", WRITES)
def test_a_dry_run_gives_the_writes_result_and_changes_nothing(named, method):
    def state():
        return named.weight(), links(named), named.vertices(), named.cluster_log()

    write, before = getattr(named, method), state()
    tried = write(*WRITES[method], changes=True, dry_run=True)
    assert state() == before
    done = write(*WRITES[method], changes=True)
    assert vars(tried) | {"change": None} == vars(done) | {"change": None}
    assert vars(tried.change) | {"time": 0} == vars(done.change) | {"time": 0}


def test_a_dry_run_in_a_window(client):
    calls = client.create("test-calls", window=60)
    calls.set("a", "b", 3, t=0)
    assert calls.advance(60, dry_run=True).edges == 0
    assert calls.load((["b"], ["c"], [2], [30]), dry_run=True).edges == 2
    assert (calls.weight().t, links(calls)) == (0, {"ab": 3})


def test_a_dry_run_is_not_split(roads):
    with pytest.raises(SpanweightError, match="dry run cannot go in parts") as refusal:
        roads.apply(range(1001), range(1, 1002), [1] * 1001, dry_run=True)
    assert (refusal.value.fields["limit"], roads.weight().version) == ("max_batch_updates", 0)


def test_a_file_keeps_and_an_object_replaces_and_both_say_so(named, caplog):
    kept = named.load(b"source,target,weight\na,b,40\n")
    assert (kept.edges_reweighted, links(named)["ab"]) == (0, 4)
    replaced = named.load((["a", "b"], ["b", "c"], [40, 3]))
    assert (replaced.edges_reweighted, links(named)["ab"]) == (1, 40)
    of_file, of_object = caplog.messages
    assert "replace=" in of_file
    assert "replaces: 1. Pass replace=True" in of_object
    caplog.clear()
    assert named.load((["a"], ["b"], [41]), replace=True).edges_reweighted == 1
    assert named.load((["a"], ["b"], [2]), duplicates="min").edges_reweighted == 1
    assert named.load((["a"], ["b"], [2])).edges_reweighted == 0
    assert caplog.messages == []


def test_a_frames_pair_that_ends_beyond_the_bound_goes(named):
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame({"u": ["a", "a"], "v": ["b", "d"], "w": [40, 50]})
    assert named.load(frame, drop_above=15, duplicates="min").edges_dropped == 0
    assert links(named) == {"ab": 4, "bc": 3}
    assert named.load(frame, drop_above=15).edges_dropped == 1
    assert links(named) == {"bc": 3}
    assert sorted(map(sorted, named.clusters(threshold=5).clusters)) == [["a"], ["b", "c"], ["d"]]


def test_deleting_vertices_is_all_or_none(named):
    with pytest.raises(SpanweightError, match="vertex_not_found"):
        named.delete_vertices(["a", "nobody"])
    with pytest.raises(ValueError, match="too many"):
        named.delete_vertices(range(20_000))
    with pytest.raises(TypeError):
        named.delete_vertices("ab")
    assert links(named) == {"ab": 4, "bc": 3}
    named.apply(range(900), range(1, 901), [1] * 900)
    long = [f"{n:060}" for n in range(900)]
    named.apply(long, range(900), [1] * 900)
    assert named.delete_vertices(long).edges_deleted == 900
