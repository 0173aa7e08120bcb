"""Assemble the application."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from importlib.metadata import version

from fastapi import FastAPI, Request, Response
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.cors import CORSMiddleware
from starlette.middleware.gzip import DEFAULT_EXCLUDED_CONTENT_TYPES, GZipMiddleware

from hypersum.app.http.access.credentials import AccessMiddleware
from hypersum.app.http.encodings.responses import problem_response
from hypersum.app.http.middleware.conditional import ConditionalMiddleware
from hypersum.app.http.middleware.head import HeadMiddleware
from hypersum.app.http.middleware.prefix import PrefixMiddleware
from hypersum.app.http.middleware.telemetry import TelemetryMiddleware
from hypersum.app.http.openapi import DESCRIPTION, complete_openapi
from hypersum.app.http.routes import (
    appends,
    changes,
    differences,
    formats,
    health,
    hypergraphs,
    jobs,
    keys,
    measures,
    pages,
    pending_changes,
    preview,
    queries,
    query_jobs,
    saved_queries,
    snapshots,
    sql,
)
from hypersum.app.http.service import Service
from hypersum.app.problems import problem
from hypersum.app.queries.results import PARQUET_MEDIA_TYPE
from hypersum.app.serving.preloading import preload
from hypersum.app.serving.watcher import watch

_SMALLEST_COMPRESSED = 2**13
_COMPRESSED_ALREADY = (*DEFAULT_EXCLUDED_CONTENT_TYPES, PARQUET_MEDIA_TYPE)

# A request is matched against the routes in turn, so the quickest queries come first.
_ROUTES = (
    health,
    changes,
    queries,
    sql,
    saved_queries,
    query_jobs,
    measures,
    hypergraphs,
    appends,
    formats,
    preview,
    jobs,
    pending_changes,
    snapshots,
    differences,
    keys,
    pages,
)


def create_app(service: Service) -> FastAPI:
    """Return the application for a service."""

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        # In the background, so that /healthz answers while the kernels compile.
        preloading = partial(preload, service.database, service.versions, service.settings.preload)
        start = asyncio.create_task(
            service.readiness.prepare(service.queue if service.settings.demo else None, preloading)
        )
        watching = asyncio.create_task(watch(service.database, service.versions, service.files))
        tidying = asyncio.create_task(service.statements.keep_tidy())
        yield
        for task in start, watching, tidying:
            task.cancel()
        service.close()

    app = FastAPI(
        title="hypersum",
        version=version("hypersum"),
        description=DESCRIPTION,
        lifespan=lifespan,
        middleware=_middleware(service),
        exception_handlers={HTTPException: _no_such_route},
        openapi_url=None,
        docs_url=None,
        redoc_url=None,
    )
    app.state.service = service
    # In one flat list, since FastAPI matches a request twice against a router that is included.
    app.router.routes[:0] = [route for module in _ROUTES for route in module.router.routes]
    complete_openapi(app, needs_key=service.settings.has_keys)
    return app


def _middleware(service: Service) -> list[Middleware]:
    """Return the layers, outermost first. CORS comes before access, as a preflight request has no key."""
    cors = Middleware(
        CORSMiddleware,
        allow_origins=service.settings.cors_origins,
        allow_methods=["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"],
        allow_headers=["Authorization", "Idempotency-Key", "If-Match", "If-None-Match", "X-Request-ID"],
        expose_headers=[
            "Content-Disposition",
            "ETag",
            "Hypersum-Version",
            "Hypersum-Warnings",
            "Idempotent-Replayed",
            "Location",
            "Retry-After",
            "X-Request-ID",
        ],
    )
    return [
        Middleware(HeadMiddleware),
        Middleware(PrefixMiddleware, service.settings.root_path),
        Middleware(TelemetryMiddleware, service.metrics.latency),
        *([cors] if service.settings.cors_origins else []),
        Middleware(AccessMiddleware, service.settings, service.issued_keys),
        Middleware(GZipMiddleware, _SMALLEST_COMPRESSED, compresslevel=1, exclude_content_types=_COMPRESSED_ALREADY),
        Middleware(ConditionalMiddleware),
    ]


async def _no_such_route(request: Request, error: HTTPException) -> Response:
    detail = f"There is no route {request.method} {request.scope['path'][:200]!r}. /docs lists the routes."
    if error.status_code != 405:
        return problem_response(problem("route_not_found", detail))
    # Starlette would name the methods of only the first route with this path.
    routes = [route for route in request.app.routes if route.path_regex.match(request.scope["path"])]
    methods = {method for route in routes for method in route.methods}
    allowed = sorted(methods | {"HEAD"} if "GET" in methods else methods)
    return problem_response(problem("method_not_allowed", detail), {"Allow": ", ".join(allowed)})
