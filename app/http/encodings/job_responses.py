"""A job as the API shows it. Several resources start one."""

import math
from datetime import datetime
from typing import Any, cast

from typing_extensions import TypedDict

from hypersum.app.http.encodings.responses import JsonResponse, moment
from hypersum.app.logs import fields, log
from hypersum.app.problems import Problem
from hypersum.app.queries.shapes import example
from hypersum.storage import jobs

JOBS = "/v1/jobs"


class Progress(TypedDict):
    """The stage that is under way, the fraction of the whole job that is done, and an estimate if there is one."""

    stage: str
    fraction: float
    seconds_left: int | None


@example(
    id="9f1c2e7a4b5d4c0e8a3f6b1d2c7e9a40",
    kind="ingest",
    hypergraph="demo",
    status="running",
    progress={"stage": "summarizing", "fraction": 0.4, "seconds_left": 12},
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


def accepted(job: jobs.Job) -> JsonResponse:
    """Return the response to a request that made a job."""
    return JsonResponse(describe_job(job), 202, note_accepted(job))


def note_accepted(job: jobs.Job) -> dict[str, str]:
    """Log that a request has made a job, and return the header that leads to it."""
    log.info("Job accepted", extra=fields(job_id=job.id, kind=job.kind, hypergraph=job.hypergraph))
    return {"Location": f"{JOBS}/{job.id}"}


def describe_job(job: jobs.Job) -> Job:
    """Return a job in the shape of a response."""
    seconds_left = math.ceil(job.seconds_left) if job.status == "running" and job.seconds_left is not None else None
    return Job(
        id=job.id,
        kind=job.kind,
        hypergraph=job.hypergraph,
        status=job.status,
        progress=Progress(stage=job.stage, fraction=round(job.fraction, 4), seconds_left=seconds_left),
        error=cast(Problem | None, job.error),
        result=job.result,
        created_at=moment(job.created_at),
        started_at=None if job.started_at is None else moment(job.started_at),
        finished_at=None if job.finished_at is None else moment(job.finished_at),
    )
