"""Stream a whole hypergraph as a file."""

from typing import Annotated, Any, Literal

from fastapi import Query
from fastapi.responses import StreamingResponse

from hypersum.app.http.dependencies import HypergraphDep
from hypersum.app.http.filters import FILTERS
from hypersum.app.http.responses import ExcelQuery, download, warning_headers
from hypersum.app.http.routing import HYPERGRAPH, make_router
from hypersum.app.serving.node_index import NodeIndex, read_options_of
from hypersum.app.serving.scope import Scope
from hypersum.engine import io
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.runtime.progress import reporting

router = make_router("Exports", HYPERGRAPH, shared=FILTERS)

OutputFormat: Any = Literal[tuple(io.writable_formats())]

_FILE: dict[int | str, dict[str, Any]] = {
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


@router.get("/export", response_class=StreamingResponse, responses=_FILE)
async def export(
    handle: HypergraphDep,
    output: Annotated[OutputFormat, Query(alias="format")] = "json",
    merged: Annotated[
        bool, Query(description="Write distinct hyperedges, even in a format that holds records.")
    ] = False,
    excel: ExcelQuery = False,
) -> StreamingResponse:
    """Download the hypergraph, reconstructed from its summary."""

    def prepare(index: NodeIndex, scope: Scope, token: CancelToken) -> io.Export:
        has_records = not merged and scope.has_records
        hypergraph, records = scope.selected(token)[1], scope.records(token) if has_records else None
        with reporting(lambda _: token.spend()):
            annotations, records = scope.exported_rows(records)
            return io.write(hypergraph, annotations, output, records, read_options_of(index.entry))

    file = await handle.run_on_records(prepare)
    response = download(file.chunks, f"{handle.name}.{file.extension.lstrip('.')}", file.media_type, excel=excel)
    response.headers.update(warning_headers(file.warnings))
    return response
