import itertools
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.servers import running_server

# Kernels called in this process check their bounds; servers that tests start run as shipped.
os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[*HealthCheck]
)
settings.load_profile("seeded")

NAMES = (f"s{number}" for number in itertools.count())


@pytest.fixture(scope="session")
def server():
    with running_server(cold=True) as running:
        yield running


@pytest.fixture
def client(server):
    with server.client() as http:
        yield http


@pytest.fixture
def new_session(server, client):
    """Creates a session, and returns a client whose paths are relative to it."""
    made = []

    def create(**config):
        name = next(NAMES)
        needs_range = config.get("algorithm") in ("deterministic", "randomized")
        reply = client.post(
            "/sessions", json={"name": name, **({"W": 100} if needs_range else {}), **config}
        )
        assert reply.status_code == 201, reply.text
        made.append(session := server.client(f"/sessions/{name}"))
        session.name = name
        return session

    yield create
    for session in made:
        client.delete(f"/sessions/{session.name}")
        session.close()


@pytest.fixture
def session(new_session):
    return new_session()


@pytest.fixture
def ranged(new_session):
    """Deterministic, for weights from 1 to 100."""
    return new_session(W=100)


@pytest.fixture
def data():
    folder = os.environ.get("SPANWEIGHT_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("SPANWEIGHT_TEST_DATA does not name the folder of real graphs")
    return Path(folder)
