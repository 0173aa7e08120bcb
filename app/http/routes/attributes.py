"""Describe the attributes of the nodes, the records and the lines, and add more from a side table."""

from typing import Annotated, Any, NotRequired

from fastapi import Query, Request
from typing_extensions import TypedDict

from hypersum.app.http.dependencies import HypergraphDep, NamePath, ServiceDep
from hypersum.app.http.openapi import example
from hypersum.app.http.responses import JsonResponse
from hypersum.app.http.routing import HYPERGRAPH, make_router
from hypersum.app.http.uploads import UPLOAD_ROUTE, submit_upload
from hypersum.app.http.waiting import Wait
from hypersum.app.jobs.options import SideTableOptions
from hypersum.app.serving.loaded_version import LoadedVersion
from hypersum.app.serving.node_index import NodeIndex
from hypersum.app.serving.record_index import RecordIndex
from hypersum.engine.model.schema import Type
from hypersum.engine.runtime.cancellation import CancelToken

router = make_router(None, HYPERGRAPH)


class ValueCount(TypedDict):
    """A value, and how often it comes."""

    value: Any
    count: int


@example(name="year", type="number", count=120, is_list=False, misfits=0, min=1998, max=2024)
class AttributeInfo(TypedDict):
    """An attribute, and how many have it. Numbers and times come with their range, and others with their commonest."""

    name: str
    type: Type
    count: int
    is_list: bool
    misfits: int
    min: NotRequired[int | float | str]
    max: NotRequired[int | float | str]
    distinct: NotRequired[int]
    values: NotRequired[list[ValueCount]]


class AttributeLists(TypedDict):
    """The attributes that `node_where` and `where` can test, and those of single lines."""

    nodes: list[AttributeInfo]
    records: list[AttributeInfo]
    members: list[AttributeInfo]


class SideTableParameters(SideTableOptions):
    """The query string of a side table."""

    wait: Wait = 0


@router.get("/attributes", tags=["Browsing"], response_model=AttributeLists)
async def attributes(handle: HypergraphDep) -> JsonResponse:
    """Describe the attributes of the nodes, of the records and of their lines."""

    def answer(index: NodeIndex, records: RecordIndex, token: CancelToken) -> JsonResponse:
        described = {"nodes": index.attributes.describe(token), "records": records.attributes.describe(token)}
        return JsonResponse(described | {"members": records.describe_members(token)})

    return await handle.run_on_part(LoadedVersion.records, answer, "Ask again, which goes on from there")


@router.post("/attributes", tags=["Hypergraphs"], **UPLOAD_ROUTE)
async def join_side_table(
    request: Request, service: ServiceDep, name: NamePath, given: Annotated[SideTableParameters, Query()]
) -> JsonResponse:
    """Join a table, such as a list of products, to the nodes or the records, as a job that makes the next version."""
    options = given.model_dump(include={"of", "key_column", "unknown_keys"})
    return await submit_upload(request, service, "attributes", name, given, options, replace=False, wait=given.wait)
