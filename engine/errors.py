"""Errors in the input, which stop the work, and notices about it, which do not."""

from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple


class InputError(Exception):
    """Input that cannot be used. The message names the cause, the place and the mend."""

    code = "unreadable_file"


class LimitError(InputError):
    """Input past a limit. The message names the setting that raises it."""

    code = "limit_exceeded"


class FilterError(InputError):
    """A filter that cannot be applied. The message says what would work."""

    code = "invalid_request"


class ChangeError(InputError):
    """A change that makes no sense. The message names the item."""

    code = "invalid_request"


class NotThereError(InputError):
    """A change that removes a `record`, a `hyperedge` or a `node` which is not there."""

    def __init__(self, what: str, detail: str) -> None:
        super().__init__(detail)
        self.code = f"{what}_not_found"


class Notice(NamedTuple):
    """A warning for the user: something was guessed, or not kept."""

    code: str
    detail: str


def excerpt(value: object, width: int = 40) -> str:
    """Return a piece of the user's file for a message: quoted, on one line, and short."""
    if isinstance(value, bytes):
        value = value[: 4 * width + 4].decode(errors="replace")
    text = repr(value[: width + 1] if isinstance(value, str) else value)
    return text if len(text) <= width + 2 else f"{text[:width]}..."


def excerpts(names: Iterable[str], most: int = 5) -> str:
    """Return the first few of some names, for a message.

    >>> excerpts("abcdefg")
    "'a', 'b', 'c', 'd', 'e', ..."
    """
    first = [excerpt(name, 80) for name in islice(names, most + 1)]
    return ", ".join(first if len(first) <= most else [*first[:most], "..."])
