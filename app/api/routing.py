"""How a request reaches an endpoint.

Endpoints declare their inputs as FastAPI expects, which yields the OpenAPI document. `StrictRoute`
then fills them in itself, because FastAPI's handler reads JSON only under a JSON content type
(curl sends a form's), accepts NaN, ignores unknown parameters, and costs more than an update.
"""

from collections.abc import Callable, Coroutine
from typing import Annotated, Any, TypeVar, get_type_hints
from urllib.parse import parse_qsl

from anyio.to_thread import run_sync
from fastapi import Depends, Path, Request, Response
from fastapi.routing import APIRoute
from pydantic import BaseModel, ConfigDict, ValidationError
from starlette.requests import ClientDisconnect

from app.api.problems import documented, refusal
from app.errors import (
    CrossSiteRequest,
    InvalidRequest,
    MalformedBody,
    SessionNotFound,
    SpanweightError,
    VersionMismatch,
)
from app.heap import trim_soon
from app.sessions.registry import Registry
from app.sessions.session import Session

M = TypeVar("M", bound=BaseModel)

# A larger body is parsed in a thread.
SMALL_BODY = 16_384
# A larger one leaves enough freed memory behind to be worth giving back.
LARGE_BODY = 2_000_000


def registry_of(request: Request) -> Registry:
    registry: Registry = request.app.state.registry
    return registry


async def session_of(request: Request, name: Annotated[str, Path(examples=["roads"])]) -> Session:
    return await registry_of(request).get(name)


NamedSession = Annotated[Session, Depends(session_of)]


class Parameters(BaseModel):
    """A query string."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


def reads(*errors: type[SpanweightError]) -> dict[int | str, dict[str, Any]]:
    """The refusals of a route that reads a session: the common ones and `errors`."""
    return documented(SessionNotFound, InvalidRequest, *errors)


def writes(*errors: type[SpanweightError]) -> dict[int | str, dict[str, Any]]:
    return reads(MalformedBody, CrossSiteRequest, VersionMismatch, *errors)


class StrictRoute(APIRoute):
    """Endpoints may take `request`, `session`, `query` and `body`, and return a model."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        endpoint, status = self.endpoint, self.status_code or 200
        wanted = get_type_hints(endpoint)

        async def handle(request: Request) -> Response:
            arguments: dict[str, object] = {}
            if "request" in wanted:
                arguments["request"] = request
            if "session" in wanted:
                arguments["session"] = await session_of(request, request.path_params["name"])
            query = _parse_query(wanted.get("query", Parameters), request.scope["query_string"])
            if "query" in wanted:
                arguments["query"] = query
            if "body" in wanted:
                raw = await read_body(request)
                if len(raw) <= SMALL_BODY:
                    arguments["body"] = _parse_body(wanted["body"], raw)
                else:
                    arguments["body"] = await run_sync(_parse_body, wanted["body"], raw)
            reply = await endpoint(**arguments)
            if isinstance(reply, Response):
                return reply
            return Response(reply.model_dump_json(), status, media_type="application/json")

        async def handle_and_tidy(request: Request) -> Response:
            try:
                return await handle(request)
            finally:
                if request.scope.get("spanweight.large_body"):
                    trim_soon()

        return handle_and_tidy


async def read_body(request: Request) -> bytes:
    try:
        raw = await request.body()
    except ClientDisconnect:
        raise MalformedBody("The connection closed before the body ended.") from None
    request.scope["spanweight.large_body"] = len(raw) > LARGE_BODY
    return raw


def _parse_body(model: type[M], raw: bytes) -> M:
    try:
        return model.model_validate_json(raw)
    except ValidationError as invalid:
        raise refusal(invalid, "body") from None


def _parse_query(model: type[M], raw: bytes) -> M:
    try:
        pairs = parse_qsl(raw.decode(), keep_blank_values=True, errors="strict") if raw else []
        if len(fields := dict(pairs)) < len(pairs):
            raise InvalidRequest("A query parameter is given twice; give each once.")
        return model.model_validate(fields)
    except UnicodeDecodeError:
        raise InvalidRequest("The query string must be percent-encoded UTF-8.") from None
    except ValidationError as invalid:
        raise refusal(invalid, "query") from None
