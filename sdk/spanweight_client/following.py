"""Following a session's changes, by polls that wait. Each has the cursor, so any may be lost."""

import logging
from collections.abc import Hashable, Iterator
from typing import Any

from spanweight_client.errors import SpanweightError
from spanweight_client.labels import Aliases
from spanweight_client.results import Change, Edge, EdgeViews
from spanweight_client.steps import Awaiting, Blocking, Request, Steps, call, operation

log = logging.getLogger("spanweight_client")

WAIT_SECONDS = 20.0  # well within what proxies allow a quiet request
LONGEST_PAUSE = 2.0
PAGE = 10_000


class Follower:
    def __init__(self, path: str, aliases: Aliases) -> None:
        self._path, self._aliases = f"{path}/changes", aliases
        self._cursor: str | None = None
        self.pause = 0.0  # seconds to let pass before the next poll
        self._refusal: str | None = None  # the code of the one that is being waited out
        self.has_more = self._has_connected = False

    def poll(self, wait: float) -> Steps[list[Change]]:
        query = {"cursor": self._cursor, "limit": PAGE, "wait": wait or None}
        reply = yield from call(Request("GET", self._path, query, timeout=wait + 60))
        changes = [Change.decoded(change, self._aliases) for change in reply["changes"]]
        self._cursor, self.has_more, self._has_connected = reply["next"], reply["more"], True
        return changes

    def poll_patiently(self) -> Steps[list[Change]]:
        """Once the server has answered, its being away or busy only makes the next pause longer."""
        try:
            changes = yield from self.poll(WAIT_SECONDS)
        except SpanweightError as error:
            is_passing = error.status is None or error.status >= 500 or error.status == 409
            if not (self._has_connected and is_passing):
                raise
            if error.status is not None and error.code != self._refusal:
                log.warning("Waiting to go on with the changes: %s", error)
                self._refusal = error.code
            self.pause = min(2 * self.pause + 0.05, LONGEST_PAUSE)
            return []
        self._refusal = None
        self.pause = 0 if changes else 0.05  # a server that is stopping does not wait
        return changes


class MirrorOperations(EdgeViews):
    def __init__(self, http: Any, follower: Follower) -> None:
        self._http, self._follower = http, follower
        self.version, self.weight, self.components, self.vertices = 0, 0.0, 0, 0
        self._edges: dict[frozenset[Hashable], Edge] = {}

    @operation
    def update(self, wait: float = 0) -> Steps[list[Change]]:
        """Catch up, and return the changes. If there is none, `wait` that many seconds for one."""
        changes: list[Change] = []
        while not changes or self._follower.has_more:
            if not (page := (yield from self._follower.poll(0 if changes else wait))):
                break
            for change in page:
                self._apply(change)
            changes += page
        return changes

    def _apply(self, change: Change) -> None:
        if change.reset:
            self._edges.clear()
        for edge in change.left:
            del self._edges[frozenset(edge[:2])]
        for edge in (*change.entered, *change.reweighted):
            self._edges[frozenset(edge[:2])] = edge
        self.version, self.weight = change.version, change.weight
        self.components, self.vertices = change.components, change.vertices

    @property
    def edges(self) -> list[Edge]:
        return [*self._edges.values()]

    def __iter__(self) -> Iterator[Edge]:
        return iter(self.edges)

    def __len__(self) -> int:
        return len(self._edges)

    def __contains__(self, ends: tuple[Hashable, ...]) -> bool:
        return frozenset(ends[:2]) in self._edges

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self):,} edges at version {self.version}>"


class Mirror(MirrorOperations, Blocking):
    """A copy of a session's forest, from `Session.mirror`. Only `update` sends anything."""


class AsyncMirror(MirrorOperations, Awaiting):
    """As `Mirror`, with an `update` to await."""
