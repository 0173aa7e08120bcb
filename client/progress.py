"""A progress bar, in a terminal or in Jupyter. Elsewhere it shows nothing."""

import html
import importlib
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

Show = Callable[[Mapping[str, Any]], None]
"""Takes a job's `progress`."""

_WIDTH = 24


@contextmanager
def progress_bar(is_wanted: bool) -> Iterator[Show]:
    """Yield a function that moves the bar, and take the bar away at the end."""
    if is_wanted and "ipykernel" in sys.modules:
        display = importlib.import_module("IPython.display").display
        handle = display({"text/plain": ""}, raw=True, display_id=True)
        try:
            yield lambda progress: handle.update(_for_jupyter(progress), raw=True)
        finally:
            handle.update({"text/plain": ""}, raw=True)
    elif is_wanted and sys.stderr and sys.stderr.isatty():
        try:
            yield lambda progress: print(f"\r{_as_text(progress):<72}", end="", file=sys.stderr, flush=True)
        finally:
            print(f"\r{'':<72}\r", end="", file=sys.stderr, flush=True)
    else:
        yield lambda progress: None


def time_left(progress: Mapping[str, Any]) -> str:
    """Return a job's time left in words, or nothing if it is not known.

    >>> time_left({"seconds_left": 200})
    'about 3 min left'
    """
    if (seconds := progress.get("seconds_left")) is None:
        return ""
    return f"about {seconds} s left" if seconds < 90 else f"about {round(seconds / 60)} min left"


def _as_text(progress: Mapping[str, Any]) -> str:
    bar = "#" * round(_WIDTH * progress["fraction"])
    return f"{progress['stage']:<12}[{bar:<{_WIDTH}}] {progress['fraction']:4.0%} {time_left(progress)}"


def _for_jupyter(progress: Mapping[str, Any]) -> dict[str, str]:
    words = html.escape(f"{progress['stage']} {time_left(progress)}")
    return {
        "text/plain": _as_text(progress),
        "text/html": f'<progress value="{progress["fraction"]:f}"></progress> {words}',
    }
