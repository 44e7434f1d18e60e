import math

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
