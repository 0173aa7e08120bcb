"""Each supernode's statistics of its nodes' degrees: enough for an estimate with sure bounds."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import Float64Array, Int32Array, Int64Array

Estimator = Literal["mean", "structure"]
"""`mean` is the mean over the node's supernode. `structure` is the paper's estimate, which takes each superhyperedge
for a hyperedge of all its nodes, and may lie outside the bounds."""


class Statistic(NamedTuple):
    """The least, the greatest and the mean value over the nodes of each supernode.

    Most supernodes have one value, so only the `varied` ones have more than `low`. Their mean is
    `quotient + remainder / size`, with `remainder < size`: exact, where a sum could overflow.
    """

    low: NDArray[np.unsignedinteger]
    """In the narrowest type that holds it."""
    varied: Int32Array
    high: Int64Array
    quotient: Int64Array
    remainder: Int64Array

    @classmethod
    def of(cls, values: Int64Array, supernodes: Ragged) -> "Statistic":
        """Gather one value for each node by supernode."""
        grouped, firsts, sizes = values[supernodes.items], supernodes.starts[:-1], supernodes.sizes()
        quotients, remainders = np.divmod(grouped, np.repeat(sizes, sizes))
        carry, remainder = np.divmod(np.add.reduceat(remainders, firsts), sizes)
        quotient = np.add.reduceat(quotients, firsts) + carry
        low, high = np.minimum.reduceat(grouped, firsts), np.maximum.reduceat(grouped, firsts)
        return cls.from_columns(low, high, quotient, remainder)

    @classmethod
    def from_columns(
        cls, low: Int64Array, high: Int64Array, quotient: Int64Array, remainder: Int64Array
    ) -> "Statistic":
        """Take all four values of every supernode."""
        varied = np.flatnonzero(high > low).astype(np.int32)
        kind = np.min_scalar_type(low.max(initial=0))
        return cls(low.astype(kind), varied, high[varied], quotient[varied], remainder[varied])

    def columns(self, supernodes: NDArray[np.integer]) -> tuple[Int64Array, Int64Array, Int64Array, Int64Array]:
        """Return the low, the high, the quotient and the remainder of each of some supernodes."""
        low = self.low.take(supernodes).astype(np.int64)
        if not len(self.varied):
            return low, low, low, np.zeros_like(low)
        places = self.varied[:-1].searchsorted(supernodes)
        is_varied = self.varied.take(places) == supernodes
        high, quotient = (np.where(is_varied, own.take(places), low) for own in (self.high, self.quotient))
        return low, high, quotient, self.remainder.take(places) * is_varied

    def means(self, sizes: Int32Array, supernodes: Int32Array) -> Float64Array:
        """Return the mean over each of some supernodes, given the sizes of all."""
        _, high, quotient, remainder = self.columns(supernodes)
        means = quotient + remainder / sizes.take(supernodes)
        # Above 2**53 the sum is rounded twice, which could carry it past the bound.
        return np.minimum(means, high, out=means)

    def bounds(self, supernodes: Int32Array) -> Int64Array:
        """Return a row of the least and the greatest value for each of some supernodes."""
        low, high, _, _ = self.columns(supernodes)
        return np.array([low, high]).T


class DegreeStatistics(NamedTuple):
    """The statistics stored with the supernodes."""

    degree: Statistic
    hyperdegree: Statistic

    @property
    def nbytes(self) -> int:
        """The memory that the arrays take."""
        return sum(array.nbytes for statistic in self for array in statistic)
