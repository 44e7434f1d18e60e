"""Concurrent writers that keep a model of what they were told was stored."""

import os
import random
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import httpx

from tests import oracle
from tests.api.helpers import accepted, all_edges, batch, put
from tests.histories import wander

ROUNDS = int(os.environ.get("SPANWEIGHT_TEST_KILLS", 3))
SPAN = 100_000  # each writer has this many vertices to itself


class Writer:
    def __init__(self, number):
        self.number, self.rng = number, random.Random(number)
        self.edges, self.in_doubt, self.versions = {}, None, []

    def write_once(self, session):
        """Returns False once a write has gone unacknowledged."""
        rng, after, base = self.rng, dict(self.edges), self.number * SPAN
        if self.number == 0:  # rewrites thousands of edges, which keeps compaction busy
            after = {(x, x + 1): float(rng.randint(1, 100)) for x in range(4000)}
            body = "".join(f"{u},{v},{w}\n" for (u, v), w in after.items())
        else:
            size = rng.choice([1, 1, 30])
            rows = wander(rng, after, 40, 60, lambda: rng.uniform(1, 100), size)
            rows = [(u + base, v + base, w) for u, v, w in rows]
        self.in_doubt = after
        try:
            if self.number == 0:
                reply = session.post("/import?duplicates=last", content=body)
            elif size == 1 and rows[0][2] >= 1:
                reply = put(session, *rows[0])
            else:
                reply = batch(session, rows)
        except httpx.TransportError:
            return False
        if reply.status_code in (502, 503):
            return False
        self.versions.append(accepted(reply)["version"])
        self.edges, self.in_doubt = after, None
        return True

    def settle(self, stored):
        """Every acknowledged write is there, and the one in doubt wholly or not at all."""
        base = self.number * SPAN
        mine = {(u - base, v - base): w for (u, v), w in stored.items() if u // SPAN == self.number}
        assert mine in (self.edges, self.in_doubt)
        self.edges, self.in_doubt = mine, None


def acknowledged(writers):
    return [version for writer in writers for version in writer.versions]


@contextmanager
def writing(writers, sessions):
    """The writers take the sessions' clients in turn, and write until the block ends."""
    stop = threading.Event()

    def run(writer):
        for _ in range(100_000):
            if stop.is_set() or not writer.write_once(sessions[writer.number % len(sessions)]):
                break

    with ThreadPoolExecutor(len(writers)) as pool:
        running = [pool.submit(run, writer) for writer in writers]
        try:
            yield
        finally:
            stop.set()
        for future in running:
            future.result()


def verify(writers, session):
    # A write, so that a replica that is behind must first catch up.
    version = accepted(batch(session, []))["version"]
    stored, versions = all_edges(session), acknowledged(writers)
    for writer in writers:
        writer.settle(stored)
    assert len(set(versions)) == len(versions)
    assert version > max(versions, default=0)
    audit, (weight, components, _) = accepted(session.get("/audit")), oracle.quick_truth(stored)
    assert (audit["exact_weight"], audit["exact_components"]) == (weight, components)
    assert audit["lower"] <= weight <= audit["upper"]
