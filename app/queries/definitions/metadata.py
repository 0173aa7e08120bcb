"""The metadata of a hypergraph's file."""

from typing import Any

from typing_extensions import TypedDict

from hypersum.app.queries.plan import Plan
from hypersum.app.queries.registry import Query, register_query
from hypersum.app.queries.shapes import example
from hypersum.app.serving.loaded_version import LoadedVersion


@example(metadata={"creator": "the kitchen"})
class Metadata(TypedDict):
    """What the file said about the hypergraph as a whole."""

    metadata: dict[str, Any]


@register_query(
    "get_metadata",
    Metadata,
    path="/metadata",
    tag="Hypergraphs",
    modes=(),
    takes=(),
    needs=LoadedVersion.nodes,
    is_quick=True,
)
class MetadataQuery(Query):
    """Read the metadata of the hypergraph's file."""

    def run(self, plan: Plan) -> Metadata:
        return Metadata(metadata=plan.version.stored.nodes().annotations.metadata)
