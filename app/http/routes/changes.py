"""Add, edit and remove, and fold the changes into the summary."""

import hashlib
import re
from typing import Annotated, Any

from fastapi import Depends, Query, Request
from starlette.concurrency import run_in_threadpool
from typing_extensions import TypedDict

from hypersum.app.http.access import require_write
from hypersum.app.http.dependencies import MinVersionQuery, NamePath, ServiceDep
from hypersum.app.http.encodings.bodies import check_batch, read_body
from hypersum.app.http.encodings.body_schemas import json_schema
from hypersum.app.http.encodings.job_responses import Job, accepted
from hypersum.app.http.encodings.responses import JsonResponse, warning_headers
from hypersum.app.http.middleware.telemetry import VERSION
from hypersum.app.http.routing import HYPERGRAPH, Parameters, add_route, make_router
from hypersum.app.http.service import Service
from hypersum.app.problems import ProblemError
from hypersum.app.queries.shapes import example
from hypersum.app.serving.change_writer import Write
from hypersum.app.settings import Settings
from hypersum.engine.changes.change import Change, check_change, decode_change
from hypersum.engine.errors import Notice

router = make_router("Changes")

_LARGEST_INLINE_BYTES = 2**14
_HEADERS = {
    "Idempotency-Key": "Any text of your own. For a day, a repeat gets the first answer and changes nothing.",
    "If-Match": "Apply the change only if this is the current version.",
}
_KEY_REUSED = Notice("key_reused", "This Idempotency-Key first came with another change. This one was not made.")


@example(version=8)
class Changed(TypedDict):
    """The version that a change made."""

    version: int


def _documentation() -> dict[str, Any]:
    added = [["basil", "mint"], {"id": "pesto", "nodes": ["basil", "garlic"], "attributes": {"time": "2026-01-01"}}]
    body = json_schema(Change, add=added)["requestBody"] | {"required": True}
    headers = [
        {"name": name, "in": "header", "description": text, "schema": {"type": "string"}}
        for name, text in _HEADERS.items()
    ]
    return {"requestBody": body, "parameters": headers}


async def change(request: Request, given: dict[str, Any]) -> JsonResponse:
    """Remove records, hyperedges and nodes, edit nodes and records, and then add records: whole or not at all."""
    service: Service = request.app.state.service
    name, strict = request.path_params["name"], given.get("strict", False)
    await require_write(request)
    body = await read_body(request, service.settings)
    if len(body) > _LARGEST_INLINE_BYTES:
        write = await run_in_threadpool(_checked, request, body, service.settings)
    else:
        write = _checked(request, body, service.settings)
    version, first, misfits = await service.writer.write(name, write._replace(refuses_misfits=strict))
    request.scope[VERSION], headers = version, warning_headers(misfits)
    if first:
        headers["Idempotent-Replayed"] = "true"
        if first.digest != write.digest:
            headers |= warning_headers([_KEY_REUSED])
    return JsonResponse(Changed(version=version), headers=headers)


_STRICT = Annotated[bool, Query(description="Refuse a value that is not of its attribute's type.")]
add_route(
    router,
    "/changes",
    Parameters({"strict": (_STRICT, False), "min_version": (MinVersionQuery, 0)}),
    change,
    name="change",
    methods=["POST"],
    response_model=Changed,
    openapi_extra=_documentation(),
)


@router.post(f"{HYPERGRAPH}/refresh", status_code=202, response_model=Job, dependencies=[Depends(require_write)])
async def refresh(service: ServiceDep, name: NamePath) -> JsonResponse:
    """Fold every change so far into the summary, as a job. That also happens by itself."""
    job = await run_in_threadpool(service.queue.refresh, name)
    assert job
    return accepted(job)


def _checked(request: Request, body: bytes, settings: Settings) -> Write:
    if not body.strip():
        raise ProblemError("invalid_request", 'The body is empty. Send a change, such as {"add": [["a", "b"]]}.')
    given = decode_change(body)
    check_batch(given, settings)
    check_change(given, settings.limits)
    write = Write(given, body, _expected_version(request.headers.get("if-match", "*")))
    if (key := request.headers.get("idempotency-key")) is None:
        return write
    if not key:
        raise ProblemError(
            "invalid_request", "The Idempotency-Key is empty. Give each change a key of its own, or none."
        )
    return write._replace(key=hashlib.sha256(key.encode()).digest()[:16], digest=hashlib.sha256(body).digest()[:4])


def _expected_version(header: str) -> int | None:
    found = re.fullmatch(r'\*|("?)([0-9]{1,18})\1', header)
    if not found:
        raise ProblemError("invalid_request", f"If-Match is {header[:100]!r}, and should be a version, such as 7.")
    return int(found[2]) if found[2] else None
