"""Errors as RFC 9457 problem documents, in replies and in OpenAPI."""

from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request
from fastapi.responses import JSONResponse
from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails
from starlette.exceptions import HTTPException
from starlette.routing import Match

from app.errors import AmbiguousFile, InvalidFile, InvalidRequest, MalformedBody, SpanweightError
from app.formats.models import SETTLED_BY

MEDIA_TYPE = "application/problem+json"
FAULTS_SHOWN = 5
HEADERS = {
    401: {"WWW-Authenticate": "Bearer"},
    408: {"Connection": "close"},
    503: {"Retry-After": "1"},
}


class Problem(BaseModel):
    model_config = ConfigDict(extra="allow")

    type: str
    title: str
    status: int
    code: str = Field(description="Stable: branch on this.")
    detail: str = Field(description="The cause and the way out, for people.")
    index: int | None = Field(None, description="The update or scenario at fault, from 0.")
    update: int | None = Field(None, description="The update at fault in that scenario.")
    line: int | None = Field(None, description="The line at fault in a file, from 1.")
    reason: str | None = Field(None, description="Of a file's refusal: its kind, which is stable.")
    parameters: list[str] | None = Field(None, description="Those that can settle that.")


def problem_response(error: SpanweightError) -> JSONResponse:
    fields = error.fields
    if isinstance(error, InvalidFile | AmbiguousFile):
        fields = fields | {"reason": error.reason, "parameters": SETTLED_BY[error.reason]}
    return _response(error.status, error.code, error.detail, fields, HEADERS.get(error.status))


def documented(*errors: type[SpanweightError]) -> dict[int | str, dict[str, Any]]:
    """OpenAPI `responses` for a route that can raise these."""
    responses: dict[int | str, dict[str, Any]] = {}
    for status in sorted({error.status for error in errors}):
        lines = [f"- `{e.code}`: {e.__doc__}" for e in dict.fromkeys(errors) if e.status == status]
        responses[status] = {
            "description": "\n".join(lines),
            "content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}},
        }
    return responses


def refusal(invalid: ValidationError, source: str, first: int = 0) -> SpanweightError:
    """Pydantic's complaints in our words. The input is never echoed: it may not be encodable.

    `first` is the index of the first update that was validated.
    """
    faults = invalid.errors(include_url=False, include_input=False)
    for fault in faults:
        match fault["loc"]:
            case ("updates", int(index), *rest):
                fault["loc"] = ("updates", first + index, *rest)
    if faults[0]["type"] == "json_invalid":
        return MalformedBody(f"The body must be JSON in UTF-8: {faults[0]['ctx']['error']}.")
    detail = "; ".join(_describe(fault, source) for fault in faults[:FAULTS_SHOWN]) + "."
    match faults[0]["loc"]:
        case ("scenarios", int(index), "updates", int(update), *_):
            return InvalidRequest(detail, index=index, update=update)
        case ("updates" | "scenarios", int(index), *_):
            return InvalidRequest(detail, index=index)
    return InvalidRequest(detail)


def _describe(fault: ErrorDetails, source: str) -> str:
    place = fault["loc"]
    if len(place) > 2 and place[0] == "scenarios":
        inner = _describe(fault | {"loc": place[2:]}, source)
        return f"scenarios[{place[1]}].{inner}"
    if len(place) > 2 and place[0] == "updates":
        has_op = place[2] in ("insert", "set", "delete", "delete_vertex")  # as a union's tag
        place = (f"updates[{place[1]}]", *place[2 + has_op :])
    name = ".".join(str(part)[:80] for part in place)
    if fault["type"] == "extra_forbidden" and place[-1] == "t" and source == "body":
        return f"{name} is only for a write to a session with a window"
    if fault["type"] == "extra_forbidden":
        return f"{name} is not a known {source} field (/docs lists them)"
    if fault["type"] == "missing":
        return f"{name} is missing from the {source}"
    return f"{name or source}: {fault['msg'].removeprefix('Value error, ')}"


def _response(
    status: int,
    code: str,
    detail: str,
    fields: Mapping[str, object] | None = None,
    headers: Mapping[str, str] | None = None,
) -> JSONResponse:
    title = HTTPStatus(status).phrase
    body = {"type": "about:blank", "title": title, "status": status, "code": code, "detail": detail}
    return JSONResponse({**body, **(fields or {})}, status, headers, MEDIA_TYPE)


def _allowed(request: Request) -> str:
    """The router names only the first route that has the path."""
    scope = {
        **request.scope,
        "root_path": request.scope.get("app_root_path", request.scope.get("root_path", "")),
    }
    methods = {
        method
        for route in request.app.routes
        if route.matches(scope)[0] != Match.NONE
        for method in getattr(route, "methods", ["GET"])
    }
    return ", ".join(sorted(methods | ({"HEAD"} if "GET" in methods else set())))


async def _handle(request: Request, error: Exception) -> JSONResponse:
    if isinstance(error, SpanweightError):
        return problem_response(error)
    if isinstance(error, HTTPException):
        code = HTTPStatus(error.status_code).phrase.lower().replace(" ", "_")
        detail = f"{error.detail}: {request.method} on this path. /docs lists the routes."
        headers = {"Allow": _allowed(request)} if error.status_code == 405 else error.headers
        return _response(error.status_code, code, detail, headers=headers)
    return _response(500, "internal_error", "A fault in the service; its log has the details.")


def install(app: FastAPI) -> None:
    for kind in (SpanweightError, HTTPException, Exception):
        app.add_exception_handler(kind, _handle)
