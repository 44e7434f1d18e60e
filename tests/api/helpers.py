import math
import socket

from tests.oracle import pair


def refused(reply, status, code):
    """Asserts that the reply is this problem document, and returns it."""
    problem = reply.json()
    assert (reply.status_code, problem.get("code")) == (status, code), reply.text
    assert reply.headers["content-type"] == "application/problem+json"
    assert problem["status"] == status
    assert problem["title"]
    assert problem["detail"]
    return problem


def accepted(reply):
    assert reply.is_success, reply.text
    return reply.json()


def put(session, u, v, w, **params):
    return session.put("/edges", json={"u": u, "v": v, "w": w}, params=params)


def as_updates(rows):
    return [
        {"op": "delete", "u": u, "v": v} if math.isnan(w) else {"op": "set", "u": u, "v": v, "w": w}
        for u, v, w in rows
    ]


def batch(session, rows, **params):
    return session.post("/batch", json={"updates": as_updates(rows)}, params=params)


def paged(session, path, **params):
    rows = []
    while True:
        page = accepted(session.get(path, params=params))
        rows += [(edge["u"], edge["v"], edge["w"]) for edge in page["edges"]]
        if page["next"] is None:
            return rows
        params["cursor"] = page["next"]


def all_edges(session):
    return {pair(u, v): w for u, v, w in paged(session, "/edges", limit=100_000)}


def everything(session):
    """All that a user can see of a session's graph."""
    return [accepted(session.get(path)) for path in ("/weight", "/components", "/edges", "/audit")]


def paused_upload(session, path, body, meanwhile):
    """Calls `meanwhile` once the server has asked for the body. Returns the reply's status."""
    url = session.base_url
    with socket.create_connection((url.host, url.port), timeout=120) as link:
        link.sendall(
            f"POST {url.path.rstrip('/')}{path} HTTP/1.1\r\nHost: localhost\r\n"
            f"Content-Length: {len(body)}\r\nExpect: 100-continue\r\n\r\n".encode()
        )
        assert b"100 Continue" in link.recv(100)
        meanwhile()
        link.sendall(body)
        return int(link.recv(12)[-3:])
