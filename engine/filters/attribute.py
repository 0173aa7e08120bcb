"""One attribute, made ready to be compared: its values sorted out by type, with lists opened and dates read."""

import math
import operator
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import msgspec
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hypersum.engine.errors import FilterError
from hypersum.engine.model import columns
from hypersum.engine.model.dates import iso_time, parse_dates, parse_moment
from hypersum.engine.model.ragged import Ragged
from hypersum.engine.runtime.arrays import BoolArray, Float64Array, Int64Array

Type = Literal["number", "text", "time", "boolean", "mixed"]

_COMPARISONS: dict[str, tuple[Callable[[Any, Any], Any], str]] = {
    "=": (operator.eq, "equal"),
    "!=": (operator.ne, "not_equal"),
    "<": (operator.lt, "less"),
    "<=": (operator.le, "less_equal"),
    ">": (operator.gt, "greater"),
    ">=": (operator.ge, "greater_equal"),
}
_EXAMPLES = {
    "number": "numbers",
    "time": "times, such as 2020-05-01 or 2020-05-01T08:30:00Z",
    "boolean": "true or false",
}
_COMMONEST = 10
_BATCH = 2**14


class _Values(NamedTuple):
    """The values of one type. A row may have several, or none."""

    type: Type
    cells: pa.Array
    row_of: Int64Array | None
    """None if each row has just its own."""
    keys: Any = None
    """What is compared, as a NumPy array, for all but text."""
    spellings: tuple[str, ...] = ()
    """For dates, how they are written. Text has some only if it is dates whose day and month could swap."""


class Attribute:
    """A column that conditions can be tested on.

    >>> Attribute("tags", columns.from_values([["red", "blue"], [], ["tan"]])).matches("~", "RE").tolist()
    [True, False, False]
    """

    def __init__(self, name: str, column: pa.Array, date_format: str | None = None, *, dates: bool = True) -> None:
        self.name, self.rows, self.count = name, len(column), len(column) - column.null_count
        self.is_list = bool(pa.types.is_large_list(column.type))
        self._parts = [_prepared(cells, row_of, date_format, dates) for cells, row_of in _by_type(column) if len(cells)]

    @property
    def type(self) -> Type:
        """The type of its values, or of their items."""
        types = {part.type for part in self._parts}
        return types.pop() if len(types) == 1 else "mixed"

    @property
    def nbytes(self) -> int:
        """An upper estimate of its memory."""
        return sum(array.nbytes for part in self._parts for array in part[1:4] if array is not None)

    def matches(self, sign: str, value: str) -> BoolArray:
        """Mark the rows with a value that stands in this relation to the given one, which is read as their type."""
        marked, fits = np.zeros(self.rows, np.bool_), not self._parts
        for part in self._parts:
            if (found := self._compare(part, sign, value)) is not None:
                fits = True
                if part.row_of is None:
                    marked |= found
                else:
                    marked[part.row_of[found]] = True
        if not fits:
            raise FilterError(
                f"{self.name[:100]!r} holds {_EXAMPLES[self._parts[0].type]}, and {value[:100]!r} is none."
            )
        return marked

    def as_weights(self) -> Float64Array:
        """Return each row's number, or 0 where it has none."""
        if self.type != "number" or self.is_list or any(part.keys.min() < 0 for part in self._parts):
            raise FilterError(
                f"weight_by needs an attribute of numbers that are not negative, and {self.name[:100]!r} is not."
            )
        weights = np.zeros(self.rows)
        for part in self._parts:
            weights[slice(None) if part.row_of is None else part.row_of] = part.keys
        if weights.max() > 1e150:
            raise FilterError(f"The numbers in {self.name[:100]!r} are too large to add up as weights.")
        return weights

    def as_numbers(self) -> Float64Array:
        """Return each row's number, or its time in microseconds since 1970, or NaN where it has none."""
        if self.type not in ("number", "time") or self.is_list:
            raise FilterError(f"This needs an attribute of single numbers or times, and {self.name[:100]!r} is not.")
        return self._by_row([part.keys for part in self._parts])

    def ranks(self) -> Float64Array:
        """Return numbers that sort the rows, or NaN for none. Text sorts in any case, and a list by its first item.

        >>> Attribute("city", columns.from_values(["oslo", None, "Rome", "Bern"])).ranks().tolist()
        [2.0, nan, 3.0, 1.0]
        """
        if self.type in ("number", "time"):
            return self._by_row([part.keys for part in self._parts])
        keys = (pc.utf8_lower(part.cells) if part.keys is None else pa.array(part.keys) for part in self._parts)
        return self._by_row(
            [2**40 * place + pc.rank(own, tiebreaker="dense").to_numpy() for place, own in enumerate(keys)]
        )

    def clock(self, name: str, unit: str) -> "Attribute":
        """Return the `hour` of each of its times, from 0, or the `weekday`, from 1 for Monday."""
        micros = self.as_numbers()
        hours = np.nan_to_num(micros).astype(np.int64) // 3_600_000_000
        # 1970 began on a Thursday.
        return Attribute(
            name, pa.array(hours % 24 if unit == "hour" else (hours // 24 + 3) % 7 + 1, mask=np.isnan(micros))
        )

    def describe(self) -> dict[str, Any]:
        """Return its name, type and count, with the range of numbers or times, or else the commonest values."""
        described = {"name": self.name, "type": self.type, "count": self.count, "is_list": self.is_list}
        if self.type in ("number", "time"):
            ends = [
                (part.keys[at].item(), part.cells[at].as_py())
                for part in self._parts
                for at in (int(part.keys.argmin()), int(part.keys.argmax()))
            ]
            low, high = min(ends)[0], max(ends)[0]
            spell = iso_time if self.type == "time" else lambda number: number
            return described | {"min": spell(low), "max": spell(high)}
        counted = [pc.value_counts(part.cells) for part in self._parts]
        tops = [own.take(np.argsort(-np.asarray(own.field("counts")), kind="stable")[:_COMMONEST]) for own in counted]
        values = [{"value": row["values"], "count": row["counts"]} for top in tops for row in top.to_pylist()]
        values.sort(key=lambda row: -row["count"])
        return described | {"distinct": sum(map(len, counted)), "values": values[:_COMMONEST]}

    def _by_row(self, values: list[Any]) -> Float64Array:
        found = np.full(self.rows, np.nan)
        for part, own in zip(self._parts, values, strict=True):
            # Backwards, so that a row's first value is written last.
            found[slice(None, None, -1) if part.row_of is None else part.row_of[::-1]] = own[::-1]
        return found

    def _compare(self, part: _Values, sign: str, value: str) -> BoolArray | None:
        if sign == "~":
            return columns.to_mask(pc.match_substring(part.cells.cast(columns.TEXT), value, ignore_case=True))
        compare, function = _COMPARISONS[sign]
        if part.type != "text":
            key = _key(part, value.strip())
            return None if key is None else np.asarray(compare(part.keys, key))
        if part.spellings and sign not in ("=", "!="):
            raise FilterError(
                f"Day and month could swap in the dates of {self.name[:100]!r}, so their order is not known. "
                "Give the hypergraph a date_format, such as %d/%m/%Y."
            )
        return columns.to_mask(pc.call_function(function, [part.cells, pa.scalar(value, columns.TEXT)]))


def _key(part: _Values, value: str) -> float | None:
    if part.type == "time":
        return parse_moment(value, part.spellings)
    if part.type == "boolean":
        return {"true": True, "1": True, "false": False, "0": False}.get(value.lower())
    try:
        number = float(value)
        return (
            None
            if math.isnan(number)
            else int(value)
            if value.lstrip("+-").isdigit() and abs(number) < 2**64
            else number
        )
    except ValueError:
        return None


def _prepared(cells: pa.Array, row_of: Int64Array | None, date_format: str | None, dates: bool) -> _Values:
    if cells.type != columns.TEXT:
        kind: Type = "boolean" if pa.types.is_boolean(cells.type) else "number"
        return _Values(kind, cells, row_of, cells.to_numpy(zero_copy_only=False))
    # An empty text among dates is a missing one.
    filled = columns.to_mask(pc.not_equal(cells, ""))
    if not dates or (found := parse_dates(cells if filled.all() else cells.filter(filled), date_format)) is None:
        return _Values("text", cells, row_of)
    if found.micros is None:
        return _Values("text", cells, row_of, spellings=found.spellings)
    if not filled.all():
        cells, row_of = cells.filter(filled), np.flatnonzero(filled) if row_of is None else row_of[filled]
    return _Values("time", cells, row_of, found.micros.to_numpy(), found.spellings)


def _by_type(column: pa.Array) -> list[tuple[pa.Array, Int64Array | None]]:
    """Return the single values in a column, in an array for each type, with the row of each."""
    if column.type == columns.JSON:
        return _json_by_type(column)
    row_of = None
    if pa.types.is_large_list(column.type):
        sizes = pc.list_value_length(column).fill_null(0).to_numpy()
        column, row_of = column.flatten(), np.repeat(np.arange(len(sizes)), sizes)
    if column.null_count:
        is_there = columns.to_mask(column.is_valid())
        column, row_of = column.drop_null(), np.flatnonzero(is_there) if row_of is None else row_of[is_there]
    return [(column, row_of)]


def _json_by_type(column: pa.Array) -> list[tuple[pa.Array, Int64Array | None]]:
    """Decode each distinct cell once. Objects, nulls and lists within lists match nothing."""
    encoded = pc.dictionary_encode(column)
    kinds = {bool: pa.bool_(), int: pa.int64(), float: pa.float64(), str: columns.TEXT}
    cells: dict[type, list[pa.Array]] = {kind: [pa.array([], kinds[kind])] for kind in kinds}
    sizes: dict[type, list[Int64Array]] = {kind: [] for kind in kinds}
    for start in range(0, len(encoded.dictionary), _BATCH):
        values = map(msgspec.json.decode, encoded.dictionary.slice(start, _BATCH).to_pylist())
        lists = [list(map(_in_range, value if isinstance(value, list) else [value])) for value in values]
        for kind in kinds:
            own = [[item for item in items if type(item) is kind] for items in lists]
            cells[kind].append(pa.array([item for items in own for item in items], kinds[kind]))
            sizes[kind].append(np.fromiter(map(len, own), np.int64))
    codes, parts = encoded.indices.fill_null(len(encoded.dictionary)).to_numpy(), []
    for kind in kinds:
        found = pa.concat_arrays(cells[kind])
        rows = Ragged.from_sizes(np.concatenate([*sizes[kind], [0]]), np.arange(len(found))).take(codes)
        parts.append((found.take(rows.items), np.repeat(np.arange(len(codes)), rows.sizes())))
    return list(parts)


def _in_range(value: Any) -> Any:
    return float(str(value)) if type(value) is int and not -(2**63) <= value < 2**63 else value
