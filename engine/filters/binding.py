"""Bind a parsed filter to a table: its names to columns, its strings to types, and its operators to functions."""

from collections.abc import Callable
from decimal import Decimal
from functools import partial
from typing import Any

import pyarrow.compute as pc
from sqlglot import exp

from hypersum.engine.errors import FilterError
from hypersum.engine.filters import comparisons, operators
from hypersum.engine.filters.arithmetic import calculated, read_interval
from hypersum.engine.filters.expressions import Constant, Expression, call
from hypersum.engine.filters.names import resolve
from hypersum.engine.filters.parsing import MOST_DEPTH, ParsedExpression, is_now
from hypersum.engine.filters.terms import NULL, TIMES, Kind, Term, read_string
from hypersum.engine.model.schema import Place
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.segments.table import Table
from hypersum.engine.values.calendar import part_of_times
from hypersum.engine.values.dates import DAY

_COMPARISONS = {exp.EQ: "=", exp.NEQ: "!=", exp.LT: "<", exp.LTE: "<=", exp.GT: ">", exp.GTE: ">="}
_ARITHMETIC = {exp.Add: "+", exp.Sub: "-", exp.Mul: "*", exp.Div: "/", exp.IntDiv: "//", exp.Mod: "%"}
_TIME_PARTS = {exp.Hour: "hour", exp.DayOfWeekIso: "isodow", exp.Month: "month", exp.Year: "year"}
_CASTS: dict[str, Kind] = {"DATE": "date", "TIME": "clock", "TIMESTAMPTZ": "instant"}
_CASTS |= {"TIMESTAMP": "time", "TIMESTAMPNTZ": "time", "DATETIME": "time"}
_READ_ARGUMENTS = {"this", "expression", "expressions", "low", "high", "to", "unit", "negate", "is_string"}
_READ_ARGUMENTS |= {"table", "db", "catalog"}
"""A node with any other has a meaning that is not implemented, as BETWEEN SYMMETRIC does."""
_LEVELS_PER_BRACKET = 4
_LONGEST_EXACT = 300
"""A number with more characters than this is read as a float."""
_SUPPORTED = (
    "AND, OR, NOT, comparisons, IN, BETWEEN, LIKE, ILIKE, IS NULL, arithmetic, ::DATE, intervals, now(), hour, isodow, "
    "month, year, lower and list_contains"
)


class _LocatedError(Exception):
    """Wraps an error that already has its position, so that enclosing nodes do not give it another."""

    def __init__(self, error: FilterError) -> None:
        self.error = error


class Binder:
    """`now` is the instant that `now()` stands for. With `only`, names are those of one place."""

    def __init__(
        self, table: Table, parsed: ParsedExpression, now: int, token: CancelToken, only: Place | None = None
    ) -> None:
        self._table, self._parsed, self._now, self._token, self._only = table, parsed, now, token, only
        self._declared, self._zone = table.reader.declared, table.reader.declared.time_zone
        self._names: dict[str, Term] = {}
        self._depth = 0

    def conditions(self) -> list[Expression]:
        """Return the conditions that must all hold."""
        return [self._bound(node, "boolean", "A condition") for node in _operands(self._parsed.tree, exp.And)]

    def number(self) -> Expression:
        """Return the whole as an expression of numbers."""
        return self._bound(self._parsed.tree, "number", "A weight")

    def _bound(self, node: exp.Expr, kind: Kind, user: str) -> Expression:
        try:
            return self._term(node).require(kind, user=user).expression
        except FilterError as error:
            raise self._parsed.error(node, str(error)) from None
        except _LocatedError as located:
            raise located.error from None

    def _term(self, node: exp.Expr) -> Term:
        self._token.spend()
        self._depth += 1
        try:
            if self._depth > _LEVELS_PER_BRACKET * MOST_DEPTH:
                raise _LocatedError(self._parsed.too_deep())
            has_more = any(value for name, value in node.args.items() if name not in _READ_ARGUMENTS)
            term = None if has_more else self._dispatch(node)
            if term is None:
                raise FilterError(f"This is not supported. A filter has {_SUPPORTED}.")
            return term
        except FilterError as error:
            raise _LocatedError(self._parsed.error(node, str(error))) from None
        finally:
            self._depth -= 1

    def _dispatch(self, node: Any) -> Term | None:
        kind = type(node)
        if kind in _COMPARISONS:
            return self._compared(_COMPARISONS[kind], self._term(node.this), node.expression)
        if kind in _ARITHMETIC:
            return calculated(_ARITHMETIC[kind], self._term(node.this), self._term(node.expression), self._zone)
        if kind in _TIME_PARTS:
            return self._time_part(_TIME_PARTS[kind], self._term(node.this))
        if is_now(node):
            return Term.of_constant(self._now, "instant")
        bind: Callable[[Any], Term | None] | None = getattr(self, f"_bind_{node.key}", None)
        return bind(node) if bind else None

    def _compared(self, sign: str, left: Term, right: exp.Expr) -> Term:
        return comparisons.compared(sign, left, self._term(right), self._declared)

    def _condition(self, node: exp.Expr, user: str) -> Term:
        return self._term(node).require("boolean", user=user)

    def _time_part(self, unit: str, time: Term) -> Term:
        time = time.require(*TIMES, *(["clock"] if unit == "hour" else []), user=unit)  # type: ignore[arg-type]
        if unit == "hour" and time.kind == "date" and time.reference:
            raise FilterError(f"The dates in {time.reference.name[:100]!r} have no time of day, so they have no hour.")
        return time.as_clock(self._zone).mapped(partial(part_of_times, unit=unit), "number", 0)

    # `_dispatch` finds each of the following by the name of sqlglot's node class.

    def _bind_paren(self, node: exp.Paren) -> Term:
        return self._term(node.this)

    def _bind_column(self, node: exp.Column) -> Term | None:
        if not all(isinstance(part, exp.Identifier) for part in node.parts):
            return None
        if (name := ".".join(part.name for part in node.parts)) not in self._names:
            self._names[name] = Term.of_name(resolve(self._table, name, self._token, self._only))
        return self._names[name]

    def _bind_literal(self, node: exp.Literal) -> Term | None:
        if node.is_string:
            return Term.of_text(node.this)
        try:
            number = Decimal(text := node.this)
        except ArithmeticError:
            return None
        decimals = None if "e" in text.lower() or len(text) > _LONGEST_EXACT else len(text.partition(".")[2])
        return Term.of_constant(int(number) if decimals == 0 else float(number), "number", decimals)._replace(
            literal=text
        )

    def _bind_boolean(self, node: exp.Boolean) -> Term:
        return Term.of_constant(node.this, "boolean")._replace(literal=str(node.this).lower())

    def _bind_null(self, node: exp.Null) -> Term:
        return NULL

    def _bind_neg(self, node: exp.Neg) -> Term:
        term = self._term(node.this)
        negative = calculated("*", Term.of_constant(-1, "number", 0), term, self._zone)
        return negative._replace(literal=term.literal and f"-{term.literal}")

    def _bind_and(self, node: exp.And) -> Term:
        return Term(
            comparisons.all_of([self._condition(own, "AND").expression for own in _operands(node, exp.And)]), "boolean"
        )

    def _bind_or(self, node: exp.Or) -> Term:
        return Term(
            comparisons.any_of([self._condition(own, "OR").expression for own in _operands(node, exp.Or)]), "boolean"
        )

    def _bind_not(self, node: exp.Not) -> Term:
        return comparisons.negated(self._condition(node.this, "NOT"))

    def _bind_is(self, node: exp.Is) -> Term | None:
        if isinstance(node.expression, exp.Null):
            found = comparisons.is_null(self._term(node.this))
        elif isinstance(node.expression, exp.Boolean):
            condition = self._condition(node.this, "IS")
            condition = condition if node.expression.this else comparisons.negated(condition)
            found = Term(call(operators.is_true, condition.expression), "boolean")
        else:
            return None
        return comparisons.negated(found) if node.args.get("negate") else found

    def _bind_in(self, node: exp.In) -> Term:
        return comparisons.among(self._term(node.this), list(map(self._term, node.expressions)), self._declared)

    def _bind_between(self, node: exp.Between) -> Term:
        value = self._term(node.this)
        ends = self._compared(">=", value, node.args["low"]), self._compared("<=", value, node.args["high"])
        return Term(comparisons.all_of([end.expression for end in ends]), "boolean")

    def _bind_like(self, node: exp.Like | exp.ILike, escape: str | None = None) -> Term:
        value, pattern = self._term(node.this), self._term(node.expression)
        found = comparisons.like(value, pattern, escape, ignores_case=isinstance(node, exp.ILike))
        return comparisons.negated(found) if node.args.get("negate") else found

    _bind_ilike = _bind_like

    def _bind_escape(self, node: exp.Escape) -> Term | None:
        is_known = isinstance(node.this, exp.Like | exp.ILike) and len(node.expression.name) == 1
        return self._bind_like(node.this, node.expression.name) if is_known else None

    def _bind_lower(self, node: exp.Lower) -> Term:
        text = self._term(node.this).require("text", user="lower")
        return text.mapped(pc.utf8_lower, "text")

    def _bind_arraycontains(self, node: exp.ArrayContains) -> Term:
        item = self._term(node.expression)
        if isinstance(node.this, exp.Array):
            listed = [own for own in map(self._term, node.this.expressions) if own.kind != "null"]
            return comparisons.among(item, listed, self._declared)
        return comparisons.list_contains(self._term(node.this), item)

    def _bind_interval(self, node: exp.Interval) -> Term | None:
        amount, unit = self._term(node.this), node.text("unit")
        if isinstance(amount.expression, Constant) and amount.is_string:
            return read_interval(f"{amount.literal} {unit}")
        return calculated("*", read_interval(f"1 {unit}"), amount, self._zone) if unit else None

    def _bind_cast(self, node: exp.Cast) -> Term | None:
        term, kind = self._term(node.this), _CASTS.get(node.to.this.name)
        if kind is None or node.to.expressions:
            return None
        if term.is_string:
            if (read := read_string(term.literal or "", kind, None, self._declared)) is None:
                raise FilterError(f"This is no {node.to.this.name.removesuffix('NTZ')}. Write '2024-03-01 08:30'.")
            term = read
        if kind == "clock" and term.kind == "clock":
            return term
        term = term.require(*TIMES, user="This cast")
        if term.kind == "null" or kind == "instant":
            return term if term.kind == "null" else term.as_instant(self._zone)
        if kind == "clock":
            return term.as_clock(self._zone).mapped(lambda clocks: clocks % DAY, "clock")
        return term.as_date(self._zone) if kind == "date" else term.as_clock(self._zone)._replace(kind="time")


def _operands(node: exp.Expr, connector: type[exp.Connector]) -> list[exp.Expr]:
    """Return the operands of a run of ANDs or of ORs, from left to right. A long run is a deep tree."""
    found, pending = [], [node]
    while pending:
        if isinstance(own := pending.pop().unnest(), connector):
            pending += [own.expression, own.this]
        else:
            found.append(own)
    return found
