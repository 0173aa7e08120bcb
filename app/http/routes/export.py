"""Stream a whole hypergraph as a file."""

import json
from typing import Annotated, Any, Literal

from fastapi import Query
from fastapi.responses import StreamingResponse

from hypersum.app.http.dependencies import HypergraphDep
from hypersum.app.http.routing import HYPERGRAPH, make_router
from hypersum.engine import io

router = make_router("Exports", HYPERGRAPH)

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
    handle: HypergraphDep, output: Annotated[OutputFormat, Query(alias="format")] = "json"
) -> StreamingResponse:
    """Download the hypergraph, reconstructed from its summary."""
    index, _, hypergraph = await handle.exact()
    file = await handle.run(lambda _: io.write(hypergraph, index.annotations, output))
    headers = {"Content-Disposition": f'attachment; filename="{handle.name}.{file.extension.lstrip(".")}"'}
    if file.warnings:
        # Escaped to ASCII, since a warning may quote a node's id.
        headers["Hypersum-Warnings"] = json.dumps([warning._asdict() for warning in file.warnings])
    return StreamingResponse(file.chunks, headers=headers, media_type=file.media_type)
