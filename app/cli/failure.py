"""Whatever goes wrong, in plain words."""

from collections.abc import Iterator
from contextlib import contextmanager

import httpx

from spanweight_client import Client, SpanweightError

AS_FLAGS = " Each parameter is a flag here, such as `--w 3` or `--header true`."


class Failure(Exception):
    """Ends the command with this message."""


@contextmanager
def connected(url: str, api_key: str | None) -> Iterator[Client]:
    """The client's errors leave the block as Failures."""
    try:
        address = httpx.URL(url if "://" in url else f"http://{url}")
    except httpx.InvalidURL:
        address = httpx.URL()
    if address.scheme not in ("http", "https") or not address.host:
        raise Failure(f"--url must look like http://HOST:PORT, not {url!r}.")
    key, shown = (api_key or "").strip(), address.copy_with(userinfo=b"")
    if not (key.isascii() and key.isprintable()):
        raise Failure("The API key must be printable ASCII.")
    try:
        with Client(url, key or " ") as client:  # blank, or it would read the variable
            yield client
    except SpanweightError as error:
        refused = "refused the API key" if key else "needs an API key"
        words = {
            "unreachable": f"No server answers at {shown} ({error.__cause__}). Start one with "
            "`spanweight serve`, or give its address with --url.",
            "no_reply": f"The server at {shown} went away.",
            "unexpected_reply": f"{shown} answered {error.status}. Is that Spanweight?",
            "unauthorized": f"The server {refused}. Set SPANWEIGHT_API_KEY, or pass --api-key.",
            "cluster_not_found": error.detail.replace("/clusters/summary", "`spanweight clusters`"),
        }
        hint = AS_FLAGS * bool(error.code == "ambiguous_file" or error.fields.get("parameters"))
        raise Failure(words.get(error.code, error.detail + hint)) from None
