"""Add a file to a hypergraph: more hyperedges, or a side table."""

from typing import Annotated

from fastapi import Query, Request

from hypersum.app.http.conditions import WriteDep
from hypersum.app.http.dependencies import NamePath
from hypersum.app.http.encodings.responses import JsonResponse
from hypersum.app.http.routing import make_router
from hypersum.app.http.snapshot_options import SnapshotOptions
from hypersum.app.http.uploads import UPLOAD_ROUTE, submit_upload
from hypersum.app.http.urls import HYPERGRAPH
from hypersum.app.http.waiting import Wait
from hypersum.app.jobs.options import AppendOptions, SideTableOptions, Summarize
from hypersum.app.jobs.queue import JobRequest

router = make_router("Hypergraphs", HYPERGRAPH)


class AppendParameters(AppendOptions, SnapshotOptions):
    """The query string of an append."""

    summarize: Summarize = "now"
    wait: Wait = 0


@router.post("/hyperedges", **UPLOAD_ROUTE)
async def append(
    request: Request, write: WriteDep, name: NamePath, given: Annotated[AppendParameters, Query()]
) -> JsonResponse:
    """Add a file's hyperedges, as a job that makes the next version. The method and its parameters stay."""
    options = given.model_dump(include={"on_conflict", "summarize"})
    asked = JobRequest("append", name, options, snapshot=given.snapshot_request())
    return await submit_upload(request, write, asked, given, given.wait)


class SideTableParameters(SideTableOptions, SnapshotOptions):
    """The query string of a side table."""

    wait: Wait = 0


@router.post("/attributes", **UPLOAD_ROUTE)
async def join_side_table(
    request: Request, write: WriteDep, name: NamePath, given: Annotated[SideTableParameters, Query()]
) -> JsonResponse:
    """Join a table, such as a list of products, to the nodes or the records, as a job that makes the next version."""
    options = given.model_dump(include={"of", "key_column", "unknown_keys"})
    asked = JobRequest("attributes", name, options, snapshot=given.snapshot_request())
    return await submit_upload(request, write, asked, given, given.wait)
