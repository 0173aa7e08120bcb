"""What the engine says about input: errors that stop the work, and notices that do not."""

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


class Notice(NamedTuple):
    """A warning for the user: something was guessed, or not kept."""

    code: str
    detail: str
