"""Checks that come before routing. Plain ASGI, since it is on every request's path."""

from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.problems import problem_response
from app.errors import CrossSiteRequest, SpanweightError

SAFE_METHODS = frozenset({"GET", "HEAD", "OPTIONS"})


class Guard:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self._app
        if scope["type"] == "http":
            try:
                self._check(scope)
            except SpanweightError as error:
                app = problem_response(error)
        await app(scope, receive, send)

    def _check(self, scope: Scope) -> None:
        if scope["method"] not in SAFE_METHODS:
            _check_origin(dict(scope["headers"]))


def _check_origin(headers: dict[bytes, bytes]) -> None:
    """Bodies are read whatever their content type, so another site's form could otherwise write."""
    origin = headers.get(b"origin")
    # The browser's own verdict holds even behind a proxy that rewrites Host.
    if origin is None or headers.get(b"sec-fetch-site") == b"same-origin":
        return
    if origin.partition(b"://")[2].lower() != headers.get(b"host", b"?").lower():
        raise CrossSiteRequest(
            "Writes from another site's pages are refused. Send the request from a server, or "
            "from a page served at this address."
        )
