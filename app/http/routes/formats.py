"""The list of file formats."""

from typing_extensions import TypedDict

from hypersum.app.http.encodings.responses import JsonResponse
from hypersum.app.http.routing import make_router
from hypersum.app.queries.shapes import Page, example
from hypersum.engine.io import FORMATS

router = make_router("Hypergraphs")


@example(
    name="hmetis",
    title="hMETIS",
    description="The input of hMETIS and KaHyPar.",
    extensions=[".hgr", ".hmetis"],
    options=[],
    readable=True,
    writable=True,
)
class FormatInfo(TypedDict):
    """A file format. `name` is what an ingest and an export take as `format`, and `options` are its own."""

    name: str
    title: str
    description: str
    extensions: list[str]
    options: list[str]
    readable: bool
    writable: bool


@router.get("/v1/formats", response_model=Page[FormatInfo])
async def list_formats() -> JsonResponse:
    """List the formats that are read or written."""
    results = [
        FormatInfo(
            name=name,
            title=entry.title,
            description=entry.description,
            extensions=list(entry.extensions),
            options=list(entry.options),
            readable=entry.read is not None,
            writable=entry.write is not None,
        )
        for name, entry in sorted(FORMATS.items())
    ]
    return JsonResponse(Page(results=results, next=None))
