"""Reading request bodies within the server's limits."""

import re
from itertools import accumulate
from typing import Literal, TypeVar

from anyio.to_thread import run_sync
from fastapi import Request
from pydantic import BaseModel, ValidationError
from starlette.requests import ClientDisconnect

from app.api.problems import refusal
from app.errors import MalformedBody
from app.limits import Limits

M = TypeVar("M", bound=BaseModel)

# A larger body is parsed in a thread.
SMALL_BODY = 16_384
# A larger one is weighed against free memory, and leaves scratch space worth giving back.
LARGE_BODY = 2_000_000
PARSING_BYTES_PER_BYTE = 12
BODY = "spanweight.body"

STRING_OR_BRACKET = re.compile(rb'"(?:[^"\\]|\\.)*+"?|[\[\]{}]', re.DOTALL)
DEPTH_CHANGE = {b"[": 1, b"{": 1, b"]": -1, b"}": -1}


async def read_body(
    request: Request, limit: Literal["max_file_bytes", "max_body_bytes"] = "max_file_bytes"
) -> bytes:
    """Counted as it arrives, since a chunked body declares no length."""
    if BODY not in request.scope:
        _check_size(request, limit, int(request.headers.get("content-length", 0)))
        pieces, size = [], 0
        try:
            async for piece in request.stream():
                if piece:
                    pieces.append(piece)
                    _check_size(request, limit, size := size + len(piece))
        except ClientDisconnect:
            raise MalformedBody("The connection closed before the body ended.") from None
        request.scope[BODY] = b"".join(pieces)
    body: bytes = request.scope[BODY]
    return body


async def read_json(request: Request, model: type[M]) -> M:
    raw, limits = await read_body(request, "max_body_bytes"), request.app.state.limits
    if len(raw) <= SMALL_BODY:
        return _parse(model, raw, limits)
    return await run_sync(_parse, model, raw, limits)


def had_large_body(request: Request) -> bool:
    """Also lets go of the body."""
    return len(request.scope.pop(BODY, b"")) > LARGE_BODY


def _check_size(request: Request, limit: str, size: int) -> None:
    state = request.app.state
    state.limits.check(limit, size, "The body's size")
    if size > LARGE_BODY:
        state.registry.capacity.check_memory(size * PARSING_BYTES_PER_BYTE)


def _parse(model: type[M], raw: bytes, limits: Limits) -> M:
    try:
        return model.model_validate_json(raw)
    except ValidationError as invalid:
        # No valid body is nested deeper than the least limit, so only invalid ones are measured.
        tokens = STRING_OR_BRACKET.findall(raw[:LARGE_BODY])
        depth = max(accumulate(DEPTH_CHANGE.get(token, 0) for token in tokens), default=0)
        limits.check("max_json_depth", depth, "The JSON's nesting")
        raise refusal(invalid, "body") from None
