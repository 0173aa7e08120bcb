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
