"""The shipped configuration, beside a name server of our own on loopback."""

import socket
import socketserver
import struct
import subprocess
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx

from tests.servers import ROOT, eventually, free_port
from tests.store.helpers import installed


@contextmanager
def started(server):
    with server:
        threading.Thread(target=server.serve_forever).start()
        try:
            yield server
        finally:
            server.shutdown()


class Names(socketserver.BaseRequestHandler):
    """Gives `server.address` for any name."""

    def handle(self):
        query, link = self.request
        question = query[12 : query.index(b"\0", 12) + 5]
        answer = (
            b"\xc0\x0c" + struct.pack(">HHIH", 1, 1, 1, 4) + socket.inet_aton(self.server.address)
        )
        header = query[:2] + struct.pack(">5H", 0x8180, 1, 1, 0, 0)
        link.sendto(header + question + answer, self.client_address)


class Replica(BaseHTTPRequestHandler):
    """Says where it listens."""

    def do_GET(self):
        self.send_response(200)
        self.send_header("Replica", "{}:{}".format(*self.server.server_address))
        self.end_headers()

    def log_message(self, *_):
        pass


def test_it_follows_a_changed_address_and_routes_by_session_under_a_prefix(tmp_path):
    front, *ports = (free_port() for _ in range(3))
    environment = {
        "LISTEN": f"127.0.0.1:{front}",
        **{f"REPLICA_{n}": f"replica-{n}:{port}" for n, port in enumerate(ports, 1)},
    }

    def replica_of(path):
        with suppress(httpx.TransportError):
            return httpx.get(f"http://127.0.0.1:{front}{path}", trust_env=False).headers.get(
                "replica"
            )

    with started(socketserver.UDPServer(("127.0.0.1", 0), Names)) as names:
        names.address = "127.0.0.1"
        # Only our name server is asked, at the start too.
        ours = f"nameserver ours 127.0.0.1:{names.server_address[1]}"
        shipped = (ROOT / "deploy/haproxy.cfg").read_text()
        (tmp_path / "cfg").write_text(
            shipped.replace("parse-resolv-conf", ours).replace("libc,", "")
        )
        command = [installed("haproxy"), "-db", "-f", tmp_path / "cfg"]
        with subprocess.Popen(command, env=environment) as proxy:
            try:
                for names.address in ("127.0.0.1", "127.0.0.2"):
                    with (
                        started(HTTPServer((names.address, ports[0]), Replica)),
                        started(HTTPServer((names.address, ports[1]), Replica)),
                    ):
                        both = {f"{names.address}:{port}" for port in ports}
                        eventually(
                            lambda both=both: (
                                both == {replica_of(f"/sessions/{x}") for x in range(20)}
                            )
                        )
                        for x in range(20):
                            assert replica_of(f"/a/sessions/{x}/edges") == replica_of(
                                f"/sessions/{x}"
                            )
            finally:
                proxy.kill()
