"""How a function becomes a compiled kernel."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

from hypersum.engine.runtime.kernel_cache import fingerprinted_cache

_Function = TypeVar("_Function", bound=Callable[..., object])


def kernel(function: _Function) -> _Function:
    """Compile a function on its first call. It is cached on disk and runs without the GIL."""
    with fingerprinted_cache():
        return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
