"""A batch of nodes or of pairs, and its results: as JSON, or as an Arrow table."""

from collections.abc import Sequence
from typing import Any, Literal

import msgspec
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from fastapi import Request, Response

from hypersum.app.http.encodings.bodies import check_batch, parse_json, read_body
from hypersum.app.http.encodings.body_schemas import json_schema
from hypersum.app.http.encodings.responses import JsonResponse
from hypersum.app.problems import ProblemError
from hypersum.app.queries.node_index import NodeId
from hypersum.app.queries.results import ARROW_MEDIA_TYPE, Columns, arrow_stream
from hypersum.app.settings import Settings
from hypersum.engine.errors import InputError, excerpts
from hypersum.engine.io.containers.arrow import is_arrow, read_arrow
from hypersum.engine.model.columns import TEXT, bytes_of
from hypersum.engine.model.node_ids import NodeIds
from hypersum.engine.queries.graphs import Mode

BatchFormat = Literal["json", "arrow"]


class NodeBatch(msgspec.Struct, forbid_unknown_fields=True):
    """A batch of nodes. An integer stands for its decimal text."""

    nodes: list[NodeId]


class PairBatch(msgspec.Struct, forbid_unknown_fields=True):
    """A batch of sources and targets. An integer stands for its decimal text."""

    pairs: list[tuple[NodeId, NodeId]]


def batch_schema(body: type[msgspec.Struct], **example: Any) -> dict[str, Any]:
    """Describe a batch's body and its answer in Arrow for the OpenAPI document."""
    described = json_schema(body, **example)
    arrow = {ARROW_MEDIA_TYPE: {"schema": {"type": "string", "format": "binary"}}}
    # An Arrow body is known by its bytes, and client generators know only this media type for bytes.
    described["requestBody"]["content"]["application/octet-stream"] = arrow[ARROW_MEDIA_TYPE]
    return {**described, "responses": {"200": {"content": arrow}}}


async def read_nodes(request: Request, settings: Settings) -> Sequence[NodeId]:
    """Return the nodes that a request asks about."""
    body = await read_body(request, settings)
    nodes = _columns(body, ["node"], settings)[0] if is_arrow(body) else parse_json(body, NodeBatch).nodes
    check_batch(nodes, settings)
    return nodes


async def read_pairs(request: Request, settings: Settings) -> list[Sequence[NodeId]]:
    """Return the sources and the targets that a request asks about."""
    if is_arrow(body := await read_body(request, settings)):
        return _columns(body, ["source", "target"], settings)
    check_batch(pairs := parse_json(body, PairBatch).pairs, settings)
    return [[pair[0] for pair in pairs], [pair[1] for pair in pairs]]


def batch_response(results: Columns, mode: Mode, kind: BatchFormat) -> Response:
    """Answer with a row for each item that was asked."""
    if kind == "json":
        return JsonResponse({"mode": mode, "results": results.rows()})
    return Response(arrow_stream(results.table().replace_schema_metadata({"mode": mode})), media_type=ARROW_MEDIA_TYPE)


def _columns(body: bytes, names: list[str], settings: Settings) -> list[Sequence[NodeId]]:
    def check(cells: int, size: int) -> None:
        # The cells count those of a dictionary for each column too.
        if cells > (1 + len(names)) * settings.max_batch_size or size > settings.max_body_bytes:
            raise ProblemError(
                "limit_exceeded",
                f"The table has {cells} cells and inflates to {size} bytes. Split it, or raise HYPERSUM_MAX_BATCH_SIZE "
                "and HYPERSUM_MAX_BODY_BYTES.",
            )

    try:
        check_batch(table := read_arrow(body, check), settings)
        if sorted(table.column_names) != sorted(names):
            raise InputError(f"It has the columns {excerpts(table.column_names)}.")
        return [_ids(table[name], name, settings) for name in names]
    except InputError as error:
        advice = f"Send the columns {' and '.join(names)}, as text or integers."
        raise ProblemError("invalid_request", f"The Arrow table cannot be used. {error} {advice}") from None


def _ids(column: pa.ChunkedArray, name: str, settings: Settings) -> NodeIds:
    # A dictionary or a view can repeat a long text in few bytes, so the lengths are checked before it is spelled out.
    if any(_longest(chunk, name) > 4 * settings.max_id_length for chunk in column.chunks):
        raise InputError(f"The column {name} has a text that is too long to be an id.")
    texts = pa.concat_arrays([pa.array([], TEXT), *(_values(chunk).cast(TEXT) for chunk in column.chunks)])
    if texts.null_count:
        raise InputError(f"The column {name} has a null.")
    return NodeIds(bytes_of(texts))


def _values(chunk: pa.Array) -> pa.Array:
    return chunk.dictionary.cast(TEXT).take(chunk.indices) if pa.types.is_dictionary(chunk.type) else chunk


def _longest(chunk: pa.Array, name: str) -> int:
    values = chunk.dictionary if pa.types.is_dictionary(chunk.type) else chunk
    if pa.types.is_integer(values.type) or not len(chunk):
        return 0
    if pa.types.is_string_view(values.type):
        return int(np.frombuffer(values.buffers()[1], np.int32, 4 * (values.offset + len(values)))[::4].max(initial=0))
    if values.type not in (pa.string(), TEXT):
        raise InputError(f"The column {name} has the type {values.type}.")
    return int(pc.max(pc.binary_length(values)).as_py() or 0)
