"""The routes of every registered query: a GET, and for some a POST that takes a batch or a long list."""

from collections.abc import Sequence
from functools import partial
from typing import Annotated, Any

import msgspec
from fastapi import Request, Response
from fastapi.responses import StreamingResponse
from pydantic import Field

import hypersum.app.queries.definitions  # noqa: F401
from hypersum.app.http.answering import QueryHandler
from hypersum.app.http.encodings.batches import (
    BatchFormat,
    NodeBatch,
    PairBatch,
    batch_response,
    batch_schema,
    read_nodes,
    read_pairs,
)
from hypersum.app.http.encodings.paging import DEFAULT_LIMIT, Cursor, Limit, Paging, Position
from hypersum.app.http.encodings.responses import JsonResponse, download, warning_headers
from hypersum.app.http.routing import Parameters, add_route, make_router
from hypersum.app.http.views import split_view, view_parameters
from hypersum.app.queries.parameters import declared_fields
from hypersum.app.queries.registry import QUERIES, Query
from hypersum.app.queries.results import Columns, EncodedTable, File, ListResult, Result
from hypersum.app.queries.shapes import Batch
from hypersum.app.queries.view import View

router = make_router(None)

_COMMONEST = "degree", "distance"
_LARGEST_INLINE_BATCH = 1000
"""The JSON of more results would hold up the event loop for over a millisecond."""
_BATCH_FORMAT = Annotated[BatchFormat, Field(description="`arrow` answers with an Arrow IPC stream.")]
_BATCH_BODIES = {
    ("node",): batch_schema(NodeBatch, nodes=["basil", "miso"]),
    ("source", "target"): batch_schema(PairBatch, pairs=[["basil", "miso"], ["basil", "cumin"]]),
}


async def _get(kind: type[Query], request: Request, given: dict[str, Any], posted: Sequence[str] = ()) -> Response:
    view, min_version = split_view(given, kind.registration)
    paging, limit, position = None, None, None
    if kind.registration.is_list:
        paging = Paging(given.pop("limit", DEFAULT_LIMIT), given.pop("cursor", None), request, posted)
        paging.require_none(form := given.get("format", "json"))
        limit, position = paging.limit if form == "json" else None, paging.position()
    encode = partial(_response, kind, request.path_params["name"], paging)
    handler = QueryHandler(request, kind(**given), encode, min_version=min_version, limit=limit, position=position)
    return await handler.answer(view)


async def _post_list(kind: type[Query], request: Request, given: dict[str, Any]) -> Response:
    nodes = list(map(str, await read_nodes(request, request.app.state.service.settings)))
    return await _get(kind, request, given | {kind.registration.listed_in_body: nodes}, nodes)


async def _post(kind: type[Query], request: Request, given: dict[str, Any]) -> Response:
    (view, min_version), form = split_view(given, kind.registration), given.pop("format", "json")
    names, settings = kind.registration.batch, request.app.state.service.settings
    columns = [await read_nodes(request, settings)] if len(names) == 1 else await read_pairs(request, settings)

    def encode(result: Result, view: View, _: Position | None) -> Response:
        assert isinstance(result, Columns)
        return batch_response(result, view.mode, form)

    advice = kind.registration.advice
    return await QueryHandler(
        request,
        kind(**given, **dict(zip(names, columns, strict=True))),
        encode,
        min_version=min_version,
        may_run_inline=len(columns[0]) <= _LARGEST_INLINE_BATCH,
        advice=f"Send a smaller batch. {advice}",
    ).answer(view)


def _response(
    kind: type[Query], name: str, paging: Paging | None, result: Result, view: View, following: Position | None
) -> Response:
    if isinstance(result, File):
        if result.ending is None:
            return StreamingResponse(result.chunks, media_type=result.media_type)
        response = download(result.chunks, name + result.ending, result.media_type, excel=result.is_for_excel)
        response.headers.update(warning_headers(result.warnings))
        return response
    body: dict[str, Any] = {"mode": view.mode} if kind.registration.modes else {}
    if isinstance(result, Columns):
        body |= msgspec.to_builtins(result.rows()[0])
    elif isinstance(result, ListResult):
        body |= {**result.extras, "results": result.rows if isinstance(result.rows, list) else result.rows.rows()}
        if paging:
            body |= {"next": following and paging.cursor_at(following), "total": result.total}
    else:
        assert not isinstance(result, EncodedTable)
        body |= result
    return JsonResponse(body)


def _add_routes(kind: type[Query]) -> None:
    registration = kind.registration
    path = registration.path or f"/{registration.name}"
    own = declared_fields(kind)
    shared = view_parameters(registration)
    paging = {"limit": (Limit, DEFAULT_LIMIT), "cursor": (Cursor, None)} if registration.is_list else {}
    shape = (
        {"response_model": registration.response} if registration.response else {"response_class": StreamingResponse}
    )
    described = {
        "name": registration.name,
        "description": kind.__doc__,
        "responses": registration.other_responses,
        **shape,
    }
    add_route(
        router, path, Parameters(own | paging | shared), partial(_get, kind), tags=[registration.tag], **described
    )
    if registration.listed_in_body:
        rest = {name: declared for name, declared in own.items() if name != registration.listed_in_body}
        add_route(
            router,
            path,
            Parameters(rest | paging | shared),
            partial(_post_list, kind),
            methods=["POST"],
            name=f"{registration.name}_of_list",
            tags=[registration.tag],
            description="Answer as the GET does, for a list of nodes that may be too long for a URL.",
            response_model=registration.response,
            openapi_extra=_BATCH_BODIES["node",],
        )
    if registration.batch:
        rest = {name: declared for name, declared in own.items() if name not in registration.batch}
        add_route(
            router,
            path,
            Parameters(rest | {"format": (_BATCH_FORMAT, "json")} | shared),
            partial(_post, kind),
            methods=["POST"],
            name=f"{registration.name}_batch",
            tags=[registration.tag],
            description="Answer for a batch, which is far faster for each item than asking singly.",
            response_model=Batch[registration.batch_row],  # type: ignore[name-defined]
            openapi_extra=_BATCH_BODIES[registration.batch],
        )


# A request is matched against the routes in turn, so the quickest queries come first.
for _kind in sorted(
    QUERIES.values(), key=lambda kind: (kind.registration.name not in _COMMONEST, not kind.registration.is_quick)
):
    _add_routes(_kind)
