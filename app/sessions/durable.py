"""A session whose writes count only once the store has them.

Waiting writes are applied to the network together, under the lock, and stored as one entry. Only
then are they published and answered. If the store fails or fences the entry, they are undone, so
outside the lock the network is always at the version of `committed`.
"""

import asyncio
import json
import logging
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

from anyio.to_thread import run_sync

from app.edge_list import EdgeList
from app.errors import SpanweightError, StoreUnavailable
from app.sessions import queries
from app.sessions.capacity import Capacity
from app.sessions.changes import Changes
from app.sessions.config import SessionConfig
from app.sessions.feed import Committed
from app.sessions.network import Network
from app.sessions.session import Session, check_version
from app.store import codec
from app.store.database import Entry, Head
from app.store.store import Lane, Store

T = TypeVar("T")

log = logging.getLogger("spanweight")

LARGEST_GROUP = 256
# The journal is compacted once it is this many times the graph, in rows; a frame counts as some.
GROWTH, SLACK_ROWS, FRAME_ROWS = 2, 20_000, 20
SMALL_CHANGE = 1000  # rows that are encoded on the loop


class _Write(NamedTuple):
    step: Callable[[], Awaitable[Any]]
    if_version: int | None
    reply: asyncio.Future[Any]


class DurableSession(Session):
    def __init__(self, head: Head, store: Store, capacity: Capacity) -> None:
        """Empty, until `catch_up`."""
        super().__init__(SessionConfig.model_validate_json(head.config), capacity)
        self.id = head.id
        self._store, self._capacity = store, capacity
        self._waiting: list[_Write] = []
        self._draining: asyncio.Task[None] | None = None
        self._compacting: asyncio.Task[None] | None = None
        self._stored_rows = 0

    async def catch_up(self) -> None:
        async with self._lock:
            await self._catch_up()

    async def finish(self) -> None:
        """Wait for work in the background."""
        await asyncio.gather(*(task for task in (self._draining, self._compacting) if task))

    async def _perform(
        self, step: Callable[[], Awaitable[T]], if_version: int | None
    ) -> tuple[Committed, T]:
        reply: asyncio.Future[tuple[Committed, T]] = asyncio.get_running_loop().create_future()
        self._waiting.append(_Write(step, if_version, reply))
        if self._draining is None or self._draining.done():
            self._draining = asyncio.create_task(self._drain())
        return await reply

    async def _drain(self) -> None:
        while self._waiting:
            async with self._lock:
                group, self._waiting = self._waiting[:LARGEST_GROUP], self._waiting[LARGEST_GROUP:]
                try:
                    outcomes = await self._commit_group(group)
                except Exception as error:
                    outcomes = [error] * len(group)
            for write, outcome in zip(group, outcomes, strict=True):
                if write.reply.cancelled():
                    continue
                if isinstance(outcome, Exception):
                    write.reply.set_exception(outcome)
                else:
                    write.reply.set_result(outcome)
            overgrown = self._stored_rows > GROWTH * self.committed.answer.edges + SLACK_ROWS
            if overgrown and (self._compacting is None or self._compacting.done()):
                self._compacting = asyncio.create_task(self._compact())

    async def _commit_group(self, group: list[_Write]) -> list[Any]:
        if (outcomes := await self._attempt(group)) is None:
            # Racing again could lose for ever to a replica whose writes are shorter.
            async with self._store.turn(self.id) as turn:
                await self._catch_up(turn)
                outcomes = await self._attempt(group, turn)
        if outcomes is None:
            raise StoreUnavailable("The store is at another version of this session. Try again.")
        return outcomes

    async def _attempt(self, group: list[_Write], turn: Lane | None = None) -> list[Any] | None:
        """Each write's result or refusal, or None if another replica wrote first."""
        self._check_open()
        changes = self._network.changes = Changes()
        stored = False
        try:
            outcomes = await self._apply(group)
            accepted = [outcome[0] for outcome in outcomes if isinstance(outcome, tuple)]
            stored = bool(accepted) and await self._append(changes.forward(), accepted[-1], turn)
        finally:
            self._network.changes = None
            if not stored and (undo := changes.backward()):
                await run_sync(self._network.replay, *undo)
        for committed in accepted if stored else ():
            self.feed.publish(committed)
        # Refusals alone pass no fence, and a stale graph may have refused wrongly.
        return outcomes if stored or not (accepted or await self._catch_up(turn)) else None

    async def _apply(self, group: list[_Write]) -> list[Any]:
        version, outcomes = self.committed.version, list[Any]()
        for write in group:
            try:
                check_version(version, write.if_version)
                result = await write.step()
            except SpanweightError as refusal:
                outcomes.append(refusal)
            else:
                version += 1
                outcomes.append((Committed(version, self._network.estimator.answer()), result))
        return outcomes

    async def _append(self, changes: list[EdgeList], last: Committed, turn: Lane | None) -> bool:
        rows = FRAME_ROWS + sum(FRAME_ROWS + len(edges) for edges in changes)
        small = rows < SMALL_CHANGE
        data = codec.encode(changes) if small else await run_sync(codec.encode, changes)
        entry = Entry(self.id, self.committed.version, last.version, data)
        stored = await self._store.append(entry, json.dumps(last.answer._asdict()), turn)
        self._stored_rows += rows * stored
        return stored

    async def _catch_up(self, turn: Lane | None = None) -> bool:
        """Apply what others have stored, or close if the session is gone. True if either."""
        name, version = self.config.name, self.committed.version
        heads, entries = await self._store.read(
            lambda database: (database.heads(name), database.entries(self.id, version)), turn
        )
        if not heads or heads[0].id != self.id:
            self.close()
            return True
        if entries:
            afresh = entries[0].base != version  # what we lack has been compacted away
            network = Network(self.config, self._capacity) if afresh else self._network
            edges = await run_sync(codec.decode, [entry.data for entry in entries])
            await run_sync(network.replay, edges)
            self._network = network
            rows = len(edges) + 2 * FRAME_ROWS * len(entries)
            self._stored_rows = rows + (0 if afresh else self._stored_rows)
            if version == 0:
                self.feed.history.clear()  # the empty graph that it began as is no recent reading
            self.feed.publish(Committed(entries[-1].version, network.estimator.answer()))
        return bool(entries)

    async def _compact(self) -> None:
        # The journal is whole without this, so a failure only means trying after a later write.
        with suppress(SpanweightError):
            (version, _), (edges, covered) = await self.read(
                lambda net: (queries.copy_edges(net, net.graph.edge_numbers()), self._stored_rows)
            )
            snapshot = Entry(self.id, 0, version, await run_sync(codec.encode, [edges]))
            await self._store.write(lambda database: database.compact(snapshot))
            self._stored_rows = max(self._stored_rows - covered, 0) + len(edges)
            log.info("Compacted", extra={"session": self.config.name, "version": version})
