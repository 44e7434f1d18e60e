"""SPANWEIGHT_TEST_URL names a server that has --max-batch-updates 1000, or one is started here."""

import os
import sys

import pytest

from spanweight_client import Client


@pytest.fixture(scope="session")
def url():
    if given := os.environ.get("SPANWEIGHT_TEST_URL"):
        yield given
    else:
        servers = pytest.importorskip("tests.servers", reason="SPANWEIGHT_TEST_URL is not set")
        with servers.running_server("--max-batch-updates", 1000) as server:
            yield server.url


@pytest.fixture
def client(url):
    with Client(url) as client:
        yield client
        for session in client.sessions():
            if session.name.startswith("test-"):
                client.delete(session.name)


@pytest.fixture(params=["as installed", "without pyarrow"])
def roads(request, client, monkeypatch):
    if request.param == "without pyarrow":
        monkeypatch.setitem(sys.modules, "pyarrow", None)
    return client.create("test-roads")
