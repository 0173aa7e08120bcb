"""SQL's operators on vectors. A null argument gives a null, but where SQL says otherwise."""

import operator
import re
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.errors import FilterError, excerpt
from hypersum.engine.model.columns import TEXT, to_mask
from hypersum.engine.values import zone_maps
from hypersum.engine.values.attribute import ARROW_COMPARISONS
from hypersum.engine.values.vectors import Vector, as_floats

NULL = Vector(np.False_, np.False_)
NULL_TEXT = Vector(pa.scalar(None, TEXT))

_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_EXACT_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_WILDCARDS = {"%": ".*", "_": "."}
_MOST_DECIMALS = 15
_NUMERAL = r"^\s*[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?\s*$"


def both(first: Vector, second: Vector) -> Vector:
    """AND, which is false if either side is, even if the other is null."""
    if first.known is None and second.known is None:
        return Vector(first.values & second.values)
    is_true = first.is_true() & second.is_true()
    return Vector(is_true, is_true | negation(first).is_true() | negation(second).is_true())


def either(first: Vector, second: Vector) -> Vector:
    """OR, which is true if either side is, even if the other is null."""
    if first.known is None and second.known is None:
        return Vector(first.values | second.values)
    is_true = first.is_true() | second.is_true()
    return Vector(is_true, is_true | (first.is_known() & second.is_known()))


def negation(condition: Vector) -> Vector:
    """NOT."""
    return Vector(~condition.values, condition.known)


def is_null(value: Vector) -> Vector:
    """IS NULL."""
    is_known = value.is_known()
    return Vector(~(is_known if value.is_text else np.broadcast_to(is_known, np.shape(value.values))))


def is_true(condition: Vector) -> Vector:
    """IS TRUE, which is never null."""
    return Vector(condition.is_true())


def choice(condition: Vector, chosen: Vector, other: Vector) -> Vector:
    """CASE WHEN condition THEN chosen ELSE other END."""
    is_chosen = condition.is_true()
    if chosen.is_text:
        return Vector(pc.if_else(pa.array(is_chosen), chosen.texts(), other.texts()))
    values = np.where(is_chosen, chosen.values, other.values)
    if chosen.known is None and other.known is None:
        return Vector(values)
    return Vector(values, np.where(is_chosen, chosen.is_known(), other.is_known()))


def false_unless_null(value: Vector) -> Vector:
    """Return false for each value and null for each null, as for equality with a value that cannot occur."""
    is_missing = is_null(value).values
    return Vector(np.zeros_like(is_missing), ~is_missing)


def mapped(function: Callable[[Any], Any], value: Vector) -> Vector:
    """Apply a function to each value that is no null."""
    return value._replace(values=function(value.values), zone_map=None)


def comparison(sign: str, left: Vector, right: Vector) -> Vector:
    """Compare two values of one type. Text goes by its code points."""
    if _is_constant(left) and not _is_constant(right):
        return comparison(_MIRRORED.get(sign, sign), right, left)
    if left.is_text:
        text = left if _is_constant(right) else Vector(left.texts())
        return text.tested(lambda values: pc.call_function(ARROW_COMPARISONS[sign], [values, right.texts()]))
    zone_map = left.zone_map if _is_constant(right) else None
    found = zone_maps.compare(left.values, sign, right.values, zone_map)
    nans = _is_nan(left), _is_nan(right)
    if (is_nan := nans[0] | nans[1]).any():
        # In SQL, NaN equals itself and is above every other number.
        found = np.where(is_nan, zone_maps.COMPARISONS[sign](*nans), found)
    return Vector(found, _known(left, right))


def membership(constants: Sequence[Vector], value: Vector) -> Vector:
    """IN, for constants that are not null."""
    if value.is_text:
        listed = pa.array([own.values.as_py() for own in constants], TEXT)
        return value.tested(lambda texts: pc.if_else(pc.is_valid(texts), pc.is_in(texts, listed), None))
    # Integers are looked for apart from fractions, beside which the large ones would be rounded.
    groups: dict[Any, list[Any]] = {}
    for own in constants:
        groups.setdefault(np.asarray(own.values).dtype, []).append(own.values)
    return Vector(reduce(np.logical_or, (np.isin(value.values, own) for own in groups.values())), value.known)


def like(pattern: str, escape: str | None, ignores_case: bool, text: Vector) -> Vector:
    """LIKE or ILIKE, as a regular expression. Arrow's own `match_like` misreads some patterns with a backslash."""
    pieces = re.findall(f"{re.escape(escape)}.|." if escape else ".", pattern, re.S)
    if ignores_case:
        pieces = pc.utf8_lower(pa.array(pieces, TEXT)).to_pylist()
    spelled = "".join(_WILDCARDS.get(piece) or f"\\x{{{ord(piece[-1]):x}}}" for piece in pieces)
    return text.tested(
        lambda texts: pc.match_substring_regex(pc.utf8_lower(texts) if ignores_case else texts, f"(?s)^{spelled}$")
    )


def arithmetic(sign: str, decimals: int | None, left: Vector, right: Vector) -> Vector:
    """Add, subtract, multiply or divide. `decimals` is how many the exact result has, or None for floats.

    An integer that is too large for 64 bits becomes a float. `//` and `%` of integers by zero are null.
    """
    first, second, known = np.asarray(left.values), np.asarray(right.values), _known(left, right)
    is_whole = decimals == 0 and first.dtype.kind == second.dtype.kind == "i"
    if is_whole and sign in _EXACT_ARITHMETIC:
        bounds = (max(int(own.max(initial=0)), -int(own.min(initial=0))) for own in (first, second))
        is_whole = (operator.mul if sign == "*" else operator.add)(*bounds) < 2**63
    if not is_whole:
        first, second = as_floats(first), as_floats(second)
    with np.errstate(all="ignore"):
        if sign in _EXACT_ARITHMETIC:
            values = _EXACT_ARITHMETIC[sign](first, second)
        elif sign == "/" or (sign == "//" and decimals != 0):
            values = first / second
        else:
            remainder = np.fmod(first, second)
            values = remainder if sign == "%" else (first - remainder) // second
            known = _known(Vector(values, known), Vector(second, second != 0))
        if not is_whole and decimals and decimals <= _MOST_DECIMALS:
            values = np.round(values, decimals)
    return Vector(values, known)


def text_as_numbers(name: str, needs_all: bool, text: Vector) -> Vector:
    """Read ids as numbers. Any other id equals no number, or is refused if `needs_all`."""
    is_numeral = pc.match_substring_regex(text.values, _NUMERAL)
    if needs_all and is_numeral.false_count:
        example = text.values.filter(pc.invert(is_numeral))[0].as_py()
        raise FilterError(f"{excerpt(name)} is text, and {excerpt(example)} in it is no number. Compare it with text.")
    numerals = pc.utf8_ltrim(pc.utf8_trim_whitespace(pc.if_else(is_numeral, text.values, "nan")), "+").fill_null("nan")
    values = np.array(numerals.cast(pa.float64()))
    if len(is_long := np.flatnonzero(np.abs(values) >= 2**53)):
        values = values.astype(object)
        values[is_long] = [
            int(own) if own.lstrip("-").isdigit() else float(own) for own in numerals.take(is_long).to_pylist()
        ]
    found = Vector(values, to_mask(text.values.is_valid()))
    return found if text.codes is None else found.take(text.codes)


def _is_nan(value: Vector) -> Any:
    """Mark the results of 0 / 0 and the like. A stored column, which has a zone map, holds none."""
    is_float = value.zone_map is None and np.asarray(value.values).dtype.kind == "f"
    return np.isnan(value.values) if is_float else np.False_


def _is_constant(vector: Vector) -> bool:
    return isinstance(vector.values, pa.Scalar) if vector.is_text else np.ndim(vector.values) == 0


def _known(first: Vector, second: Vector) -> Any:
    if first.known is None or second.known is None:
        return second.known if first.known is None else first.known
    return first.known & second.known
