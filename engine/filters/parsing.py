"""Parse the SQL of a filter, within limits. sqlglot gives a tree, of which `binding` takes only the known nodes."""

import re
from itertools import accumulate

from sqlglot import exp
from sqlglot.dialects.duckdb import DuckDB
from sqlglot.errors import ParseError, TokenError
from sqlglot.tokenizer_core import TokenType

from hypersum.engine.errors import FilterError, excerpt

MOST_CHARACTERS, MOST_DEPTH = 20_000, 24

_DIALECT = DuckDB()
_NESTING = {TokenType.L_PAREN: 1, TokenType.L_BRACKET: 1, TokenType.R_PAREN: -1, TokenType.R_BRACKET: -1}
_NEVER_USED = {
    *(TokenType.SEMICOLON, TokenType.SELECT, TokenType.FROM, TokenType.WITH, TokenType.CASE),
    *(TokenType.L_BRACE, TokenType.ARROW, TokenType.COLON_EQ),
}
"""These would lead the parser into the rest of SQL."""
_NOW = re.compile(r"\bnow\b", re.I)


class ParsedExpression:
    """The text of a parameter, and its tree."""

    def __init__(self, parameter: str, text: str) -> None:
        self.parameter, self.text = parameter, text
        if len(text) > MOST_CHARACTERS:
            raise FilterError(f"{parameter} has {len(text):,} characters, and the limit is {MOST_CHARACTERS:,}.")
        try:
            self.tree = self._parse()
        except TokenError:
            opening = re.match(r"""(?:[^'"/]|'[^']*'|"[^"]*"|/(?!\*))*""", text)
            raise self.error_at(opening.end() if opening else 0, "This is never closed.") from None
        except ParseError as error:
            if "recursion depth" in str(error.__context__):
                raise self.too_deep() from None
            fault = error.errors[0] if error.errors else {}
            lines = text.splitlines(keepends=True)[: fault.get("line", 1) - 1]
            end = sum(map(len, lines)) + fault.get("col", 1)
            raise self.error_at(end - len(fault.get("highlight") or " "), "This is no complete expression.") from None
        except RecursionError:
            raise self.too_deep() from None
        except (IndexError, ValueError, AttributeError, TypeError):
            # sqlglot builds some functions without counting their arguments.
            raise self.error_at(0, "It cannot be read.") from None

    def error(self, node: exp.Expr, problem: str) -> FilterError:
        """Return an error that points at a part of the tree, or else at the nearest that has a known place."""
        part: exp.Expr | None = node
        while part is not None:
            if starts := [own.meta["start"] for own in part.walk() if "start" in own.meta]:
                return self.error_at(min(starts), problem)
            part = part.parent
        return self.error_at(0, problem)

    def error_at(self, place: int, problem: str) -> FilterError:
        """Return an error that points at a character."""
        place = max(place, 0)
        return FilterError(f"{self.parameter}, at character {place + 1} ({excerpt(self.text[place:], 30)}): {problem}")

    def too_deep(self) -> FilterError:
        """Return the error for an expression with too many levels."""
        return FilterError(
            f"{self.parameter} is nested too deeply. The limit is {MOST_DEPTH} levels of brackets, "
            "and a long chain of arithmetic or of NOT nests too."
        )

    def _parse(self) -> exp.Expr:
        if not (tokens := _DIALECT.tokenize(self.text)):
            raise FilterError(f"{self.parameter} is empty. Leave it out, or give an expression.")
        if max(accumulate(_NESTING.get(token.token_type, 0) for token in tokens)) > MOST_DEPTH:
            raise self.too_deep()
        for token in tokens:
            if token.token_type == TokenType.DISTINCT:
                raise self.error_at(token.start, "DISTINCT is not supported. Use != with OR … IS NULL.")
            if token.token_type in _NEVER_USED:
                raise self.error_at(token.start, f"It is one expression, with no {token.text[:20].upper()} in it.")
        trees = _DIALECT.parser().parse_into(exp.Condition, tokens, self.text)
        if not trees or trees[0] is None:
            raise self.error_at(0, "This is no expression.")
        return trees[0]


def is_now(node: exp.Expr) -> bool:
    """Say whether a node is a call of `now()`."""
    return isinstance(node, exp.Anonymous) and node.name.lower() == "now" and not node.expressions


def uses_now(text: str | None) -> bool:
    """Say whether an expression depends on the time at which it is asked."""
    try:
        return bool(text and _NOW.search(text)) and any(map(is_now, ParsedExpression("", text or "").tree.walk()))
    except FilterError:
        return False


def plain_name(text: str) -> str | None:
    """Return the name that an expression consists of, if it is no more than that.

    >>> plain_name('record."unit price" '), plain_name("qty * 2")
    ('record.unit price', None)
    """
    try:
        tree = ParsedExpression("", text).tree.unnest()
    except FilterError:
        return None
    if isinstance(tree, exp.Column) and all(isinstance(part, exp.Identifier) for part in tree.parts):
        return ".".join(part.name for part in tree.parts)
    return None
