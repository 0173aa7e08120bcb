"""Why a statement failed, with the place in the text that the user sent."""

import json
from contextlib import suppress

import duckdb

from hypersum.app.sql.messages import Failed

_MOST_DETAIL = 2000
_AROUND = 60


class StatementError(Exception):
    """`position` counts the bytes of the user's statement."""

    def __init__(self, detail: str, position: int | None = None, code: str = "invalid_sql") -> None:
        super().__init__(detail)
        self.position, self.code = position, code

    def as_message(self, statement: str) -> Failed:
        """Return the error as a message, with a caret under its position.

        >>> print(StatementError("No such column.", 12).as_message("SELECT 'é', nope").detail)
        No such column.
        <BLANKLINE>
        LINE 1: SELECT 'é', nope
                           ^
        """
        detail = str(self)[:_MOST_DETAIL]
        if self.position is None:
            return Failed(self.code, detail)
        before = statement.encode()[: self.position].decode(errors="ignore")
        left, right = before.rpartition("\n")[2], statement[len(before) :].partition("\n")[0].rstrip()
        left = f"LINE {before.count(chr(10)) + 1}: {'...' if len(left) > _AROUND else ''}{left[-_AROUND:]}"
        line = f"{left}{right[:_AROUND]}{'...' if len(right) > _AROUND else ''}".replace("\t", " ")
        return Failed(self.code, f"{detail}\n\n{line}\n{' ' * len(left)}^")


def message_and_position(error: Exception) -> tuple[str, int | None]:
    """Return the message of an error of DuckDB's, and its position in the text that DuckDB was given."""
    text = str(error)
    with suppress(ValueError, KeyError):
        fields = json.JSONDecoder().raw_decode(text, text.index('{"exception_type"'))[0]
        position = int(fields["position"]) if "position" in fields else None
        return f"{fields['exception_type']} Error: {fields['exception_message']}", position
    return text, None


def is_out_of_memory(error: Exception) -> bool:
    """Say whether DuckDB's limit, or the system's, was reached. Through Arrow, DuckDB's errors lose their class."""
    message = message_and_position(error)[0]
    is_said = message.startswith("Out of Memory Error") or message.endswith("std::bad_alloc")
    return is_said or isinstance(error, MemoryError | duckdb.OutOfMemoryException)
