"""Give each read an ETag, and answer 304 to a client that has it."""

import asyncio

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from hypersum.app.http.entity_tags import ENTITY_TAG, entity_tag, is_listed

_INLINE_BYTES = 2**18
"""A longer body is hashed on a thread."""


class ConditionalMiddleware:
    """Middleware. Where a route has left no tag, it hashes the body, unless that is streamed."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Handle one request."""
        if scope.get("method") != "GET" or not scope["path"].startswith("/v1/"):
            return await self._app(scope, receive, send)
        held: Message | None = None
        has_answered = False

        async def send_start(start: Message, tag: bytes | None) -> None:
            nonlocal has_answered
            if tag is None:
                return await send(start)
            headers = [(b"etag", tag), (b"cache-control", b"private, no-cache")]
            if has_answered := is_listed(tag, scope["headers"], or_any=True):
                await send({"type": "http.response.start", "status": 304, "headers": headers})
                return await send({"type": "http.response.body"})
            return await send({**start, "headers": [*start.get("headers", ()), *headers]})

        async def send_tagged(message: Message) -> None:
            nonlocal held
            if message["type"] == "http.response.start" and message["status"] in (200, 304):
                if ENTITY_TAG in scope:
                    await send_start(message, scope[ENTITY_TAG])
                else:
                    held = message
                return
            if held:
                start, held = held, None
                await send_start(start, None if message.get("more_body") else await _hashed(message.get("body", b"")))
            if not has_answered:
                await send(message)

        return await self._app(scope, receive, send_tagged)


async def _hashed(body: bytes) -> bytes:
    return entity_tag(body) if len(body) <= _INLINE_BYTES else await asyncio.to_thread(entity_tag, body)
