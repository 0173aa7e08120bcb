"""See how a file would be read, before it is ingested."""

from typing import Annotated

from fastapi import Depends, Query, Request
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from hypersum.app.http.access.grants import require_write
from hypersum.app.http.dependencies import ServiceDep
from hypersum.app.http.encodings.bodies import receive_upload
from hypersum.app.http.encodings.body_schemas import UPLOAD_SCHEMA
from hypersum.app.http.encodings.responses import JsonResponse
from hypersum.app.http.routing import make_router
from hypersum.app.jobs.options import IngestOptions
from hypersum.app.jobs.preview import FilePreview
from hypersum.app.queries.shapes import example

router = make_router("Hypergraphs")


@example(
    format="incidence",
    container="text",
    columns=[
        {"name": "order", "number": 1, "samples": ["7"]},
        {"name": "item", "number": 2, "samples": ["tea", "jam"]},
    ],
    rows=[["7", "tea"], ["7", "jam"]],
    options={"format": "incidence", "delimiter": ",", "edge_column": ["order"], "node_column": ["item"]},
    hyperedges=[{"id": "7", "nodes": ["tea", "jam"], "size": 2, "weight": 1}],
    warnings=[],
    error=None,
    complete=True,
)
class Preview(FilePreview):
    """How a file would be read. `error` is what an ingest would fail with."""


class PreviewParameters(IngestOptions):
    """The query string of an ingest, so that the same one serves for both."""

    name: str | None = Field(None, description="Has no effect here.")
    replace: bool = Field(False, description="Has no effect here.")
    snapshot: str | None = Field(None, description="Has no effect here.")
    snapshot_expires_in: float | None = Field(None, description="Has no effect here.")
    wait: float = Field(0, description="Has no effect here.")


@router.post("/v1/preview", response_model=Preview, dependencies=[Depends(require_write)], openapi_extra=UPLOAD_SCHEMA)
async def preview(request: Request, service: ServiceDep, given: Annotated[PreviewParameters, Query()]) -> JsonResponse:
    """Read a file, or the start of a text file, and store nothing."""
    settings = service.settings
    async with receive_upload(request, settings.max_preview_bytes, "HYPERSUM_MAX_PREVIEW_BYTES") as upload:
        options = given.model_copy(update={"filename": given.filename or upload.filename})
        await service.readiness.kernels_loaded.wait()
        async with service.previewing:
            return JsonResponse(await run_in_threadpool(service.previewer.preview, upload.file, options))
