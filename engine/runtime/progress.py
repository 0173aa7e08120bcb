"""Progress reports from long computations.

A function either takes a `Progress`, or says how far it is with `stretch`, `report` and `tick`. Those three go to
whoever listens with `reporting`, and cost next to nothing if nobody does.

>>> seen = []
>>> with reporting(seen.append):
...     with stretch(0.5):
...         report(0.5)
...     report(0.75)
>>> seen
[0.25, 0.5, 0.75, 1.0]
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

Progress = Callable[[float], None]
"""Called now and then with the fraction done, from 0 to 1."""

_TICKS_TO_HALF = 12
_STEPS_PER_SPAN = 2**22


@dataclass
class _Stretch:
    listener: Progress
    start: float
    end: float
    position: float
    ticks: int = 0

    def reach(self, position: float) -> None:
        if position > self.position:
            self.position = min(position, self.end)
            self.listener(self.position)

    def tick(self) -> None:
        self.ticks += 1
        self.reach(self.position + (self.end - self.position) / (_TICKS_TO_HALF + self.ticks))


_current: ContextVar[_Stretch | None] = ContextVar("stretch", default=None)
_on_tick: ContextVar[Callable[[], None] | None] = ContextVar("on_tick", default=None)


def unreported(fraction: float) -> None:
    """Ignore a report."""


def portion(progress: Progress, start: float, end: float) -> Progress:
    """Return a reporter for the step that spans `start` to `end` of a larger piece of work."""
    return lambda fraction: progress(start + (end - start) * fraction)


@contextmanager
def reporting(progress: Progress) -> Iterator[None]:
    """Listen to the work inside the block, which goes from 0 to 1."""
    with _within(_Stretch(progress, 0.0, 1.0, 0.0)):
        yield
    progress(1.0)


@contextmanager
def stretch(share: float) -> Iterator[None]:
    """Mark work that takes about this share of the rest of the stretch around it."""
    if (outer := _current.get()) is None:
        yield
        tick()
        return
    end = outer.position + share * (outer.end - outer.position)
    with _within(_Stretch(outer.reach, outer.position, end, outer.position)):
        yield
    outer.reach(end)


def report(fraction: float) -> None:
    """Say how much of this stretch is done."""
    this_stretch()(fraction)


def this_stretch() -> Progress:
    """Return a function by which any thread may say how much of this stretch is done."""
    if own := _current.get():
        return lambda fraction: own.reach(own.start + fraction * (own.end - own.start))
    on_tick = _on_tick.get()
    return (lambda _: on_tick()) if on_tick else unreported


def tick() -> None:
    """Say that a piece of work is done, of an unknown number. Each moves this stretch less than the one before."""
    if on_tick := _on_tick.get():
        on_tick()


def in_spans(count: int, work: int) -> Iterator[tuple[int, int]]:
    """Cut a long loop into spans, by its `work` in steps, and report after each. They fill this stretch.

    >>> list(in_spans(10, 5_000_000))
    [(0, 5), (5, 10)]
    """
    spans = 1 + work // _STEPS_PER_SPAN
    for span in range(spans):
        yield count * span // spans, count * (span + 1) // spans
        report((span + 1) / spans)


def thread_initializer() -> Callable[[], object]:
    """Return a function for a new thread to call, after which its reports are ticks of this thread's stretch."""
    on_tick = _on_tick.get()
    return lambda: _on_tick.set(on_tick)


@contextmanager
def _within(own: _Stretch) -> Iterator[None]:
    outer, on_tick = _current.set(own), _on_tick.set(own.tick)
    try:
        yield
    finally:
        _current.reset(outer)
        _on_tick.reset(on_tick)
