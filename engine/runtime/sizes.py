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
_ARRAY_HEADER = sys.getsizeof(np.zeros(0))


def size_of(*roots: object, shared: Iterable[object] = ()) -> int:
    """Return the bytes that some objects hold, counting each buffer once, and leaving out the `shared` objects.

    It enters containers and the attributes of this package's classes. Other threads may change them meanwhile.

    >>> numbers = np.zeros(1000, np.int64)
    >>> 8000 < size_of([numbers, numbers[:10], pa.array(numbers)]) < 9000, size_of([numbers], shared=[numbers]) < 100
    (True, True)
    """
    seen: set[int] = set()
    for other in shared:
        seen.add(id(other))
        seen.update(address for address, _ in _buffers(other))
    total, pending = 0.0, [(root, 1.0) for root in roots]
    visited = []  # An object that was freed could pass its id on to another.
    while pending:
        item, stands_for = pending.pop()
        if id(item) in seen:
            continue
        seen.add(id(item))
        visited.append(item)
        for address, size in _buffers(item):
            total += 0 if address in seen else size * stands_for
            seen.add(address)
        total += (_ARRAY_HEADER if isinstance(item, np.ndarray | pa.Array) else sys.getsizeof(item)) * stands_for
        children, count = _children(item)
        pending += [(child, stands_for * count / len(children)) for child in children]
    return round(total)


def _buffers(item: object) -> list[tuple[int, int]]:
    """Return the address and the size of each buffer that an array keeps alive."""
    if isinstance(item, np.ndarray):
        whole = item.base if isinstance(item.base, np.ndarray) else item
        return [(whole.__array_interface__["data"][0], whole.nbytes)]
    if isinstance(item, pa.Array):
        return [(buffer.address, buffer.size) for buffer in item.buffers() if buffer is not None]
    return []


def _children(item: Any) -> tuple[list[object], int]:
    """Return what an object refers to, or an even sample of that, and how many references there are."""
    if isinstance(item, dict):
        # Each list() is a single step to other threads.
        keys, values = list(islice(item, _LARGEST_WHOLE_DICT)), list(islice(item.values(), _LARGEST_WHOLE_DICT))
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
