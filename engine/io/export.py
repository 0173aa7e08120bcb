"""The result of every writer, and the warnings for a format that cannot hold something."""

import io
import re
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from hypersum.engine.errors import Notice
from hypersum.engine.io.guessing.evidence import LIST_CELL
from hypersum.engine.io.text.rendering import batches
from hypersum.engine.io.text.word_rows import GUARD
from hypersum.engine.limits import Limits
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.runtime.arrays import Int64Array
from hypersum.engine.runtime.progress import tick

_NEEDS_GUARD = re.compile(r"['\t\r]|[\s\u200b\ufeff]*(?:[=+@＝＋－＠-]|\Z)")
"""Matches a text that a spreadsheet would run as a formula, one that would read as blank, and the guard itself."""
_NEEDS_QUOTES = re.compile(r'^[#%]|[\s,;"\u200b\ufeff]')
_NEEDS_MARKER = re.compile(rf"[\0-\x1f]|{LIST_CELL.removeprefix('(?s)')}")
"""Matches a text that only a file with our marker may hold, or that would read as a list."""


class Export(NamedTuple):
    """A file to stream, with warnings of any loss. Those are ASCII, and hold no text of the user's."""

    chunks: Iterator[bytes]
    media_type: str
    extension: str
    warnings: tuple[Notice, ...]


class Sink(io.RawIOBase):
    """A file that buffers writes until `drain`, so that an export is never whole in memory."""

    def __init__(self) -> None:
        self._parts: list[bytes] = []

    def writable(self) -> bool:
        """Return True, as `io` requires of a file that is written."""
        return True

    def write(self, data: Any) -> int:
        """Hold some bytes."""
        self._parts.append(bytes(data))
        return len(self._parts[-1])

    def drain(self) -> bytes:
        """Return the bytes written since the last call."""
        parts, self._parts = self._parts, []
        return b"".join(parts)


def csv_cell(node: str) -> bytes:
    """Return an id as a cell that a spreadsheet shows as text.

    >>> csv_cell("a,b"), csv_cell("=1+1")
    (b'"a,b"', b"'=1+1")
    """
    if node.isalnum():
        return node.encode()
    cell = GUARD + node if _NEEDS_GUARD.match(node) else node
    return ('"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell).encode()


def needs_marker(nodes: Sequence[str]) -> bool:
    """Say whether some id reads back from its cell only in a file with our marker."""
    odd = (node for batch in batches(nodes) for node in batch if not node.isalnum())
    return any(_NEEDS_GUARD.match(node) or _NEEDS_MARKER.search(node) for node in odd)


def are_numbers(nodes: Sequence[str]) -> bool:
    """Say whether every id is made of ASCII digits."""
    return all(all(batch) and "".join(batch).encode().isdigit() for batch in batches(nodes))


def isolated_nodes(hypergraph: Hypergraph) -> Int64Array:
    """Return the nodes that are in no hyperedge."""
    is_isolated = np.ones(len(hypergraph.nodes), np.bool_)
    for start in range(0, len(hypergraph.edges.items), 2**18):
        is_isolated[hypergraph.edges.items[start : start + 2**18]] = False
        tick()
    return np.flatnonzero(is_isolated)


def empty_weight(hypergraph: Hypergraph) -> int:
    """Return the weight of the empty hyperedge, which is the first if there is one, or else 0."""
    return int(hypergraph.weights[0]) if hypergraph.edges.rows and hypergraph.edges.starts[1] == 0 else 0


def left_out(code: str, what: str, count: int) -> tuple[Notice, ...]:
    """Return the warning that a format has no place for `what`, unless the count is 0."""
    detail = f"This format has no place for {what}. Left out: {count}. The format hif holds everything."
    return (Notice(f"{code}_not_written", detail),) if count else ()


def annotations_left_out(annotations: Annotations) -> tuple[Notice, ...]:
    """Return the warnings of a format that holds only the structure."""
    attributes = left_out("attributes", "the attributes of nodes", len(annotations.attributes))
    return attributes + left_out("metadata", "metadata fields", len(annotations.metadata))


def needs_id_comments(hypergraph: Hypergraph) -> tuple[bool, tuple[Notice, ...]]:
    """For a format that numbers its nodes from 1, say whether the ids must go in comments, with the warning."""
    nodes = hypergraph.nodes
    if any(node != str(number) for number, node in enumerate(chain.from_iterable(batches(nodes)), 1)):
        detail = "This format numbers the nodes from 1. Their ids are in comments, which other tools skip."
        return True, (Notice("ids_renumbered", detail),)
    # A header that states more nodes than its file backs is refused, and the comments back them.
    return len(nodes) > Limits().allowance("max_nodes", len(hypergraph.edges.items)), ()
