"""Load the compiled kernels at start, so that no request or job waits for the compiler."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cache
from typing import cast

from numba.core import event

from hypersum.app.logs import log
from hypersum.engine import io, summarize
from hypersum.engine.drawing import histogram, ordered_matrix
from hypersum.engine.warmup import warm_up_accuracy, warm_up_changes, warm_up_mining, warm_up_queries, warm_up_scans
from hypersum.storage import codec

WarmUp = Callable[[], None]

# The API and a worker often start together. In these orders, each finds in the cache what the other compiled first.
FOR_API: tuple[WarmUp, ...] = (
    codec.warm_up,
    io.warm_up,
    warm_up_queries,
    warm_up_changes,
    warm_up_scans,
    ordered_matrix.warm_up,
    histogram.warm_up,
    warm_up_mining,
)
FOR_WORKER: tuple[WarmUp, ...] = (summarize.warm_up, codec.warm_up, warm_up_changes, io.warm_up, warm_up_accuracy)
"""The kernels of the queries would take 50 MB from every ingest, so a job that needs them loads them."""


def load_kernels(*warm_ups: WarmUp) -> None:
    """Load kernels from the disk cache, and compile those that it lacks, saying so."""
    with on_first_compilation(log.info):
        for warm_up in warm_ups:
            _run_once(warm_up)


@cache
def _run_once(warm_up: WarmUp) -> None:
    warm_up()


def on_first_compilation(say: Callable[[str], object]) -> AbstractContextManager[object]:
    """Explain the wait, once, if a kernel has to be compiled inside the block."""
    return cast(AbstractContextManager[object], event.install_listener("numba:compile", _CompileListener(say)))


class _CompileListener(event.Listener):  # type: ignore[misc]
    def __init__(self, say: Callable[[str], object]) -> None:
        self._say = say
        self._has_spoken = False

    def on_start(self, _: object) -> None:
        if not self._has_spoken:
            self._has_spoken = True
            self._say("Compiling kernels for this machine. It takes a minute or two, and happens only once.")

    def on_end(self, _: object) -> None:
        pass
