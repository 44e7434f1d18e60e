"""What can go wrong."""

from typing import Any

import httpx


class SpanweightError(Exception):
    """Branch on `code`: one of the server's, or `unreachable`, `no_reply` or `unexpected_reply`."""

    def __init__(self, code: str, detail: str, status: int | None = None, **fields: Any) -> None:
        super().__init__(code, detail, status)
        self.code, self.detail, self.status = code, detail, status
        self.fields = fields  # the rest of the server's problem document
        self.applied = 0  # updates of a split batch, or rows of an object, that landed before this

    def __str__(self) -> str:
        return f"{self.code}: {self.detail}"

    @property
    def index(self) -> int | None:
        """The update at fault in a batch."""
        index: int | None = self.fields.get("index")
        return index

    @property
    def may_have_landed(self) -> bool:
        """Whether a write may be in the graph all the same. Repeat it only with `if_version`."""
        return self.code == "no_reply" or (self.status or 0) >= 500


class UnreadableObject(SpanweightError, ValueError):
    """The server could not tell a graph from the object that `load` was given."""


class SplitBatchWarning(UserWarning):
    """A batch or an object is past the server's limit and goes in parts, so is not one write."""


def refusal(reply: httpx.Response) -> SpanweightError:
    try:
        fields = {k: v for k, v in reply.json().items() if k not in ("type", "title", "status")}
        return SpanweightError(status=reply.status_code, **fields)
    except (ValueError, TypeError, AttributeError):
        return unexpected(reply)


def unexpected(reply: httpx.Response) -> SpanweightError:
    detail = f"The answer was {reply.status_code} {reply.reason_phrase}, and not Spanweight's own."
    return SpanweightError("unexpected_reply", detail, reply.status_code)


def lost(error: httpx.RequestError) -> SpanweightError:
    ours = SpanweightError("no_reply", f"A write may have landed all the same: {error!r}.")
    if isinstance(error, httpx.ConnectError | httpx.ConnectTimeout | httpx.PoolTimeout):
        ours = SpanweightError("unreachable", f"Nothing was sent: {error!r}.")
    ours.__cause__ = error
    return ours
