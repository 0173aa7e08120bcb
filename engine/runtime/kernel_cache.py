"""Keep Numba's disk cache right across edits and upgrades.

A cached kernel holds the code of the kernels that it calls and the constants that it reads, but Numba checks only the
kernel's own file. So the name of each entry here also depends on every module of ours that the file imports.
"""

import hashlib
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching

_IMPORT = re.compile(r"^from (hypersum[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def fingerprint(module: str) -> str:
    """Hash the names and the sources of a loaded module, and of those of ours that it imports, directly or not."""
    reached, pending = {module}, [module]
    while pending:
        for package, names in _IMPORT.findall(_source(pending.pop())):
            submodules = {f"{package}.{name}" for name in re.findall(r"\w+", names)} & sys.modules.keys()
            found = (submodules or {package}) - reached
            reached |= found
            pending += found
    return hashlib.sha256(repr([(name, _source(name)) for name in sorted(reached)]).encode()).hexdigest()[:12]


def cache_on_disk(kernel: Any) -> None:
    """Have a kernel use the first folder that can be written or that has it already. With neither, it has no cache."""
    before = numba.config.CACHE_LOCATOR_CLASSES
    numba.config.CACHE_LOCATOR_CLASSES = ",".join(f"{__name__}.{place.__name__}" for place in _PLACES)
    try:
        with suppress(RuntimeError):
            kernel._cache = _Cache(kernel.py_func)
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = before


@cache
def _source(module: str) -> str:
    file = getattr(sys.modules.get(module), "__file__", None)
    return Path(file).read_text(encoding="utf-8") if file else ""


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    def save_overload(self, *compiled: object) -> None:
        with suppress(OSError):  # On a disk that is full or read-only, the next start compiles it again.
            super().save_overload(*compiled)


class _Fingerprinted:
    def __init__(self, function: Callable[..., object], file: str) -> None:
        super().__init__(function, file)  # type: ignore[call-arg]
        self._name = f"{function.__code__.co_firstlineno}-{fingerprint(function.__module__)}"

    def get_disambiguator(self) -> str:
        return self._name

    def ensure_cache_path(self: Any) -> None:
        try:
            super().ensure_cache_path()  # type: ignore[misc]
        except OSError:
            if not any(Path(self.get_cache_path()).glob(f"*-{self._name}.*.nbi")):
                raise


class _InChosenFolder(_Fingerprinted, caching.UserProvidedCacheLocator):  # type: ignore[misc]
    pass


class _BesideSource(_Fingerprinted, caching.InTreeCacheLocator):  # type: ignore[misc]
    pass


class _InUsersCache(_Fingerprinted, caching.UserWideCacheLocator):  # type: ignore[misc]
    pass


_PLACES = _InChosenFolder, _BesideSource, _InUsersCache
