"""A wall clock that the tests move, and memory under a steady stream."""

import asyncio
import math
import random
from functools import partial

import numpy as np
import pytest

from app.edge_list import EdgeList
from app.sessions.config import SessionConfig
from app.sessions.features.window import clock, moment_of
from app.sessions.network import Network
from app.sessions.questions import queries
from app.sessions.session import Session
from app.sessions.updates import Batch
from app.sessions.write import validate
from tests.events import COMBINE, Model
from tests.oracle import pair, truth


@pytest.mark.parametrize("combine", COMBINE)
def test_a_wall_clock_that_is_set_back_takes_nothing_back(combine, monkeypatch):
    async def scenario():
        session = Session(SessionConfig(name="s", window="10s", combine=combine, clock="wall"))
        for _ in range(300):
            wall[0] += rng.choice([0, 1, 1, 2, 3, -4, -30, 31])
            before, now = session.committed.version, max(model.clock, wall[0])
            if is_write := rng.random() < 0.6:
                (u, v), w, t = (
                    rng.sample(range(6), 2),
                    rng.randint(1, 9),
                    rng.choice([None, now - 3, now - 10]),
                )
                batch = Batch.of_events([{"op": "set", "u": u, "v": v, "w": w, "t": t}])
                await session.write(partial(validate.batch, batch=batch))
                model.clock = now
                model.add(u, v, w, now if t is None else t)
            else:
                await session.expire()
                model.clock = now if session.committed.version > before else model.clock
            _, edges = await session.read(
                lambda net: queries.list_edges(net, None, None, "0", 99).edges
            )
            assert {pair(u, v): w for u, v, w in edges} == model.edges(at=now)
            assert session.committed.answer.weight == truth(model.edges(at=now))[0]
            await session.expire()
            assert session.committed.version <= before + 1
            assert not is_write or moment_of(session.committed).t == now

    rng, model, wall = random.Random(combine), Model(10, combine), [1_700_000_000.0]
    monkeypatch.setattr(clock, "wall_seconds", lambda: wall[0])
    asyncio.run(scenario())


def test_a_burst_gives_its_room_and_its_labels_back():
    def send(count, t):
        u = np.arange(count, dtype=np.int32)
        edges = EdgeList(
            [f"{t}-{x}" for x in range(count + 1)], u, u + 1, np.ones(count), np.full(count, t)
        )
        validate.batch(network, Batch(edges, np.zeros(count, np.bool_))).run()

    network = Network(SessionConfig(name="s", window=5, combine="count"))
    send(50_000, 0)
    for t in range(1, 8):
        send(10, t)
    assert (len(network.labels), len(network.window.events._state.events) < 1000) == (55, True)
    events = network.writer.edges(network)
    assert [events.ends(row) for row in (0, 49)] == [("3-0", "3-1"), ("7-9", "7-10")]
    validate.advance(network, math.pi * 10).run()
    assert (len(network.labels), network.graph.edge_count) == (0, 0)
