import contextlib
import os
import shutil
import subprocess
import sys

import pytest

from app.store.backends import backend_for
from app.store.connection import Connection
from tests.api.helpers import accepted
from tests.servers import ROOT, clean_environment, running_server


@contextlib.contextmanager
def serving(store, *flags, create=False):
    with (
        running_server("--store", store, *flags) as server,
        server.client("/sessions/s") as session,
    ):
        if create:
            with server.client() as client:
                accepted(client.post("/sessions", json={"name": "s", "W": 100, "epsilon": 0.5}))
        yield server, session


def sql(store, statement, *values):
    """The rows of one statement, on a connection of its own."""
    with contextlib.closing(Connection(backend_for(str(store)))) as connection:
        cursor = connection.run(statement, *values)
        return cursor.fetchall() if cursor.description else None


def refusal_to_start(store, folder=ROOT):
    command = [sys.executable, "-m", "app", "serve", "--port", "0", "--store", store]
    environment = clean_environment(PYTHONPATH=str(ROOT))
    run = subprocess.run(command, cwd=folder, env=environment, capture_output=True, timeout=120)
    assert run.returncode == 1
    assert b"Traceback" not in run.stderr
    return (run.stdout + run.stderr).decode()


def installed(name):
    program = shutil.which(name, path=os.environ["PATH"] + ":/usr/sbin")
    return program or pytest.skip(f"{name} is not installed")
