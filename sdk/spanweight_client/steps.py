"""How one copy of the logic serves blocking and awaiting callers.

An operation is a generator that yields requests and is sent their replies. `Blocking` and
`Awaiting` each run one, and `operation` gives it the matching type as a method.
"""

from collections.abc import Callable, Coroutine, Generator
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, Concatenate, Generic, ParamSpec, TypeVar, overload

import httpx

from spanweight_client.errors import lost, refusal, unexpected

P = ParamSpec("P")
T = TypeVar("T")


@dataclass(frozen=True)
class Request:
    method: str
    path: str
    query: dict[str, Any] = field(default_factory=dict)  # None leaves a parameter out
    body: bytes | None = None
    headers: dict[str, str] = field(default_factory=dict)

    def built(self, http: httpx.Client | httpx.AsyncClient) -> httpx.Request:
        query = {name: value for name, value in self.query.items() if value is not None}
        return http.build_request(
            self.method, self.path, params=query, content=self.body, headers=self.headers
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

    def _run(self, steps: Steps[T]) -> T:
        """Each request is sent once. Nothing here or in httpx repeats one."""
        try:
            request = next(steps)
            while True:
                try:
                    reply = self._http.send(request.built(self._http))
                except httpx.RequestError as error:
                    request = steps.throw(lost(error))
                else:
                    request = steps.send(reply)
        except StopIteration as end:
            result: T = end.value
            return result


class Awaiting:
    _http: httpx.AsyncClient

    async def _run(self, steps: Steps[T]) -> T:
        try:
            request = next(steps)
            while True:
                try:
                    reply = await self._http.send(request.built(self._http))
                except httpx.RequestError as error:
                    request = steps.throw(lost(error))
                else:
                    request = steps.send(reply)
        except StopIteration as end:
            result: T = end.value
            return result


class operation(Generic[P, T]):
    def __init__(self, steps: Callable[Concatenate[Any, P], Steps[T]]) -> None:
        self.steps, self.__doc__ = steps, steps.__doc__

    @overload
    def __get__(self, owner: None, kind: Any) -> "operation[P, T]": ...
    @overload
    def __get__(self, owner: Blocking, kind: Any) -> Callable[P, T]: ...
    @overload
    def __get__(self, owner: Awaiting, kind: Any) -> Callable[P, Coroutine[Any, Any, T]]: ...
    def __get__(self, owner: Any, kind: Any) -> Any:
        if owner is None:
            return self
        bound = self.steps.__get__(owner)
        return wraps(bound)(lambda *given, **named: owner._run(bound(*given, **named)))
