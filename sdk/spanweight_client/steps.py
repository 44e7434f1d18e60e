"""How one copy of the logic serves blocking and awaiting callers.

An operation is a generator that yields requests and is sent their replies. `Blocking` and
`Awaiting` each run one, and make a plain method of each `operation` that a subclass inherits.
"""

from collections.abc import Callable, Coroutine, Generator
from contextlib import aclosing, closing
from dataclasses import dataclass, field
from functools import update_wrapper
from inspect import getmembers, signature
from typing import Any, BinaryIO, Concatenate, Generic, ParamSpec, TypeVar, get_args, overload

import httpx

from spanweight_client.errors import lost, refusal, unexpected

P = ParamSpec("P")
T = TypeVar("T")


@dataclass(frozen=True)
class Request:
    method: str
    path: str
    query: dict[str, Any] = field(default_factory=dict)  # None leaves a parameter out
    body: bytes | BinaryIO | None = None
    headers: dict[str, str] = field(default_factory=dict)
    timeout: float | None = None  # in place of the client's
    sink: Callable[[bytes], object] | None = None  # takes the body of a success, piece by piece

    def built(self, http: httpx.Client | httpx.AsyncClient) -> httpx.Request:
        query = {name: value for name, value in self.query.items() if value is not None}
        body = self.body
        if isinstance(http, httpx.AsyncClient) and not isinstance(body, bytes | None):
            body = body.read()
        return http.build_request(
            self.method,
            self.path,
            params=query,
            content=body,
            headers=self.headers,
            timeout=httpx.USE_CLIENT_DEFAULT if self.timeout is None else self.timeout,
        )


Steps = Generator[Request, httpx.Response, T]


def send(request: Request) -> Steps[httpx.Response]:
    reply = yield request
    if not reply.is_success:
        raise refusal(reply)
    return reply


def call(request: Request) -> Steps[dict[str, Any]]:
    return parsed((yield from send(request)))


def parsed(reply: httpx.Response) -> dict[str, Any]:
    try:
        return dict(reply.json())
    except (ValueError, TypeError):
        raise unexpected(reply) from None


class Blocking:
    _http: httpx.Client

    def __init_subclass__(cls) -> None:
        def plain(steps: Callable[..., Steps[T]]) -> Callable[..., T]:
            return lambda self, /, *given, **named: self._run(steps(self, *given, **named))

        _make_methods(cls, plain)

    def _send(self, request: Request) -> httpx.Response:
        reply = self._http.send(request.built(self._http), stream=request.sink is not None)
        if request.sink:
            with closing(reply):
                if reply.is_success:
                    for piece in reply.iter_bytes():
                        request.sink(piece)
                else:
                    reply.read()
        return reply

    def _run(self, steps: Steps[T]) -> T:
        """Each request is sent once. Nothing here or in httpx repeats one."""
        try:
            request = next(steps)
            while True:
                try:
                    reply = self._send(request)
                except httpx.RequestError as error:
                    request = steps.throw(lost(error))
                else:
                    request = steps.send(reply)
        except StopIteration as end:
            result: T = end.value
            return result


class Awaiting:
    _http: httpx.AsyncClient

    def __init_subclass__(cls) -> None:
        def plain(steps: Callable[..., Steps[T]]) -> Callable[..., Coroutine[Any, Any, T]]:
            async def method(self: Awaiting, /, *given: Any, **named: Any) -> T:
                return await self._run(steps(self, *given, **named))

            return method

        _make_methods(cls, plain)

    async def _send(self, request: Request) -> httpx.Response:
        reply = await self._http.send(request.built(self._http), stream=request.sink is not None)
        if request.sink:
            async with aclosing(reply):
                if reply.is_success:
                    async for piece in reply.aiter_bytes():
                        request.sink(piece)
                else:
                    await reply.aread()
        return reply

    async def _run(self, steps: Steps[T]) -> T:
        try:
            request = next(steps)
            while True:
                try:
                    reply = await self._send(request)
                except httpx.RequestError as error:
                    request = steps.throw(lost(error))
                else:
                    request = steps.send(reply)
        except StopIteration as end:
            result: T = end.value
            return result


class operation(Generic[P, T]):
    """Marks steps, and tells type checkers what `_make_methods` makes of them."""

    def __init__(self, steps: Callable[Concatenate[Any, P], Steps[T]]) -> None:
        self.steps = steps

    @overload
    def __get__(self, owner: None, kind: Any) -> "operation[P, T]": ...
    @overload
    def __get__(self, owner: Blocking, kind: Any) -> Callable[P, T]: ...
    @overload
    def __get__(self, owner: Awaiting, kind: Any) -> Callable[P, Coroutine[Any, Any, T]]: ...
    def __get__(self, owner: Any, kind: Any) -> Any:
        return self


def _make_methods(cls: type, plain: Callable[[Any], Any]) -> None:
    for name, found in getmembers(cls, lambda member: isinstance(member, operation)):
        method: Any = update_wrapper(plain(found.steps), found.steps)
        shape = signature(found.steps)
        result = get_args(shape.return_annotation)[-1]
        method.__signature__ = shape.replace(return_annotation=result)
        method.__annotations__ = method.__annotations__ | {"return": result}
        setattr(cls, name, method)
