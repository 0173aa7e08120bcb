"""The rows, lines and nodes of a table that filters select, as masks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hypersum.engine.runtime.arrays import BoolArray, Int64Array
from hypersum.engine.runtime.cancellation import CancelToken
from hypersum.engine.scan.kept_rows import KeptRows
from hypersum.engine.segments.table import Table


class Selection(NamedTuple):
    """The sequences have an item for each segment. A mask of None marks nothing."""

    table: Table
    rows: Sequence[KeptRows]
    lines_out: Sequence[BoolArray | None]
    nodes_out: BoolArray | None = None
    drops_empty_rows: bool = False
    """Whether a row goes if it has no node left."""
    drops_isolated_nodes: bool = False
    is_whole: bool = False

    @classmethod
    def whole(cls, table: Table) -> "Selection":
        """Select every row that is not dead."""
        rows = [KeptRows(segment.rows, dead) for segment, dead in zip(table.segments, table.dead, strict=True)]
        return cls(table, rows, [None] * len(rows), is_whole=True)

    @property
    def cuts_rows(self) -> bool:
        """Whether a row may be left with only some of its nodes."""
        return self.nodes_out is not None or any(mask is not None for mask in self.lines_out)

    def lines(self, place: int, token: CancelToken) -> Int64Array:
        """Return the places of the selected lines among those of one segment."""
        segment, rows, lines_out = self.table.segments[place], self.rows[place], self.lines_out[place]
        if rows.mask is None:
            own = np.arange(len(segment.lines(token).record))
        else:
            own = segment.lines_of(rows.places(), token)
        own = own if lines_out is None else own[~lines_out[own]]
        return own if self.nodes_out is None else own[~self.nodes_out[segment.lines(token).node[own]]]

    def keeping_rows(self, kept: Sequence[BoolArray]) -> "Selection":
        """Leave out the rows that are not marked."""
        return self.with_rows(list(map(KeptRows.keeping, self.rows, kept)))

    def with_rows(self, rows: Sequence[KeptRows]) -> "Selection":
        """Keep only some of its rows."""
        return self._replace(rows=rows, is_whole=False)

    def keeping_lines(self, kept: Sequence[BoolArray]) -> "Selection":
        """Leave out the lines that are not marked."""
        lines_out = list(map(_also_out, self.lines_out, kept))
        return self._replace(lines_out=lines_out, drops_empty_rows=True, is_whole=False)

    def keeping_nodes(self, kept: BoolArray) -> "Selection":
        """Leave out the nodes that are not marked."""
        return self._replace(nodes_out=_also_out(self.nodes_out, kept), drops_empty_rows=True, is_whole=False)


def _also_out(out: BoolArray | None, kept: BoolArray) -> BoolArray:
    marked = ~kept
    if out is not None:
        marked |= out
    return marked
