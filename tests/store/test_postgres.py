"""PostgreSQL as it is deployed, and as it fails."""

import contextlib
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psycopg

from tests.api.helpers import accepted, all_edges, batch, put, refused
from tests.servers import eventually, free_port
from tests.store.helpers import installed, refusal_to_start, serving, sql

NEVER = ("--refresh-seconds", 3600)
OTHERS = "FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"


def works(store):
    with serving(store, create=True) as (_, session):
        for w in range(1, 21):  # enough to compact, and for a driver to start preparing statements
            accepted(batch(session, [("é", x, w) for x in range(2000)]))
    with serving(store) as (server, session), server.client() as client:
        assert accepted(session.get("/edges?u=é&v=7"))["edges"] == [{"u": "é", "v": 7, "w": 20}]
        assert client.delete("/sessions/s").status_code == 204
        assert "failed" not in server.log()


def test_the_first_write_after_a_restart_or_an_idle_timeout(postgres):
    store = postgres.new_database()
    with serving(store, *NEVER, create=True) as (server, session), server.client() as client:
        accepted(put(session, 1, 2, 3))
        postgres.stop()
        postgres.start()
        accepted(put(session, 2, 3, 4))
        sql(store, f"SELECT pg_terminate_backend(pid) {OTHERS}")
        eventually(lambda: not sql(store, f"SELECT 1 {OTHERS}"))
        assert accepted(put(session, 3, 4, 5))["weight"] == 12
        accepted(client.post("/sessions", json={"name": "other"}))


def test_a_sql_ascii_database(postgres):
    works(postgres.new_database("ENCODING 'SQL_ASCII' LOCALE 'C' TEMPLATE template0"))


def test_a_role_that_may_not_create_tables(postgres):
    store = postgres.new_database()
    for statement in ("CREATE ROLE clerk LOGIN", "REVOKE CREATE ON SCHEMA public FROM PUBLIC"):
        sql(store, statement)
    assert "owner's role" in refusal_to_start(store.replace("tester", "clerk"))
    with serving(store):
        sql(store, "GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public TO clerk")
    works(store.replace("tester", "clerk"))


def test_pgbouncer_in_transaction_mode(postgres):
    store, port, settings = postgres.new_database(), free_port(), Path(postgres.folder, "pool.ini")
    settings.write_text(
        f"[databases]\n* = host=127.0.0.1 port={postgres.port} user=tester\n[pgbouncer]\n"
        f"listen_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\nauth_type = any\n"
        "pool_mode = transaction\ndefault_pool_size = 1\n"
    )
    pooled = store.replace(str(postgres.port), str(port))

    def lock_timeout():
        with contextlib.suppress(psycopg.OperationalError):
            return sql(pooled, "SHOW lock_timeout")

    command = [installed("pgbouncer"), "-q", settings]
    with subprocess.Popen(command, user=postgres.user, cwd="/") as pooler:
        try:
            eventually(lock_timeout)
            works(pooled)
            assert lock_timeout() == [("0",)]  # nothing leaks to the pool's other clients
        finally:
            pooler.kill()


def test_no_commit_is_asynchronous(postgres):
    store = postgres.new_database()
    sql(store, f"ALTER DATABASE {store.rpartition('/')[2]} SET synchronous_commit = off")
    with serving(store) as (server, session), server.client() as client:
        for table in ("sessions", "journal"):
            rule = "CHECK (current_setting('synchronous_commit') = 'on')"
            sql(store, f"ALTER TABLE spanweight_{table} ADD {rule}")
        accepted(client.post("/sessions", json={"name": "s"}))
        accepted(put(session, 1, 2, 3))


def test_a_frozen_database_gives_503_and_lets_the_server_stop(postgres):
    store = postgres.new_database()
    with serving(store, create=True) as (server, session), server.client() as client:
        accepted(put(session, 1, 2, 3))
        with postgres.frozen(), ThreadPoolExecutor(60) as pool:
            requests = [
                *(pool.submit(put, session, 5, 6 + x, 1) for x in range(20)),
                *(pool.submit(client.post, "/sessions", json={"name": f"n{x}"}) for x in range(20)),
                *(pool.submit(client.get, f"/sessions/absent{x}") for x in range(20)),
            ]
            for request in requests:
                refused(request.result(), 503, "store_unavailable")
            assert accepted(session.get("/weight"))["weight"] == 3
            assert "The store failed" in server.log()
        assert eventually(lambda: put(session, 2, 3, 4).json().get("weight")) == 7
        with postgres.frozen():
            server.process.terminate()
            server.process.wait(120)


def test_a_locked_row_holds_up_only_its_own_session(postgres):
    store = postgres.new_database()
    with (
        serving(store, create=True) as (server, session),
        server.client("/sessions/other") as other,
        ThreadPoolExecutor(1) as pool,
    ):
        accepted(other.post(server.url + "/sessions", json={"name": "other"}))
        with psycopg.connect(store) as holder:
            holder.execute("SELECT 1 FROM spanweight_sessions WHERE name = 's' FOR UPDATE")
            waiting = pool.submit(put, session, 1, 2, 3)
            eventually(lambda: sql(store, f"SELECT 1 {OTHERS} AND wait_event_type = 'Lock'"))
            accepted(put(other, 1, 2, 4))
            assert not waiting.done()
        accepted(waiting.result())
        assert all_edges(session) == {(1, 2): 3}
