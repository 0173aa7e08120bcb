"""A summary in terms of node ids: a page of it, or all of it as a stream of JSON."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import TypeVar

import msgspec
import numpy as np
from typing_extensions import TypedDict

from hypersum.app.queries.node_index import NodeIndex
from hypersum.app.queries.set_columns import NodeSets, SetColumns
from hypersum.app.serving.loaded_version import BrowsableSummary
from hypersum.engine.model.summary import Corrections

_Item = TypeVar("_Item")

_ROWS_AT_ONCE = 500
_CHUNK_BYTES = 2**17


class Correction(TypedDict):
    """How one hyperedge differs from its superhyperedge, and its weight."""

    add: list[str]
    remove: list[str]
    weight: int


def correction_columns(index: NodeIndex, fixes: Corrections, start: int, stop: int) -> SetColumns:
    """Return the corrections in a range of rows."""
    added, removed = NodeSets(fixes.added.span(start, stop)), NodeSets(fixes.removed.span(start, stop))
    return SetColumns(index, {"add": added, "remove": removed, "weight": fixes.weights[start:stop]})


def summary_json(index: NodeIndex, stored: BrowsableSummary) -> Iterator[bytes]:
    """Stream the whole summary."""
    chunk = bytearray()
    for piece in _pieces(index, stored):
        chunk += piece
        if len(chunk) >= _CHUNK_BYTES:
            yield bytes(chunk)
            chunk.clear()
    yield bytes(chunk)


def _pieces(index: NodeIndex, stored: BrowsableSummary) -> Iterator[bytes]:
    skeleton, fixes = stored.summary
    yield b'{"supernodes":['
    yield from _joined(_rows(stored.supernodes.rows, lambda *span: index.id_rows(stored.supernodes.span(*span))))
    yield b'],"superhyperedges":['
    all_fixes = _rows(len(fixes.weights), lambda *span: correction_columns(index, fixes, *span).rows())
    superedges = _rows(skeleton.superedges.rows, lambda *span: skeleton.superedges.span(*span).to_lists())
    for number, (members, weight, count) in enumerate(
        zip(superedges, skeleton.weights, np.diff(fixes.starts), strict=True)
    ):
        opening = b'%b{"supernodes":%b,"weight":%d,"corrections":['
        yield opening % (b"," if number else b"", msgspec.json.encode(members), weight)
        yield from _joined(islice(all_fixes, count))
        yield b"]}"
    yield b"]}"


def _rows(count: int, fetch: Callable[[int, int], list[_Item]]) -> Iterator[_Item]:
    for start in range(0, count, _ROWS_AT_ONCE):
        yield from fetch(start, start + _ROWS_AT_ONCE)


def _joined(items: Iterable[object]) -> Iterator[bytes]:
    """Encode items with commas between them."""
    rest, separator = iter(items), b""
    while batch := list(islice(rest, _ROWS_AT_ONCE)):
        yield separator + msgspec.json.encode(batch)[1:-1]
        separator = b","
