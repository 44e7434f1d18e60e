"""Short questions pass long work by, and long replies are made a piece at a time."""

import asyncio
import json
import threading
from contextlib import asynccontextmanager

import httpx
import pytest
from pydantic import BaseModel

from app import timeline
from app.api import replies
from app.api.replies import PIECE, PIECE_BYTES
from app.main import create_app
from app.runtime.threads import PARSERS, QUESTIONS, in_thread
from app.sessions.questions import what_if
from app.settings import Settings
from app.values.packed_labels import PackedLabels
from tests.api.helpers import accepted

VERTICES = 30_000
CUT = [{"op": "delete", "u": f"v{x}", "v": f"v{x + 1}"} for x in (3, 7)]


def weight(x):
    """A long cluster at the level 1, then pairs, then vertices alone."""
    return 1 if x < VERTICES // 3 or (x < 2 * VERTICES // 3 and x % 2) else 2


@asynccontextmanager
async def a_path():
    """A client of an application in this process, so that its work can be watched."""
    transport = httpx.ASGITransport(create_app(Settings()))
    async with httpx.AsyncClient(transport=transport, base_url="http://localhost") as client:
        rows = "".join(f"v{x},v{x + 1},{weight(x)}\n" for x in range(VERTICES - 1))
        accepted(await client.post("/sessions", json={"name": "s", "levels": [1]}))
        accepted(await client.post("/sessions/s/import", content=f"source,target,weight\n{rows}"))
        yield client


def test_short_questions_are_answered_while_long_work_has_every_place(monkeypatch):
    gate, held = threading.Event(), []

    def held_up(module, name, is_long):
        work = getattr(module, name)

        def wait(subject, *others):
            if is_long(subject):
                held.append(name)
                assert gate.wait(120)
            return work(subject, *others)

        monkeypatch.setattr(module, name, wait)

    held_up(timeline, "rows_at", lambda events: len(events) > 3)
    held_up(what_if, "results", lambda drafts: len(drafts.vertices) > 1)
    events = "u,v,t\n" + "".join(f"{x},{x + 1},{x}\n" for x in range(VERTICES))
    paths = ["/vertices", "/vertices?format=csv", "/clusters/log", "/clusters?count=2", "/forest"]
    paths += ["/critical", "/overview", "/linkage", "/forest?format=newick", "/export"]
    paths += ["/bottleneck?u=v0&v=v900"]

    async def scenario():
        async with a_path() as client:
            many = {"scenarios": [{"updates": CUT}] * 1000}
            long = [client.post("/sessions/s/what-if", json=many) for _ in range(3)]
            long += [client.post("/timeline", content=events) for _ in range(QUESTIONS)]
            parses = [in_thread(gate.wait, 120, queue=True) for _ in range(PARSERS)]
            waiting = asyncio.gather(*long, *parses)
            try:
                async with asyncio.timeout(100):
                    while len(held) < QUESTIONS:
                        await asyncio.sleep(0.01)
                    for path in paths:
                        assert (await client.get(f"/sessions/s{path}")).is_success
                    one = {"scenarios": [{"updates": CUT}]}
                    accepted(await client.post("/sessions/s/what-if", json=one))
                    accepted(await client.post("/timeline", content="u,v,t\na,b,1\nb,c,2\n"))
                assert len(held) == QUESTIONS
            finally:
                gate.set()
            assert all(reply.is_success for reply in (await waiting)[: len(long)])

    asyncio.run(scenario())


@pytest.fixture
def steps(monkeypatch):
    """The sizes of the steps that hold the GIL throughout."""
    sizes = {"labels": [0], "bytes": [0]}

    def measure(owner, name, unit):
        work = getattr(owner, name)

        def measured(*arguments):
            sizes[unit].append(len(made := work(*arguments)))
            return made

        monkeypatch.setattr(owner, name, measured)

    measure(PackedLabels, "at", "labels")
    measure(replies, "to_json", "bytes")
    measure(BaseModel, "model_dump_json", "bytes")
    return sizes


def asked(path, steps, body=None):
    async def scenario():
        async with a_path() as client:
            steps.update(labels=[0], bytes=[0])
            method = "GET" if body is None else "POST"
            return await client.request(method, f"/sessions/s{path}", json=body)

    reply = asyncio.run(scenario())
    assert reply.is_success, reply.text
    assert max(steps["bytes"]) <= min(2 * PIECE_BYTES, len(reply.content) / 4)
    return reply


def test_clusters_of_every_size_are_written_in_pieces(steps):
    found, clusters = asked("/clusters?threshold=1", steps).json(), [["v0"]]
    for x in range(VERTICES - 1):
        if weight(x) > 1:
            clusters.append([])
        clusters[-1].append(f"v{x + 1}")
    assert sorted(map(sorted, found["clusters"])) == sorted(map(sorted, clusters))
    assert [*map(len, found["clusters"])] == sorted(map(len, clusters), reverse=True)
    assert found["count"] == len(set(found["names"])) == len(clusters)
    assert max(steps["labels"]) <= PIECE


def test_a_long_path_is_written_in_pieces(steps):
    found = asked(f"/bottleneck?u=v0&v=v{VERTICES - 1}", steps).json()
    edges = [{"u": f"v{x}", "v": f"v{x + 1}", "w": weight(x)} for x in range(VERTICES - 1)]
    assert (found["path"], found["edges"]) == ([f"v{x}" for x in range(VERTICES)], edges)
    assert found["bottleneck"] == next(edge for edge in edges if edge["w"] == 2)
    assert max(steps["labels"]) <= PIECE


def test_one_long_outcome_is_written_in_pieces(steps):
    star = [{"op": "set", "u": "hub", "v": f"v{x}", "w": 0.5} for x in range(VERTICES)]
    body = {"scenarios": [{"updates": CUT}, {"updates": star}, {"updates": []}]}
    results = asked("/what-if", steps, body).json()["results"]
    counts = [(len(result["entered"]), len(result["left"])) for result in results]
    assert counts == [(0, 2), (VERTICES, VERTICES - 1), (0, 0)]
    assert results[1]["weight"] == VERTICES / 2


@pytest.mark.parametrize("path", ["/edges", "/forest", "/vertices", "/critical"])
def test_a_long_page_is_written_in_pieces(steps, path):
    assert len(asked(f"{path}?limit=100000", steps).content) > 2 * PIECE_BYTES


def test_wide_items_make_short_pieces(steps):
    items = [{"text": "x" * 4000, "number": number} for number in range(3000)]
    assert json.loads(replies.in_pieces({"items": items}).body) == {"items": items}
    assert max(steps["bytes"]) <= 2 * PIECE_BYTES
