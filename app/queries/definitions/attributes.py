"""Describe the attributes of the nodes, the records and the lines."""

from collections.abc import Iterator
from typing import Any, NotRequired

from typing_extensions import TypedDict

from hypersum.app.queries.plan import Plan
from hypersum.app.queries.registry import Query, register_query
from hypersum.app.queries.shapes import (
    example,
)
from hypersum.app.serving.loaded_version import LoadedVersion
from hypersum.engine.filters.conditions import NamedAttribute
from hypersum.engine.model.schema import Place, Type
from hypersum.engine.segments.segment import ColumnKey


class ValueCount(TypedDict):
    """A value, and how often it comes."""

    value: Any
    count: int


@example(name="year", type="number", count=120, is_list=False, misfits=0, min=1998, max=2024)
class AttributeInfo(TypedDict):
    """An attribute, and how many have it. Numbers and times come with their range, and others with their commonest.

    A time `has_clock` if some value has a time of day, and `has_offset` if one is in UTC here but was not written so.
    """

    name: str
    type: Type
    count: int
    is_list: bool
    misfits: int
    min: NotRequired[int | float | str]
    max: NotRequired[int | float | str]
    has_clock: NotRequired[bool]
    has_offset: NotRequired[bool]
    distinct: NotRequired[int]
    values: NotRequired[list[ValueCount]]


class AttributeLists(TypedDict):
    """The attributes that `node_where` and `where` can test, and those of single lines."""

    nodes: list[AttributeInfo]
    records: list[AttributeInfo]
    members: list[AttributeInfo]


@register_query(
    "attributes",
    AttributeLists,
    tag="Browsing",
    modes=(),
    takes=(),
    needs=LoadedVersion.records,
    advice="Ask again, which goes on from there",
)
class AttributesQuery(Query):
    """Describe the attributes of the nodes, of the records and of their lines."""

    def run(self, plan: Plan) -> dict[str, Any]:
        places: list[Place] = ["node", "record", "member"]
        return plan.cached("attributes", lambda: {f"{place}s": list(_described(plan, place)) for place in places})


def _described(plan: Plan, place: Place) -> Iterator[dict[str, Any]]:
    table, token = plan.scan.table, plan.token
    for name in dict.fromkeys(name for segment in table.segments_at(place) for name in segment.names(place)):
        attribute = NamedAttribute(ColumnKey(place, name)).whole(table, token)
        if attribute.has_cells:
            yield attribute.describe()
