"""Lists come a page at a time. A cursor is opaque to clients, and says where the next page starts."""

import base64
import re
from dataclasses import dataclass
from typing import Annotated, Generic, TypeVar

from fastapi import Depends, Query
from typing_extensions import TypedDict

from hypersum.app.problems import ProblemError
from hypersum.storage.catalog import NAME_PATTERN, Entry

Item = TypeVar("Item")


class Page(TypedDict, Generic[Item]):
    """One page. `next` is the `cursor` of the following one, or null after the last."""

    results: list[Item]
    next: str | None


class CountedPage(Page[Item], Generic[Item]):
    """One page, with the length of the whole list."""

    total: int


@dataclass(frozen=True)
class Paging:
    """The page that a request asks for."""

    limit: int
    cursor: str | None

    def after_name(self) -> str:
        """Return the last name of the page before, or the empty text."""
        return self._decode(NAME_PATTERN) or ""

    def after_number(self) -> int | None:
        """Return the last number of the page before, if there was one."""
        number = self._decode(r"[0-9]{1,18}")
        return int(number) if number else None

    def span(self, entry: Entry, total: int) -> tuple[slice, str | None]:
        """Return this page's part of a list that belongs to one version, and the next page's cursor."""
        version = f"{entry.lineage}.{entry.version}"
        given = self._decode(r"[0-9a-f]{32}(\.[0-9]{1,18})?:[0-9]{1,18}") or f"{version}:0"
        earlier, _, offset = given.partition(":")
        if earlier != version:
            raise ProblemError(
                "version_gone", f"{entry.name!r} has changed since that cursor was made. Start again with no cursor."
            )
        start = min(int(offset), total)
        stop = min(start + self.limit, total)
        return slice(start, stop), make_cursor(f"{version}:{stop}") if stop < total else None

    def _decode(self, pattern: str) -> str | None:
        if self.cursor is None:
            return None
        try:
            text = base64.urlsafe_b64decode(self.cursor + "==").decode()
        except ValueError:
            text = ""
        if not re.fullmatch(pattern, text):
            raise ProblemError("invalid_request", "Parameter 'cursor': pass the `next` of this list's previous page.")
        return text


def make_cursor(position: object) -> str:
    """Return the cursor for a position."""
    return base64.urlsafe_b64encode(str(position).encode()).decode().rstrip("=")


async def _paging(
    limit: Annotated[int, Query(ge=1, le=10_000, description="The most results on one page.")] = 100,
    cursor: Annotated[str | None, Query(description="The `next` of the previous page.")] = None,
) -> Paging:
    return Paging(limit, cursor)


PagingDep = Annotated[Paging, Depends(_paging)]
