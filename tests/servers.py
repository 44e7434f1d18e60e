"""Real servers on loopback, for tests to talk to."""

import multiprocessing
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import httpx

ROOT = Path(__file__).parent.parent


FORKS = multiprocessing.get_context("forkserver")
FORKS.set_forkserver_preload(["tests.forked"])


class Forked(FORKS.Process):
    """A server, with what the tests use of Popen."""

    def __init__(self, arguments, environment, log):
        super().__init__()
        self.given = arguments, environment, log
        self.start()

    def run(self):
        from tests.forked import cli

        arguments, environment, log = self.given
        os.environ.clear()
        os.environ.update(environment)
        os.chdir(ROOT)
        for stream in (1, 2):
            os.dup2(os.open(log, os.O_WRONLY | os.O_APPEND), stream)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        cli.main(arguments)

    def poll(self):
        return self.exitcode

    def wait(self, timeout):
        self.join(timeout)
        assert self.exitcode is not None, "the server did not stop"
        return self.exitcode


@dataclass
class Server:
    url: str
    process: subprocess.Popen | Forked
    log_path: Path

    def client(self, path="", **options):
        # Plain HTTP needs no certificates, and loading them is most of a client's set-up.
        options = {"timeout": 120, "trust_env": False, "verify": False, **options}
        return httpx.Client(base_url=self.url + path, **options)

    def log(self):
        return self.log_path.read_text()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(condition, seconds=60):
    """Polls until the condition gives something true, and returns that."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return result


def clean_environment(**more):
    keep = {k: v for k, v in os.environ.items() if not k.startswith(("NUMBA_", "SPANWEIGHT_"))}
    if cache := os.environ.get("SPANWEIGHT_CACHE_DIR"):
        keep["SPANWEIGHT_CACHE_DIR"] = cache
    return keep | more


@contextmanager
def running_server(*flags, port=None, cold=False, **environment):
    """`cold` starts it as users do, for tests of starting, of signals and of memory."""
    port = port or free_port()
    arguments, environment = (
        ["serve", "--port", str(port), *map(str, flags)],
        clean_environment(**environment),
    )
    with tempfile.NamedTemporaryFile() as log:
        if cold:
            command = [sys.executable, "-m", "app", *arguments]
            process = subprocess.Popen(
                command, cwd=ROOT, env=environment, stdout=log, stderr=log, process_group=0
            )
        else:
            process = Forked(arguments, environment, log.name)
        server = Server(f"http://127.0.0.1:{port}", process, Path(log.name))
        try:
            with server.client() as client:
                eventually(lambda: _is_ready(server, client), seconds=300)
            yield server
        finally:
            process.terminate()
            try:
                process.wait(30)
            finally:
                process.kill()


def _is_ready(server, client):
    assert server.process.poll() is None, server.log()
    try:
        return client.get("/readyz").status_code == 200
    except httpx.TransportError:
        return False
