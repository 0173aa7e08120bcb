"""Hashes and random numbers for kernels: SplitMix64.

It is from Steele, Lea and Flood, "Fast Splittable Pseudorandom Number Generators". The state is an argument, so a
result depends on its seed and on nothing else.
"""

import numpy as np

from hypersum.engine.runtime.arrays import UInt64Array
from hypersum.engine.runtime.kernel import kernel

_GOLDEN_GAMMA = np.uint64(0x9E3779B97F4A7C15)


@kernel
def mix(value: int | np.uint64) -> np.uint64:
    """Hash an integer to 64 bits. Distinct integers give distinct hashes."""
    bits = np.uint64(value) + _GOLDEN_GAMMA
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


def random_state(seed: int, *stream: int) -> UInt64Array:
    """Return the state of a generator. Each `stream` of one seed is independent of the others."""
    return np.random.SeedSequence(seed, spawn_key=stream).generate_state(1, np.uint64).astype(np.uint64)


@kernel
def next_bits(state: UInt64Array) -> np.uint64:
    """Draw 64 random bits."""
    state[0] += _GOLDEN_GAMMA
    return mix(state[0])


@kernel
def next_below(state: UInt64Array, bound: int) -> int:
    """Draw an integer from 0 to `bound` - 1, for a bound of at most 2**32."""
    return int(np.int64(((next_bits(state) >> np.uint64(32)) * np.uint64(bound)) >> np.uint64(32)))


@kernel
def next_unit(state: UInt64Array) -> float:
    """Draw a number from [0, 1)."""
    return float(next_bits(state) >> np.uint64(11)) * 2.0**-53
