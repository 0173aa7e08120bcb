"""Measure the memory that an object holds, by following its references."""

import sys
from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa

_SAMPLE = 32
"""A longer container is judged by about so many of its items."""
_LARGEST_WHOLE_DICT = 128
"""A dict may hold columns, which differ too much in size for a small sample."""
_ARRAYS, _PLAIN = (np.ndarray, pa.Array), (int, float, str, bytes)
_ARRAY_HEADER = sys.getsizeof(np.zeros(0))


def size_of(*roots: object, shared: Iterable[object] = ()) -> int:
    """Return the bytes that some objects hold, counting each buffer once, and leaving out the `shared` objects.

    It enters containers and the attributes of this package's classes. Other threads may change them meanwhile.

    >>> numbers = np.zeros(1000, np.int64)
    >>> 8000 < size_of([numbers, numbers[:10]]) < 9000, size_of([numbers], shared=[numbers]) < 100
    (True, True)
    """
    seen: set[int] = set()
    for other in shared:
        seen.add(id(other))
        if isinstance(other, _ARRAYS):
            seen.update(address for address, _ in _buffers(other))
    total, pending = 0.0, [(root, 1.0) for root in roots]
    visited = []  # An object that was freed could pass its id on to another.
    while pending:
        item, stands_for = pending.pop()
        if item is None or id(item) in seen:
            continue
        seen.add(id(item))
        visited.append(item)
        if isinstance(item, _ARRAYS):
            total += _ARRAY_HEADER * stands_for
            for address, size in _buffers(item):
                if address not in seen:
                    total += size * stands_for
                    seen.add(address)
            continue
        total += sys.getsizeof(item) * stands_for
        if not isinstance(item, _PLAIN):
            sample, count = _children(item)
            if sample:
                share = stands_for * count / len(sample)
                pending += [(child, share) for child in sample]
    return round(total)


def _buffers(array: Any) -> list[tuple[int, int]]:
    """Return an identity and the size of each buffer that an array keeps alive."""
    if not isinstance(array, np.ndarray):
        return [(buffer.address, buffer.size) for buffer in array.buffers() if buffer is not None]
    whole = array.base if isinstance(array.base, np.ndarray) else array
    if whole.base is None:
        return [(-id(whole), whole.nbytes)]
    return [(whole.__array_interface__["data"][0], whole.nbytes)]  # It may be a buffer of Arrow's.


def _children(item: Any) -> tuple[list[object], int]:
    """Return the objects that one refers to, or an even sample of them, and how many references there are."""
    if isinstance(item, dict):
        # Each list() is a single step to other threads.
        keys = list(islice(item, _LARGEST_WHOLE_DICT))
        values = list(islice(item.values(), _LARGEST_WHOLE_DICT))
        step = 1 if len(item) < _LARGEST_WHOLE_DICT else _LARGEST_WHOLE_DICT // _SAMPLE
        return [*keys[::step], *values[::step]], 2 * len(item)
    if isinstance(item, tuple) and hasattr(item, "_fields"):
        fields = [field for field in item if type(field) is not type(item)]  # A chain's links are listed elsewhere too.
        return fields, len(fields)
    if isinstance(item, list | tuple):
        return list(item[:: len(item) // _SAMPLE + 1]), len(item)
    if isinstance(item, set | frozenset):
        return list(islice(item, _SAMPLE)), len(item)
    if type(item).__module__.startswith("hypersum.") and not getattr(item, "is_counted_elsewhere", False):
        values = list(getattr(item, "__dict__", {}).values())
        return values, len(values)
    return [], 0
