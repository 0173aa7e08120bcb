"""How a function becomes a compiled kernel, and the array types that kernels take.

Numba compiles a kernel again for each new combination of argument types, read-only and strided arrays included.
Callers therefore pass contiguous, writable arrays of exactly the annotated type.
"""

from collections.abc import Callable
from typing import TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from hypersum.engine.kernel_cache import fingerprinted_cache

Bools = NDArray[np.bool_]
Bytes = NDArray[np.uint8]
Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Words = NDArray[np.uint64]
Floats = NDArray[np.float64]

_Function = TypeVar("_Function", bound=Callable[..., object])


def kernel(function: _Function) -> _Function:
    """Compile a function on its first call. It is cached on disk and runs without the GIL."""
    with fingerprinted_cache():
        return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
