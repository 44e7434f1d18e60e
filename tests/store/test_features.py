"""A feature needs its own module and a place in the table, and nothing else."""

import asyncio
import contextlib
import re

import pytest

from app.errors import EdgeExists, StoreUnavailable
from app.memory.capacity import Capacity
from app.sessions.config import SessionConfig
from app.sessions.durable.registry import StoredRegistry
from app.sessions.features import FEATURES
from app.sessions.updates import Batch, Update
from app.sessions.write import validate
from app.store.store import Store
from tests.servers import ROOT
from tests.store.helpers import sql
from tests.store.write_count import WriteCount


@pytest.fixture
def in_the_table():
    FEATURES.append(WriteCount)
    yield
    FEATURES.remove(WriteCount)


@contextlib.contextmanager
def registry_on(address):
    with contextlib.closing(Store(address)) as store:
        yield StoredRegistry(Capacity(), store, 1)


async def count_of(session):
    committed, writes = await session.read(lambda network: WriteCount.of(network).writes)
    assert committed.extras["count"] == {"writes": writes}
    return writes


def insertion(number):
    return Update("insert", number, number + 1, 1.0)


async def fails(*_):
    raise StoreUnavailable("It is away.")


@pytest.mark.usefixtures("in_the_table")
def test_a_feature_is_stored_replayed_copied_undone_and_followed(store, monkeypatch):
    async def scenario(ours, theirs):
        await ours.create(SessionConfig(name="counted", levels=[1]))
        session = await ours.get("counted")
        await asyncio.gather(*(session.update(insertion(number)) for number in range(3)))
        replica = await theirs.get("counted")
        assert (await count_of(session), await count_of(replica)) == (3, 3)

        tried = await session.update(insertion(3), dry_run=True)
        assert tried.committed.extras["count"] == {"writes": 4}
        with pytest.raises(EdgeExists):
            await session.update(insertion(0))
        with monkeypatch.context() as patch:
            patch.setattr(ours.store, "append", fails)
            with pytest.raises(StoreUnavailable):
                await session.update(insertion(3))
        assert await count_of(session) == 3

        await session.update(insertion(3))
        await replica.catch_up()
        assert await count_of(replica) == 4

        again = Batch.of([{"op": "set", "u": 0, "v": 1, "w": 1.0}] * 21_000)
        await session.write(lambda network: validate.batch(network, again))
        await asyncio.gather(*session.background())
        await asyncio.gather(*session.background())  # the compaction, which the write started
        assert sql(store, "SELECT base, version FROM spanweight_journal") == [(0, 5)]
        await replica.catch_up()
        assert await count_of(replica) == 5

        for name in ("counted-copy", "plain-copy"):
            await ours.create(SessionConfig(name=name), copy_of="counted")
        assert await count_of(await theirs.get("counted-copy")) == 6  # copying is a write
        assert (await theirs.get("plain-copy")).feature(WriteCount) is None

    with registry_on(store) as ours, registry_on(store) as theirs:
        asyncio.run(scenario(ours, theirs))


def test_the_network_and_the_store_name_no_feature():
    paths = [ROOT / "app/sessions/network.py", ROOT / "app/sessions/bare_network.py"]
    paths += [*ROOT.glob("app/sessions/durable/*.py"), *ROOT.glob("app/store/*.py")]
    named = re.compile(r"features\.(?!base\b)[a-z_]+ import|\.(window|levels|track_changes)\b")
    assert [path.name for path in paths if named.search(path.read_text())] == []


def test_each_type_of_frame_has_a_number_of_its_own():
    types = [kind.frames or getattr(kind, "edge_frames", None) for kind in FEATURES]
    numbers = [0, *(kind.number for kind in types if kind)]
    assert len(set(numbers)) == len(numbers)
