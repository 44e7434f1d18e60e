import asyncio
import gc
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import pytest

from app.estimators import ALGORITHMS, groundwork
from app.graph import forest
from app.runtime.threads import in_thread
from app.sessions.config import SessionConfig
from app.sessions.session import Session
from app.sessions.updates import Update


def test_slow_requests_leave_a_thread_for_another_session():
    async def scenario():
        gate, sessions = threading.Event(), [Session(SessionConfig(name="s")) for _ in range(61)]
        slow = [session.read(lambda _: gate.wait(120)) for session in sessions[1:]]
        slow += [in_thread(gate.wait, 120, queue=True) for _ in range(60)]
        waiting = asyncio.gather(*slow)
        await asyncio.sleep(0)
        await sessions[0].update(Update("insert", 1, 2, 3.0))
        _, edges = await sessions[0].read(lambda network: network.graph.edge_count)
        gate.set()
        outcomes = await waiting
        assert (edges, all(outcome[1] for outcome in outcomes[:60])) == (1, True)

    asyncio.run(scenario())


@pytest.mark.parametrize(
    ("module", "part"), [(groundwork, "Groundwork.forest"), (forest, "Forest.edges")]
)
def test_one_sessions_sort_does_not_hold_up_anothers(module, part, monkeypatch):
    both, (kind, name) = threading.Barrier(2, timeout=120), part.split(".")
    monkeypatch.setattr(module, "spanning_forest", lambda *_: [both.wait()])
    with ThreadPoolExecutor(2) as pool:
        sorts = [pool.submit(getattr, getattr(module, kind)(None), name) for _ in range(2)]
    assert sorted(sort.result()[0] for sort in sorts) == [0, 1]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_an_empty_session_allocates_little(algorithm):
    config = SessionConfig(name="s", algorithm=algorithm, W=9)
    Session(config)  # loads the kernels
    tracemalloc.start()
    try:
        sessions = [Session(config) for _ in range(100)]
        gc.collect()
        assert tracemalloc.get_traced_memory()[0] / len(sessions) < 25_000
    finally:
        tracemalloc.stop()


def test_only_a_few_questions_run_at_once_and_one_session_leaves_room_for_another():
    async def scenario():
        gate, running = threading.Event(), []
        sessions = [Session(SessionConfig(name="s")) for _ in range(4)]

        def slow(number):
            running.append(number)
            return gate.wait(120)

        asked = []
        for number, expected in enumerate([2, 4, 4, 4]):
            asked += [
                asyncio.create_task(sessions[number].unlocked(slow, number)) for _ in range(5)
            ]
            while len(running) < expected:
                await asyncio.sleep(0.01)
        await sessions[3].read(lambda _: None)
        assert running == [0, 0, 1, 1]
        gate.set()
        assert await asyncio.gather(*asked) == [True] * 20

    asyncio.run(scenario())
