"""Behind proxies, in orchestrators and from other sites' pages."""

import re

import pytest
from pydantic import ValidationError

from app.settings import Settings
from tests.api.helpers import accepted, paused_upload, put, refused
from tests.servers import ROOT, running_server

SITE = "https://maps.example"


@pytest.fixture(scope="module")
def deployed():
    flags = ["--allowed-hosts", "Graphs.example, *.inner.example", "--cors-origins", SITE + "/"]
    with running_server(
        *flags, "--root-path", "tools/graphs/", SPANWEIGHT_API_KEY="key\n"
    ) as server:
        yield server


@pytest.fixture
def keyed(deployed):
    with deployed.client(headers={"authorization": "Bearer key"}) as client:
        yield client


def test_only_allowed_names_are_answered_but_probes_take_any(keyed):
    for host in ("graphs.example:443", "graphs.example.", "a.inner.example", "localhost", "[::1]"):
        accepted(keyed.get("/sessions", headers={"host": host}))
    for host in ("other.example", "graphs.example.other.example", "inner.example", ""):
        refused(keyed.get("/sessions", headers={"host": host}), 403, "foreign_host")
    accepted(keyed.get("/readyz", headers={"host": "pod.example:8000"}))


def test_listed_sites_may_call_and_others_may_not(deployed, keyed):
    asking = {
        "access-control-request-method": "PUT",
        "access-control-request-headers": "authorization",
    }
    with deployed.client() as anonymous:
        reply = anonymous.options("/sessions/s/edges", headers={"origin": SITE, **asking})
    assert (reply.status_code, reply.headers["access-control-allow-origin"]) == (200, SITE)
    for status in (201, 409):
        reply = keyed.post("/sessions", json={"name": "cors"}, headers={"origin": SITE})
        assert (reply.status_code, reply.headers["access-control-allow-origin"]) == (status, SITE)
    reply = keyed.delete("/sessions/cors", headers={"origin": "https://other.example"})
    refused(reply, 403, "cross_site_request")
    assert "access-control-allow-origin" not in reply.headers


@pytest.mark.parametrize("prefix", ["", "/tools/graphs"], ids=["taken off", "left on"])
def test_under_a_root_path(deployed, keyed, prefix):
    with deployed.client() as anonymous:
        links = re.findall(r'(?:src|href)="([^"]+)"', anonymous.get(prefix + "/docs").text)
        for link in (*links, "/tools/graphs/", "/tools/graphs/static/main.js"):
            assert link.startswith("/tools/graphs/")
            assert anonymous.get(prefix + link.removeprefix("/tools/graphs")).is_success
        assert anonymous.get(prefix + "/openapi.json").json()["servers"] == [
            {"url": "/tools/graphs"}
        ]
        refused(anonymous.get(prefix + "/sessions"), 401, "unauthorized")
        assert anonymous.get("/tools/graphs").headers["location"] == "/tools/graphs/"
    keyed.post(prefix + "/sessions", json={"name": "rooted"})
    accepted(keyed.put(prefix + "/sessions/rooted/edges", json={"u": 1, "v": 2, "w": 3}))
    assert keyed.patch(prefix + "/sessions").headers["allow"] == "GET, HEAD, POST"


@pytest.mark.parametrize(
    ("setting", "value"),
    [
        ("allowed_hosts", "https://graphs.example"),
        ("allowed_hosts", "graphs.example:80"),
        ("cors_origins", "maps.example"),
        ("root_path", "/a b"),
        ("root_path", "/sessions"),
        ("api_key", "\n"),
    ],
)
def test_a_setting_that_could_never_match_is_refused(setting, value):
    with pytest.raises(ValidationError, match=setting):
        Settings(**{setting: value})


def test_a_kubernetes_service_link_is_not_a_port(monkeypatch):
    monkeypatch.setenv("SPANWEIGHT_PORT", "tcp://127.0.0.1:80")
    assert Settings().port == 8000


@pytest.mark.parametrize(
    ("environment", "hosts"),
    [
        ({}, ("spanweight", "replica-1", "replica-2", "haproxy")),
        ({"SPANWEIGHT_READ_ONLY_KEY": "k"}, ()),
        ({"SPANWEIGHT_API_KEY": "k", "SPANWEIGHT_ALLOWED_HOSTS": "a"}, ("a",)),
    ],
)
def test_compose_has_plain_defaults_and_checks_names_without_a_key(environment, hosts, monkeypatch):
    text = re.sub(
        r"\$\{(\w+):-(\w*)\}",
        lambda found: environment.get(found[1], found[2]),
        (ROOT / "docker-compose.yml").read_text(),
    )
    assert "$" not in text
    for name, value in re.findall(r"^  (SPANWEIGHT_\w+): (.*)", text, re.MULTILINE):
        monkeypatch.setenv(name, value)
    assert Settings().hosts == hosts


def test_head_is_get_without_the_body(client, session):
    accepted(put(session, 1, 2, 3))
    for path in ("/healthz", "/docs", "/", "/sessions/nobody", f"/sessions/{session.name}/edges"):
        got, head = client.get(path), client.head(path)
        assert (head.status_code, head.content) == (got.status_code, b"")
        assert head.headers["content-length"] == got.headers["content-length"]
    for stream in ("/events", "/export"):
        assert session.head(stream).status_code == 200
        accepted(session.get("/weight"))  # on the same connection, so the stream has ended


def test_allow_lists_every_method(session):
    reply = session.patch("/edges")
    refused(reply, 405, "method_not_allowed")
    assert reply.headers["allow"] == "DELETE, GET, HEAD, POST, PUT"
    assert session.head("/batch").headers["allow"] == "POST"


@pytest.mark.parametrize(
    ("path", "body"),
    [
        ("/import", b"1,2,3\n"),
        ("/edges", b'{"u": 1, "v": 2, "w": 3}'),
        ("/batch", b'{"updates": [{"op": "set", "u": 1, "v": 2, "w": 3}]}'.ljust(20_000)),
    ],
    ids=["import", "edge", "batch"],
)
def test_a_body_that_spans_a_delete_does_not_land_in_the_next_session(client, session, path, body):
    def replace():
        client.delete(f"/sessions/{session.name}")
        accepted(client.post("/sessions", json={"name": session.name}))

    assert paused_upload(session, path, body, replace) == 404
    assert session.get("/weight").json()["version"] == 0
