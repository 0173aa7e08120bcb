"""What attributes the nodes and the records have, for choosing filters."""

from typing import Any, NotRequired

from typing_extensions import TypedDict

from hypersum.app.http.dependencies import HypergraphDep
from hypersum.app.http.openapi import example
from hypersum.app.http.responses import JsonResponse
from hypersum.app.http.routing import HYPERGRAPH, make_router
from hypersum.app.serving.loaded_version import LoadedVersion
from hypersum.app.serving.node_index import NodeIndex
from hypersum.app.serving.record_index import RecordIndex
from hypersum.engine.filters.attribute import Type
from hypersum.engine.runtime.cancellation import CancelToken

router = make_router("Browsing", HYPERGRAPH)


class ValueCount(TypedDict):
    """A value, and how often it comes."""

    value: Any
    count: int


@example(name="year", type="number", count=120, is_list=False, min=1998, max=2024)
class AttributeInfo(TypedDict):
    """An attribute, and how many have it. Numbers and times come with their range, and others with their commonest."""

    name: str
    type: Type
    count: int
    is_list: bool
    min: NotRequired[int | float | str]
    max: NotRequired[int | float | str]
    distinct: NotRequired[int]
    values: NotRequired[list[ValueCount]]


class AttributeLists(TypedDict):
    """The attributes that `node_where` and `where` can test."""

    nodes: list[AttributeInfo]
    records: list[AttributeInfo]


@router.get("/attributes", response_model=AttributeLists)
async def attributes(handle: HypergraphDep) -> JsonResponse:
    """Describe the attributes of the nodes and of the records."""

    def answer(index: NodeIndex, records: RecordIndex, token: CancelToken) -> JsonResponse:
        return JsonResponse({"nodes": index.attributes.describe(token), "records": records.attributes.describe(token)})

    return await handle.run_on_part(LoadedVersion.records, answer, "Ask again, which goes on from there")
