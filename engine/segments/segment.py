"""The base class of segments of records and of nodes: typed columns, each made once and kept in a cache."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import wraps
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
import pyarrow as pa

from hypersum.engine.errors import InputError
from hypersum.engine.model.property_table import PropertyTable
from hypersum.engine.model.schema import Place
from hypersum.engine.model.sparse import Column, SparseColumn
from hypersum.engine.runtime.cache import Cache
from hypersum.engine.runtime.cancellation import NEVER_CANCELLED, CancelToken
from hypersum.engine.values.attribute import Attribute, Facet
from hypersum.engine.values.calendar import part_of_times
from hypersum.engine.values.typed_column import read_like
from hypersum.engine.values.value_reader import ValueReader
from hypersum.engine.values.vectors import Vector

_Method = TypeVar("_Method", bound=Callable[..., Any])

_STEPS_PER_ROW = 100


class ColumnKey(NamedTuple):
    """An attribute of the user's, or a column that each segment has built in, such as the records' `size`."""

    place: Place
    name: str
    is_built_in: bool = False


def cached(method: _Method) -> _Method:
    """Keep the result of a segment's method in its cache. The method's last argument is a cancel token."""

    @wraps(method)
    def get(segment: "Segment", *arguments: Any) -> Any:
        key, token = (method.__name__, *arguments[:-1]), arguments[-1]

        def compute() -> Any:
            token.spend(_STEPS_PER_ROW * segment.rows)
            return method(segment, *arguments)

        return segment.cache.get(key, compute, token, shared=segment.shared_with(key))

    return cast(_Method, get)


class Segment(ABC):
    """Some rows. Its columns are read as those of the `earlier` segment were."""

    def __init__(self, rows: int, reader: ValueReader, cache: Cache, earlier: "Segment | None" = None) -> None:
        self.rows, self.reader, self.cache, self.earlier = rows, reader, cache, earlier

    @abstractmethod
    def names(self, place: Place) -> list[str]:
        """Return the attributes that it has at a place."""

    @abstractmethod
    def properties_at(self, place: Place, token: CancelToken) -> PropertyTable:
        """Return its attributes and notes at a place."""

    @abstractmethod
    def built_in(self, key: ColumnKey, token: CancelToken) -> Column:
        """Return a column that is no attribute."""

    @cached
    def attribute(self, key: ColumnKey, token: CancelToken) -> Attribute:
        """Return a column, read as its type. One that this segment lacks has no values."""
        if key.is_built_in:
            return Attribute.as_given(key.name, self.built_in(key, token))
        properties, name = self.properties_at(key.place, token), key.name
        nothing = SparseColumn(properties.rows, np.empty(0, np.int64), pa.nulls(0))
        column, earlier = properties.attributes.get(name, nothing), self.earlier
        while earlier and not earlier.attribute(key, token).has_cells:
            earlier = earlier.earlier
        if earlier:
            typed = read_like(name, column, earlier.attribute(key, token).typed, self.reader.declared)
        else:
            typed = self.reader.read(key.place, name, column)
        return Attribute(name, column, typed, self.reader.declared)

    @cached
    def vector(self, key: ColumnKey, facet: Facet, token: CancelToken) -> Vector:
        """Return a column with one value for each row."""
        return self.attribute(key, token).vector(facet)

    @cached
    def time_part(self, key: ColumnKey, unit: str, token: CancelToken) -> Attribute:
        """Return the `hour` or the `isodow` of each time in a column, on the hypergraph's clock."""
        times = self.vector(key, "key", token)
        values = pa.array(part_of_times(times.values, unit), mask=None if times.known is None else ~times.known)
        return Attribute.as_given(f"{key.name}.{'weekday' if unit == 'isodow' else unit}", values)

    def shared_with(self, entry: tuple[Any, ...]) -> Iterator[object]:
        """Yield the objects that an entry of its cache may refer to, and should not be charged for."""
        if entry[0] == "vector" and (attribute := self.cache.peek(("attribute", entry[1]))):
            yield from attribute.arrays
        elif entry[0] == "attribute" and not entry[1].is_built_in:
            yield self.properties_at(entry[1].place, NEVER_CANCELLED).attributes.get(entry[1].name)

    def prepare_like(self, other: "Segment") -> None:
        """Work out the entries of another's cache, so that no query waits when this takes its place."""
        for key in other.cache.keys():  # noqa: SIM118
            if isinstance(key, tuple) and hasattr(self, key[0]):
                with suppress(InputError):
                    getattr(self, key[0])(*key[1:], NEVER_CANCELLED)
