"""The value in a condition, read as the type of its attribute."""

import decimal
import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from hypersum.engine.model.columns import TEXT
from hypersum.engine.model.schema import Declarations, Field, Type
from hypersum.engine.values import dates
from hypersum.engine.values.numbers import read_numerals
from hypersum.engine.values.readers import Texts, parse

_ISO_CLOCK = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}[T ][0-9]{2}:[0-9]{2}(:[0-9]{2}(\.[0-9]{1,6})?)?")
_MOST_DIGITS = 300
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}


class Operand(NamedTuple):
    """The value to compare an attribute's keys with. A day, a month or a year has a `stop`, which it excludes."""

    key: int | float
    stop: int | None = None
    is_instant: bool = False


def read_operand(kind: Type, name: str, value: str, field: Field, declared: Declarations) -> Operand | None:
    """Return None if the value is not of the type.

    >>> read_operand("time", "sold", "1970-01-02", Field(), Declarations())
    Operand(key=86400000000, stop=172800000000, is_instant=False)
    """
    value = value.strip()
    if kind == "number":
        return _number(value, field, declared)
    is_day = not declared.date_format and re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", value)
    if kind == "time" and (is_day or re.fullmatch(r"[0-9]{4}(-[0-9]{2})?", value)):
        with suppress(ValueError):
            start, stop = (np.datetime64(value) + np.arange(2)).astype("datetime64[us]").astype(np.int64).tolist()
            return Operand(start, stop)
    if kind == "time" and not declared.date_format and _ISO_CLOCK.fullmatch(value):
        with suppress(ValueError):  # A moving window has a new time in each query, and this is the quick way.
            return Operand(np.datetime64(value, "us").astype(np.int64).item())
    if kind == "boolean" and value.lower() in _BOOLEANS:
        return Operand(_BOOLEANS[value.lower()])
    if kind == "boolean" and name not in declared.types:
        return None
    parsed = parse(kind, name, Texts(pa.array([value], TEXT), np.ones(1, np.int64)), field, declared)
    if parsed.doubt or not len((found := parsed.values[0]).rows):
        return None
    if parsed.has_zones and found.instants is not None:
        return Operand(found.instants.item(), is_instant=True)
    lacks_clock = found.has_clock is not None and not found.has_clock.item()
    return Operand(found.keys.item(), found.keys.item() + dates.DAY if lacks_clock else None)


def _number(value: str, field: Field, declared: Declarations) -> Operand | None:
    """Read a number as JSON spells it, or else as the column does. A whole one stays exact."""
    if value.isascii() and value.isdigit() and len(value) < _MOST_DIGITS:
        return Operand(int(value))
    try:
        number = decimal.Decimal(value)
    except decimal.InvalidOperation:
        sign = field.decimal or declared.decimal
        numerals = read_numerals(pa.array([value], TEXT), sign or "point")
        plain, unit = numerals.plain[0].as_py(), numerals.units and numerals.units[0].as_py()
        if plain is None or unit not in (None, field.unit) or not field.is_spelled or (sign is None and "," in value):
            return None
        number = decimal.Decimal(plain)
    if number.is_nan():
        return None
    is_whole = number.is_finite() and number.adjusted() < _MOST_DIGITS and number == number.to_integral_value()
    return Operand(int(number) if is_whole else float(number))
