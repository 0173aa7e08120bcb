"""What is known of some rows, be they records or incidences: a column for each attribute."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa
from msgspec import UNSET

from hypersum.engine.model import columns


class LazyColumns(Mapping[str, pa.Array]):
    """Columns that are made when they are first asked for, and then kept."""

    def __init__(self, names: Iterable[str], make: Callable[[str], pa.Array]) -> None:
        self.made: dict[str, pa.Array] = {}
        self._names, self._make = dict.fromkeys(names), make

    def __getitem__(self, name: str) -> pa.Array:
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
class Facts:
    """Each column has one of the types that `columns.from_values` gives, and a cell for each row.

    >>> facts = Facts(2, {"year": columns.from_values([2020, UNSET])})
    >>> Facts.concatenate([facts, Facts(1)]).objects()
    [{'year': 2020}, {}, {}]
    """

    rows: int
    attributes: Mapping[str, pa.Array] = field(default_factory=dict)
    notes: Mapping[str, pa.Array] = field(default_factory=dict)
    """What only a writer needs to give a file back as it was, such as where HIF had a weight."""

    @classmethod
    def concatenate(cls, parts: Sequence["Facts"]) -> "Facts":
        """Return the rows of all the parts, in order."""

        def joined(groups: list[Mapping[str, pa.Array]]) -> LazyColumns:
            def make(name: str) -> pa.Array:
                own = zip(groups, parts, strict=True)
                return columns.concatenate(
                    [group[name] if name in group else pa.nulls(part.rows) for group, part in own]
                )

            return LazyColumns((name for group in groups for name in group), make)

        attributes, notes = joined([part.attributes for part in parts]), joined([part.notes for part in parts])
        return cls(sum(part.rows for part in parts), attributes, notes)

    @property
    def nbytes(self) -> int:
        """The memory of the columns that have been made."""
        groups = (
            group.made.copy() if isinstance(group, LazyColumns) else group for group in (self.attributes, self.notes)
        )
        return sum(column.nbytes for group in groups for column in group.values())

    def take(self, rows: Any) -> "Facts":
        """Return the rows at an array of places. A negative place gives a row of which nothing is known."""
        attributes = LazyColumns(self.attributes, lambda name: columns.take(self.attributes[name], rows))
        return Facts(len(rows), attributes, LazyColumns(self.notes, lambda name: columns.take(self.notes[name], rows)))

    def in_use(self) -> "Facts":
        """Return the facts with every column made, and without those that hold nothing."""
        groups = self.attributes, self.notes
        return Facts(
            self.rows, *({name: own for name, own in group.items() if own.null_count < self.rows} for group in groups)
        )

    def objects(self) -> list[dict[str, Any]]:
        """Return each row's attributes. This is for a page or a batch, and not for all rows at once."""
        objects: list[dict[str, Any]] = [{} for _ in range(self.rows)]
        for name, column in self.attributes.items():
            for row, value in zip(objects, columns.to_values(column), strict=True):
                if value is not UNSET:
                    row[name] = value
        return objects

    def equals(self, other: "Facts") -> bool:
        """Say whether both have the same columns, with the same cells."""
        return self.rows == other.rows and all(
            list(mine) == list(theirs) and all(mine[name].equals(theirs[name]) for name in mine)
            for mine, theirs in ((self.attributes, other.attributes), (self.notes, other.notes))
        )
