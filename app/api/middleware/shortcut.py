"""Takes updates, and polls for them, straight to their handlers.

The layers skipped cost more than an update.
"""

import re
from collections.abc import Sequence

from fastapi import Request
from starlette.routing import BaseRoute
from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.middleware.front import route_path
from app.api.problems import problem_response
from app.api.routing import StrictRoute
from app.errors import SpanweightError

PATH = re.compile("/sessions/([^/]+)/(edges|batch|changes)")


class Shortcut:
    def __init__(self, app: ASGIApp, routes: Sequence[BaseRoute]) -> None:
        self._app = app
        self._handlers = {
            (method, route.path.rpartition("/")[2]): (route, route.get_route_handler())
            for route in routes
            if isinstance(route, StrictRoute) and PATH.fullmatch(route.path)
            for method in route.methods or ()
        }

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        found = scope["type"] == "http" and PATH.fullmatch(route_path(scope))
        if not found or not (handler := self._handlers.get((scope["method"], found[2]))):
            return await self._app(scope, receive, send)
        scope["route"], handle = handler
        scope["path_params"] = {"name": found[1]}
        try:
            response = await handle(Request(scope, receive))
        except SpanweightError as error:
            response = problem_response(error)
        return await response(scope, receive, send)
