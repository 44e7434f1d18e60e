"""Checks that come before routing. Plain ASGI, since it is on every request's path."""

import re
from fnmatch import fnmatchcase
from functools import lru_cache
from hashlib import sha256
from hmac import compare_digest
from urllib.parse import urlsplit

from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.middleware.front import route_path
from app.api.problems import problem_response
from app.errors import CrossSiteRequest, ForeignHost, ReadOnlyKey, SpanweightError, Unauthorized
from app.settings import Settings, is_loopback

SAFE_METHODS = frozenset({"GET", "HEAD", "OPTIONS"})
# Probes and static pages, which say nothing of any session.
PROBES = frozenset({"/healthz", "/readyz"})
OPEN_PATHS = PROBES | {"/", "/docs", "/openapi.json"}
OPEN_FOLDERS = ("/static/", "/static-offline-docs/")
QUESTION = re.compile(r"/sessions/[^/]+/what-if|/timeline")


class Guard:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._key, self._read_only_key = (
            None if key is None else _digest(key.get_secret_value().encode())
            for key in (settings.api_key, settings.read_only_key)
        )
        self._has_keys, self._hosts = settings.has_keys, settings.hosts
        self._checks_host = bool(self._hosts) or (is_loopback(settings.host) and not self._has_keys)
        self._origins = {origin.encode() for origin in settings.cors_origins}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self._app
        if scope["type"] == "http":
            try:
                self._check(scope)
            except SpanweightError as error:
                app = problem_response(error)
        await app(scope, receive, send)

    def _check(self, scope: Scope) -> None:
        headers, writes = dict(scope["headers"]), scope["method"] not in SAFE_METHODS
        path = route_path(scope)
        # A page whose own name has been pointed at this server would pass the Origin check.
        # Orchestrators probe by an address that no one can list in advance.
        checks_host = self._checks_host and not (self._hosts and path in PROBES)
        if checks_host and not _is_allowed(headers.get(b"host", b"localhost"), self._hosts):
            raise ForeignHost(
                "This server does not answer to that name. Add it to --allowed-hosts"
                + ("." if self._hosts else ", or set SPANWEIGHT_API_KEY.")
            )
        if self._has_keys and (writes or not (path in OPEN_PATHS or path.startswith(OPEN_FOLDERS))):
            may_write = self._check_key(headers.get(b"authorization", b""))
            if writes and not may_write and not _asks(scope["method"], path, headers):
                raise ReadOnlyKey("This key can only read. A write needs the server's API key.")
        if writes and b"*" not in self._origins and headers.get(b"origin") not in self._origins:
            _check_origin(headers)

    def _check_key(self, authorization: bytes) -> bool:
        """Returns whether it is the full key."""
        scheme, _, token = authorization.partition(b" ")
        given = _digest(token.strip() if scheme.lower() == b"bearer" else b"")
        full, read_only = (
            compare_digest(given, k or b"") for k in (self._key, self._read_only_key)
        )
        if not (full or read_only):
            raise Unauthorized("Send the server's API key as `Authorization: Bearer KEY`.")
        return full


def _asks(method: str, path: str, headers: dict[bytes, bytes]) -> bool:
    """Whether this is a POST only because its question needs a body, and it has one."""
    has_body = b"transfer-encoding" in headers or headers.get(b"content-length", b"0") != b"0"
    return method == "POST" and has_body and QUESTION.fullmatch(path) is not None


def _digest(key: bytes) -> bytes:
    """Of one length, so that comparing does not give away the key's."""
    return sha256(key).digest()


@lru_cache(maxsize=64)
def _is_allowed(host: bytes, patterns: tuple[str, ...]) -> bool:
    try:
        name = (urlsplit("//" + host.decode("latin-1")).hostname or "").removesuffix(".")
    except ValueError:
        name = ""
    return is_loopback(name) or any(fnmatchcase(name, pattern) for pattern in patterns)


def _check_origin(headers: dict[bytes, bytes]) -> None:
    """Bodies are read whatever their content type, so another site's form could otherwise write."""
    origin = headers.get(b"origin")
    # The browser's own verdict holds even behind a proxy that rewrites Host.
    if origin is None or headers.get(b"sec-fetch-site") == b"same-origin":
        return
    if origin.partition(b"://")[2].lower() != headers.get(b"host", b"?").lower():
        raise CrossSiteRequest(
            "Writes from another site's pages are refused. Send the request from a server, or "
            "from a page served at this address, or add the site to --cors-origins."
        )
