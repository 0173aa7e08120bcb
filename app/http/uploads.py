"""Turn an upload into a job, for an ingest and for an append."""

from dataclasses import asdict
from typing import Any

from fastapi import Request

from hypersum.app.http.conditions import ConditionalWrite
from hypersum.app.http.encodings.bodies import receive_upload
from hypersum.app.http.encodings.body_schemas import UPLOAD_SCHEMA
from hypersum.app.http.encodings.job_responses import Job
from hypersum.app.http.encodings.responses import JsonResponse
from hypersum.app.http.waiting import accepted_after
from hypersum.app.jobs.options import TableOptions
from hypersum.app.jobs.queue import JobRequest

UPLOAD_ROUTE: dict[str, Any] = {"status_code": 202, "response_model": Job, "openapi_extra": UPLOAD_SCHEMA}


async def submit_upload(
    request: Request, write: ConditionalWrite, asked: JobRequest, given: TableOptions, wait: float
) -> JsonResponse:
    """Receive the file, and answer once it and its job are durable, or with `wait` once the job has ended."""
    await write.check_job(asked)
    limit = request.app.state.service.settings.max_upload_bytes
    async with receive_upload(request, limit, "HYPERSUM_MAX_UPLOAD_BYTES") as upload:
        reading = {**asdict(given.reading()), "filename": given.filename or upload.filename}
        job = await write.submit_job(asked._replace(options={**asked.options, "read": reading}), upload.file)
    return await accepted_after(request, job, wait)
