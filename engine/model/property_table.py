"""The attributes and notes of some rows, be they records, nodes or incidences, with a column for each."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
from msgspec import UNSET

from hypersum.engine.model import columns, sparse
from hypersum.engine.model.sparse import Column
from hypersum.engine.runtime.arrays import BoolArray, Int64Array


class LazyColumns(Mapping[str, Column]):
    """Columns that are made when they are first asked for, and then kept."""

    def __init__(self, names: Iterable[str], make: Callable[[str], Column]) -> None:
        self.made: dict[str, Column] = {}
        self._names, self._make = dict.fromkeys(names), make

    def __getitem__(self, name: str) -> Column:
        if name not in self.made:
            if name not in self._names:
                raise KeyError(name)
            self.made[name] = self._make(name)
        return self.made[name]

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


@dataclass(frozen=True, eq=False)
class PropertyTable:
    """Each column has one of the types that `columns.from_values` gives, and may be sparse.

    >>> properties = PropertyTable.of([{"year": 2020}, {}])
    >>> longer = PropertyTable.concatenate([properties, PropertyTable(1)])
    >>> longer.edited({2: {"year": 1999}, 0: {"year": None}}).objects()
    [{}, {}, {'year': 1999}]
    """

    rows: int
    attributes: Mapping[str, Column] = field(default_factory=dict)
    notes: Mapping[str, Column] = field(default_factory=dict)
    """Details that only a writer needs to give a file back as it was, such as where HIF had a weight."""

    @classmethod
    def of(cls, objects: Sequence[dict[str, Any]]) -> "PropertyTable":
        """Return the properties of rows that have these attributes."""
        builder = ColumnsBuilder()
        builder.add(objects)
        return cls(len(objects), builder.columns())

    @classmethod
    def concatenate(cls, parts: Sequence["PropertyTable"]) -> "PropertyTable":
        """Return the rows of all the parts, in order."""

        def joined(groups: list[Mapping[str, Column]]) -> LazyColumns:
            def make(name: str) -> Column:
                own = zip(groups, parts, strict=True)
                return sparse.concatenate([group[name] if name in group else _empty(part.rows) for group, part in own])

            return LazyColumns((name for group in groups for name in group), make)

        attributes = joined([part.attributes for part in parts])
        notes = joined([part.notes for part in parts])
        return cls(sum(part.rows for part in parts), attributes, notes)

    @property
    def has_columns(self) -> bool:
        """Whether it has any attribute or note."""
        return bool(self.attributes or self.notes)

    def attribute(self, name: str) -> pa.Array:
        """Return each row's value of an attribute, or null."""
        return sparse.dense(self.attributes[name]) if name in self.attributes else pa.nulls(self.rows)

    def note(self, name: str) -> pa.Array:
        """Return each row's value of a note, or null."""
        return sparse.dense(self.notes[name]) if name in self.notes else pa.nulls(self.rows)

    def take(self, rows: Any) -> "PropertyTable":
        """Return the rows at an array of places. A negative place gives an empty row."""
        picker = sparse.RowPicker(rows)
        attributes = LazyColumns(self.attributes, lambda name: picker.take(self.attributes[name]))
        return PropertyTable(len(rows), attributes, LazyColumns(self.notes, lambda name: picker.take(self.notes[name])))

    def with_attributes(self, changed: Mapping[str, Column]) -> "PropertyTable":
        """Return the properties with some columns added or replaced."""
        return replace(self, attributes=_updated(self.attributes, changed))

    def with_notes(self, changed: Mapping[str, Column]) -> "PropertyTable":
        """Return the properties with some notes added or replaced."""
        return replace(self, notes=_updated(self.notes, changed))

    def without_note(self, name: str) -> "PropertyTable":
        """Return the properties without one of their notes."""
        return replace(self, notes=LazyColumns((own for own in self.notes if own != name), self.notes.__getitem__))

    def edited(self, edits: Mapping[int, Mapping[str, Any]]) -> "PropertyTable":
        """Return the properties with attributes merged into some rows. None deletes one."""
        cells = _by_name(edits.items())

        def make(name: str) -> Column:
            rows, values = cells[name]
            given = columns.from_values([UNSET if value is None else value for value in values])
            return sparse.patched(self.attributes.get(name, _empty(self.rows)), np.array(rows, np.int64), given)

        return self.with_attributes(LazyColumns(cells, make))

    def overlaid(self, other: "PropertyTable") -> "PropertyTable":
        """Return the properties with every value and note that the other has for the same rows."""

        def patched(old: Mapping[str, Column], new: Mapping[str, Column]) -> LazyColumns:
            return LazyColumns(
                new, lambda name: sparse.patched(old.get(name, _empty(self.rows)), *sparse.filled(new[name]))
            )

        changed = self.with_attributes(patched(self.attributes, other.attributes))
        return changed.with_notes(patched(self.notes, other.notes))

    def in_use(self) -> "PropertyTable":
        """Return the properties with every lazy column computed, and the empty columns dropped."""
        attributes, notes = (
            {name: sparse.compact(own) for name, own in group.items() if own.null_count < self.rows}
            for group in (self.attributes, self.notes)
        )
        return PropertyTable(self.rows, attributes, notes)

    def is_described(self) -> BoolArray:
        """Mark the rows that have an attribute or a note."""
        found = np.zeros(self.rows, np.bool_)
        for column in (*self.attributes.values(), *self.notes.values()):
            if not column.null_count:
                return np.ones(self.rows, np.bool_)
            found[sparse.filled(column)[0]] = True
        return found

    def objects(self) -> list[dict[str, Any]]:
        """Return each row's attributes. This is for a page or a batch, and not for all rows at once."""
        objects: list[dict[str, Any]] = [{} for _ in range(self.rows)]
        for name, column in self.attributes.items():
            rows, values = sparse.filled(column)
            for row, value in zip(rows.tolist(), columns.to_values(values), strict=True):
                objects[row][name] = value
        return objects

    def equals(self, other: "PropertyTable") -> bool:
        """Say whether both have the same columns, with the same cells."""
        return self.rows == other.rows and all(
            list(mine) == list(theirs) and all(sparse.are_equal(mine[name], theirs[name]) for name in mine)
            for mine, theirs in ((self.attributes, other.attributes), (self.notes, other.notes))
        )


class ColumnsBuilder:
    """Gathers objects, a batch at a time, into a column for each of their keys."""

    def __init__(self) -> None:
        self.rows = 0
        self.parts: dict[str, list[tuple[Int64Array, pa.Array]]] = {}

    def add(self, objects: Sequence[dict[str, Any]]) -> None:
        """Take the next rows."""
        for name, (rows, values) in _by_name(enumerate(objects, self.rows)).items():
            self.parts.setdefault(name, []).append((np.array(rows, np.int64), columns.from_values(values)))
        self.rows += len(objects)

    def columns(self) -> dict[str, Column]:
        """Return the columns, in the order in which their keys first came."""
        return {
            name: sparse.from_cells(
                self.rows, np.concatenate([rows for rows, _ in parts]), columns.concatenate([own for _, own in parts])
            )
            for name, parts in self.parts.items()
        }


def _by_name(objects: Iterable[tuple[int, Mapping[str, Any]]]) -> dict[str, tuple[list[int], list[Any]]]:
    """Return the rows and the values of each key."""
    cells: dict[str, tuple[list[int], list[Any]]] = defaultdict(lambda: ([], []))
    for row, attributes in objects:
        for name, value in attributes.items():
            rows, values = cells[name]
            rows.append(row)
            values.append(value)
    return cells


def _updated(old: Mapping[str, Column], new: Mapping[str, Column]) -> Mapping[str, Column]:
    return LazyColumns([*old, *new], lambda name: new[name] if name in new else old[name]) if new else old


def _empty(rows: int) -> Column:
    return sparse.SparseColumn(rows, np.empty(0, np.int64), pa.nulls(0))
