"""A whole hypergraph as a file."""

from dataclasses import replace
from typing import Annotated, Any, Literal

from pydantic import Field

from hypersum.app.queries.parameters import Excel
from hypersum.app.queries.plan import Plan
from hypersum.app.queries.registry import Query, register_query
from hypersum.app.queries.results import File
from hypersum.app.queries.view import View
from hypersum.app.serving.loaded_version import LoadedVersion
from hypersum.app.serving.version import read_options_of
from hypersum.engine import io
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.node_attributes import NodeAttributes
from hypersum.engine.model.records import Records
from hypersum.engine.runtime.progress import reporting
from hypersum.engine.tables.notes import LOOSE_ROWS

OutputFormat: Any = Literal[tuple(io.writable_formats())]

_FILE = {
    200: {
        "description": "The file.",
        "headers": {
            "Hypersum-Warnings": {
                "description": "What the format cannot hold, if anything, as a JSON list of `code` and `detail`.",
                "schema": {"type": "string"},
            }
        },
        "content": {
            "application/json": {"example": {"nodes": ["a", "b"], "hyperedges": [{"nodes": ["a", "b"], "weight": 1}]}},
            "*/*": {},
        },
    }
}


@register_query(
    "export", None, tag="Exports", is_file=True, modes=(), needs=LoadedVersion.records, other_responses=_FILE
)
class ExportQuery(Query):
    """Download the hypergraph, reconstructed from its summary."""

    format: OutputFormat = "json"
    merged: Annotated[bool, Field(description="Write distinct hyperedges, even in a format that holds records.")] = (
        False
    )
    excel: Excel = False

    def run(self, plan: Plan) -> File:
        table, token, records = plan.scan.table, plan.token, None
        has_records = any(
            own.described > dead.searchsorted(own.described)
            for own, dead in zip(table.segments, table.dead, strict=True)
        )
        if has_records and not self.merged:
            hypergraph, records = plan.listing().records(plan.scan, plan.nodes(), token)
        else:
            hypergraph = plan.hypergraph()
        with reporting(lambda _: token.spend()):
            annotations, records = _without_loose_rows(plan.view, table.annotations(), records)
            file = io.write(hypergraph, annotations, self.format, records, read_options_of(plan.version.entry))
        return File(file.chunks, file.media_type, f".{file.extension.lstrip('.')}", file.warnings, self.excel)


def _without_loose_rows(
    view: View, annotations: Annotations, records: Records | None
) -> tuple[Annotations, Records | None]:
    """Leave out a table's rows that name no record if records are filtered, and likewise for nodes."""
    filters_both = bool(view.around) or view.filter is not None
    if view.filters:
        annotations = replace(
            annotations, notes={key: own for key, own in annotations.notes.items() if key != LOOSE_ROWS}
        )
    if view.where or filters_both:
        known = annotations.attributes
        annotations = replace(
            annotations, attributes=NodeAttributes(known.nodes, known.properties.without_note(LOOSE_ROWS))
        )
    if records and (view.node_where or filters_both):
        records = replace(records, properties=records.properties.without_note(LOOSE_ROWS))
    return annotations, records
