"""Follow and cancel jobs."""

import asyncio
import time
from typing import Annotated

from fastapi import Depends, Path, Query, Request
from starlette.concurrency import run_in_threadpool

from hypersum.app.http.access import require_write
from hypersum.app.http.dependencies import ServiceDep
from hypersum.app.http.job_responses import JOBS, Job, describe_job
from hypersum.app.http.paging import Page, PagingDep, make_cursor
from hypersum.app.http.responses import JsonResponse
from hypersum.app.http.routing import make_router
from hypersum.app.http.service import Service
from hypersum.storage import jobs
from hypersum.storage.catalog import NAME_PATTERN

router = make_router("Jobs", JOBS)

JobId = Annotated[str, Path(alias="id", description="The job's id.")]

_FIRST_POLL_SECONDS = 0.01
_LONGEST_POLL_SECONDS = 0.1


@router.get("", response_model=Page[Job])
async def list_jobs(
    service: ServiceDep,
    page: PagingDep,
    hypergraph: Annotated[str | None, Query(pattern=NAME_PATTERN, description="Only this hypergraph's jobs.")] = None,
    status: Annotated[jobs.Status | None, Query(description="Only the jobs in this state.")] = None,
) -> JsonResponse:
    """List jobs, newest first."""
    found = await run_in_threadpool(
        jobs.newest, service.database, page.limit + 1, page.after_number(), hypergraph, status
    )
    cursor = make_cursor(found[page.limit - 1].number) if len(found) > page.limit else None
    return JsonResponse(Page(results=[_report(service, job) for job in found[: page.limit]], next=cursor))


@router.get("/{id}", response_model=Job)
async def get_job(
    request: Request,
    service: ServiceDep,
    job_id: JobId,
    wait: Annotated[float, Query(ge=0, le=3600, description="Wait up to this many seconds for the job to end.")] = 0,
) -> JsonResponse:
    """Read a job, at once or when it ends."""
    deadline, pause = time.monotonic() + wait, _FIRST_POLL_SECONDS
    while True:
        job = await run_in_threadpool(jobs.get, service.database, job_id)
        left = deadline - time.monotonic()
        if job.status not in jobs.ACTIVE or left <= 0 or service.is_closing or await request.is_disconnected():
            return JsonResponse(_report(service, job))
        await asyncio.sleep(min(pause, left))
        pause = min(1.2 * pause, _LONGEST_POLL_SECONDS)


@router.post("/{id}/cancel", response_model=Job, dependencies=[Depends(require_write)])
async def cancel_job(service: ServiceDep, job_id: JobId) -> JsonResponse:
    """Cancel a job that is queued or running. It changes nothing that was stored."""
    return JsonResponse(describe_job(await run_in_threadpool(jobs.cancel, service.database, job_id)))


def _report(service: Service, job: jobs.Job) -> Job:
    """Describe a job. A client that learns here of a new version is never served the old one afterwards."""
    if job.status == "succeeded" and job.kind in jobs.WRITING:
        service.versions.invalidate(job.hypergraph)
    elif job.status == "succeeded" and job.kind == "refresh" and job.result:
        service.versions.announce(job.hypergraph, job.result["version"])
    return describe_job(job)
