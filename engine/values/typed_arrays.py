"""An attribute as one Arrow array of its type, as SQL takes it. A misfit is null."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any, Literal, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.model import columns, sparse
from hypersum.engine.model.columns import JSON, TEXT, text
from hypersum.engine.model.ragged import starts_of
from hypersum.engine.values.attribute import Attribute, Facet
from hypersum.engine.values.scalars import json_items
from hypersum.engine.values.typed_column import read_like
from hypersum.engine.values.vectors import as_floats

ItemType = Literal["integer", "long integer", "float", "boolean", "date", "time", "instant", "clock", "text"]

_WIDENINGS: tuple[tuple[ItemType, ...], ...] = ("integer", "long integer", "float"), ("date", "time", "instant")
"""In each of these, a type holds the values of those before it."""
_LONG_DIGITS = 38
_ARROW_TYPES: dict[ItemType, pa.DataType] = {
    "integer": pa.int64(),
    "long integer": pa.decimal128(_LONG_DIGITS, 0),
    "float": pa.float64(),
    "boolean": pa.bool_(),
    "date": pa.date32(),
    "time": pa.timestamp("us"),
    "instant": pa.timestamp("us", "UTC"),
    "clock": pa.time64("us"),
    "text": TEXT,
}
_FACETS: dict[ItemType, Facet] = {"boolean": "boolean", "clock": "clock", "date": "time", "time": "time"}


class ArrayType(NamedTuple):
    """The type of an array's cells, or of their items if they are lists."""

    item: ItemType
    is_list: bool = False

    @classmethod
    def of(cls, attribute: Attribute) -> "ArrayType":
        """Return the narrowest that holds an attribute's values. Values of several types are text."""
        return cls(_item_type(attribute), attribute.has_lists and attribute.type != "mixed")

    @classmethod
    def widest(cls, types: Iterable["ArrayType"]) -> "ArrayType":
        """Return the narrowest that holds the values of several.

        >>> ArrayType.widest([ArrayType("float"), ArrayType("integer", True)])
        ArrayType(item='float', is_list=True)
        """
        types = list(types)
        items, is_list = {own.item for own in types}, any(own.is_list for own in types)
        for chain in _WIDENINGS:
            if items and items <= set(chain):
                return cls(max(items, key=chain.index), is_list)
        return cls(items.pop() if len(items) == 1 else "text", is_list)

    @property
    def arrow(self) -> pa.DataType:
        """Its type in Arrow."""
        return pa.large_list(_ARROW_TYPES[self.item]) if self.is_list else _ARROW_TYPES[self.item]

    def casts_to(self, other: "ArrayType") -> bool:
        """Say whether a cast of its array gives the same values as reading the attribute as the other type."""
        is_widening = other.item != "text" and self.is_list == other.is_list and self.widest([self, other]) == other
        return self == other or is_widening


def typed_array(attribute: Attribute, kind: ArrayType) -> pa.Array:
    """Return a cell for each row, in a type that is at least as wide as the attribute's own.

    >>> typed_array(Attribute.as_given("n", columns.from_values([[1, 2.5], 3])), ArrayType("float", True)).to_pylist()
    [[1.0, 2.5], [3.0]]
    """
    if not attribute.has_cells:
        return pa.nulls(attribute.rows, kind.arrow)
    return _lists(attribute, kind.item) if kind.is_list else _single_values(attribute, kind.item)


def _item_type(attribute: Attribute) -> ItemType:
    if attribute.type == "time":
        return "instant" if attribute.typed.has_zones else "time" if attribute.has_clocks else "date"
    if attribute.type != "number":
        return "text" if attribute.type == "mixed" else attribute.type
    long = [part.keys for part in attribute.typed.values if part.keys.dtype == object]
    if attribute.has_fractions or any(np.abs(keys).max() >= 10**_LONG_DIGITS for keys in long):
        return "float"
    return "long integer" if long else "integer"


def _single_values(attribute: Attribute, item: ItemType) -> pa.Array:
    if item == "text":
        return _texts(attribute)
    vector = attribute.vector("instant" if item == "instant" else _FACETS.get(item, "number"))
    values: Any = as_floats(vector.values) if item == "float" else vector.values
    is_null = None if vector.known is None else ~vector.known
    if item == "long integer":
        return pa.array(list(map(Decimal, values.tolist())), _ARROW_TYPES[item], mask=is_null)
    array = pa.array(values, mask=is_null)
    return (array.cast(_ARROW_TYPES["time"]) if item == "date" else array).cast(_ARROW_TYPES[item])


def _texts(attribute: Attribute) -> pa.Array:
    """Return text as it is, and an object or a value among those of other types as JSON."""
    cells = sparse.dense(attribute.column)
    if attribute.type != "text":
        return columns.as_text(cells)
    if cells.type == TEXT and not len(attribute.typed.blanks):
        return cells
    texts = attribute.vector("text").texts()
    if cells.type != JSON:
        return texts
    return pc.coalesce(texts, pc.if_else(columns.matches(cells, r"^\{"), cells.cast(TEXT), None))


def _lists(attribute: Attribute, item: ItemType) -> pa.Array:
    """Return a list for each row. A single value is a list of one."""
    rows, cells = sparse.filled(attribute.column)
    if attribute.is_list:
        items, sizes = cells.flatten(), pc.list_value_length(cells).to_numpy()
    else:
        spelled = columns.as_json(cells).cast(TEXT)
        is_value = columns.to_mask(pc.not_equal(spelled, "null"))
        rows, spelled = rows[is_value], spelled.filter(is_value)
        enclosed = pc.binary_join_element_wise(text("["), spelled, text("]"), text(""))
        items, sizes = json_items(pc.if_else(pc.starts_with(spelled, "["), spelled, enclosed).cast(JSON))
    name, declared = attribute.name, attribute.declared
    is_nested = columns.matches(items, r"^\[") if items.type == JSON else np.zeros(len(items), np.bool_)
    singles = pc.if_else(is_nested, None, items)  # Reading a list within a list would open it too.
    of_items = Attribute(name, singles, read_like(name, singles, attribute.typed, declared), declared)
    flat = typed_array(of_items, ArrayType(item))
    if item == "text" and is_nested.any():
        flat = pc.if_else(is_nested, items.cast(TEXT), flat)
    lists = pa.LargeListArray.from_arrays(starts_of(sizes), flat)
    return sparse.dense(sparse.SparseColumn(attribute.rows, rows, lists))
