"""Control of the C library's heap, where arrays live. Only glibc offers it, and elsewhere these do nothing."""

import ctypes
from contextlib import suppress

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
_LARGE_ARRAY = 2**22
"""From this size on NumPy asks for huge pages, which make a new mapping cheap."""


def share_one_heap() -> None:
    """Let each thread reuse the memory that another has freed. Call it before any thread starts."""
    _call("mallopt", _M_ARENA_MAX, 1)


def map_large_arrays() -> None:
    """Keep them out of the heap. By default the limit rises as they are freed, and later ones leave holes there."""
    _call("mallopt", _M_MMAP_THRESHOLD, _LARGE_ARRAY)
    _call("mallopt", _M_TRIM_THRESHOLD, 8 * _LARGE_ARRAY)


def release_free_memory() -> None:
    """Give the heap's unused pages back. Large arrays are mapped apart from it, so they would come on top of those."""
    _call("malloc_trim", 0)


def _call(function: str, *arguments: int) -> None:
    with suppress(AttributeError, OSError, TypeError):
        getattr(ctypes.CDLL(None), function)(*arguments)
