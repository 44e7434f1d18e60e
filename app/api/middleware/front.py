"""Makes a request look as the routes expect it: under the root path, and never a HEAD."""

from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.lease import HEAD


def route_path(scope: Scope) -> str:
    path: str = scope["path"]
    return path.removeprefix(scope.get("root_path", ""))


class Front:
    def __init__(self, app: ASGIApp, root_path: str) -> None:
        self._app, self._root = app, root_path

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app, root = self._app, self._root
        if scope["type"] == "http":
            if scope["method"] == "HEAD":  # a copy: the server drops the body by its own scope
                scope = {**scope, "method": "GET", HEAD: True}
            if root:
                path = scope["path"]
                if path == root:  # the dashboard's links are relative
                    app = RedirectResponse(root + "/")
                # Some proxies take the prefix off, and some leave it on.
                path = path if path.startswith(root + "/") else root + path
                scope = {**scope, "root_path": root, "path": path}
        await app(scope, receive, send)
