"""Follow and cancel jobs."""

import asyncio
import time
from datetime import UTC, datetime
from typing import Annotated, Any, cast

from fastapi import Depends, Path, Query, Request
from starlette.concurrency import run_in_threadpool
from typing_extensions import TypedDict

from hypersum.app.api.access import require_write
from hypersum.app.api.dependencies import TheService
from hypersum.app.api.openapi import example
from hypersum.app.api.paging import Page, ThePage, make_cursor
from hypersum.app.api.responses import Json
from hypersum.app.api.routing import make_router
from hypersum.app.api.service import Service
from hypersum.app.logs import fields, log
from hypersum.app.problems import Problem
from hypersum.storage import jobs
from hypersum.storage.catalog import NAME_PATTERN

router = make_router("Jobs", "/v1/jobs")

JobId = Annotated[str, Path(alias="id", description="The job's id.")]

_FIRST_POLL_SECONDS = 0.01
_LONGEST_POLL_SECONDS = 0.1


class Progress(TypedDict):
    """The stage that is under way, and the fraction of the whole job that is done."""

    stage: str
    fraction: float


@example(
    id="9f1c2e7a4b5d4c0e8a3f6b1d2c7e9a40",
    kind="ingest",
    hypergraph="demo",
    status="running",
    progress={"stage": "summarizing", "fraction": 0.4},
    error=None,
    result=None,
    created_at="2026-01-15T09:30:00.120Z",
    started_at="2026-01-15T09:30:00.180Z",
    finished_at=None,
)
class Job(TypedDict):
    """A job. `error` is set if it failed, and `result` if it succeeded."""

    id: str
    kind: jobs.Kind
    hypergraph: str
    status: jobs.Status
    progress: Progress
    error: Problem | None
    result: dict[str, Any] | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None


@router.get("", response_model=Page[Job])
async def list_jobs(
    service: TheService,
    page: ThePage,
    hypergraph: Annotated[str | None, Query(pattern=NAME_PATTERN, description="Only this hypergraph's jobs.")] = None,
    status: Annotated[jobs.Status | None, Query(description="Only the jobs in this state.")] = None,
) -> Json:
    """List jobs, newest first."""
    found = await run_in_threadpool(
        jobs.newest, service.database, page.limit + 1, page.after_number(), hypergraph, status
    )
    cursor = make_cursor(found[page.limit - 1].number) if len(found) > page.limit else None
    return Json(Page(results=[_report(service, job) for job in found[: page.limit]], next=cursor))


@router.get("/{id}", response_model=Job)
async def get_job(
    request: Request,
    service: TheService,
    job_id: JobId,
    wait: Annotated[float, Query(ge=0, le=3600, description="Wait up to this many seconds for the job to end.")] = 0,
) -> Json:
    """Read a job, at once or when it ends."""
    deadline, pause = time.monotonic() + wait, _FIRST_POLL_SECONDS
    while True:
        job = await run_in_threadpool(jobs.get, service.database, job_id)
        left = deadline - time.monotonic()
        if job.status not in jobs.ACTIVE or left <= 0 or service.is_closing or await request.is_disconnected():
            return Json(_report(service, job))
        await asyncio.sleep(min(pause, left))
        pause = min(1.2 * pause, _LONGEST_POLL_SECONDS)


@router.post("/{id}/cancel", response_model=Job, dependencies=[Depends(require_write)])
async def cancel_job(service: TheService, job_id: JobId) -> Json:
    """Cancel a job that is queued or running. It changes nothing that was stored."""
    return Json(_describe(await run_in_threadpool(jobs.cancel, service.database, job_id)))


def accepted(job: jobs.Job) -> Json:
    """Return the response to a request that made a job."""
    log.info("Job accepted", extra=fields(job_id=job.id, kind=job.kind, hypergraph=job.hypergraph))
    return Json(_describe(job), 202, {"Location": f"{router.prefix}/{job.id}"})


def _report(service: Service, job: jobs.Job) -> Job:
    """Describe a job. A client that learns here of a new version is never served the old one afterwards."""
    if job.status == "succeeded" and job.kind in jobs.WRITING:
        service.library.doubt(job.hypergraph)
    return _describe(job)


def _describe(job: jobs.Job) -> Job:
    return Job(
        id=job.id,
        kind=job.kind,
        hypergraph=job.hypergraph,
        status=job.status,
        progress=Progress(stage=job.stage, fraction=round(job.fraction, 4)),
        error=cast(Problem | None, job.error),
        result=job.result,
        created_at=datetime.fromtimestamp(job.created_at, UTC),
        started_at=None if job.started_at is None else datetime.fromtimestamp(job.started_at, UTC),
        finished_at=None if job.finished_at is None else datetime.fromtimestamp(job.finished_at, UTC),
    )
