"""Serve under a proxy's path prefix, such as /graphs, whether or not the proxy takes that off."""

import re
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from hypersum.app.settings import PATH_PREFIX

PREFIX = "hypersum.prefix"
"""The key of the prefix in a request's scope."""

_IS_PREFIX = re.compile(PATH_PREFIX.encode()).fullmatch


class PrefixMiddleware:
    """Middleware. The routes never see the prefix, and every `Location` gets it."""

    def __init__(self, app: ASGIApp, root_path: str) -> None:
        self._app = app
        self._root_path = root_path

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Handle one request."""
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        if self._root_path and scope["path"] == self._root_path:
            # The pages name their files relative to themselves.
            return await RedirectResponse(f"{self._root_path}/")(scope, receive, send)
        if self._root_path and scope["path"].startswith(f"{self._root_path}/"):
            scope["path"] = scope["path"].removeprefix(self._root_path)
        forwarded = dict(scope["headers"]).get(b"x-forwarded-prefix", b"")
        prefix = scope[PREFIX] = self._root_path or (forwarded.decode().rstrip("/") if _IS_PREFIX(forwarded) else "")

        async def send_with_prefix(message: Message) -> None:
            if message["type"] == "http.response.start" and "location" in (headers := MutableHeaders(scope=message)):
                # A redirect's scheme and host would be the server's own, and not the proxy's.
                headers["location"] = prefix + urlsplit(headers["location"])._replace(scheme="", netloc="").geturl()
            await send(message)

        return await self._app(scope, receive, send_with_prefix if prefix else send)
