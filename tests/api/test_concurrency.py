import random
from concurrent.futures import ThreadPoolExecutor

from tests import oracle
from tests.api.helpers import accepted, all_edges, batch, put, refused
from tests.histories import wander


def test_concurrent_writers_lose_nothing(session):
    def write(writer):
        # Writers share vertices, but each has its own pairs, so the outcome is known.
        rng, versions, mine = random.Random(writer), [], {}
        for step in range(40):
            rows = wander(rng, mine, 20, 40, lambda: rng.randint(1, 100), 1 + step % 2 * 9)
            rows = [(min(u, v), 100 * (writer + 1) + max(u, v), w) for u, v, w in rows]
            single = len(rows) == 1 and rows[0][2] >= 1
            reply = put(session, *rows[0]) if single else batch(session, rows)
            versions.append(accepted(reply)["version"])
        return versions, {(u, 100 * (writer + 1) + v): w for (u, v), w in mine.items()}

    with ThreadPoolExecutor(8) as pool:
        results = list(pool.map(write, range(8)))
    edges = {ends: w for _, mine in results for ends, w in mine.items()}
    assert sorted(v for versions, _ in results for v in versions) == list(range(1, 321))
    assert all_edges(session) == edges
    assert session.get("/weight").json()["weight"] == oracle.truth(edges)[0]


def test_one_of_many_writers_at_a_version_wins(session):
    with ThreadPoolExecutor(8) as pool:
        replies = list(pool.map(lambda v: batch(session, [(0, v, 1)], if_version=0), range(1, 9)))
    assert sorted(reply.status_code for reply in replies) == [200] + [412] * 7
    for reply in replies:
        if not reply.is_success:
            refused(reply, 412, "version_mismatch")


def answered_during(work, ask):
    """Runs `work` in a thread; returns its result and the answers to `ask` in the meantime."""
    answers = []
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(work)
        while not running.done():
            answers.append(ask())
    return running.result(), answers


def test_a_long_import_stalls_neither_another_session_nor_the_probes(client, new_session):
    busy, other = new_session(), new_session()
    rows = 1_000_000
    body = "".join(f"{x},{x * 7919 % rows + rows},{x % 100 + 1}\n" for x in range(rows)).encode()
    uploaded = []

    def upload():
        yield body
        uploaded.append(True)

    def ask():
        after_upload = bool(uploaded)
        accepted(put(other, 1, 2, 3))
        accepted(client.get("/healthz"))
        return after_upload, accepted(busy.get("/weight"))["edges"]

    reply, answers = answered_during(lambda: busy.post("/import", content=upload()), ask)
    assert accepted(reply)["edges"] == rows
    assert {edges for _, edges in answers} <= {0, rows}
    # A blocked loop would answer a round or two between the upload's end and the commit.
    assert answers.count((True, 0)) >= 10
