"""Vertices, changes and the mirror."""

import asyncio
import random

import pytest

from spanweight_client import AsyncClient, Edge, SpanweightError, SplitBatchWarning


@pytest.fixture
def tracked(client, roads):
    return client.create("test-tracked", track_changes=True)


def ends(edges):
    return {frozenset(edge[:2]): edge.w for edge in edges}


def test_a_mirror_follows_the_forest_under_the_callers_own_labels(tracked):
    rng, mirror = random.Random(1), tracked.mirror()
    for _ in range(40):
        for _ in range(rng.randint(0, 3)):
            tracked.set((rng.randrange(9), "a"), (rng.randrange(9), "b"), rng.randint(1, 4))
        mirror.update()
        assert ends(mirror) == ends(tracked.forest())
        assert mirror.components == tracked.components().components
    assert mirror.edges[0] in mirror
    assert mirror.update(wait=0.01) == []


def test_a_write_gives_its_change_and_a_split_batch_each_of_its_parts(tracked):
    assert tracked.set("a", "b", 1).change is None
    assert tracked.delete("a", "b", changes=True).change.left == [Edge("a", "b", 1)]
    applied = tracked.apply(range(900), range(1, 901), [1] * 900, changes=True, trace=True)
    assert len(applied.change.entered) == 900
    with pytest.warns(SplitBatchWarning):
        applied = tracked.apply(range(1500), range(1, 1501), [2] * 1500, changes=True)
    assert [len(change.reweighted) for change in applied.changes] == [750, 150]


def test_changes_end_only_with_the_session(client, tracked, roads):
    with pytest.raises(SpanweightError, match="track_changes"):
        next(roads.changes())
    feed = tracked.changes()
    assert next(feed).reset
    client.delete(tracked.name)
    with pytest.raises(SpanweightError, match="session_not_found"):
        next(feed)


def test_awaited(url, tracked):
    async def follow():
        async with AsyncClient(url) as client:
            session = client.session(tracked.name)
            feed, mirror = session.changes(), await session.mirror()
            await anext(feed)
            await session.set_vertex("a", {"x": 1})
            assert [await anext(feed)] == await mirror.update()
            await feed.aclose()
            return mirror.components

    assert asyncio.run(follow()) == 1


def test_tables_of_vertices(roads):
    roads.load_vertices({"x": [1.5, None], "site": ["a", (1, 2)], "ok": [True, False]}, id="site")
    roads.set_vertex("a", {"x": None, "degree": "BSc"})
    assert roads.vertices().rows() == [
        {"id": "a", "degree": 0, "ok": True, "attributes.degree": "BSc"},
        {"id": (1, 2), "degree": 0, "ok": False},
    ]


def test_a_networkx_graph_keeps_its_nodes_where_the_session_does(tracked, roads):
    graph = pytest.importorskip("networkx").Graph([("a", (0, 1), {"weight": 2})])
    graph.add_node("lone", zip="1010", pos=(3, 4), up=True)
    assert (roads.load(graph).vertices, tracked.load(graph).version) == (2, 1)
    found = {vertex.id: vertex.attributes for vertex in tracked.vertices()}
    assert found == {"a": {}, (0, 1): {}, "lone": {"zip": "1010", "x": 3, "y": 4, "up": True}}
    assert tracked.vertices().to_pandas().shape == (3, 6)
