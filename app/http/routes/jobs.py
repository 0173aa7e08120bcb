"""Follow and cancel jobs."""

from typing import Annotated

from fastapi import Path, Query, Request
from starlette.concurrency import run_in_threadpool

from hypersum.app.http.access.grants import grant_of
from hypersum.app.http.conditions import WriteDep
from hypersum.app.http.dependencies import ServiceDep
from hypersum.app.http.encodings.job_responses import JOBS, Job, describe_job
from hypersum.app.http.encodings.paging import PagingDep
from hypersum.app.http.encodings.responses import JsonResponse
from hypersum.app.http.routing import make_router
from hypersum.app.http.waiting import Wait, report_job, wait_for
from hypersum.app.queries.shapes import Page
from hypersum.storage import jobs
from hypersum.storage.catalog import NAME_PATTERN

router = make_router("Jobs", JOBS)

JobId = Annotated[str, Path(alias="id", description="The job's id.")]


@router.get("", response_model=Page[Job])
async def list_jobs(
    request: Request,
    service: ServiceDep,
    page: PagingDep,
    hypergraph: Annotated[str | None, Query(pattern=NAME_PATTERN, description="Only this hypergraph's jobs.")] = None,
    status: Annotated[jobs.Status | None, Query(description="Only the jobs in this state.")] = None,
) -> JsonResponse:
    """List jobs, newest first."""
    found = await run_in_threadpool(
        jobs.newest,
        service.database,
        page.limit + 1,
        page.after_number(),
        hypergraph,
        status,
        grant_of(request).hypergraphs,
    )
    cursor = page.cursor_at(found[page.limit - 1].number) if len(found) > page.limit else None
    return JsonResponse(Page(results=[report_job(service, job) for job in found[: page.limit]], next=cursor))


@router.get("/{id}", response_model=Job)
async def get_job(request: Request, service: ServiceDep, job_id: JobId, wait: Wait = 0) -> JsonResponse:
    """Read a job, at once or when it ends."""
    return JsonResponse(report_job(service, await wait_for(request, service, job_id, wait)))


@router.post("/{id}/cancel", response_model=Job)
async def cancel_job(service: ServiceDep, write: WriteDep, job_id: JobId) -> JsonResponse:
    """Cancel a job that is queued or running. It changes nothing that was stored."""
    write.require_no_version("A job")
    return JsonResponse(describe_job(await run_in_threadpool(jobs.cancel, service.database, job_id)))
