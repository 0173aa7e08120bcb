"""Give each request an id, a line in the log, and a place in the latency histogram."""

import logging
import os
import re
import time

from prometheus_client import Histogram
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from hypersum.app.http.middleware.head import IS_HEAD
from hypersum.app.logs import fields, log, log_context

MODE = "hypersum.mode"
"""The key under which a query leaves its mode in the request's scope."""
VERSION = "hypersum.version"
"""The key under which a route leaves its answer's version in the request's scope."""

_REQUEST_ID = re.compile(rb"[\w.-]{1,64}")
_METHODS = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"}
_PROBES = {"/healthz", "/readyz", "/metrics"}


class TelemetryMiddleware:
    """Middleware. Headers and query strings are never logged, so neither is a key."""

    def __init__(self, app: ASGIApp, latency: Histogram) -> None:
        self._app = app
        self._latency = latency

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Handle one request."""
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        given = dict(scope["headers"]).get(b"x-request-id", b"")
        request_id = given if _REQUEST_ID.fullmatch(given) else os.urandom(8).hex().encode()
        status, began = 500, time.perf_counter()

        async def send_marked(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [
                    *message.get("headers", ()),
                    (b"x-request-id", request_id),
                    (b"x-content-type-options", b"nosniff"),
                    (b"server-timing", b"app;dur=%.2f" % (1000 * (time.perf_counter() - began))),
                ]
                if VERSION in scope:
                    message["headers"].append((b"hypersum-version", b"%d" % scope[VERSION]))
            await send(message)

        with log_context(request_id=request_id.decode()):
            try:
                return await self._app(scope, receive, send_marked)
            finally:
                self._record(scope, status, time.perf_counter() - began)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        # Labels come from fixed sets, so no client can make the number of series grow.
        route = getattr(scope.get("route"), "path", "other")
        method = "HEAD" if IS_HEAD in scope else scope["method"]
        if method not in _METHODS:
            method = "other"
        self._latency.labels(method, route, scope.get(MODE, "none"), status).observe(seconds)
        level = logging.DEBUG if route in _PROBES else logging.INFO
        if log.isEnabledFor(level):
            values = fields(method=method, path=scope["path"], status=status, ms=round(1000 * seconds, 2))
            log.log(level, "Request", extra=values)
