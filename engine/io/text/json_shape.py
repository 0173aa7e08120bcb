"""One compiled pass over a JSON text, to learn its size and where it can be cut before any of it is decoded."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import msgspec
import numpy as np

from hypersum.engine.runtime.arrays import Int64Array, UInt8Array
from hypersum.engine.runtime.kernel import kernel

Text = bytes | msgspec.Raw

_BATCH_BYTES = 2**18
_QUOTE, _BACKSLASH, _COMMA, _COLON, _SPACE = b'"\\,: '
_OPEN_LIST, _CLOSE_LIST, _OPEN_OBJECT, _CLOSE_OBJECT = b"[]{}"
_CAPITAL_N, _CAPITAL_I, _SMALL_A = b"NIa"


class Shape(NamedTuple):
    """Counts that mean little if the text is malformed."""

    depth: int
    documents: int
    """The lists and objects at the top level."""
    children: int
    """The items and fields directly in them."""
    scalars: int
    """The strings and numbers, at any depth, that are items of a list."""
    not_finite: int
    """How often NaN or Infinity may start."""


class Batch(NamedTuple):
    """Consecutive values of a long text. Decoded values take many times their bytes, so few are held at once."""

    first: int
    """The number of values before these."""
    offset: int
    text: bytes


def shape_of(text: Text) -> Shape:
    """Measure a JSON text.

    >>> shape_of(b'{"a": [1, "]", [NaN]], "b": 2}')
    Shape(depth=3, documents=1, children=2, scalars=3, not_finite=1)
    """
    return Shape(*_measure(np.frombuffer(text, np.uint8), np.empty(0, np.int64), 0, np.empty((0, 2), np.int64)))


def not_finite_offsets(text: Text, shape: Shape) -> Int64Array:
    """Return where NaN or Infinity may start."""
    offsets = np.empty(shape.not_finite, np.int64)
    _measure(np.frombuffer(text, np.uint8), offsets, 0, np.empty((0, 2), np.int64))
    return offsets


def documents(text: Text) -> Iterator[Batch]:
    """Cut a text between its top-level values."""
    return _cut(text, 0)


def items(text: Text) -> Iterator[Batch]:
    """Cut a well-formed list or object into shorter ones. Any other value stays whole."""
    opening = bytes(memoryview(text)[:1])
    if (closing := {b"[": b"]", b"{": b"}"}.get(opening)) is None:
        yield Batch(0, 0, bytes(text))
        return
    for batch in _cut(text, 1):
        inner = batch.text.rstrip()
        yield batch._replace(
            text=(opening if batch.offset else b"") + (inner[:-1] + closing if inner[-1:] == b"," else inner)
        )


def _cut(text: Text, depth: int) -> Iterator[Batch]:
    view = memoryview(text)
    cuts = np.zeros((len(view) // _BATCH_BYTES, 2), np.int64)
    _measure(np.frombuffer(text, np.uint8), np.empty(0, np.int64), depth, cuts)
    for (start, first), (stop, _) in pairwise([(0, 0), *cuts[cuts[:, 0] > 0].tolist(), (len(view), 0)]):
        yield Batch(first, start, bytes(view[start:stop]))


@kernel
def _measure(
    text: UInt8Array, not_finite_at: Int64Array, cut_depth: int, cuts: Int64Array
) -> tuple[int, int, int, int, int]:
    """Return the fields of Shape, and fill the two arrays as far as they have room.

    A cut is where a value at `cut_depth` starts, a batch or more after the cut before, and how many came before it.
    """
    position = depth = deepest = documents = children = scalars = not_finite = cut = last_cut = 0
    previous, may_be_key = np.uint8(_SPACE), False
    while position < len(text):
        byte = text[position]
        position += 1
        if byte <= _SPACE:
            continue
        if byte in (_CLOSE_LIST, _CLOSE_OBJECT):
            depth -= 1
        elif byte == _COLON:
            scalars -= may_be_key
        elif byte != _COMMA:
            starts_item, opens = previous in (_COMMA, _OPEN_LIST), byte in (_OPEN_LIST, _OPEN_OBJECT)
            is_due = depth == cut_depth and cut < len(cuts) and position - last_cut > _BATCH_BYTES
            if is_due and (previous == _COMMA if depth else opens):
                cuts[cut, 0], cuts[cut, 1] = position - 1, children if depth else documents
                cut, last_cut = cut + 1, position
            children += depth == 1 and (starts_item or previous == _OPEN_OBJECT)
            may_be_key = starts_item and not opens
            scalars += may_be_key
            if opens:
                documents += depth == 0
                depth += 1
                deepest = max(deepest, depth)
            elif byte == _QUOTE:
                while position < len(text) and text[position] != _QUOTE:
                    position += 2 if text[position] == _BACKSLASH else 1
                position += 1
            elif byte == _CAPITAL_I or (byte == _CAPITAL_N and previous != _SMALL_A):
                if not_finite < len(not_finite_at):
                    not_finite_at[not_finite] = position - 1
                not_finite += 1
        previous = byte
    return deepest, documents, children, scalars, not_finite
