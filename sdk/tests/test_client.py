"""Needs only httpx and pytest."""

import asyncio
import io
import math
import pickle
import socket
import threading

import httpx
import pytest

from spanweight_client import (
    AsyncClient,
    Client,
    SpanweightError,
    SplitBatchWarning,
    batches,
    operations,
)

TOWNS = ["Bern", "Bern", "Basel", 7], ["Basel", "Thun", "Thun", "007"], [98, 28, 120, 1]


def test_writes_and_questions(client, roads):
    assert roads.load(TOWNS).weight == 127
    assert roads.set("Thun", "Basel", 5).weight == 34
    assert roads.insert("Thun", 7, 2, if_version=2).weight == 36
    assert roads.delete("Bern", "Thun").weight == 106
    assert roads.weight().version == roads.history()[-1].version == 4
    assert (roads.components().components, roads.audit().exact_weight) == (1, 106)
    assert sorted(roads.edges("Basel")) == [("Basel", "Bern", 98), ("Basel", "Thun", 5)]
    assert roads.bottleneck("Basel", "007").path == ["Basel", "Thun", 7, "007"]
    assert roads.bottleneck("Basel", 7).bottleneck == ("Basel", "Thun", 5)
    assert roads.clusters(count=2).clusters[1] == ["Bern"]
    assert (roads.forest().weight, len(roads.forest()), roads.forest_csv().count(b"\n")) == (
        106,
        4,
        5,
    )
    assert client.create("test-copy", algorithm="exact").load(roads.export("jsonl")).weight == 106
    assert roads.delete_vertex("Thun").edges_deleted == 2
    assert roads.info() in client.sessions()
    assert (client.healthy(), client.ready(), "spanweight_edges" in client.metrics()) == (True,) * 3


def test_a_file_with_its_parameters(roads, tmp_path):
    (path := tmp_path / "trust.csv").write_text("6,2,4,1289241912\n6,5,2,1289241941\n")
    with pytest.raises(SpanweightError, match="ambiguous_file"):
        roads.load(path)
    assert roads.load(str(path), w=3, header=False).read_as["w"]["position"] == 3


def test_a_missing_weight_deletes_and_a_trace_follows_each_update(roads):
    applied = roads.apply([1, 2, 1, 2], [2, 3, 2, 3], [4, 5, None, math.nan], trace=True)
    assert (list(applied.trace), applied.batches) == ([4, 9, 5, 0], 1)
    assert roads.apply([], [], []).trace is None
    with pytest.raises(SpanweightError) as raised:
        roads.apply(["a", "a"], ["b", "b"], [1, 2], op=["insert", "insert"])
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.code, error.status, error.index, error.may_have_landed) == (
        "edge_exists",
        409,
        1,
        False,
    )


def test_the_callers_own_labels_come_back(roads):
    labels = [(0, 1), "7", 8, 2.5, 10**30, "=a,b"]
    roads.load((labels[:-1], labels[1:], [1] * 5))
    assert roads.bottleneck((0, 1), "=a,b").path == labels
    with pytest.raises(ValueError, match="takes for one"):
        roads.load(([7, "7"], ["a", "b"], [1, 1]))


@pytest.mark.parametrize(("objective", "weight"), [("min", 2), ("max", 5)])
def test_loading_merges_as_an_import_does(client, objective, weight):
    loaded = client.create("test-s", objective=objective).load(
        ([1, 2, 1, 1], [2, 1, 2, 1], [3, 2, 5, 9])
    )
    assert (loaded.weight, loaded.rows, loaded.duplicates_merged, loaded.self_loops_skipped) == (
        weight,
        4,
        2,
        1,
    )


def test_a_long_batch_is_split_and_says_so(roads):
    u, v = list(range(2500)), list(range(1, 2501))
    with pytest.warns(SplitBatchWarning, match="2,500 updates") as caught:
        applied = roads.apply(u, v, [1] * 2500, trace=True, if_version=0)
    assert (list(applied.trace), applied.batches, applied.version) == (v, 4, 4)
    assert [warning.filename for warning in caught] == [__file__]
    v[2000] = 2000
    with pytest.warns(SplitBatchWarning), pytest.raises(SpanweightError) as raised:
        roads.apply(u, v, [2] * 2500)
    assert (raised.value.index, raised.value.applied, roads.weight().weight) == (2000, 1875, 4375)


def test_paging_is_hidden_and_a_forest_is_of_one_version(url, roads, monkeypatch):
    monkeypatch.setattr(operations, "PAGE", 3)
    roads.apply(range(10), range(1, 11), [1] * 10)
    assert len(roads.edges()) == 10
    writes = [lambda: roads.set(0, 1, 5)]
    with Client(url, event_hooks={"response": [lambda _: writes and writes.pop()()]}) as disturbed:
        forest = disturbed.session(roads.name).forest()
    assert sum(edge.w for edge in forest) == forest.weight == 14


def test_events_end_when_the_session_does(client, roads):
    events = roads.events()
    assert next(events).weight == 0
    roads.set(1, 2, 3)
    assert next(events).weight == 3
    client.delete(roads.name)
    assert list(events) == []
    with pytest.raises(SpanweightError, match="session_not_found"):
        next(roads.events())


def test_the_same_methods_can_be_awaited(url):
    async def scenario():
        async with AsyncClient(url) as client:
            roads = await client.create("test-awaited", epsilon=0.01)
            assert (await roads.load(TOWNS)).weight == 127
            await asyncio.gather(*(roads.set("hub", x, 1) for x in range(100, 110)))
            with pytest.raises(SpanweightError, match="edge_not_found"):
                await roads.delete(1, 2)
            async for reading in roads.events():
                assert reading.weight == (await roads.forest()).weight == 137
                await client.delete(roads.name)

    asyncio.run(scenario())


def test_a_write_with_no_reply_is_not_repeated():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"127.0.0.1:{listener.getsockname()[1]}"

        def hang_up():
            with listener.accept()[0] as link:
                link.recv(10_000)

        (thread := threading.Thread(target=hang_up)).start()
        with Client(address) as client, pytest.raises(SpanweightError) as raised:
            client.session("s").apply([1], [2], [3])
        thread.join()
        assert (raised.value.code, raised.value.may_have_landed) == ("no_reply", True)
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()
    with Client(address) as client, pytest.raises(SpanweightError) as raised:
        client.session("s").set(1, 2, 3)
    assert (raised.value.code, raised.value.may_have_landed) == ("unreachable", False)


def test_a_proxys_error_page_and_the_key():
    seen = []

    def proxy(request):
        seen.append((request.url.path, request.headers["authorization"]))
        return httpx.Response(502, text="<html>")

    client = Client("127.0.0.1/prefix", "key\n", transport=httpx.MockTransport(proxy))
    with pytest.raises(SpanweightError) as raised:
        client.session("s").set(1, 2, 3)
    assert (raised.value.code, raised.value.may_have_landed) == ("unexpected_reply", True)
    assert seen == [("/prefix/sessions/s/edges", "Bearer key")]


def test_a_very_long_batch_asks_for_the_limit_and_wastes_no_upload(url, roads, monkeypatch):
    monkeypatch.setattr(batches, "MANY_ROWS", 2000)
    statuses = []
    hooks = {"response": [lambda reply: statuses.append(reply.status_code)]}
    with Client(url, event_hooks=hooks) as client:
        with pytest.warns(SplitBatchWarning, match="2,500 updates"):
            applied = client.session(roads.name).apply(range(2500), range(1, 2501), [1] * 2500)
        assert (applied.weight, applied.batches, statuses) == (2500, 3, [200] * 4)
        assert client.limits()["max_batch_updates"] == 1000


def test_a_probe_gives_up_on_a_server_that_never_answers():
    with (
        socket.create_server(("127.0.0.1", 0)) as silent,
        Client(f"127.0.0.1:{silent.getsockname()[1]}") as client,
    ):
        assert (client.healthy(timeout=0.05), client.ready(0.05)) == (False, False)


@pytest.mark.parametrize("question", ["edges", "forest", "critical"])
def test_paging_starts_again_when_the_graph_is_loaded_anew(
    url, client, roads, question, monkeypatch
):
    def reload():
        client.delete(roads.name)
        client.create(roads.name).apply(range(9, -1, -1), range(10, 0, -1), [1] * 10)

    monkeypatch.setattr(operations, "PAGE", 3)
    roads.apply(range(10), range(1, 11), [1] * 10)
    events = [reload]
    with Client(url, event_hooks={"response": [lambda _: events and events.pop()()]}) as disturbed:
        edges = getattr(disturbed.session(roads.name), question)()
    assert sorted(min(edge.u, edge.v) for edge in edges) == list(range(10))


def test_open_files_go_in_and_come_out(url, roads):
    async def awaited():
        async with AsyncClient(url) as client:
            await client.session(roads.name).load(io.BytesIO(b"c,d,5\n"))
            await client.session(roads.name).save(file := io.BytesIO())
            return file.getvalue()

    (file := io.BytesIO(b"a title\na,b,2\n")).readline()
    assert roads.load(file).weight == 2
    assert (
        asyncio.run(awaited())
        == roads.export()
        == b"source,target,weight\r\na,b,2.0\r\nc,d,5.0\r\n"
    )
    with pytest.raises(TypeError, match="rb"):
        roads.load(io.StringIO())
