"""One attribute, made ready to be compared, sorted and described."""

import re
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.errors import FilterError, excerpt
from hypersum.engine.model import columns, sparse
from hypersum.engine.model.schema import Declarations, Field, Type
from hypersum.engine.model.sparse import Column
from hypersum.engine.runtime.arrays import BoolArray, Float64Array, Int64Array
from hypersum.engine.runtime.lazy import lazy_property
from hypersum.engine.values.dates import clock_text
from hypersum.engine.values.notices import PLURALS
from hypersum.engine.values.operands import Operand, read_operand
from hypersum.engine.values.scalars import Scalars, scalars_of
from hypersum.engine.values.text_order import HiddenValues, hidden_values
from hypersum.engine.values.typed_column import TypedColumn
from hypersum.engine.values.vectors import Vector
from hypersum.engine.values.zone_maps import ORDER_SIGNS, ZoneMap, compare, search_ascending
from hypersum.engine.values.zones import iso_time

Facet = Literal["number", "boolean", "clock", "time", "instant", "key", "text", "spelling", "present", "misfit"]
"""A way to read an attribute as a vector: its values of one type, its cells as text, or a mark for each row."""

ARROW_COMPARISONS = {
    "=": "equal",
    "!=": "not_equal",
    "<": "less",
    "<=": "less_equal",
    ">": "greater",
    ">=": "greater_equal",
}
_EXAMPLES = {"time": ", such as 2020-05-01 or 2020-05-01T08:30:00Z", "clock": ", such as 08:30"}
_ORDERED_TYPES = ("number", "time", "clock")
_COMMONEST = 10
_NO_ROWS = np.empty(0, np.int64)


class Attribute:
    """A column that conditions can be tested on.

    >>> Attribute.as_given("tags", columns.from_values([["red", "blue"], [], ["tan"]])).matches("~", "RE").tolist()
    [True, False, False]
    """

    def __init__(self, name: str, column: Column, typed: TypedColumn, declared: Declarations) -> None:
        self.name, self.rows, self.typed = name, len(column), typed
        self.is_list = bool(pa.types.is_large_list(column.type))
        self.type: Type = typed.type
        self.column, self._parts, self.declared = column, typed.values, declared
        self._zone_maps = [None if part.keys is None else ZoneMap.of(part.keys) for part in self._parts]

    @classmethod
    def as_given(cls, name: str, column: Column) -> "Attribute":
        """Return a built-in attribute, whose text is never read as numbers or dates."""
        values = scalars_of(column)
        kind = values[0].type if values else "mixed"
        return cls(name, column, TypedColumn(kind, Field(), values), Declarations({name: "text"}))

    @classmethod
    def joined(cls, pieces: Sequence[tuple["Attribute", Int64Array]], rows: int) -> "Attribute":
        """Return one attribute for several, given the new row of each of their rows, or -1. Nothing is read again."""

        def moved(parts: Sequence[tuple[Scalars, Int64Array]]) -> Scalars:
            kept = [(part.take(np.flatnonzero(new[part.rows] >= 0)), new) for part, new in parts]
            return Scalars.concatenate([part._replace(rows=new[part.rows]) for part, new in kept])

        alike: dict[object, list[tuple[Scalars, Int64Array]]] = {}
        is_present = np.zeros(rows + 1, np.bool_)
        for attribute, new in pieces:
            is_present[new[attribute.is_present()]] = True
            for part in attribute._parts:
                alike.setdefault((part.type, part.keys is not None and part.keys.dtype), []).append((part, new))
        filled = [attribute for attribute, _ in pieces if attribute.has_cells] or [pieces[0][0]]
        typed = TypedColumn(
            filled[0].type,
            filled[0].typed.field,
            [part for part in map(moved, alike.values()) if len(part.rows)],
            moved([(attribute.typed.misfits, new) for attribute, new in pieces]),
            doubt=next((attribute.typed.doubt for attribute in filled if attribute.typed.doubt), None),
        )
        whole = cls(filled[0].name, pa.array(is_present[:-1], mask=~is_present[:-1]), typed, filled[0].declared)
        whole.is_list = all(attribute.is_list for attribute in filled)
        return whole

    @property
    def has_cells(self) -> bool:
        """Whether any row has a value, of whatever type."""
        return self.column.null_count < self.rows

    @property
    def arrays(self) -> list[object]:
        """Its arrays of values, which a vector may share."""
        return [array for part in self._parts for array in (part.cells, part.keys, part.instants, part.written)]

    @lazy_property
    def has_lists(self) -> bool:
        """Whether some row has a list."""
        cells = sparse.filled(self.column)[1]
        return self.is_list or (cells.type == columns.JSON and pc.starts_with(cells, "[").true_count > 0)

    @lazy_property
    def has_fractions(self) -> bool:
        """Whether some of its numbers are no integers."""
        return any(part.type == "number" and part.keys.dtype.kind == "f" for part in self._parts)

    @lazy_property
    def has_clocks(self) -> bool:
        """Whether some of its times have a time of day."""
        return any(part.has_clock is not None and part.has_clock.any() for part in self._parts)

    @property
    def has_offsets(self) -> bool:
        """Whether some of its times were written with an offset from UTC, which their keys do not keep."""
        return any(part.written is not None and (part.written != part.keys).any() for part in self._parts)

    @property
    def is_misordered(self) -> bool:
        """Whether it is text that is mostly numbers or dates, and sorts in another order than they would."""
        return self._hidden is not None and self._hidden.misplaced is not None

    def is_present(self) -> BoolArray:
        """Mark the rows that have a value. A blank marker such as `NA` is none, except in a list."""
        marked = np.zeros(self.rows, np.bool_)
        marked[sparse.filled(self.column)[0]] = True
        marked[self.typed.blanks] = self.is_list
        return marked

    def can_match(self, sign: str, value: str) -> bool:
        """Say whether a value can be compared with any of its own. Raise FilterError if that would mislead."""
        if sign in ORDER_SIGNS:
            self._require_order(sign, value)
        elif sign != "~" and self.typed.doubt and self._is_ambiguous_match(value):
            raise FilterError(self.typed.doubt)
        if len(self.typed.misfits.rows) > 0 and sign not in ORDER_SIGNS:
            return True
        return any(sign == "~" or part.type == "text" or self.operand(part.type, value) for part in self._parts)

    def mismatch(self, value: str) -> FilterError:
        """Return the error for a value that is not of the attribute's type."""
        kind = self._parts[0].type
        return FilterError(
            f"{self.name[:100]!r} holds {PLURALS[kind]}{_EXAMPLES.get(kind, '')}, and {value[:100]!r} is none."
        )

    def operand(self, kind: Type, value: str) -> Operand | None:
        """Read a value as a type, with this attribute's conventions."""
        return read_operand(kind, self.name, value, self.typed.field, self.declared)

    def matches(self, sign: str, value: str) -> BoolArray:
        """Mark the rows with a value that stands in this relation to the given one, which is read as their type."""
        parts, misfits = list(zip(self._parts, self._zone_maps, strict=True)), self.typed.misfits
        if has_misfits := len(misfits.rows) > 0 and sign not in ORDER_SIGNS:
            parts.append((misfits, None))
        marked = None
        for part, zone_map in parts:
            found = self._compare(part, sign, value, zone_map)
            if found is not None and len(parts) == 1 and self._covers(part):
                return found
            marked = np.zeros(self.rows, np.bool_) if marked is None else marked
            if found is not None:
                marked[part.rows[found]] = True
            elif sign == "!=" and (has_misfits or self.type != "mixed"):
                marked[part.rows] = True  # The value can only be a misfit's, so every proper value differs from it.
        return np.zeros(self.rows, np.bool_) if marked is None else marked

    def matching_run(self, sign: str, value: str) -> range | None:
        """Return the rows that `matches` would mark, if the values ascend so that a search finds them."""
        if sign not in ORDER_SIGNS or len(self._parts) != 1:
            return None
        (part,), (zone_map,) = self._parts, self._zone_maps
        if zone_map is None or not zone_map.is_ascending or not self._covers(part):
            return None
        operand = self.operand(part.type, value)
        if operand is None or (operand.is_instant and part.instants is not part.keys):
            return None
        return search_ascending(part.keys, sign, operand.key)

    def vector(self, facet: Facet) -> Vector:
        """Return one value for each row. A `key` is its number, or its time on the hypergraph's clock."""
        if facet in ("present", "misfit"):
            marked = np.zeros(self.rows, np.bool_)
            marked[self.typed.misfits.rows] = True
            if facet == "present":
                for part in self._parts:
                    marked[part.rows] = True
            return Vector(self.is_present() if facet == "present" and self.is_list else marked)
        if facet in ("text", "spelling"):
            parts = [part for part in self._parts if facet == "spelling" or part.type == "text"]
            parts += [self.typed.misfits] if facet == "spelling" else []
            places = np.full(self.rows, -1)
            places[np.concatenate([_NO_ROWS, *(part.rows for part in parts)])] = np.arange(
                sum(len(p.rows) for p in parts)
            )
            cells = pa.concat_arrays([pa.array([], columns.TEXT), *(columns.as_text(part.cells) for part in parts)])
            return Vector.of_text(columns.take(cells, places))
        kind = {"instant": "time", "key": self.type}.get(facet, facet)
        parts = [part for part in self._parts if part.type == kind]
        keys = [_keys_of(part, facet) for part in parts]
        if len(parts) == 1 and self._covers(parts[0]):
            return Vector(keys[0], zone_map=ZoneMap.of(keys[0]))
        values = np.zeros(self.rows, np.result_type(np.bool_ if kind == "boolean" else np.int64, *keys))
        known = np.zeros(self.rows, np.bool_)
        for part, own in zip(parts, keys, strict=True):
            values[part.rows], known[part.rows] = own, True
        return Vector(values, known, zone_map=ZoneMap.of(values))

    def require_numbers(self) -> None:
        """Refuse an attribute that does not hold single numbers or times."""
        if self.type not in _ORDERED_TYPES or self.is_list:
            raise FilterError(
                self.typed.doubt
                or f"This needs an attribute of single numbers or times, and {self.name[:100]!r} is not."
            )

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

    def spell(self, key: Any) -> Any:
        """Format one of its numbers, times or clocks for the API."""
        if self.type == "time":
            return iso_time(int(key), self.declared.time_zone)
        return clock_text(int(key)) if self.type == "clock" else key

    def describe(self) -> dict[str, Any]:
        """Return its name, type and count, with the range of numbers or times, or else the commonest values."""
        described = {"name": self.name, "type": self.type, "count": int(self.is_present().sum())}
        described["is_list"] = self.is_list
        described["misfits"] = len(self.typed.misfits.rows)
        if self.type == "time":
            described |= {"has_clock": self.has_clocks, "has_offset": self.has_offsets}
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

    def _covers(self, part: Scalars) -> bool:
        """Say whether a part has one value for each row, in order."""
        return len(part.rows) == self.rows and not self.has_lists

    def _compare(self, part: Scalars, sign: str, value: str, zone_map: ZoneMap | None) -> BoolArray | None:
        if sign == "~":
            return columns.to_mask(pc.match_substring(part.cells.cast(columns.TEXT), value, ignore_case=True))
        if part.type == "text":
            return _compare_texts(part.cells, sign, value)
        if (operand := self.operand(part.type, value)) is None:
            return None
        if operand.is_instant and part.instants is not part.keys:
            return _compare_keys(part.instants, sign, operand)
        return _compare_keys(part.keys, sign, operand, zone_map)

    @lazy_property
    def _hidden(self) -> HiddenValues | None:
        texts = [part.cells for part in self._parts if part.type == "text"]
        if not texts or self.name in self.declared.types:
            return None
        return hidden_values(self.name, pa.concat_arrays(texts), self.declared)

    def _is_ambiguous_match(self, value: str) -> bool:
        """Say whether equality with a value depends on how ambiguous cells are read, as with 1,250 and 1250."""
        cells = self._parts[0].cells
        if (self.declared.types.get(self.name) or self.typed.field.type) != "number":
            return re.fullmatch(r"\d{4}(-\d\d.*)?", value.strip()) is not None
        readings = (pc.replace_substring(cells, ",", sign) for sign in ("", "."))
        return any(pc.equal(own, value).true_count > pc.equal(cells, value).true_count for own in readings)

    def _require_order(self, sign: str, value: str) -> None:
        """Refuse to compare text by its code points where that would pass for the order of numbers or dates."""
        if self.typed.doubt:
            raise FilterError(self.typed.doubt)
        if (hidden := self._hidden) is None:
            return
        cell, operand = hidden.misplaced, read_operand(hidden.type, self.name, value, hidden.field, self.declared)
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
    return columns.to_mask(pc.call_function(ARROW_COMPARISONS[sign], [cells, columns.text(value)]))


def _keys_of(part: Scalars, facet: str) -> Any:
    if facet == "instant":
        return part.instants
    return part.written if facet == "time" and part.written is not None else part.keys


def _compare_keys(keys: Any, sign: str, operand: Operand, zone_map: ZoneMap | None = None) -> BoolArray:
    if operand.stop is None or sign in ORDER_SIGNS:
        return compare(keys, sign, operand.key, zone_map)
    is_within = compare(keys, ">=", operand.key, zone_map) & compare(keys, "<", operand.stop, zone_map)
    return is_within if sign == "=" else ~is_within


def _as_floats(keys: Any) -> Any:
    return keys.clip(-(10**308), 10**308).astype(np.float64) if keys.dtype == object else keys


def _as_json_values(part: Scalars) -> pa.Array:
    return pa.array(_as_floats(part.keys)) if part.type in ("number", "boolean") else part.cells
