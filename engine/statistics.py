"""What each supernode keeps of its nodes' degrees: enough for an estimate with sure bounds."""

from typing import NamedTuple

import numpy as np

from hypersum.engine.kernel import Longs
from hypersum.engine.ragged import Ragged


class Statistic(NamedTuple):
    """The least, the greatest and the mean value over the nodes of each supernode.

    The mean is `quotient + remainder / size`, with `remainder < size`: exact, where a sum could overflow.
    """

    low: Longs
    high: Longs
    quotient: Longs
    remainder: Longs

    @classmethod
    def of(cls, values: Longs, supernodes: Ragged) -> "Statistic":
        """Gather one value for each node by supernode."""
        grouped, firsts, sizes = values[supernodes.items], supernodes.starts[:-1], supernodes.sizes()
        quotients, remainders = np.divmod(grouped, np.repeat(sizes, sizes))
        carry, remainder = np.divmod(np.add.reduceat(remainders, firsts), sizes)
        quotient = np.add.reduceat(quotients, firsts) + carry
        return cls(np.minimum.reduceat(grouped, firsts), np.maximum.reduceat(grouped, firsts), quotient, remainder)


class DegreeStatistics(NamedTuple):
    """The statistics stored with the supernodes."""

    degree: Statistic
    hyperdegree: Statistic
