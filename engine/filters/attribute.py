"""One attribute, made ready to be compared, sorted and described."""

import operator
import re
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.errors import FilterError, excerpt
from hypersum.engine.filters.operands import Operand, read_operand
from hypersum.engine.model import columns
from hypersum.engine.model.schema import Declarations, Field, Type
from hypersum.engine.model.sparse import Column
from hypersum.engine.runtime.arrays import BoolArray, Float64Array
from hypersum.engine.values.dates import HOUR, clock_text
from hypersum.engine.values.notices import PLURALS
from hypersum.engine.values.scalars import Scalars, scalars_of
from hypersum.engine.values.text_order import HiddenValues, hidden_values
from hypersum.engine.values.typed_column import TypedColumn
from hypersum.engine.values.zones import iso_time

_COMPARISONS: dict[str, tuple[Callable[[Any, Any], Any], str]] = {
    "=": (operator.eq, "equal"),
    "!=": (operator.ne, "not_equal"),
    "<": (operator.lt, "less"),
    "<=": (operator.le, "less_equal"),
    ">": (operator.gt, "greater"),
    ">=": (operator.ge, "greater_equal"),
}
_ORDER_SIGNS = ("<", "<=", ">", ">=")
_EXAMPLES = {"time": ", such as 2020-05-01 or 2020-05-01T08:30:00Z", "clock": ", such as 08:30"}
_ORDERED_TYPES = ("number", "time", "clock")
_COMMONEST = 10


class Attribute:
    """A column that conditions can be tested on.

    >>> Attribute.as_given("tags", columns.from_values([["red", "blue"], [], ["tan"]])).matches("~", "RE").tolist()
    [True, False, False]
    """

    def __init__(self, name: str, column: Column, typed: TypedColumn, declared: Declarations) -> None:
        self.name, self.rows = name, len(column)
        self.is_list = bool(pa.types.is_large_list(column.type))
        self.count = len(column) - column.null_count - (0 if self.is_list else len(typed.blanks))
        self.type: Type = typed.type
        self._typed, self._parts, self._declared = typed, typed.values, declared

    @classmethod
    def as_given(cls, name: str, column: Column) -> "Attribute":
        """Return an attribute of the service's own, in which text is only ever text."""
        values = scalars_of(column)
        kind = values[0].type if values else "mixed"
        return cls(name, column, TypedColumn(kind, Field(), values), Declarations({name: "text"}))

    @property
    def nbytes(self) -> int:
        """An upper estimate of its memory."""
        hidden = vars(self).get("_hidden")
        own = sum(part.nbytes for part in (*self._parts, self._typed.misfits)) + self._typed.blanks.nbytes
        return own + (hidden.cells.nbytes + hidden.keys.nbytes if hidden else 0)

    def matches(self, sign: str, value: str) -> BoolArray:
        """Mark the rows with a value that stands in this relation to the given one, which is read as their type."""
        marked, misfits = np.zeros(self.rows, np.bool_), self._typed.misfits
        if sign in _ORDER_SIGNS:
            self._require_order(sign, value)
        elif sign != "~" and self._typed.doubt and self._needs_reading(value):
            raise FilterError(self._typed.doubt)
        has_misfits = len(misfits.rows) > 0 and sign not in _ORDER_SIGNS
        fits = has_misfits or not self._parts
        for part in [*self._parts, misfits] if has_misfits else self._parts:
            found = self._compare(part, sign, value)
            fits |= found is not None
            if found is not None:
                marked[part.rows[found]] = True
            elif has_misfits and sign == "!=":
                marked[part.rows] = True
        if not fits:
            kind = self._parts[0].type
            raise FilterError(
                f"{self.name[:100]!r} holds {PLURALS[kind]}{_EXAMPLES.get(kind, '')}, and {value[:100]!r} is none."
            )
        return marked

    def as_weights(self) -> Float64Array:
        """Return each row's number, or 0 where it has none."""
        if self.type != "number" or self.is_list or any(part.keys.min() < 0 for part in self._parts):
            raise FilterError(
                self._typed.doubt
                or f"weight_by needs an attribute of numbers that are not negative, and {self.name[:100]!r} is not."
            )
        weights = np.nan_to_num(self.as_numbers())
        if weights.max(initial=0) > 1e150:
            raise FilterError(f"The numbers in {self.name[:100]!r} are too large to add up as weights.")
        return weights

    def as_numbers(self) -> Float64Array:
        """Return each row's number, or its time in microseconds on the hypergraph's clock, or NaN for none."""
        if self.type not in _ORDERED_TYPES or self.is_list:
            raise FilterError(
                self._typed.doubt
                or f"This needs an attribute of single numbers or times, and {self.name[:100]!r} is not."
            )
        return self._by_row([_as_floats(part.keys) for part in self._parts])

    def ranks(self) -> Float64Array:
        """Return numbers that sort the rows, or NaN for none. Text sorts in any case, and a list by its first item.

        >>> Attribute.as_given("city", columns.from_values(["oslo", None, "Rome", "Bern"])).ranks().tolist()
        [2.0, nan, 3.0, 1.0]
        """
        if self.type in _ORDERED_TYPES and self._parts:
            keys = [part.keys if part.instants is None else part.instants for part in self._parts]
            ranks = np.unique(np.concatenate(keys), return_inverse=True)[1]
            return self._by_row(np.split(ranks, np.cumsum(list(map(len, keys)))[:-1]))
        own = (pc.utf8_lower(p.cells) if p.keys is None else pa.array(_as_floats(p.keys)) for p in self._parts)
        return self._by_row([2**40 * n + pc.rank(keys, tiebreaker="dense").to_numpy() for n, keys in enumerate(own)])

    def clock(self, name: str, unit: str) -> "Attribute":
        """Return the `hour` of each of its times, from 0, or the `weekday`, from 1 for Monday."""
        if self.type != "time" and (self.type, unit) != ("clock", "hour"):
            lacking = f"{self.name[:100]!r} does not hold dates whose order is known, so it has no {unit}."
            raise FilterError(
                f"{lacking} {self._typed.doubt or f'If it holds dates, pass type={self.name[:100]}:time.'}"
            )
        micros = self.as_numbers()
        if unit == "hour" and self.type == "time" and self._parts:
            has_clock = self._by_row([part.has_clock for part in self._parts]) == 1
            if not has_clock.any():
                raise FilterError(
                    f"The dates in {self.name[:100]!r}, such as {excerpt(self._parts[0].cells[0].as_py())}, have no "
                    "time of day, so they have no hour. If another column has it, test that, with type=NAME:clock."
                )
        hours = np.nan_to_num(micros).astype(np.int64) // HOUR
        # 1970 began on a Thursday.
        values = hours % 24 if unit == "hour" else (hours // 24 + 3) % 7 + 1
        return Attribute.as_given(name, pa.array(values, mask=np.isnan(micros)))

    def spell(self, key: Any) -> Any:
        """Return one of its numbers, times or clocks as the API gives it."""
        if self.type == "time":
            return iso_time(int(key), self._declared.time_zone)
        return clock_text(int(key)) if self.type == "clock" else key

    def describe(self) -> dict[str, Any]:
        """Return its name, type and count, with the range of numbers or times, or else the commonest values."""
        described = {"name": self.name, "type": self.type, "count": self.count, "is_list": self.is_list}
        described["misfits"] = len(self._typed.misfits.rows)
        if self.type in _ORDERED_TYPES and self._parts:
            ends = [part.keys.item(at) for part in self._parts for at in (part.keys.argmin(), part.keys.argmax())]
            return described | {"min": self.spell(min(ends)), "max": self.spell(max(ends))}
        if self.type == "boolean" and self._parts:
            counted = [pc.value_counts(pa.array(np.concatenate([part.keys for part in self._parts])))]
        else:
            counted = [pc.value_counts(_as_json_values(part)) for part in self._parts]
        tops = [own.take(np.argsort(-np.asarray(own.field("counts")), kind="stable")[:_COMMONEST]) for own in counted]
        values = [{"value": row["values"], "count": row["counts"]} for top in tops for row in top.to_pylist()]
        values.sort(key=lambda row: -row["count"])
        return described | {"distinct": sum(map(len, counted)), "values": values[:_COMMONEST]}

    def _by_row(self, values: list[Any]) -> Float64Array:
        found = np.full(self.rows, np.nan)
        for part, own in zip(self._parts, values, strict=True):
            found[part.rows[::-1]] = own[::-1]  # Backwards, so that a row's first value is written last.
        return found

    def _compare(self, part: Scalars, sign: str, value: str) -> BoolArray | None:
        if sign == "~":
            return columns.to_mask(pc.match_substring(part.cells.cast(columns.TEXT), value, ignore_case=True))
        if part.type == "text":
            return _compare_texts(part.cells, sign, value)
        operand = read_operand(part.type, self.name, value, self._typed.field, self._declared)
        if operand is None:
            return None
        return _compare_keys(part.instants if operand.is_instant else part.keys, sign, operand)

    @cached_property
    def _hidden(self) -> HiddenValues | None:
        texts = [part.cells for part in self._parts if part.type == "text"]
        if not texts or self.name in self._declared.types:
            return None
        return hidden_values(self.name, pa.concat_arrays(texts), self._declared)

    def _needs_reading(self, value: str) -> bool:
        """Say whether cells in doubt could equal a value that is spelled otherwise, as 1,250 could 1250."""
        cells = self._parts[0].cells
        if (self._declared.types.get(self.name) or self._typed.field.type) != "number":
            return re.fullmatch(r"\d{4}(-\d\d.*)?", value.strip()) is not None
        readings = (pc.replace_substring(cells, ",", sign) for sign in ("", "."))
        return any(pc.equal(own, value).true_count > pc.equal(cells, value).true_count for own in readings)

    def _require_order(self, sign: str, value: str) -> None:
        """Refuse to compare text by its code points where that would pass for the order of numbers or dates."""
        if self._typed.doubt:
            raise FilterError(self._typed.doubt)
        if (hidden := self._hidden) is None:
            return
        cell, operand = hidden.misplaced, read_operand(hidden.type, self.name, value, hidden.field, self._declared)
        if cell is None and operand is not None:
            differs = _compare_texts(hidden.cells, sign, value) != _compare_keys(hidden.keys, sign, operand)
            cell = hidden.cells[int(differs.argmax())].as_py() if differs.any() else None
        if cell is not None:
            name = self.name[:100]
            raise FilterError(
                f"{name!r} is text, though most of its cells are {PLURALS[hidden.type]}, and {sign} would put "
                f"{excerpt(cell)} in the wrong place. Say what it is, with PATCH or at ingest: "
                f"type={name}:{hidden.type}, or type={name}:text to compare by code points."
                + (" Dates in an unusual spelling need a date_format too." if hidden.type == "time" else "")
            )


def _compare_texts(cells: pa.Array, sign: str, value: str) -> BoolArray:
    return columns.to_mask(pc.call_function(_COMPARISONS[sign][1], [cells, columns.text(value)]))


def _compare_keys(keys: Any, sign: str, operand: Operand) -> BoolArray:
    if operand.stop is None or sign in _ORDER_SIGNS:
        return np.asarray(_COMPARISONS[sign][0](keys, operand.key), np.bool_)
    is_within: BoolArray = (keys >= operand.key) & (keys < operand.stop)
    return is_within if sign == "=" else ~is_within


def _as_floats(keys: Any) -> Any:
    return keys.clip(-(10**308), 10**308).astype(np.float64) if keys.dtype == object else keys


def _as_json_values(part: Scalars) -> pa.Array:
    return pa.array(_as_floats(part.keys)) if part.type in ("number", "boolean") else part.cells
