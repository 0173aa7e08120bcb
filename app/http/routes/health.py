"""Routes for orchestrators and monitoring."""

from typing import Literal

from fastapi import Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from typing_extensions import TypedDict

from hypersum.app.http.dependencies import ServiceDep
from hypersum.app.http.encodings.responses import JsonResponse
from hypersum.app.http.routing import make_router
from hypersum.app.queries.shapes import example

router = make_router("Health")


@example(status="ok")
class Health(TypedDict):
    """All is well."""

    status: Literal["ok"]


@router.get("/healthz", response_model=Health)
async def health() -> JsonResponse:
    """Say that the process lives."""
    return JsonResponse(Health(status="ok"))


@router.get("/readyz", response_model=Health)
async def readiness(service: ServiceDep) -> JsonResponse:
    """Say that the kernels are compiled and the database takes writes, or answer 503 with the reason."""
    await service.readiness.check()
    return JsonResponse(Health(status="ok"))


@router.get("/metrics", response_class=PlainTextResponse)
def metrics(service: ServiceDep) -> Response:
    """Report latency, jobs, the queue and the cache to Prometheus."""
    return Response(service.metrics.render(), media_type=CONTENT_TYPE_PLAIN_0_0_4)
