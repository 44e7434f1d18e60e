"""How a request reaches an endpoint.

Endpoints declare their inputs as FastAPI expects, which yields the OpenAPI document. `StrictRoute`
then fills them in itself, because FastAPI's handler reads JSON only under a JSON content type
(curl sends a form's), accepts NaN, ignores unknown parameters, and costs more than an update.
"""

from collections.abc import Awaitable, Callable, Coroutine
from functools import cache
from typing import Annotated, Any, TypeVar, cast, get_origin, get_type_hints
from urllib.parse import parse_qsl

from fastapi import Depends, Path, Request, Response
from fastapi.routing import APIRoute
from pydantic import BaseModel, ConfigDict, ValidationError

from app.api.bodies import BODY, is_upload, read_json
from app.api.cancellation import given_up, while_wanted
from app.api.lease import LEASE, Lease, Streamed
from app.api.problems import documented, refusal
from app.api.replies import Json
from app.errors import (
    CapacityExceeded,
    CrossSiteRequest,
    ForeignHost,
    InvalidRequest,
    InvalidTime,
    MalformedBody,
    ReadOnlyKey,
    RequestTimeout,
    RequestTooLarge,
    SessionDamaged,
    SessionGone,
    SessionNotFound,
    SpanweightError,
    StoreUnavailable,
    Unauthorized,
    VersionMismatch,
)
from app.memory import budget
from app.runtime.threads import HungUp
from app.sessions.features.changes import Changes
from app.sessions.registry import Registry, not_found
from app.sessions.session import Session

M = TypeVar("M", bound=BaseModel)

ANY_REQUEST = (Unauthorized, ForeignHost, InvalidRequest, StoreUnavailable)
ANY_WRITE = (
    MalformedBody,
    ReadOnlyKey,
    CrossSiteRequest,
    RequestTimeout,
    RequestTooLarge,
    CapacityExceeded,
)
# The last parts of the paths that are POSTed to only because a question needs a body.
QUESTIONS = ("what-if", "preview", "timeline")


def registry_of(request: Request) -> Registry:
    registry: Registry = request.app.state["registry"]  # quicker than the attribute
    return registry


Name = Annotated[str, Path(examples=["roads"])]


async def session_of(request: Request, name: Name) -> Session:
    return await registry_of(request).get(name)


NamedSession = Annotated[Session, Depends(session_of)]


class Parameters(BaseModel):
    """A query string."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)


def reads(*errors: type[SpanweightError]) -> dict[int | str, dict[str, Any]]:
    """The refusals of a route that reads a session: the common ones and `errors`."""
    return documented(*ANY_REQUEST, SessionNotFound, SessionDamaged, CapacityExceeded, *errors)


def writes(*errors: type[SpanweightError]) -> dict[int | str, dict[str, Any]]:
    return reads(*ANY_WRITE, VersionMismatch, InvalidTime, *errors)


def untracked(what: str) -> InvalidRequest:
    return InvalidRequest(
        f'{what} needs a session that was created with "track_changes": true. To keep this '
        "one's graph, create that with `copy_of`."
    )


class StrictRoute(APIRoute):
    """Endpoints may take `request`, `name`, `session`, `query` and `body`, and return a model."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        endpoint, status = self.endpoint, self.status_code or 200
        wanted = get_type_hints(endpoint)
        takes_file = "requestBody" in (self.openapi_extra or {}) and "body" not in wanted
        is_write = "changes" in wanted.get("query", Parameters).model_fields
        is_question = "GET" in (self.methods or ()) or self.path.rpartition("/")[2] in QUESTIONS

        async def call(
            request: Request, registry: Registry, lease: Lease, upload: bool
        ) -> Response:
            arguments: dict[str, object] = {}
            if "request" in wanted:
                arguments["request"] = request
            if "name" in wanted:
                arguments["name"] = request.path_params["name"]
            if "session" in wanted:
                find = registry.confirmed if upload else registry.get
                arguments["session"] = session = await find(request.path_params["name"])
                lease.use(session)
            query = _parse_query(wanted.get("query", Parameters), request.scope["query_string"])
            if is_write and cast(Any, query).changes and not session.feature(Changes):
                raise untracked("changes=true")
            if "query" in wanted:
                arguments["query"] = query
            if "body" in wanted:
                arguments["body"] = await read_json(request, _model(wanted["body"], lease.session))
                if lease.session and lease.session.closed:  # while the body was on its way
                    raise not_found(lease.session.config.name)
            reply = await endpoint(**arguments)
            if isinstance(reply, Response):
                return reply
            return Json(reply.model_dump_json().encode(), status)

        def ask(request: Request, *others: Any) -> Awaitable[Response]:
            return while_wanted(request, call(request, *others))

        handle: Callable[..., Awaitable[Response]] = ask if is_question else call

        async def handle_under_lease(request: Request) -> Response:
            registry = registry_of(request)
            lease = request.scope[LEASE] = Lease(registry.capacity)
            token, reply = budget.current.set(lease.reservation), None
            # An upload is for the session that has the name when it starts, and for no later one.
            upload = takes_file or ("body" in wanted and is_upload(request))
            try:
                try:
                    reply = await handle(request, registry, lease, upload)
                except SessionGone:  # this copy was stale, and the name may be another's by now
                    if upload:
                        raise
                    reply = await handle(request, registry, lease, upload)
                return reply
            except HungUp:
                return given_up(lease)
            except MemoryError as error:
                raise registry.capacity.refusal_for(error) from None
            finally:
                budget.current.reset(token)
                request.scope.pop(BODY, None)
                if not isinstance(reply, Streamed):
                    lease.end()

        return handle_under_lease


def _model(body: type[BaseModel], session: Session | None) -> type[BaseModel]:
    """Bodies with times have models of their own, so that no other session pays for them."""
    return getattr(body, "with_times", body) if session and session.config.window else body


def _parse_query(model: type[M], raw: bytes) -> M:
    return _validate_query(model, raw) if raw else cast(M, _defaults(model))


@cache
def _defaults(model: type[BaseModel]) -> BaseModel:
    return _validate_query(model, b"")


@cache
def _lists_of(model: type[BaseModel]) -> set[str]:
    """The parameters that may be repeated."""
    fields = model.model_fields.items()
    return {name for name, field in fields if get_origin(field.annotation) is list}


def _validate_query(model: type[M], raw: bytes) -> M:
    try:
        pairs = parse_qsl(raw.decode(), keep_blank_values=True, errors="strict")
        fields: dict[str, Any] = {}
        for name, value in pairs:
            if name in _lists_of(model):
                fields.setdefault(name, []).append(value)
            elif name in fields:
                raise InvalidRequest("A query parameter is given twice; give each once.")
            else:
                fields[name] = value
        return model.model_validate(fields)
    except UnicodeDecodeError:
        raise InvalidRequest("The query string must be percent-encoded UTF-8.") from None
    except ValidationError as invalid:
        raise refusal(invalid, "query") from None
