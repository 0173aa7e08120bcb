"""A value for each row, with SQL's nulls, in the form that filters compute with."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.model.columns import TEXT, Coded, to_mask
from hypersum.engine.model.ragged import starts_of
from hypersum.engine.runtime.arrays import Int32Array, Int64Array
from hypersum.engine.values.zone_maps import ZoneMap


class Vector(NamedTuple):
    """Numbers, times and booleans are NumPy arrays, and text is an Arrow array. A constant is a scalar of either."""

    values: Any
    known: Any = None
    """Marks the rows that are not null, unless all are. Text has its nulls among its values."""
    codes: Int32Array | Int64Array | None = None
    """For text: each row's place among the values, so that an operation is done once for each distinct text."""
    zone_map: ZoneMap | None = None

    @classmethod
    def of_text(cls, cells: pa.Array) -> "Vector":
        """Return a column of text, with each distinct one once."""
        distinct, codes = Coded.of(cells.cast(TEXT))
        codes[codes < 0] = len(distinct)
        return cls(pa.concat_arrays([distinct, pa.nulls(1, TEXT)]), codes=codes)

    @classmethod
    def concatenate(cls, parts: Sequence["Vector"]) -> "Vector":
        """Return the rows of several vectors, none of which is a constant."""
        if parts[0].is_text:
            firsts = starts_of([len(part.values) for part in parts])
            own = (np.arange(len(part.values)) if part.codes is None else part.codes for part in parts)
            codes = np.concatenate([places + first for places, first in zip(own, firsts, strict=False)])
            return cls(pa.concat_arrays([part.values for part in parts]), codes=codes)
        values = np.concatenate([part.values for part in parts])
        if all(part.known is None for part in parts):
            return cls(values)
        return cls(values, np.concatenate([np.broadcast_to(part.is_known(), len(part.values)) for part in parts]))

    @property
    def is_text(self) -> bool:
        """Whether its values are Arrow's."""
        return isinstance(self.values, pa.Array | pa.Scalar)

    def take(self, rows: Any) -> "Vector":
        """Return the values at an array of places."""
        if self.is_text:
            return Vector(self.values, codes=rows if self.codes is None else self.codes.take(rows))
        known = self.known if np.ndim(self.known) == 0 else self.known.take(rows)
        return Vector(self.values.take(rows), known)

    def is_known(self) -> Any:
        """Mark the rows that are not null."""
        if self.is_text:
            return self.tested(pc.is_valid).values
        return np.True_ if self.known is None else self.known

    def is_true(self) -> Any:
        """Mark the rows of a condition that are neither false nor null."""
        return self.values if self.known is None else self.values & self.known

    def texts(self) -> Any:
        """Return the text of each row."""
        return self.values if self.codes is None else self.values.take(self.codes)

    def tested(self, test: Callable[[Any], Any]) -> "Vector":
        """Apply an Arrow predicate to its text, and return a boolean vector."""
        flags = test(self.values)
        if isinstance(flags, pa.Scalar):
            return Vector(np.bool_(flags.as_py()), np.bool_(flags.is_valid))
        found = Vector(to_mask(flags), to_mask(flags.is_valid()) if flags.null_count else None)
        return found if self.codes is None else found.take(self.codes)


def as_floats(numbers: Any) -> Any:
    """Return numbers as floats. An integer that is too large for that becomes nearly the largest."""
    return np.asarray(np.clip(numbers, -(10**308), 10**308) if numbers.dtype == object else numbers, np.float64)
