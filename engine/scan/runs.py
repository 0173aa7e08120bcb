"""The rows that a mask leaves. Long runs of them, as a window in time makes, take hardly any work."""

from typing import Any

import numpy as np

from hypersum.engine.runtime.arrays import BoolArray, Int32Array
from hypersum.engine.runtime.kernel import kernel

_WORDS_AT_ONCE = 32
_ALL_MARKED = np.uint64(0x0101010101010101)


def unmarked(is_out: BoolArray) -> Int32Array:
    """Return the places that are not marked.

    >>> unmarked(np.arange(1000) < 997).tolist()
    [997, 998, 999]
    """
    return _unmarked(is_out, len(is_out) - int(np.count_nonzero(is_out)))


def take_rows(values: Any, rows: Int32Array) -> Any:
    """Return the values of some ascending, distinct rows, without a copy if those are one run."""
    is_run = len(rows) > 0 and rows.item(-1) - rows.item(0) + 1 == len(rows)
    return values[rows.item(0) : rows.item(-1) + 1] if is_run else values.take(rows)


@kernel
def _unmarked(is_out: BoolArray, total: int) -> Int32Array:
    words, found, count = is_out[: len(is_out) // 8 * 8].view(np.uint64), np.empty(total + 1, np.int32), 0
    for first in range(0, len(is_out), 8 * _WORDS_AT_ONCE):
        stop = min(first + 8 * _WORDS_AT_ONCE, len(is_out))
        if stop - first == 8 * _WORDS_AT_ONCE:
            every, some = _ALL_MARKED, np.uint64(0)
            for offset in range(_WORDS_AT_ONCE):
                word = words[np.uint64(first // 8 + offset)]
                every, some = every & word, some | word
            if every == _ALL_MARKED:
                continue
            if not some:
                for offset in range(8 * _WORDS_AT_ONCE):
                    found[np.uint64(count + offset)] = first + offset
                count += 8 * _WORDS_AT_ONCE
                continue
        for place in range(np.uint64(first), np.uint64(stop)):
            found[np.uint64(count)] = place
            count += not is_out[place]
    return found[:count]
