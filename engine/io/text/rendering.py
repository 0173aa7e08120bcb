"""Fill in a format's templates for every hyperedge, a chunk at a time and without the GIL."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from hypersum.engine.model.hypergraph import Hypergraph
from hypersum.engine.model.ragged import Ragged, starts_of
from hypersum.engine.runtime.arrays import Int64Array, UInt8Array
from hypersum.engine.runtime.kernel import kernel
from hypersum.engine.runtime.progress import tick

_Item = TypeVar("_Item")

_CHUNK = 2**18
_BATCH = 2**11
_DIGITS = 19
_ID, _NODE, _EDGE, _WEIGHT = range(4)
_FIELDS = {"<id>": _ID, "<node>": _NODE, "<edge>": _EDGE, "<weight>": _WEIGHT}
_FIRST, _OTHER, _END, _EMPTY = range(4)
_ROW, _STEP, _COPY = range(3)


class RowTemplates(NamedTuple):
    """The templates for one hyperedge. They may hold <id>, <weight>, and the numbers <node> and <edge>, from 1."""

    first: str
    """For its first node."""
    other: str
    """For each further node."""
    end: str = ""
    """After its last node."""
    empty: str = ""
    """For the whole of the empty hyperedge."""


class _Texts(NamedTuple):
    starts: Int64Array
    text: UInt8Array


def batches(items: Sequence[_Item], size: int = _BATCH) -> Iterator[Sequence[_Item]]:
    """Cut a sequence into parts so short that one call on a part never holds the GIL for long."""
    for start in range(0, len(items), size):
        tick()  # A cancellation takes effect here.
        yield items[start : start + size]


def render(
    hypergraph: Hypergraph,
    row_templates: RowTemplates,
    spell: Callable[[str], bytes] | None = None,
    *,
    repeat: bool = False,
    skip: int = 0,
) -> Iterator[bytes]:
    r"""Yield the hyperedges, each as often as its weight if `repeat`, and all but the first `skip` bytes.

    `spell` gives the text of an id, if the templates have any.

    >>> hypergraph = Hypergraph.from_names([["a", "b"], ["c"]], [5, 1])
    >>> b"".join(render(hypergraph, RowTemplates(";<edge>:<id>", "+<id>", "*<weight>"), str.encode, skip=1))
    b'1:a+b*5;2:c*1'
    """
    templates = _pack(row_templates, _compile)
    ids = _pack(hypergraph.nodes if spell else [], spell or str.encode)
    widest = max(int(np.diff(ids.starts).max(initial=0)), _DIGITS)
    # The kernel stops only between templates, so the room past a chunk must hold any one of them.
    room = np.empty(_CHUNK + len(templates.text) + widest * np.count_nonzero(templates.text <= _WEIGHT), np.uint8)
    cursor = np.zeros(3, np.int64)
    while cursor[_ROW] < hypergraph.edges.rows:
        filled = _fill(hypergraph.edges, hypergraph.weights, ids, templates, repeat, cursor, room)
        if filled > skip:
            yield room[skip:filled].tobytes()
        skip = 0


def _compile(template: str) -> bytes:
    for field, code in _FIELDS.items():
        template = template.replace(field, chr(code))
    return template.encode()


def _pack(words: Sequence[str], spell: Callable[[str], bytes]) -> _Texts:
    text, sizes = bytearray(), [np.empty(0, np.int64)]
    for batch in batches(words):
        spelled = [spell(word) for word in batch]
        text += b"".join(spelled)
        sizes.append(np.fromiter(map(len, spelled), np.int64, len(spelled)))
    return _Texts(starts_of(np.concatenate(sizes)), np.frombuffer(text, np.uint8))


@kernel
def _fill(
    edges: Ragged,
    weights: Int64Array,
    ids: _Texts,
    templates: _Texts,
    repeat: bool,
    cursor: Int64Array,
    room: UInt8Array,
) -> int:
    """Write from the cursor on, and return the bytes written. A row takes one step for each node, and one to end."""
    row, step, copy = cursor[_ROW], cursor[_STEP], cursor[_COPY]
    filled = node = 0
    while row < len(weights) and filled < _CHUNK:
        size = edges.starts[row + 1] - edges.starts[row]
        if step < size:
            node = edges.items[edges.starts[row] + step]
            template = _OTHER if step else _FIRST
        else:
            template = _END if size else _EMPTY
        for place in range(templates.starts[template], templates.starts[template + 1]):
            byte = templates.text[place]
            if byte > _WEIGHT:
                room[filled] = byte
                filled += 1
            elif byte == _ID:
                for position in range(ids.starts[node], ids.starts[node + 1]):
                    room[filled] = ids.text[position]
                    filled += 1
            else:
                number = node + 1 if byte == _NODE else row + 1 if byte == _EDGE else weights[row]
                start, rest = filled, number
                while rest:
                    filled, rest = filled + 1, rest // 10
                for position in range(filled - 1, start - 1, -1):
                    room[position], number = 48 + number % 10, number // 10
        step += 1
        if step > size:
            step, copy = 0, copy + 1
            if not repeat or copy == weights[row]:
                row, copy = row + 1, 0
    cursor[_ROW], cursor[_STEP], cursor[_COPY] = row, step, copy
    return filled
