import re
import subprocess
import sys

from app.estimators import ALGORITHMS
from tests.api.helpers import accepted, batch, everything, put
from tests.histories import DELETE
from tests.servers import ROOT, clean_environment, running_server


def test_probes(client):
    assert client.get("/healthz").json() == client.get("/readyz").json() == {"status": "ok"}


def test_the_docs_page_needs_no_other_host(client):
    links = re.findall(r'(?:src|href)="([^"]+)"', client.get("/docs").text)
    assert len(links) >= 2
    assert all(link.startswith("/") and client.get(link).is_success for link in links)


def test_the_openapi_examples_are_accepted(client, session):
    schemas = client.get("/openapi.json").json()["components"]["schemas"]
    accepted(client.post("/sessions", json=schemas["SessionConfig"]["examples"][0]))
    client.delete("/sessions/roads")
    accepted(session.post("/edges", json=schemas["NewEdge"]["examples"][0]))
    accepted(session.post("/batch", json=schemas["Updates"]["examples"][0]))


def test_a_second_start_compiles_nothing_and_requests_load_no_kernel(server):
    # Numba reports every kernel that it loads from, or saves to, its cache.
    environment = {"NUMBA_DEBUG_CACHE": "1", "PYTHONUNBUFFERED": "1", "WEB_CONCURRENCY": "3"}
    with running_server(cold=True, **environment) as second, second.client() as client:
        at_start = second.log()
        assert "data loaded" in at_start
        assert "data saved" not in at_start
        for algorithm in ALGORITHMS:
            accepted(
                client.post("/sessions", json={"name": algorithm, "algorithm": algorithm, "W": 9})
            )
            with second.client(f"/sessions/{algorithm}") as session:
                accepted(put(session, 1, 2, 3))
                for trace in (True, False):
                    accepted(batch(session, [(x, x + 1, 2) for x in range(3000)], trace=trace))
                accepted(batch(session, [(1, 2, DELETE)]))
                accepted(session.post("/import", content="a,b,2\n"))
                accepted(session.delete("/vertices", params={"id": 5}))
                accepted(session.get("/edges", params={"u": 7}))
                everything(session)
        assert second.log().count("[cache]") == at_start.count("[cache]")


def test_a_bad_setting_names_its_flag_and_variable():
    run = subprocess.run(
        [sys.executable, "-m", "app", "serve"],
        cwd=ROOT,
        env=clean_environment(SPANWEIGHT_PORT="eighty"),
        capture_output=True,
        text=True,
    )
    assert run.returncode == 1
    assert "--port (SPANWEIGHT_PORT)" in run.stderr


def test_a_flag_beats_its_variable():
    with running_server(
        "--access-log", cold=True, SPANWEIGHT_PORT="1", SPANWEIGHT_LOG_LEVEL="info"
    ) as server:
        assert server.url in server.log()


def test_text_replies_have_a_schema_for_generated_clients(client, session):
    paths = client.get("/openapi.json").json()["paths"]
    for route in ("/export", "/forest.csv"):
        content = paths["/sessions/{name}" + route]["get"]["responses"]["200"]["content"]
        assert next(iter(content.items())) == ("text/csv", {"schema": {"type": "string"}})
    accepted(put(session, 1, 2, 3))
    assert session.get("/forest.csv").text == session.get("/forest?format=csv").text != ""
