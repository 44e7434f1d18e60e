import json
import socket
import subprocess
import sys

import pytest
from prometheus_client.parser import text_string_to_metric_families

from app import server as serving
from app.settings import Settings
from tests.api.helpers import accepted, put, refused
from tests.servers import eventually, running_server


def bearer(key):
    return {"authorization": f"Bearer {key}"}


def test_keys_guard_all_but_the_probes_and_static_pages():
    keys = {"SPANWEIGHT_API_KEY": "write-key", "SPANWEIGHT_READ_ONLY_KEY": "read-key"}
    with running_server(**keys) as server, server.client(headers={"host": "any.example"}) as client:
        for path in ("/", "/healthz", "/readyz", "/docs", "/static-offline-docs/swagger-ui.css"):
            assert client.get(path).is_success
        for path, methods in client.get("/openapi.json").json()["paths"].items():
            for method in methods if path not in ("/healthz", "/readyz") else ():
                for headers in ({}, bearer("write-ke"), {"authorization": "write-key"}):
                    reply = client.request(method, path.format(name="s"), headers=headers)
                    refused(reply, 401, "unauthorized")
                    assert reply.headers["www-authenticate"] == "Bearer"
                if method != "get":
                    reply = client.request(
                        method, path.format(name="s"), headers=bearer("read-key")
                    )
                    refused(reply, 403, "read_only_key")
        accepted(client.post("/sessions", json={"name": "s", "W": 9}, headers=bearer("write-key")))
        accepted(client.get("/sessions/s/weight", headers=bearer("read-key")))
        assert "-key" not in server.log()


def test_without_a_key_a_loopback_server_refuses_foreign_names(client):
    for host in ("localhost:1", "127.0.0.1", "[::1]:8000", "LOCALHOST"):
        accepted(client.get("/sessions", headers={"host": host}))
    for host in ("other.example", "localhost.other.example", "127.0.0.1.other.example", "[", ""):
        refused(client.get("/sessions", headers={"host": host}), 403, "foreign_host")


@pytest.mark.parametrize(("key", "warned"), [(None, True), ("secret", False)])
def test_any_other_bind_without_a_key_is_warned_of(monkeypatch, caplog, key, warned):
    monkeypatch.setattr(serving.logs, "configure", lambda settings: None)
    monkeypatch.setattr(serving.Server, "run", lambda self: setattr(self, "started", True))
    serving.serve(Settings(host="0.0.0.0", api_key=key))
    assert ("without a key" in caplog.text) == warned


def test_metrics_count_requests_under_labels_that_users_cannot_choose(client, ranged):
    def samples():
        families = text_string_to_metric_families(client.get("/metrics").text)
        return {(s.name, *s.labels.values()): s.value for f in families for s in f.samples}

    before = samples()
    accepted(put(ranged, "zebra", 2, 3))
    client.get("/zebra"), client.get("/sessions/zebra/weight"), client.request("PATCH", "/sessions")
    after, puts = samples(), ("spanweight_request_seconds_count", "set_edge", "200")
    assert after[puts] == before.get(puts, 0) + 1
    edges = ("spanweight_edges", "deterministic")
    assert after[edges] == before[edges] + 1
    assert "zebra" not in str(after)


def test_sigterm_lets_a_request_finish_and_logs_are_json():
    with running_server() as server, server.client() as client:
        accepted(client.post("/sessions", json={"name": "s", "W": 9}))
        with socket.create_connection(("127.0.0.1", client.base_url.port)) as slow:
            slow.sendall(
                b"POST /sessions/s/import HTTP/1.1\r\nHost: localhost\r\nContent-Length: 6\r\n"
                b"Expect: 100-continue\r\n\r\n"
            )
            assert b"100 Continue" in slow.recv(100)
            server.process.terminate()
            eventually(lambda: "Shutting down" in server.log())
            slow.sendall(b"1,2,3\n")
            assert slow.recv(12) == b"HTTP/1.1 200"
        server.process.wait(30)
        lines = [json.loads(line) for line in server.log().splitlines()]
    assert all(line.keys() >= {"timestamp", "level", "message"} for line in lines)
    assert any("in memory only" in line["message"] for line in lines)


def test_schemathesis_finds_no_server_error_and_no_reply_outside_the_schema(tmp_path):
    checks = "not_a_server_error,status_code_conformance,content_type_conformance"
    with running_server() as server, server.client() as client:
        accepted(client.post("/sessions", json={"name": "roads", "W": 100}))
        accepted(client.post("/sessions/roads/import", content="u,v,w\nZürich,Bern,3\n0,1,2\n"))
        # Most requests go to that session, which nothing here deletes.
        (tmp_path / "schemathesis.toml").write_text(
            '[[operations]]\ninclude-path-regex = "^/sessions/.name./"\n'
            'parameters = { "path.name" = "roads" }\n'
        )
        for selection in (
            ["--exclude-path-regex", "events$", "--exclude-name", "DELETE /sessions/{name}"],
            ["--include-name", "DELETE /sessions/{name}"],
        ):
            command = [sys.executable, "-c", "from schemathesis.cli import schemathesis as s; s()"]
            command += ["run", f"{server.url}/openapi.json", "--seed", "1", "-n", "15", *selection]
            command += ["--phases", "examples,coverage,fuzzing", "--generation-database", "none"]
            command += ["--checks", checks + ",response_schema_conformance"]
            run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600)
            assert run.returncode == 0, run.stdout + run.stderr
