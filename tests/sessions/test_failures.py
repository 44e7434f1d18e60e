"""Each allocation of a write fails in turn, and none leaves half of the write behind."""

import asyncio
import itertools
import random
import sys

import numpy as np
import pytest

from app.errors import SessionDamaged, SpanweightError
from app.estimators import ALGORITHMS
from app.memory.capacity import Capacity
from app.sessions import durable
from app.sessions import session as plain
from app.sessions.config import SessionConfig
from app.sessions.durable import follower
from app.sessions.durable.registry import StoredRegistry
from app.sessions.features.changes import Changes, change_of, differences
from app.sessions.questions import queries
from app.sessions.questions.vertices import listing
from app.sessions.registry import Registry
from app.sessions.rules import in_batch
from app.sessions.session import Session
from app.sessions.updates import Batch, Update
from app.sessions.write import validate
from app.store.store import Store
from app.values.vertex_list import VertexList
from tests import oracle
from tests.api.helpers import as_updates
from tests.events import Model
from tests.histories import DELETE, wander
from tests.servers import ROOT

# Sixteen edges and vertices fill a new session's arrays, so that any more make them grow.
START = {(x, x + 1): 1.0 + x % 3 for x in range(15)} | {(0, 7): 3.0}
SOURCE = str(ROOT / "app")
ALLOCATING = {"zeros", "empty", "array", "arange", "astype", "take", "copy", "tolist", "append"}


@pytest.fixture(autouse=True)
def no_threads(monkeypatch):
    async def at_once(work, *arguments):
        return work(*arguments)

    for module in (plain, durable, follower):
        monkeypatch.setattr(module, "in_thread", at_once)


def batch_of(rows):
    return Batch.of(as_updates(rows))


def history(count):
    return list(wander(random.Random(count), dict(START), 40, 60, lambda: 2.0, count))


def traced(rows, trace):
    batch = batch_of(rows)
    return rows, lambda session: session.write(
        lambda network: validate.batch(network, batch, trace)
    )


def short(rows):
    updates = [Update("delete" if w != w else "set", u, v, w) for u, v, w in rows]
    return rows, lambda s: s.write(lambda n: validate.few(n, updates, True), is_short=True)


FILE = [(x, x + 20, 2.0) for x in range(30)]
FILE_EDGES = batch_of(FILE).edges
WRITES = {
    "insert": ([(50, 51, 2.0)], lambda session: session.update(Update("insert", 50, 51, 2.0))),
    "delete": ([(14, 15, DELETE)], lambda session: session.update(Update("delete", 14, 15))),
    "trace": traced([(14, 15, DELETE), (1, 2, 3.0), *FILE[:6], (0, 1, DELETE)], True),
    "few": short([(14, 15, DELETE), (1, 2, 3.0), *FILE[:6], (15, 9, 1.0), (0, 1, DELETE)]),
    "more": traced([(x, y, 2.0) for x in range(30) for y in range(30, 45)], False),
    "bulk": traced(history(800), False),
    "import": (FILE, lambda s: s.write(lambda n: validate.merge(n, FILE_EDGES, "min", in_batch))),
    "vertex": (
        [(0, 1, DELETE), (0, 7, DELETE)],
        lambda s: s.write(lambda n: validate.vertex_deletion(n, 0)),
    ),
}


def failing(nth):
    """A profiler that raises at the nth call of ours which allocates. Raising also removes it."""
    left = itertools.count(nth, -1)

    def watch(frame, event, function):
        if event == "c_call":
            chosen = frame.f_code.co_filename.startswith(SOURCE) and function.__name__ in ALLOCATING
        else:
            ours = frame.f_back and frame.f_back.f_code.co_filename.startswith(SOURCE)
            chosen = (
                event == "call" and ours and frame.f_code.co_filename.startswith(np.__path__[0])
            )
            chosen = chosen and not frame.f_code.co_name.startswith("__")  # a record's fields
        if chosen and next(left) == 0:
            raise MemoryError

    return watch


async def lands(nth, write, argument):
    """Whether the write gets through with that allocation failing."""
    sys.setprofile(failing(nth))
    try:
        await write(argument)
        return True
    except SpanweightError:
        return False
    finally:
        sys.setprofile(None)


async def assert_holds(session, version, edges):
    def look(network):
        listed = queries.list_edges(network, None, None, "0", 1000).edges
        assert len(network.labels) == network.graph.vertex_count
        return {oracle.pair(u, v): w for u, v, w in listed}, network.forest().weight

    committed, seen = await session.read(look)
    assert (committed.version, seen) == (version, (edges, oracle.truth(edges)[0]))
    oracle.assert_guarantee(committed.answer, oracle.truth(edges), 0.5)


async def fail_each(registry, algorithm, kind):
    """Returns how many failures were refusals, and how many left the session out of service."""
    (rows, write), after, refusals, retired = WRITES[kind], dict(START), 0, 0
    for row in rows:
        oracle.put(after, *row)
    start = batch_of([(*ends, w) for ends, w in START.items()])
    for nth in itertools.count():
        session = await registry.create(
            SessionConfig(name="s", algorithm=algorithm, W=3, epsilon=0.5)
        )
        await session.write(lambda network: validate.batch(network, start, True))
        sys.setprofile(failing(nth))
        try:
            await write(session)
        except SessionDamaged:
            retired += 1
        except MemoryError:  # while joining the queue
            pass
        except SpanweightError as refusal:
            refusals += refusal.code == "capacity_exceeded"
        else:
            assert sys.getprofile(), "a failure was swallowed"
            return refusals, retired
        finally:
            sys.setprofile(None)
        if not session.damage or isinstance(registry, StoredRegistry):
            session = await registry.get("s")
            if session.committed.version == 1:
                await assert_holds(session, 1, START)
                await write(session)
            await assert_holds(session, 2, after)
            if isinstance(registry, StoredRegistry):
                session.close()
                await assert_holds(await registry.get("s"), 2, after)
        await registry.delete("s")


@pytest.mark.parametrize("kind", WRITES)
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_in_memory(algorithm, kind):
    refusals, retired = asyncio.run(fail_each(Registry(Capacity()), algorithm, kind))
    assert refusals >= (kind != "delete")
    assert 1 <= retired <= 2  # publishing, and releasing labels, come too late for an undo


@pytest.mark.parametrize("kind", WRITES)
def test_with_a_store(kind, tmp_path):
    store = Store(str(tmp_path / "s.db"))
    try:
        refusals, retired = asyncio.run(
            fail_each(StoredRegistry(Capacity(), store, 1), "exact", kind)
        )
    finally:
        store.close()
    assert min(refusals, retired) > 0


class Broken:
    def apply(self, _):
        raise RuntimeError

    def undo(self):
        raise RuntimeError


def test_a_session_out_of_service_is_refused_by_name_and_can_be_deleted():
    async def scenario():
        registry = Registry(Capacity())
        session = await registry.create(SessionConfig(name="roads"))

        def half(network):
            transaction = validate.batch(network, batch_of(FILE))
            transaction.record.steps.append(Broken())
            return transaction

        for attempt in (session.write(half), session.read(len), registry.get("roads")):
            with pytest.raises(SessionDamaged, match="roads"):
                await attempt
        await registry.delete("roads")

    asyncio.run(scenario())


@pytest.mark.parametrize("trace", [False, True])
@pytest.mark.parametrize("combine", ["last", "sum"])
def test_in_a_window(combine, trace):
    def events(rows):
        batch = Batch.of_events(
            {"op": "set", "u": u, "v": v, "w": w, "t": t} for u, v, w, t in rows
        )
        return lambda network: validate.batch(network, batch, trace)

    async def scenario():
        for nth in itertools.count():
            session = Session(SessionConfig(name="s", window=16, combine=combine))
            await session.write(events(first))
            write = events(second)
            if await lands(nth, session.write, write):
                return nth
            if not session.damage:
                await assert_holds(session, 1, START)
                await session.write(events(second))
                await assert_holds(session, 2, model.edges())

    first = [(*ends, w, t) for t, (ends, w) in enumerate(START.items())]
    second, model = [(14, 15, 2.0, 17), *((*row, 20) for row in FILE)], Model(16, combine)
    for event in first + second:
        model.add(*event)
    assert asyncio.run(scenario()) > 30


@pytest.mark.parametrize("kind", [*WRITES, "attributes"])
def test_with_vertices_and_a_feed(kind):
    def look(network):
        found = listing(network, None, "0", None).vertices.rows(0, 1000)
        assert len(found) == len(network.labels)
        whole = network.changes.reset(network, network.committed(0), 0)
        return dict(found), sorted(map(str, differences.rows(whole.differences)))

    async def started():
        session = Session(SessionConfig(name="s", track_changes=True))
        await session.write(lambda n: validate.batch(n, start))
        await session.write(lambda n: validate.vertex_lists(n, [VertexList.of_one(0, {"a": 1})]))
        return session

    async def scenario():
        session = await started()
        before = await session.read(look)
        change = change_of(await write(session))._replace(time=0)
        after = await session.read(look)
        for nth in itertools.count():
            session = await started()
            end = session.feature(Changes).feed.end
            if await lands(nth, write, session):
                return nth
            if not session.damage:
                assert await session.read(look) == before
                assert session.feature(Changes).feed.end == end
                again = change_of(await write(session))
                assert again[2:5] == change[2:5]
                committed, (vertices, forest) = await session.read(look)
                assert (committed, vertices, len(forest)) == (
                    after[0],
                    after[1][0],
                    len(after[1][1]),
                )

    start, some = (
        batch_of([(*ends, w) for ends, w in START.items()]),
        VertexList.of_one(99, {"a": 2}),
    )
    write = WRITES.get(kind, [lambda s: s.write(lambda n: validate.vertex_lists(n, [some]))])[-1]
    assert asyncio.run(scenario()) > 3
