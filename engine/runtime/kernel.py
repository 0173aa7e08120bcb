"""How a function becomes a compiled kernel."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

from hypersum.engine.runtime.kernel_cache import cache_on_disk

_Function = TypeVar("_Function", bound=Callable[..., object])


def kernel(function: _Function) -> _Function:
    """Compile a function on its first call. It is cached on disk and runs without the GIL."""
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    cache_on_disk(compiled)
    return cast(_Function, compiled)
