"""Bind the conditions that compare: the signs, IN, LIKE and list_contains. A misfit takes part by its text."""

from collections.abc import Sequence
from functools import partial, reduce

import numpy as np

from hypersum.engine.errors import FilterError, excerpt
from hypersum.engine.filters import operators
from hypersum.engine.filters.expressions import Column, Constant, Expression, call
from hypersum.engine.filters.names import Identifier
from hypersum.engine.filters.terms import NULL, TIMES, Term, read_string, stored_type
from hypersum.engine.model.schema import Declarations
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.segments.segment import ColumnKey, Segment
from hypersum.engine.values.vectors import Vector
from hypersum.engine.values.zone_maps import ORDER_SIGNS

_EXAMPLES = {"time": " Write a whole day, such as '2024-03-01', or a day with a time.", "clock": " Write '08:30'."}


def compared(sign: str, left: Term, right: Term, declared: Declarations) -> Term:
    """Return the condition that two terms stand in some relation."""
    if sign in ORDER_SIGNS:
        left.require_no_doubt()
        right.require_no_doubt()
        first, second = _coerce(sign, left, right, declared)
        assert second, "Only a test of equality lets a string be of another type."
        if "null" in (first.kind, second.kind):
            return NULL
        return Term(call(partial(operators.comparison, sign), first.expression, second.expression), "boolean")
    if isinstance(left.expression, Constant):
        left, right = right, left
    found = among(left, [right], declared)
    return found if sign == "=" else negated(found)


def among(value: Term, items: Sequence[Term], declared: Declarations) -> Term:
    """Return the condition that a term equals one of some others."""
    if value.kind == "null":
        return NULL
    tests: list[Expression] = []
    constants: dict[tuple[object, ...], tuple[Expression, list[Vector]]] = {}
    for item in items:
        own, other = _coerce("=", value, item, declared)
        if other is None:
            tests.append(call(operators.false_unless_null, own.expression))
        elif "null" in (own.kind, other.kind):
            tests.append(NULL.expression)
        elif isinstance(other.expression, Constant) and len(items) > 1:
            constants.setdefault((own.kind, other.kind), (own.expression, []))[1].append(other.expression.value)
        else:
            tests.append(call(partial(operators.comparison, "="), own.expression, other.expression))
    tests += [call(partial(operators.membership, listed), own) for own, listed in constants.values()]
    found = any_of(tests)
    if value.has_misfits and value.reference:
        spelling = Term(value.reference.read("spelling"), "text")
        texts = [NULL if item.literal is None else Term.of_text(item.literal) for item in items]
        by_text = among(spelling, texts, declared).expression
        found = call(operators.choice, value.reference.read("misfit"), by_text, found)
    return Term(found, "boolean")


def like(value: Term, pattern: Term, escape: str | None, *, ignores_case: bool) -> Term:
    """Return the condition that a term's text fits a pattern. An attribute of any type has the text of its cells."""
    if "null" in (value.kind, pattern.kind):
        return NULL
    if pattern.kind != "text" or not isinstance(pattern.expression, Constant):
        raise FilterError("LIKE needs a pattern in single quotes, such as 'tea%'.")
    if value.reference and value.kind != "list":
        text = value.reference.read("spelling")
    else:
        text = value.require("text", user="LIKE").expression
    test = partial(operators.like, pattern.expression.value.values.as_py(), escape, ignores_case)
    return Term(call(test, text), "boolean")


def list_contains(listed: Term, item: Term) -> Term:
    """Return the condition that an attribute's list has an item."""
    if "null" in (listed.kind, item.kind):
        return NULL
    if listed.kind != "list" or listed.reference is None:
        raise FilterError(f"list_contains needs a list, and {listed.described()}. Use = or IN.")
    if (text := item.literal) is None:
        raise FilterError("list_contains looks for a constant, such as 'red' or 7.")
    attributes = [own for own in listed.reference.attributes if own.typed.values]
    if attributes and not any(own.can_match("=", text) for own in listed.reference.attributes):
        raise attributes[0].mismatch(text)

    def contains(key: ColumnKey, segment: Segment, token: CancelToken) -> Vector:
        return Vector(segment.attribute(key, token).matches("=", text), segment.vector(key, "present", token).values)

    choices = [Column(partial(contains, key), frozenset([key.place])) for key in listed.reference.keys]
    return Term(listed.reference.first_present(choices), "boolean")


def is_null(value: Term) -> Term:
    """Return the condition that a term has no value. A misfit is a value."""
    if value.reference and value.kind != "null":
        return negated(Term(value.reference.read("present"), "boolean"))
    return Term(call(operators.is_null, value.expression), "boolean")


def negated(condition: Term) -> Term:
    """Return NOT of a condition."""
    return Term(call(operators.negation, condition.expression), "boolean")


def any_of(conditions: Sequence[Expression]) -> Expression:
    """Return OR of some conditions, as a tree that is shallow however many there are."""
    if len(conditions) <= 2:
        return reduce(partial(call, operators.either), conditions or [Constant(Vector(np.False_))])
    return call(operators.either, any_of(conditions[::2]), any_of(conditions[1::2]))


def all_of(conditions: Sequence[Expression]) -> Expression:
    """Return AND of one or more conditions, as a shallow tree."""
    if len(conditions) == 1:
        return conditions[0]
    return call(operators.both, all_of(conditions[::2]), all_of(conditions[1::2]))


def _coerce(sign: str, left: Term, right: Term, declared: Declarations) -> tuple[Term, Term | None]:
    """Bring two terms to one type. The second is None for a constant that only a misfit of the first can equal."""
    if "null" in (left.kind, right.kind):
        return left, right
    if left.kind == "mixed":
        left = _one_type(left, right, declared)
    elif right.kind == "mixed":
        right = _one_type(right, left, declared)
    if left.kind == right.kind == "text":
        for named, string in (left, right), (right, left):
            if named.reference and string.is_string:
                for attribute in named.reference.attributes:
                    attribute.can_match(sign, string.literal or "")  # It refuses an order of text that would mislead.
    elif left.is_string or right.is_string:
        string, typed = (right, left) if right.is_string else (left, right)
        if (read := _read_as(string, typed, sign, declared)) is None:
            return typed, None
        left, right = (left, read) if right.is_string else (read, right)
    elif {left.kind, right.kind} == {"text", "number"}:
        if left.has_misfits and right.literal and sign not in ORDER_SIGNS:
            return left, None
        left, right = _id_as_number(left, sign), _id_as_number(right, sign)
    elif {left.kind, right.kind} == {"boolean", "number"}:
        return left, right
    if left.kind in TIMES and right.kind in TIMES:
        if "instant" in (left.kind, right.kind):
            return left.as_instant(declared.time_zone), right.as_instant(declared.time_zone)
    elif left.kind != right.kind or left.kind in ("list", "mixed"):
        left.require_no_doubt()
        right.require_no_doubt()
        raise FilterError(
            f"These cannot be compared: {left.described()}, and {right.described()}.{_advice(left, right)}"
        )
    return left, right


def _one_type(mixed: Term, other: Term, declared: Declarations) -> Term:
    """Return those values of an attribute of several types that can be compared with another term."""
    assert mixed.reference
    has_times = any(part.type == "time" for own in mixed.reference.attributes for part in own.typed.values)
    if has_times and other.is_string and read_string(other.literal or "", "time", mixed.reference, declared):
        return Term.of_name(mixed.reference, "time")
    kind = stored_type(other.kind)
    return Term.of_name(mixed.reference, kind) if kind else mixed


def _read_as(string: Term, typed: Term, sign: str, declared: Declarations) -> Term | None:
    if (kind := stored_type(typed.kind)) is None:
        return string
    read = read_string(string.literal or "", typed.kind, typed.reference, declared)
    if read is None and (sign in ORDER_SIGNS or not typed.has_misfits):
        problem = f"{typed.described()}, and {excerpt(string.literal)} is not"
        raise FilterError(f"These cannot be compared: {problem}.{_EXAMPLES.get(kind, '')}")
    return read


def _id_as_number(term: Term, sign: str) -> Term:
    """Return a column of ids as numbers, since the user's own table has them so."""
    if not isinstance(term.source, Identifier):
        return term
    read = partial(operators.text_as_numbers, term.source.name, sign in ORDER_SIGNS)
    return Term(call(read, term.expression), "number")


def _advice(left: Term, right: Term) -> str:
    if "list" in (left.kind, right.kind):
        return " Test a list with list_contains."
    for text, other in (left, right), (right, left):
        if text.kind == "text" and text.reference and (kind := stored_type(other.kind)):
            return f" Put text in single quotes, or PATCH its type: type={text.reference.name[:100]}:{kind}."
    return ""
