"""Hold an answer until a job has ended."""

import asyncio
import time
from contextlib import suppress
from typing import Annotated

from fastapi import Request
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from hypersum.app.http.encodings.job_responses import Job, describe_job, note_accepted
from hypersum.app.http.encodings.responses import JsonResponse
from hypersum.app.http.service import Service
from hypersum.storage import jobs
from hypersum.storage.catalog import Address
from hypersum.storage.errors import StorageError

Wait = Annotated[float, Field(ge=0, le=3600, description="Wait up to this many seconds for the job to end.")]

_FIRST_POLL_SECONDS = 0.01
_LONGEST_POLL_SECONDS = 0.1


async def wait_for(request: Request, service: Service, job_id: str, seconds: float) -> jobs.Job:
    """Return a job once it has ended, or as it stands after so long."""
    deadline, pause = time.monotonic() + seconds, _FIRST_POLL_SECONDS
    while True:
        job = await run_in_threadpool(jobs.get, service.database, job_id)
        left = deadline - time.monotonic()
        if job.status not in jobs.ACTIVE or left <= 0 or service.is_closing or await request.is_disconnected():
            return job
        await asyncio.sleep(min(pause, left))
        pause = min(1.2 * pause, _LONGEST_POLL_SECONDS)


async def accepted_after(request: Request, job: jobs.Job, seconds: float) -> JsonResponse:
    """Return the response to a request that made a job, after waiting up to so long for that to end."""
    service: Service = request.app.state.service
    headers = note_accepted(job)
    # The job is safe whatever becomes of the wait, so the client must learn its id.
    with suppress(StorageError):
        job = await wait_for(request, service, job.id, seconds) if seconds else job
    return JsonResponse(report_job(service, job), 202, headers)


def report_job(service: Service, job: jobs.Job) -> Job:
    """Describe a job. A client that learns here of a new version is never served the old one afterwards."""
    if job.status == "succeeded" and job.kind in jobs.WRITING:
        service.versions.invalidate(Address(job.hypergraph))
    elif job.status == "succeeded" and job.kind == "refresh" and job.result:
        service.versions.announce(Address(job.hypergraph), job.result["version"])
    return describe_job(job)
