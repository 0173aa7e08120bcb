"""Add a file to a hypergraph: more hyperedges, or a side table."""

from typing import Annotated

from fastapi import Query, Request

from hypersum.app.http.dependencies import NamePath, ServiceDep
from hypersum.app.http.encodings.responses import JsonResponse
from hypersum.app.http.routing import HYPERGRAPH, make_router
from hypersum.app.http.uploads import UPLOAD_ROUTE, submit_upload
from hypersum.app.http.waiting import Wait
from hypersum.app.jobs.options import AppendOptions, SideTableOptions

router = make_router("Hypergraphs", HYPERGRAPH)


class AppendParameters(AppendOptions):
    """The query string of an append."""

    wait: Wait = 0


@router.post("/hyperedges", **UPLOAD_ROUTE)
async def append(
    request: Request, service: ServiceDep, name: NamePath, given: Annotated[AppendParameters, Query()]
) -> JsonResponse:
    """Add a file's hyperedges, as a job that makes the next version. The method and its parameters stay."""
    return await submit_upload(
        request, service, "append", name, given, {"on_conflict": given.on_conflict}, replace=False, wait=given.wait
    )


class SideTableParameters(SideTableOptions):
    """The query string of a side table."""

    wait: Wait = 0


@router.post("/attributes", **UPLOAD_ROUTE)
async def join_side_table(
    request: Request, service: ServiceDep, name: NamePath, given: Annotated[SideTableParameters, Query()]
) -> JsonResponse:
    """Join a table, such as a list of products, to the nodes or the records, as a job that makes the next version."""
    options = given.model_dump(include={"of", "key_column", "unknown_keys"})
    return await submit_upload(request, service, "attributes", name, given, options, replace=False, wait=given.wait)
