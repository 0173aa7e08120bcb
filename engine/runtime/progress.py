"""Progress reports from long computations."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Called now and then with the fraction done, from 0 to 1."""


def unreported(fraction: float) -> None:
    """Ignore a report."""


def portion(progress: Progress, start: float, end: float) -> Progress:
    """Return a reporter for the step that spans `start` to `end` of a larger piece of work."""
    return lambda fraction: progress(start + (end - start) * fraction)
