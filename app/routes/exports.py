"""Stream a whole hypergraph, or its whole summary."""

import json
from typing import Annotated, Any

from fastapi import Query
from fastapi.responses import StreamingResponse
from typing_extensions import TypedDict

from hypersum.app import listing, parts
from hypersum.app.api.dependencies import TheTarget
from hypersum.app.api.openapi import example
from hypersum.app.api.routing import HYPERGRAPH, make_router
from hypersum.engine import formats

router = make_router("Exports", HYPERGRAPH)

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


class SuperhyperedgeInFull(TypedDict):
    """A superhyperedge with its corrections."""

    supernodes: list[int]
    weight: int
    corrections: list[listing.Correction]


@example(
    supernodes=[["a", "b"], ["c"]],
    superhyperedges=[{"supernodes": [0], "weight": 3, "corrections": [{"add": ["c"], "remove": [], "weight": 1}]}],
)
class Summary(TypedDict):
    """The summary of the paper's Definition 1."""

    supernodes: list[list[str]]
    superhyperedges: list[SuperhyperedgeInFull]


@router.get("/export", response_class=StreamingResponse, responses=_FILE)
async def export(
    on: TheTarget, output: Annotated[formats.OutputFormat, Query(alias="format")] = "json"
) -> StreamingResponse:
    """Download the hypergraph, reconstructed from its summary."""
    directory, exact = await on.exact()
    file = await on.heavy(lambda _: formats.write(exact.hypergraph, directory.annotations, output))
    headers = {"Content-Disposition": f'attachment; filename="{on.name}.{file.extension.lstrip(".")}"'}
    if file.warnings:
        # Escaped to ASCII, since a warning may quote a node's id.
        headers["Hypersum-Warnings"] = json.dumps([warning._asdict() for warning in file.warnings])
    return StreamingResponse(file.chunks, headers=headers, media_type=file.media_type)


@router.get("/summary", response_model=Summary)
async def summary(on: TheTarget) -> StreamingResponse:
    """Download the supernodes, superhyperedges and corrections."""
    return StreamingResponse(listing.summary_json(*await on.open(parts.Summarized)), media_type="application/json")
