"""Calendar arithmetic on local times ("clocks"), which are microseconds since 1970."""

from typing import Any

import numpy as np

from hypersum.engine.values.dates import DAY, HOUR

_THURSDAY = 4
"""The day of the week on which 1970 began."""


def part_of_times(clocks: Any, unit: str) -> Any:
    """Return the `hour`, the `month`, the `year`, or the `isodow`, which is 1 for Monday.

    >>> [int(part_of_times(np.int64(35 * DAY + 9 * HOUR), unit)) for unit in ("hour", "isodow", "month", "year")]
    [9, 4, 2, 1970]
    """
    if unit == "hour":
        return clocks // HOUR % 24
    if unit == "isodow":
        return (clocks // DAY + _THURSDAY - 1) % 7 + 1
    months = _months_of(clocks)
    return months % 12 + 1 if unit == "month" else months // 12 + 1970


def plus_months(clocks: Any, months: int) -> Any:
    """Add months. A day that the later month lacks becomes its last."""
    own = _months_of(clocks)
    start, end = _start_of(own + months), _start_of(own + months + 1)
    return np.minimum(start + clocks - _start_of(own), end - DAY + clocks % DAY)


def _months_of(clocks: Any) -> Any:
    return np.asarray(clocks // DAY).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def _start_of(months: Any) -> Any:
    return np.asarray(months).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64) * DAY
