"""Accept files: as a new hypergraph, or as more hyperedges for one."""

from dataclasses import asdict
from typing import Annotated, Any

from fastapi import Depends, Query, Request
from pydantic import Field, field_validator
from starlette.concurrency import run_in_threadpool

from hypersum.app.api.access import require_write
from hypersum.app.api.bodies import UPLOAD_SCHEMA, receive_upload
from hypersum.app.api.dependencies import Name, TheService
from hypersum.app.api.responses import Json
from hypersum.app.api.routing import make_router
from hypersum.app.api.service import Service
from hypersum.app.options import FileOptions, IngestOptions
from hypersum.app.routes.jobs import Job, accepted
from hypersum.storage import catalog, jobs

router = make_router("Hypergraphs", "/v1/hypergraphs")

_UPLOAD: dict[str, Any] = {
    "status_code": 202,
    "response_model": Job,
    "dependencies": [Depends(require_write)],
    "openapi_extra": UPLOAD_SCHEMA,
}


class IngestParameters(IngestOptions):
    """The query string of an ingest."""

    name: str = Field(
        description="What to call the hypergraph.",
        examples=["teams"],
        json_schema_extra={"pattern": catalog.NAME_PATTERN},
    )
    replace: bool = Field(False, description="Replace a hypergraph of that name, once the new one is ready.")

    @field_validator("name")
    @classmethod
    def _check_name(cls, name: str) -> str:
        if not catalog.is_name(name):
            raise ValueError("use up to 100 ASCII letters, digits, '.', '_' or '-', starting with a letter or a digit")
        return name


@router.post("", **_UPLOAD)
async def ingest(request: Request, service: TheService, given: Annotated[IngestParameters, Query()]) -> Json:
    """Summarize a file and store it, as a job. The answer comes once the upload and the job are durable."""
    options = {"summary": asdict(given.summarizing())}
    return await _submit(request, service, "ingest", given.name, given, options, replace=given.replace)


@router.post("/{name}/hyperedges", **_UPLOAD)
async def append(request: Request, service: TheService, name: Name, given: Annotated[FileOptions, Query()]) -> Json:
    """Add a file's hyperedges, as a job that makes the next version. The method and its parameters stay."""
    return await _submit(request, service, "append", name, given, {}, replace=False)


async def _submit(
    request: Request,
    service: Service,
    kind: jobs.Kind,
    name: str,
    given: FileOptions,
    options: dict[str, Any],
    *,
    replace: bool,
) -> Json:
    await run_in_threadpool(service.queue.check, kind, name, replace=replace)
    async with receive_upload(request, service.settings) as upload:
        reading = {**asdict(given.reading()), "filename": given.filename or upload.filename}
        job = await run_in_threadpool(
            service.queue.submit, kind, name, {**options, "read": reading}, upload.file, replace=replace
        )
    return accepted(job)
