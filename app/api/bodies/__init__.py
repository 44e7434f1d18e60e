"""Reading request bodies within the server's limits."""

import asyncio
import io
import re
from collections.abc import Iterator
from itertools import accumulate
from typing import Literal, Self, TypeVar

from fastapi import Request
from pydantic import BaseModel, ValidationError

from app.api.lease import LEASE, Lease
from app.api.problems import refusal
from app.errors import CapacityExceeded, MalformedBody
from app.limits import Limits
from app.memory import budget
from app.runtime.threads import in_thread, stop_if_cancelled

M = TypeVar("M", bound=BaseModel)

# A larger body is parsed in a thread, and is weighed against free memory.
SMALL_BODY = 16_384
# A larger one waits for a place among the parsers.
LARGE_BODY = 2_000_000
# What a byte of JSON takes: parsed at once, and parsed in pieces and then applied.
PARSING_BYTES_PER_BYTE, PIECEWISE_BYTES_PER_BYTE = 40, 14
PIECE_BYTES = 2**17
OVERDRAFT_SECONDS = 60
BODY = "spanweight.body"

STRING_OR_BRACKET = re.compile(rb'"(?:[^"\\]|\\.)*+"?|[\[\]{}]', re.DOTALL)
DEPTH_CHANGE = {b"[": 1, b"{": 1, b"]": -1, b"}": -1}


class Piecewise(BaseModel):
    """A body that is one list, which can be long."""

    @classmethod
    async def in_other_form(cls, request: Request) -> Self | None:
        """None if the request's body is JSON."""
        return None

    @classmethod
    def in_pieces(cls, raw: bytes) -> Self | None:
        """None if it has a fault, which parsing it at once will then name."""
        raise NotImplementedError

    @staticmethod
    def may_add(raw: bytes) -> bool:
        """Whether this stretch of a body could ask for more memory to be kept."""
        return True

    @classmethod
    def pieces(cls, raw: bytes, between: re.Pattern[bytes]) -> Iterator[Self]:
        """Bodies that share out the items of its one list. The pattern's group is their comma.

        A cut inside a string or an item makes one invalid.
        """
        start, opening = 0, b""
        while cut := between.search(raw, start + PIECE_BYTES):
            if cut.start() - start > 4 * PIECE_BYTES:
                break
            stop_if_cancelled()
            yield cls.model_validate_json(opening + raw[start : cut.start(1)] + b"]}")
            start, opening = cut.end(1), b'{"%b":[' % next(iter(cls.model_fields)).encode()
        # What cannot be cut small is left to be parsed at once, with the memory for that.
        is_small = len(raw) - start <= 4 * PIECE_BYTES
        yield cls.model_validate_json(opening + raw[start:] if is_small else b"")


def is_upload(request: Request) -> bool:
    """Whether the body may take a while to arrive."""
    size = _declared_size(request)
    return size is None or size > SMALL_BODY


def _declared_size(request: Request) -> int | None:
    """None for a chunked body."""
    headers = dict(request.scope["headers"])
    return None if b"transfer-encoding" in headers else int(headers.get(b"content-length", 0))


async def read_body(
    request: Request,
    limit: Literal["max_file_bytes", "max_body_bytes"] = "max_file_bytes",
    model: type[Piecewise] | None = None,
) -> bytes:
    """Counted as it arrives: a chunked body declares no length, and a stalled one holds no more."""
    if BODY not in request.scope:
        lease, silence, body = request.scope[LEASE], request.app.state["silence"], io.BytesIO()
        limits = lease.capacity.limits
        limits.check(limit, _declared_size(request) or 0, "The body's size")
        frees = model is not None
        is_whole = False
        while not is_whole:
            message = await silence.receive(request.receive)
            if message["type"] != "http.request":
                raise MalformedBody("The connection closed before the body ended.")
            piece, is_whole = message.get("body", b""), not message.get("more_body")
            limits.check(limit, size := body.tell() + len(piece), "The body's size")
            frees = frees and model is not None and not model.may_add(piece)
            if size > SMALL_BODY:  # the buffer may be copied as it grows
                if limit == "max_file_bytes":
                    lease.reservation.hold(size + len(piece))
                else:
                    await hold_or_overdraw(lease, size + len(piece), frees)
            body.write(piece)
            if size > SMALL_BODY:  # it is resident now, and would count twice
                lease.reservation.try_hold(0)
        request.scope[BODY] = body.getvalue()
    whole: bytes = request.scope[BODY]
    return whole


async def read_json(request: Request, model: type[M]) -> M:
    piecewise = model if issubclass(model, Piecewise) else None
    if piecewise and (other := await piecewise.in_other_form(request)):
        return other
    raw, lease = await read_body(request, "max_body_bytes", piecewise), request.scope[LEASE]
    limits, queue = lease.capacity.limits, len(raw) > LARGE_BODY
    if len(raw) <= SMALL_BODY:
        return _parse(model, raw, limits)
    if piecewise:
        frees = not piecewise.may_add(raw)
        await hold_or_overdraw(lease, len(raw) * PIECEWISE_BYTES_PER_BYTE, frees)
        if parsed := await in_thread(piecewise.in_pieces, raw, queue=queue):
            return parsed
    await hold_or_overdraw(lease, len(raw) * PARSING_BYTES_PER_BYTE, False)
    return await in_thread(_parse, model, raw, limits, queue=queue)


async def hold_or_overdraw(lease: Lease, size: int, frees: bool) -> None:
    """A full server must let itself be emptied, so a body that `frees` is read without room.

    So is any that is no larger than the margin: only its session can tell whether it adds anything.
    """
    try:
        lease.reservation.hold(size, margin=True)
    except CapacityExceeded:
        if not frees and size > budget.MARGIN * lease.capacity.memory.most:
            raise
        await overdraw(lease)
        lease.reservation.take(size)


async def overdraw(lease: Lease) -> None:
    """Waits to be the one request that goes past the limit."""
    if not lease.overdrawn:
        try:
            async with asyncio.timeout(OVERDRAFT_SECONDS):
                lease.overdrawn = await lease.capacity.overdraft.acquire()
        except TimeoutError:
            raise lease.capacity.out_of_memory() from None


def _parse(model: type[M], raw: bytes, limits: Limits) -> M:
    try:
        return model.model_validate_json(raw)
    except ValidationError as invalid:
        # No valid body is nested deeper than the least limit, so only invalid ones are measured.
        tokens = STRING_OR_BRACKET.findall(raw[:LARGE_BODY])
        depth = max(accumulate(DEPTH_CHANGE.get(token, 0) for token in tokens), default=0)
        limits.check("max_json_depth", depth, "The JSON's nesting")
        raise refusal(invalid, "body") from None
