"""How unlikely it is that a set shares so many nodes with a list by chance.

It is Fisher's one-sided exact test. The correction for testing many sets is from Benjamini and Hochberg, "Controlling
the False Discovery Rate". All is in logarithms, so that sets whose p-values are too small for a float still rank
rightly.
"""

import math

import numpy as np

from hypersum.engine.runtime.arrays import Float64Array, Int64Array
from hypersum.engine.runtime.kernel import kernel

_NEGLIGIBLE = 1e-18


def log_p_values(shared: Int64Array, sizes: Int64Array, listed: int, background: int) -> Float64Array:
    """Return the logarithm of the chance that so many `listed` nodes, drawn at random, share at least as many.

    >>> np.exp(log_p_values(np.array([2, 1]), np.array([2, 2]), 2, 5)).round(3).tolist()
    [0.1, 0.7]
    """
    pairs, places = np.unique(sizes.astype(np.int64) << 32 | shared, return_inverse=True)
    return _log_tails(pairs & 0xFFFFFFFF, pairs >> 32, listed, background)[places]


def q_values(log_p: Float64Array, tests: int) -> Float64Array:
    """Return the least false discovery rate at which each is a finding. The other `tests` have a p-value of 1."""
    distinct, places, counts = np.unique(log_p, return_inverse=True, return_counts=True)
    rates = np.exp(distinct + np.log(tests / counts.cumsum()))
    return np.asarray(np.minimum.accumulate(np.minimum(rates, 1)[::-1])[::-1][places])


@kernel
def _log_tails(shared: Int64Array, sizes: Int64Array, listed: int, background: int) -> Float64Array:
    found = np.empty(len(shared))
    for place in range(len(shared)):
        least, size = shared[place], sizes[place]
        rest = float(background - size - listed)  # With k shared, so many and k more are in neither.
        if least <= -rest:
            found[place] = 0.0
        elif float(least) * background > float(size) * listed:
            total, term = 1.0, 1.0
            for k in range(least, min(size, listed)):
                term *= (size - k) * (listed - k) / ((k + 1) * (rest + k + 1))
                total += term
                if term < _NEGLIGIBLE * total:
                    break
            found[place] = min(_log_chance(least, size, listed, background) + math.log(total), 0.0)
        else:  # Below the mean, the terms fall the other way, so the other tail is summed.
            total, term = 1.0, 1.0
            for k in range(least - 1, max(0, int(-rest)), -1):
                term *= k * (rest + k) / ((size - k + 1) * (listed - k + 1))
                total += term
                if term < _NEGLIGIBLE * total:
                    break
            found[place] = math.log1p(-total * math.exp(_log_chance(least - 1, size, listed, background)))
    return found


@kernel
def _log_chance(shared: int, size: int, listed: int, background: int) -> float:
    """Return the logarithm of the chance of sharing just so many.

    It is a product over the smaller of the two sets, since differences of `lgamma` lose digits on a large background.
    """
    drawn, marked = min(size, listed), max(size, listed)
    log_chance = math.lgamma(drawn + 1) - math.lgamma(shared + 1) - math.lgamma(drawn - shared + 1)
    product = 1.0
    for draw in range(drawn):
        left = marked - draw if draw < shared else background - marked - (draw - shared)
        product *= left / (background - draw)
        if product < 1e-280:
            log_chance, product = log_chance + math.log(product), 1.0
    return log_chance + math.log(product)
