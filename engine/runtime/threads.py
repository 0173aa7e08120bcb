"""Run kernels side by side.

Work is cut into tasks by the input alone, never by the number of threads, so a seed fixes every result.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import TypeVar

from hypersum.engine.runtime.cgroups import cpu_quota
from hypersum.engine.runtime.progress import thread_initializer

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

_cpu_quota = cache(cpu_quota)
_limit: ContextVar[int | None] = ContextVar("thread_limit", default=None)


def thread_count() -> int:
    """Return how many threads `parallel_map` may use here."""
    if limit := _limit.get():
        return limit
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, _cpu_quota() or cores)


@contextmanager
def limit_threads(count: int | None) -> Iterator[None]:
    """Use at most `count` threads inside the block. None means one for each core."""
    token = _limit.set(count)
    try:
        yield
    finally:
        _limit.reset(token)


def parallel_map(work: Callable[[_Task], _Result], tasks: Iterable[_Task]) -> list[_Result]:
    """Return `work(task)` for each task, in order. A call made from inside a task stays on that task's thread."""
    tasks = list(tasks)
    threads, join_progress = min(thread_count(), len(tasks)), thread_initializer()
    if threads <= 1:
        return [work(task) for task in tasks]

    def start_thread() -> None:
        _limit.set(1)
        join_progress()

    with ThreadPoolExecutor(threads, initializer=start_thread) as pool:
        return list(pool.map(work, tasks))
