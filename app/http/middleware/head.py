"""Answer HEAD wherever GET is answered."""

from starlette.types import ASGIApp, Message, Receive, Scope, Send

IS_HEAD = "hypersum.is_head"
"""A key in the scope of a request that the routes see as a GET."""


class HeadMiddleware:
    """Middleware. The response ends with its headers, which also stops one that streams."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Handle one request."""
        if scope.get("method") != "HEAD":
            return await self._app(scope, receive, send)

        async def send_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                await send(message)
                await send({"type": "http.response.body"})

        return await self._app({**scope, "method": "GET", IS_HEAD: True}, receive, send_headers)
