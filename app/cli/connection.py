"""Requests to the server, with whatever goes wrong put in plain words."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import quote

import httpx

Json = dict[str, Any]

# No limit on the answer, since a large import takes as long as it takes.
PATIENT = httpx.Timeout(None, connect=10)
# Four of the event stream's heartbeats.
LISTENING = httpx.Timeout(60, connect=10)
PAGE = 100_000
LOOPBACK = ("127.0.0.1", "localhost", "::1")


class Failure(Exception):
    """Ends the command with this message. `code` is the server's, if it refused."""

    def __init__(self, message: str, code: str | None = None) -> None:
        super().__init__(message)
        self.code = code


def at(session: str, route: str = "") -> str:
    if not session.strip("."):  # would be another path altogether
        raise Failure(f"{session!r} cannot be a session's name.")
    return f"/sessions/{quote(session, safe='', errors='replace')}{route}"


class Connection:
    def __init__(self, url: str, api_key: str | None) -> None:
        try:
            address = httpx.URL(url if "://" in url else f"http://{url}")
        except httpx.InvalidURL:
            address = httpx.URL()
        if address.scheme not in ("http", "https") or not address.host:
            raise Failure(f"--url must look like http://HOST:PORT, not {url!r}.")
        key = (api_key or "").strip()
        if not (key.isascii() and key.isprintable()):
            raise Failure("The API key must be printable ASCII.")
        self._url = str(address.copy_with(userinfo=b""))
        self._has_key = bool(key)
        self._http = httpx.Client(
            base_url=address,
            headers={"Authorization": f"Bearer {key}"} if key else {},
            timeout=PATIENT,
            # A proxy would reach its own loopback, not ours.
            trust_env=address.scheme == "https" or address.host not in LOOPBACK,
        )

    def close(self) -> None:
        self._http.close()

    def call(self, method: str, path: str, **options: Any) -> Json:
        with self._reaching():
            reply = self._http.request(method, path, **options)
            self._check(reply)
        return {} if reply.status_code == 204 else self._decode(reply.text)

    def download(self, path: str, query: Json) -> Iterator[bytes]:
        with self._reaching(), self._http.stream("GET", path, params=query) as reply:
            self._check(reply)
            yield from reply.iter_bytes()

    def edges(self, path: str, most: int | None = None) -> Json:
        """The pages of one version, as one reply."""
        reply = self.call("GET", path, params={"limit": min(most or PAGE, PAGE)})
        while reply["next"] is not None and (most is None or len(reply["edges"]) < most):
            limit = PAGE if most is None else min(most - len(reply["edges"]), PAGE)
            page = self.call("GET", path, params={"limit": limit, "cursor": reply["next"]})
            if page["version"] != reply["version"]:
                raise Failure("The session changed between two pages of the answer. Try again.")
            reply = page | {"edges": reply["edges"] + page["edges"]}
        return reply

    def readings(self, session: str) -> Iterator[Json]:
        """Ends only in a Failure, which says why."""
        path = at(session, "/events")
        with self._reaching(), self._http.stream("GET", path, timeout=LISTENING) as reply:
            self._check(reply)
            for line in reply.iter_lines():
                if line == "event: deleted":
                    raise Failure(f"The session {session} was deleted.")
                if line.startswith("data: "):
                    yield self._decode(line.removeprefix("data: "))
        raise Failure(f"The server at {self._url} went away.")

    @contextmanager
    def _reaching(self) -> Iterator[None]:
        try:
            yield
        except (httpx.ConnectError, httpx.ConnectTimeout) as error:
            raise Failure(
                f"No server answers at {self._url} ({error}). Start one with `spanweight serve`, "
                "or give its address with --url."
            ) from None
        except httpx.RequestError:
            raise Failure(f"The server at {self._url} went away.") from None

    def _check(self, reply: httpx.Response) -> None:
        if reply.is_success:
            return
        if reply.status_code == 401:
            cause = "refused the API key" if self._has_key else "needs an API key"
            raise Failure(f"The server {cause}. Set SPANWEIGHT_API_KEY, or pass --api-key.")
        try:
            problem = json.loads(reply.read())
            detail, code = problem["detail"], problem["code"]
        except (ValueError, KeyError, TypeError):
            status = f"{reply.status_code} {reply.reason_phrase}"
            raise Failure(f"{self._url} answered {status}. Is that Spanweight?") from None
        raise Failure(str(detail), code)

    def _decode(self, text: str) -> Json:
        try:
            body = json.loads(text)
        except ValueError:
            body = None
        if not isinstance(body, dict):
            raise Failure(f"{self._url} did not answer with a JSON object. Is that Spanweight?")
        return body
