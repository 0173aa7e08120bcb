"""A statement's text: the arguments of its calls, and pieces of it in which some parts are replaced."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

import duckdb

_ASSIGNMENT = re.compile(rb":=|=>|=")


class Span(NamedTuple):
    """Some bytes of the text."""

    start: int
    stop: int


class Piece(NamedTuple):
    """SQL to run, and the parts of it that are the user's: where each is here, where it came from, and its length."""

    sql: str
    origins: tuple[tuple[int, int, int], ...] = ()

    @classmethod
    def joined(cls, *parts: "Piece | str") -> "Piece":
        """Return several, one after the other.

        >>> Piece.joined("SELECT ", Piece("a + b", ((0, 20, 5),))).origin(11)
        24
        """
        pieces, origins, offset = [Piece(part) if isinstance(part, str) else part for part in parts], [], 0
        for piece in pieces:
            origins += [(offset + here, there, length) for here, there, length in piece.origins]
            offset += len(piece.sql.encode())
        return cls("".join(piece.sql for piece in pieces), tuple(origins))

    def origin(self, position: int | None) -> int | None:
        """Return where a byte is in the user's text, unless it is not from there."""
        for here, there, length in self.origins:
            if position is not None and here <= position < here + length:
                return there + position - here
        return None


class Text:
    """Positions count bytes, as DuckDB's do."""

    def __init__(self, statement: str) -> None:
        self.data = statement.encode()
        tokens = [(start, kind) for start, kind in duckdb.tokenize(statement) if kind != duckdb.token_type.comment]
        self._starts = [start for start, _ in tokens]
        self._signs = [self.data[at : at + 1] if kind == duckdb.token_type.operator else b"" for at, kind in tokens]
        self._replacements: dict[Span, str] = {}

    @property
    def whole(self) -> Span:
        """All of it, but for any semicolons around it."""
        kept = [place for place, sign in enumerate(self._signs) if sign != b";"]
        return Span(self._starts[kept[0]], [*self._starts, len(self.data)][kept[-1] + 1])

    def call_at(self, position: int, name: str) -> tuple[Span, list[Span]]:
        """Return the first call of a function from some position on, and each of its arguments."""
        for place in range(bisect_left(self._starts, position), len(self._starts) - 1):
            word = self.data[self._starts[place] : self._starts[place + 1]].lstrip(b'"').lower()
            if self._signs[place + 1] == b"(" and word.startswith(name.encode()):
                ends = list(self._ends_of_arguments(place + 1))
                pairs = zip([place + 1, *ends], ends, strict=False)
                arguments = [
                    Span(self._starts[first + 1], self._starts[end]) for first, end in pairs if end > first + 1
                ]
                return Span(self._starts[place], self._starts[ends[-1]] + 1), arguments
        raise LookupError(name)

    def without_name(self, argument: Span) -> Span:
        """Return the value of an argument such as `by := 'lift'`."""
        sign = _ASSIGNMENT.match(self.data, self._starts[bisect_left(self._starts, argument.start) + 1])
        if sign is None:
            raise LookupError(argument)
        return Span(sign.end(), argument.stop)

    def replace(self, span: Span, sql: str) -> None:
        """Have later pieces say something else for a span."""
        self._replacements[span] = sql

    def piece(self, span: Span) -> Piece:
        """Return a span in brackets, with its replacements."""
        parts, done = list[Piece | str](), span.start
        for replaced in sorted(self._replacements):
            if replaced.start >= done and replaced.stop <= span.stop:
                parts += [self._copied(done, replaced.start), self._replacement(replaced)]
                done = replaced.stop
        return Piece.joined("(", *parts, self._copied(done, span.stop), "\n)")  # The line break ends any comment.

    def _copied(self, start: int, stop: int) -> Piece:
        return Piece(self.data[start:stop].decode(), ((0, start, stop - start),))

    def _replacement(self, span: Span) -> Piece:
        return Piece(self._replacements[span], ((0, span.start, 1),))

    def _ends_of_arguments(self, opening: int) -> Iterator[int]:
        """Yield the token of each comma of a call, and then that of its closing bracket."""
        depth = 0
        for place in range(opening, len(self._signs)):
            sign = self._signs[place]
            depth += (sign in (b"(", b"[", b"{")) - (sign in (b")", b"]", b"}"))
            if depth == 0 or (depth == 1 and sign == b","):
                yield place
            if depth == 0:
                return
