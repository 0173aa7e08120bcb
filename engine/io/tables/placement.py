"""Where a column belongs: to the hyperedge if it is constant within each, else to the node, else to the incidence."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from hypersum.engine.errors import excerpt
from hypersum.engine.io.edge_list import EdgeList, gather
from hypersum.engine.io.record_building import free_name, named
from hypersum.engine.io.source import Source
from hypersum.engine.io.tables.cells import codes_of
from hypersum.engine.io.weights import WEIGHT, Weights, number_column, take_weights, warn_of_incidence_weights
from hypersum.engine.model.columns import JSON, TEXT, as_json, take
from hypersum.engine.model.dataset import Annotations
from hypersum.engine.model.dates import parse_dates
from hypersum.engine.model.facts import Facts
from hypersum.engine.model.records import Incidences
from hypersum.engine.runtime.arrays import Int8Array, Int32Array, Int64Array


class Coded(NamedTuple):
    """A column as its distinct values, and for each row the place of its value or -1."""

    values: pa.Array
    codes: Int32Array

    @classmethod
    def of(cls, column: pa.Array) -> "Coded":
        """Encode a column of any type that facts may have."""
        is_flat = not pa.types.is_large_list(column.type) and not pa.types.is_null(column.type)
        encoded = pc.dictionary_encode(column if is_flat else as_json(column))
        codes = codes_of(encoded)
        return cls(encoded.dictionary if is_flat else column.take(first_rows(codes, len(encoded.dictionary))), codes)


def first_rows(group_of: Int32Array, groups: int) -> Int64Array:
    """Return the first row of each group, or -1 if it has none. A row in no group has the group -1."""
    first = np.full(groups + 1, -1)
    first[group_of[::-1]] = np.arange(len(group_of))[::-1]
    return first[:-1]


class Placement:
    """Sorts the columns of rows, each of which names some nodes and perhaps a hyperedge."""

    def __init__(
        self, source: Source, nodes: list[str], edge_of: Int32Array, count: int, row_of: Int32Array, node_of: Int32Array
    ) -> None:
        """`edge_of` has an item for each row, and `row_of` and `node_of` one for each mention of a node."""
        self.source, self.nodes, self.edge_of, self.count = source, nodes, edge_of, count
        self.row_of, self.node_of = row_of, node_of
        self.weights: Weights | None = None
        self.directions: Int8Array | None = None
        """One for each row."""
        self.of_edges: dict[str, pa.Array] = {}
        self.of_nodes: dict[str, pa.Array] = {}
        self.of_incidences: dict[str, pa.Array] = {}
        is_held = slice(None) if edge_of.min(initial=0) >= 0 else edge_of[row_of] >= 0
        self.held_rows, self._held_nodes = row_of[is_held], node_of[is_held]
        """The mentions in rows that name a hyperedge."""

    def add(self, name: str, column: Coded) -> None:
        """Place a column. A blank cell differs from any other, or it would be lost which rows had the value."""
        codes = column.codes
        if (own := _constant(codes, self.edge_of, self.count)) is not None:
            self._keep(self.of_edges, name, column.values, own)
            return
        own = _constant(codes[self.row_of], self.node_of, len(self.nodes))
        if own is not None and not self._stranded(codes, self.row_of):
            self._keep(self.of_nodes, name, column.values, own)
        else:
            self.add_to_incidences(name, column)
            self._add_earliest_date(name, column)

    def add_to_incidences(self, name: str, column: Coded) -> None:
        """Give each incidence the value in its row."""
        rows = self.held_rows
        self.source.not_kept("cells", self._stranded(column.codes, rows), [name])
        self._keep(self.of_incidences, name, column.values, column.codes[rows])

    def add_weights(self, rows: Int64Array, numbers: NDArray[Any], weigh: Callable[[], Weights | None]) -> None:
        """Place the numbers that some rows give. Where they agree, `weigh` may make them the hyperedges' weights."""
        edge_of = self.edge_of[rows]
        first = first_rows(edge_of, self.count)
        if np.array_equal(numbers[first[edge_of]], numbers) and (weights := weigh()) is not None:
            self.weights = take_weights(weights, first)
            return
        codes = np.full(len(self.edge_of), -1, np.int32)
        codes[rows] = np.arange(len(rows))
        self.add_to_incidences(WEIGHT, Coded(number_column(numbers), codes))
        warn_of_incidence_weights(self.source)

    def edge_list(self, ids: pa.Array | None) -> EdgeList:
        """Return the hyperedges, with all that was placed."""
        rows, node_of = self.held_rows, self._held_nodes
        edge_of, known = self.edge_of.take(rows), None
        if self.of_incidences or self.directions is not None:
            directions = np.zeros(len(rows), np.int8) if self.directions is None else self.directions[rows]
            known = Incidences(edge_of, node_of, directions, Facts(len(rows), self.of_incidences))
        described = (
            zip(self.nodes, Facts(len(self.nodes), self.of_nodes).objects(), strict=True) if self.of_nodes else ()
        )
        annotations = Annotations({node: attributes for node, attributes in described if attributes})
        facts = Facts(self.count, self.of_edges) if ids is None else named(ids, self.of_edges)
        edges = gather(edge_of, node_of, self.count)
        return EdgeList(self.nodes, edges, self.weights, annotations, facts=facts, incidences=known)

    def _add_earliest_date(self, name: str, column: Coded) -> None:
        """Date each hyperedge by a column of dates that vary within some, as where a till's minute turns."""
        if column.values.type != TEXT or not (dates := parse_dates(column.values, self.source.options.date_format)):
            return
        # Where day and month could swap, the first in the file stands for the earliest.
        by_time = np.arange(len(column.values)) if dates.micros is None else dates.micros.to_numpy().argsort()
        earliest, is_dated = np.full(self.count + 1, len(by_time)), column.codes >= 0
        np.minimum.at(earliest, self.edge_of[is_dated], by_time.argsort()[column.codes[is_dated]])
        self._keep(self.of_edges, name, column.values, np.append(by_time, -1)[earliest[:-1]].astype(np.int32))
        self.source.warn(
            "dates_vary",
            f"The dates in {excerpt(name)} differ within some hyperedges. Each hyperedge has its earliest, to filter "
            "by, and each incidence keeps its own.",
        )

    def _keep(self, group: dict[str, pa.Array], name: str, values: pa.Array, codes: Int32Array) -> None:
        # One long value may stand for as much in every row.
        if values.type in (TEXT, JSON):
            self.source.budget.check(int(np.append(pc.binary_length(values).fill_null(0), 0)[codes].sum()))
        if (free := free_name(name, group)) != name:
            self.source.warn("attributes_renamed", f"A second {excerpt(name)} is kept as {excerpt(free)}.")
        group[free] = take(values, codes)

    @staticmethod
    def _stranded(codes: Int32Array, rows: Int32Array) -> int:
        """Count the values outside some rows."""
        is_left = codes >= 0
        is_left[rows] = False
        return int(np.count_nonzero(is_left))


def _constant(codes: Int32Array, group_of: Int32Array, groups: int) -> Int32Array | None:
    """Return the one code of each group, if each has one and no row outside them has any."""
    own = np.full(groups + 1, -1, np.int32)
    own[group_of] = codes
    own[-1] = -1
    return own[:-1] if np.array_equal(own[group_of], codes) else None
