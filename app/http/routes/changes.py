"""Add, edit and remove, and fold the changes into the summary."""

import hashlib
from typing import Annotated, Any

from fastapi import Query, Request
from starlette.concurrency import run_in_threadpool
from typing_extensions import TypedDict

from hypersum.app.http.access.grants import require_write
from hypersum.app.http.conditions import DOCUMENTED_HEADERS, ConditionalWrite, WriteDep, request_digest
from hypersum.app.http.dependencies import MinVersionQuery, NamePath, ServiceDep
from hypersum.app.http.encodings.bodies import check_batch, read_body
from hypersum.app.http.encodings.body_schemas import json_schema
from hypersum.app.http.encodings.job_responses import Job
from hypersum.app.http.encodings.responses import JsonResponse, warning_headers
from hypersum.app.http.middleware.telemetry import VERSION
from hypersum.app.http.routing import Parameters, add_route, make_router
from hypersum.app.http.service import Service
from hypersum.app.http.snapshot_options import ExpiresIn, SnapshotName, snapshot_request
from hypersum.app.http.urls import HYPERGRAPH
from hypersum.app.http.waiting import accepted_after
from hypersum.app.problems import ProblemError
from hypersum.app.queries.shapes import example
from hypersum.app.serving.change_writer import Write
from hypersum.app.settings import Settings
from hypersum.engine.changes.change import Change, check_change, decode_change
from hypersum.storage import jobs

router = make_router("Changes")

_LARGEST_INLINE_BYTES = 2**14


@example(version=8)
class Changed(TypedDict):
    """The version that a change made."""

    version: int


def _documentation() -> dict[str, Any]:
    added = [["basil", "mint"], {"id": "pesto", "nodes": ["basil", "garlic"], "attributes": {"time": "2026-01-01"}}]
    body = json_schema(Change, add=added)["requestBody"] | {"required": True}
    return {"requestBody": body, **DOCUMENTED_HEADERS}


async def change(request: Request, given: dict[str, Any]) -> JsonResponse:
    """Remove records, hyperedges and nodes, edit nodes and records, and then add records: whole or not at all."""
    service: Service = request.app.state.service
    await require_write(request)
    conditions, body = ConditionalWrite(request), await read_body(request, service.settings)
    if len(body) > _LARGEST_INLINE_BYTES:
        write = await run_in_threadpool(_checked, conditions, body, service.settings)
    else:
        write = _checked(conditions, body, service.settings)
    snapshot = snapshot_request(given.get("snapshot"), given.get("snapshot_expires_in"))
    write = write._replace(refuses_misfits=given.get("strict", False), snapshot=snapshot)
    version, first, warnings = await service.writer.write(request.path_params["name"], write)
    request.scope[VERSION] = version
    if first:
        conditions.note_repeat(is_same=first.digest == write.digest)
    return JsonResponse(Changed(version=version), headers=warning_headers(warnings))


_STRICT = Annotated[bool, Query(description="Refuse a value that is not of its attribute's type.")]
add_route(
    router,
    "/changes",
    Parameters(
        {
            "strict": (_STRICT, False),
            "min_version": (MinVersionQuery, 0),
            "snapshot": (SnapshotName, None),
            "snapshot_expires_in": (ExpiresIn, None),
        }
    ),
    change,
    name="change",
    methods=["POST"],
    response_model=Changed,
    openapi_extra=_documentation(),
)


@router.post(f"{HYPERGRAPH}/refresh", status_code=202, response_model=Job)
async def refresh(request: Request, service: ServiceDep, write: WriteDep, name: NamePath) -> JsonResponse:
    """Fold every change so far into the summary, as a job. That also happens by itself."""
    job_id = await write.run(lambda connection: service.queue.refresh(connection, name, write.precondition))
    return await accepted_after(request, await run_in_threadpool(jobs.get, service.database, job_id), 0)


def _checked(conditions: ConditionalWrite, body: bytes, settings: Settings) -> Write:
    if not body.strip():
        raise ProblemError("invalid_request", 'The body is empty. Send a change, such as {"add": [["a", "b"]]}.')
    given = decode_change(body)
    check_batch(given, settings)
    check_change(given, settings.limits)
    write = Write(given, body, conditions.precondition)
    if conditions.key is None:
        return write
    return write._replace(key=hashlib.sha256(conditions.key.encode()).digest()[:16], digest=request_digest(body))
