"""Lists come a page at a time. A cursor is opaque to clients, and says where the next page starts."""

import base64
import re
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Annotated, Any, NamedTuple, TypeVar

from fastapi import Depends, Query, Request

from hypersum.app.problems import ProblemError
from hypersum.app.queries.shapes import Page
from hypersum.storage.catalog import NAME_PATTERN

_Row = TypeVar("_Row", bound=Mapping[str, Any])

DEFAULT_LIMIT = 100
_MADE_EXACT = "x"
_SAME_LIST = {"limit", "cursor", "min_version", "max_staleness", "attributes", "leaders"}
"""The parameters that may differ between the pages of one list."""


Limit = Annotated[int, Query(ge=1, le=10_000, description="The most results on one page.")]
Cursor = Annotated[str | None, Query(description="The `next` of the previous page.")]


class Position(NamedTuple):
    """Where the next page of a version's list starts, and the value of `now()` on the first page."""

    version: str
    offset: int
    now: int | None = None
    is_made_exact: bool = False
    """Whether approximate mode was asked for, and the first page could not have it."""

    def __str__(self) -> str:
        now = "" if self.now is None else f":{self.now}"
        return f"{self.version}:{self.offset}{now}{_MADE_EXACT if self.is_made_exact else ''}"


@dataclass(frozen=True)
class Paging:
    """The page that a request asks for."""

    limit: int
    cursor: str | None
    request: Request
    posted: Sequence[str] = ()
    """The nodes in the body of the request."""

    def cursor_at(self, position: object) -> str:
        """Return the cursor for a position in this list."""
        return base64.urlsafe_b64encode(f"{self._list_key()}{position}".encode()).decode().rstrip("=")

    def require_none(self, kind: str) -> None:
        """Refuse to page any format but JSON."""
        if kind != "json" and not {"limit", "cursor"}.isdisjoint(self.request.query_params):
            raise ProblemError("invalid_request", f"format={kind} has every row. Leave out limit and cursor.")

    def by_name(self, rows: Sequence[_Row], field: str) -> Page[_Row]:
        """Return the page of rows that are in the order of a field. One more than the limit shows that it goes on."""
        following = self.cursor_at(rows[self.limit - 1][field]) if len(rows) > self.limit else None
        return Page(results=list(rows[: self.limit]), next=following)

    def after_name(self) -> str:
        """Return the last name of the page before, or the empty text."""
        return self._decode(NAME_PATTERN) or ""

    def after_number(self) -> int | None:
        """Return the last number of the page before, if there was one."""
        number = self._decode(r"[0-9]{1,18}")
        return int(number) if number else None

    def position(self) -> Position | None:
        """Return where the page starts in a list that belongs to one version, unless it is the first."""
        if (given := self._decode(r"[0-9a-f]{32}(\.[0-9]{1,18}){0,2}t?(:[0-9]{1,18}){1,2}x?")) is None:
            return None
        version, offset, *now = given.removesuffix(_MADE_EXACT).split(":")
        return Position(version, int(offset), int(now[0]) if now else None, given.endswith(_MADE_EXACT))

    def _decode(self, pattern: str) -> str | None:
        if self.cursor is None:
            return None
        try:
            text = base64.urlsafe_b64decode(self.cursor + "==").decode()
        except ValueError:
            text = ""
        key = self._list_key()
        if not (text.startswith(key) and re.fullmatch(pattern, position := text.removeprefix(key))):
            raise ProblemError(
                "invalid_request",
                "Parameter 'cursor': pass the `next` of this list's previous page, with that page's other parameters.",
            )
        return position

    def _list_key(self) -> str:
        """Return a hash of the list's path and parameters, so that a cursor fits only this list."""
        given = (pair for pair in self.request.query_params.multi_items() if pair != ("mode", "exact"))
        chosen = sorted((pair for pair in given if pair[0] not in _SAME_LIST), key=itemgetter(0))
        return f"{zlib.crc32(ascii([self.request.scope['path'], chosen, *self.posted]).encode()):08x}"


async def _paging(
    request: Request,
    limit: Limit = DEFAULT_LIMIT,
    cursor: Cursor = None,
) -> Paging:
    return Paging(limit, cursor, request)


PagingDep = Annotated[Paging, Depends(_paging)]
