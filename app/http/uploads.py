"""Turn an upload into a job, for an ingest and for an append."""

from contextlib import suppress
from dataclasses import asdict
from typing import Any

from fastapi import Depends, Request
from starlette.concurrency import run_in_threadpool

from hypersum.app.http.access import require_write
from hypersum.app.http.encodings.bodies import receive_upload
from hypersum.app.http.encodings.body_schemas import UPLOAD_SCHEMA
from hypersum.app.http.encodings.job_responses import Job, accepted
from hypersum.app.http.encodings.responses import JsonResponse
from hypersum.app.http.service import Service
from hypersum.app.http.waiting import report_job, wait_for
from hypersum.app.jobs.options import TableOptions
from hypersum.storage import jobs
from hypersum.storage.errors import StorageError

UPLOAD_ROUTE: dict[str, Any] = {
    "status_code": 202,
    "response_model": Job,
    "dependencies": [Depends(require_write)],
    "openapi_extra": UPLOAD_SCHEMA,
}


async def submit_upload(
    request: Request,
    service: Service,
    kind: jobs.Kind,
    name: str,
    given: TableOptions,
    options: dict[str, Any],
    *,
    replace: bool,
    wait: float,
) -> JsonResponse:
    """Receive the file, and answer once it and its job are durable, or with `wait` once the job has ended."""
    await run_in_threadpool(service.queue.check, kind, name, replace=replace)
    async with receive_upload(request, service.settings.max_upload_bytes, "HYPERSUM_MAX_UPLOAD_BYTES") as upload:
        reading = {**asdict(given.reading()), "filename": given.filename or upload.filename}
        job = await run_in_threadpool(
            service.queue.submit, kind, name, {**options, "read": reading}, upload.file, replace=replace
        )
    response = accepted(job)
    if not wait:
        return response
    # The job is safe whatever becomes of the wait, so the client must learn its id.
    with suppress(StorageError):
        job = await wait_for(request, service, job.id, wait)
    return JsonResponse(report_job(service, job), response.status_code, {"Location": response.headers["location"]})
