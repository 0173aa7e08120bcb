"""Work in *shards*: pieces that carry all that they need, so that another process could do them.

By default they run on this process's threads. A job offers some to other workers, with `shard_dispatch`. The input
alone fixes the shards, and a shard alone fixes its result, so it makes no difference who does them.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, Generic, TypeVar

from hypersum.engine.runtime.progress import reporting, this_stretch, unreported
from hypersum.engine.runtime.threads import parallel_map

_Common = TypeVar("_Common")
_Shard = TypeVar("_Shard")
_Result = TypeVar("_Result")
_Work = TypeVar("_Work", bound=Callable[[Any, Any], object])

SHARD_WORK: dict[str, Callable[[Any, Any], Any]] = {}
"""The functions that a shard may name."""


@dataclass(frozen=True)
class Shards(Generic[_Common, _Shard, _Result]):
    """For each number below `count`, this is to be done: `take(number, work(common, make(number)))`.

    Any thread may do so, in any order. A shard is made only when its turn comes, so few are in memory at once.
    """

    work: Callable[[_Common, _Shard], _Result]
    common: _Common
    count: int
    make: Callable[[int], _Shard]
    take: Callable[[int, _Result], None]


Dispatcher = Callable[[Shards[Any, Any, Any]], None]


def run_on_threads(shards: Shards[Any, Any, Any]) -> None:
    """Do all the shards in this process."""
    parallel_map(lambda n: shards.take(n, shards.work(shards.common, shards.make(n))), range(shards.count))


_dispatcher: ContextVar[Dispatcher] = ContextVar("shard_dispatcher", default=run_on_threads)


def shard_work(function: _Work) -> _Work:
    """Register a function. Its arguments and its result must be annotated, and made of arrays and plain values."""
    SHARD_WORK[function.__name__] = function
    return function


@contextmanager
def shard_dispatch(dispatcher: Dispatcher) -> Iterator[None]:
    """Have `dispatcher` do the shards inside the block."""
    token = _dispatcher.set(dispatcher)
    try:
        yield
    finally:
        _dispatcher.reset(token)


def run_shards(shards: Shards[_Common, _Shard, _Result]) -> None:
    """Do some shards, as the whole of this stretch of progress."""
    done, progress = count(1), this_stretch()

    def take(number: int, result: _Result) -> None:
        shards.take(number, result)
        progress(next(done) / shards.count)

    with reporting(unreported):
        _dispatcher.get()(replace(shards, take=take))
