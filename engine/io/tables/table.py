"""The table that a container gives to a layout: columns, and a few rows as text to judge them by."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property

import msgspec
import pyarrow as pa

from hypersum.engine.errors import InputError, LimitError, excerpt
from hypersum.engine.io.containers.arrow_values import decimal_texts
from hypersum.engine.io.source import Source
from hypersum.engine.model.columns import JSON
from hypersum.engine.runtime.arrays import Int32Array

SAMPLE_ROWS = 200
MOST_COLUMNS = 100_000

_SAMPLE_CELLS = 50_000
_LISTED = 40


class Table(ABC):
    """A table that is read lazily: only the sample is read until a column is asked for."""

    row_groups: Int32Array | None = None
    """For rows of nested objects: the row of the file that each came from, counted from 0 with no gap."""

    def __init__(self, source: Source, names: list[str], sample: list[list[str]]) -> None:
        self.source = source
        self.names = names
        """The cells of the header, or blanks if there is none."""
        self.sample = sample
        """The first rows below it. They may be shorter or longer than the header."""

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.names)

    @cached_property
    def has_header(self) -> bool:
        """Whether any column has a name."""
        return any(self.names)

    @abstractmethod
    def column(self, index: int) -> pa.Array:
        """Return a whole column, with null for a blank cell. It may be dictionary-encoded."""

    def row_location(self, row: int) -> str:
        """Return the location of a row, such as "Row 7", for the start of a message."""
        return f"Row {row + 1}"

    def sampled(self, index: int) -> list[str]:
        """Return the cells of the sample in one column, but for the blank ones."""
        return [row[index] for row in self.sample if index < len(row) and row[index]]

    def option_for(self, index: int) -> str:
        """Return a column as an option would name it: by its name if that is its own, and else by its number."""
        name = self.names[index]
        return name if name and self.names.count(name) == 1 else str(index + 1)

    def title(self, index: int) -> str:
        """Return a column's name, or one made from its number."""
        return self.names[index] or f"column {index + 1}"

    def listing(self) -> str:
        """Return the columns for a message: by name, or by number with an example."""
        listed = [
            excerpt(name, 30) if name else f"{index + 1} (such as {excerpt([*self.sampled(index), ''][0], 20)})"
            for index, name in enumerate(self.names[:_LISTED])
        ]
        return ", ".join(listed) + (f" and {self.width - _LISTED:,} more" if self.width > _LISTED else "")

    def record_findings(self) -> None:
        """Record this table's header and sample in the source's findings."""
        self.source.findings.columns, self.source.findings.sample = self.names, self.sample


class TypedTable(Table):
    """A table from a container that knows its columns' names and types."""

    def __init__(
        self, source: Source, names: list[str], heads: list[pa.Array], load: Callable[[int], pa.Array]
    ) -> None:
        """`heads` has the first cells of each column, and `load` gives a whole one."""
        if not names:
            raise InputError("The table is empty: it has no columns.")
        rows = max(min(SAMPLE_ROWS, _SAMPLE_CELLS // len(names)), 5)
        texts = [_as_sample(head.slice(0, rows)) for head in heads]
        super().__init__(source, [name.strip() for name in names], list(map(list, zip(*texts, strict=True))))
        self._load = load

    def column(self, index: int) -> pa.Array:
        """Return a whole column."""
        if not len(column := self._load(index)):
            self.source.warn("no_rows", f"The table has no rows. Its columns are {self.listing()}.")
        return column


def check_width(columns: int) -> None:
    """Refuse a table that is too wide to go through column by column."""
    if columns > MOST_COLUMNS:
        raise LimitError(
            f"The table has {columns:,} columns, and none can have more than {MOST_COLUMNS:,}. "
            "Save it with one incidence a row, or as a sparse matrix."
        )


def _as_sample(cells: pa.Array) -> list[str]:
    if pa.types.is_dictionary(cells.type):
        cells = cells.dictionary_decode()
    if pa.types.is_temporal(cells.type) and not pa.types.is_interval(cells.type):
        cells = cells.cast(pa.large_string())
    if pa.types.is_decimal(cells.type):
        cells = decimal_texts(cells)
    if cells.type == JSON:
        return [_as_text(msgspec.json.decode(cell)) if cell else "" for cell in cells.to_pylist()]
    return list(map(_as_text, cells.to_pylist()))


def _as_text(value: object) -> str:
    if isinstance(value, list | dict):
        return msgspec.json.encode(value, enc_hook=str).decode()
    return "" if value is None or value != value else str(value)
