"""What each supernode keeps of its nodes' degrees: enough for an estimate with sure bounds."""

from typing import Literal, NamedTuple

import numpy as np

from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import Float64Array, Int32Array, Int64Array

Estimator = Literal["mean", "structure"]
"""`mean` is the mean over the node's supernode. `structure` is the paper's estimate, which takes each superhyperedge
for a hyperedge of all its nodes, and may lie outside the bounds."""


class Statistic(NamedTuple):
    """The least, the greatest and the mean value over the nodes of each supernode.

    The mean is `quotient + remainder / size`, with `remainder < size`: exact, where a sum could overflow.
    """

    low: Int64Array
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
        return cls(np.minimum.reduceat(grouped, firsts), np.maximum.reduceat(grouped, firsts), quotient, remainder)

    def means(self, sizes: Int32Array, supernodes: Int32Array) -> Float64Array:
        """Return the mean over each of some supernodes, given the sizes of all."""
        means = self.quotient.take(supernodes) + self.remainder.take(supernodes) / sizes.take(supernodes)
        # Above 2**53 the sum is rounded twice, which could carry it past the bound.
        return np.minimum(means, self.high.take(supernodes), out=means)

    def bounds(self, supernodes: Int32Array) -> Int64Array:
        """Return a row of the least and the greatest value for each of some supernodes."""
        return np.array([self.low.take(supernodes), self.high.take(supernodes)]).T


class DegreeStatistics(NamedTuple):
    """The statistics stored with the supernodes."""

    degree: Statistic
    hyperdegree: Statistic
