"""A session's client that tries each write as a dry run first, and checks what that did."""

import httpx

from tests.api.helpers import accepted

QUESTIONS = ("/weight", "/components", "/edges", "/vertices", "/history", "/export", "/forest")


def visible(session):
    """All that a dry run must leave as it was."""
    info = accepted(session.get(str(session.base_url).rstrip("/")))
    paths = list(QUESTIONS)
    paths += ["/changes"] * info["track_changes"] + ["/clusters/log"] * bool(info["levels"])
    return [session.get(path).text for path in paths]


def timeless(reply):
    if reply.headers["content-type"].endswith("arrow.stream"):
        return reply.status_code, reply.content
    fields = reply.json()
    if change := fields.get("change"):
        del change["time"]
    return reply.status_code, fields


class Rehearsing(httpx.Client):
    def __init__(self, session):
        super().__init__(base_url=session.base_url, timeout=120, trust_env=False, verify=False)
        self.rehearsed = 0

    def request(self, method, url, *, params=None, **more):
        if method == "GET":
            return super().request(method, url, params=params, **more)
        before, url = visible(self), httpx.URL(url).copy_merge_params(params or {})
        tried = super().request(method, url.copy_add_param("dry_run", True), **more)
        for now, then in zip(visible(self), before, strict=True):
            assert now == then, f"{then} became {now}"
        reply = super().request(method, url, **more)
        assert timeless(tried) == timeless(reply), f"{tried.text} foretold {reply.text}"
        self.rehearsed += 1
        return reply
